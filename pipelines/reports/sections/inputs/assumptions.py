"""Every figure behind the report that could not be checked against a source."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from humpyard.models.settings import Assumption, Settings, assumptions
from humpyard.pipelines.reports.blocks import Block, Bullets, Cell, Marked, Text, grid
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.words import Words


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    yield Text(say("assumptions.lead"))
    yield Bullets([say(f"assumptions.{name}") for name in ("heavy_class", "drag", "snow")])
    for group, own in groupby(assumptions(facts.config), lambda each: each.key.partition(".")[0]):
        rows = [_row(say, each) for each in own]
        yield grid(say, "assumptions.columns", "ll", rows, fold=f"settings.{group}")


def _row(say: Words, each: Assumption) -> list[Cell]:
    key = f"assumed.{each.key}"
    meaning = say(key) if say.language != "en" and say.knows(key) else each.meaning
    note = "" if each.is_default else say("assumptions.set_here")
    return [Marked(meaning, detail=each.key), Marked(_as_typed(each.value), detail=note)]


def _as_typed(value: Any) -> str:
    """As hump.toml would have it, with a decimal point in every language."""
    if isinstance(value, Settings):
        value = value.model_dump()
    if isinstance(value, dict):
        return "; ".join(f"{name} = {_as_typed(each)}" for name, each in value.items())
    if isinstance(value, tuple):
        return f"[{', '.join(map(_as_typed, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value)
