"""A page for one cut: for `humpyard explain`, and for the cuts that the morning report names."""

import re

from humpyard.pipelines.explain.explanation import Explanation
from humpyard.pipelines.reports.cut_pages.sections import SECTIONS
from humpyard.pipelines.reports.render import render
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.store.hump_store import digest

_LONGEST_NAME = 80


def file_name(cut_id: str) -> str:
    """The id itself where any file system and any link can take it; else near it, with a hash."""
    name = re.sub(r"[^A-Za-z0-9-]", "_", cut_id)[:_LONGEST_NAME]
    return f"{name}.html" if name == cut_id else f"{name}_{digest(cut_id)[:10]}.html"


def title(say: Words, story: Explanation) -> str:
    return say("cut_page.title", **story.records.cut)


def cut_page(say: Words, story: Explanation) -> str:
    config, at = story.night.hump.config, story.records.cut["at"]
    when = f"{say.day(at.date(), 'year')}, {at:%H:%M}"
    return render(
        "sheet.html",
        say,
        title=title(say, story),
        dateline=f"{config.name} · {when} · {story.records.cut_id}",
        simulated=config.simulated,
        blocks=[block for section in SECTIONS for block in section(say, story)],
    )
