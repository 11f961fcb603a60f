"""How far can this be trusted?"""

from collections.abc import Iterator

from humpyard.pipelines.reports.blocks import Block
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.words import Words


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    yield from ()
