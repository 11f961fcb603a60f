"""The days that the report covers, and the page of a day that had no night of its own."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from typing import Any

import polars as pl

from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import (
    Block,
    Bullets,
    Cell,
    Heading,
    Marked,
    Status,
    Text,
    grid,
)
from humpyard.pipelines.reports.coverage import COUNTS
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.sections.risks.safety import doubt_of_masses, pass_table
from humpyard.pipelines.reports.words import MISSING, Words

_UNFOLDED_DAYS = 7
_LISTED_PASSES = 20
_JUDGED = "violations", "could_derail", "unjudged"


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    covered, linked = facts.covered, facts.archive.kept - {facts.as_of}
    if len(covered) > 1:
        yield Text(say("days.lead"))
    rows = [_day(say, row, linked) for row in covered.reverse().to_dicts()]
    yield grid(say, "days.columns", "lrrrrrrr", rows[:_UNFOLDED_DAYS])
    yield grid(say, "days.columns", "lrrrrrrr", rows[_UNFOLDED_DAYS:], fold="days.earlier")
    passes = facts.passes.filter(pl.col("day").is_in(covered["day"].implode()))
    yield from _passes(say, facts, passes, fold="days.passes")


def day_blocks(say: Words, facts: Facts, days: Collection[date]) -> dict[date, list[Block]]:
    """The content of each of these days' own pages."""
    if not days:
        return {}
    passes = facts.passes_since(min(days))
    by_day = passes.partition_by("day", as_dict=True)
    rows = facts.days.filter(pl.col("day").is_in(list(days))).to_dicts()
    return {
        row["day"]: list(_day_page(say, facts, row, by_day.get((row["day"],), passes.clear())))
        for row in rows
    }


def _day_page(
    say: Words, facts: Facts, row: Mapping[str, Any], passes: pl.DataFrame
) -> Iterator[Block]:
    yield Text(say("days.no_report"), "lead")
    if row["night"] in facts.archive.reports:
        yield Bullets([Marked(say("days.covered_by", day=row["night"]), link=_page(row["night"]))])
    yield grid(say, "days.columns", "lrrrrrrr", [_day(say, row, ())])
    if len(passes):
        yield Heading(say("days.passes"))
    yield from _passes(say, facts, passes)


def _day(say: Words, row: Mapping[str, Any], linked: Collection[date]) -> list[Cell]:
    """Without a log there is no count of passes above the limit, and so no zero."""
    day, logged = row["day"], row["passes"] > 0
    note = "days.no_log" if not logged else "days.revised" if row["revised"] else ""
    grave: Status | None = "violation" if row["violations"] else None
    return [
        Marked(
            say.day(day, "year"),
            grave or ("unknown" if row["unjudged"] or not logged else None),
            note and say(note),
            _page(day) if day in linked else "",
        ),
        *(say.number(row[name]) if logged or name not in _JUDGED else MISSING for name in COUNTS),
    ]


def _passes(say: Words, facts: Facts, passes: pl.DataFrame, fold: str = "") -> Iterator[Block]:
    yield pass_table(say, facts, passes.head(_LISTED_PASSES), fold)
    more = say("days.worst_of", shown=_LISTED_PASSES, count=len(passes))
    notes = doubt_of_masses(say, facts), more if len(passes) > _LISTED_PASSES else ""
    if len(passes) and any(notes):
        yield Text(phrases.sentences(*notes), "aside")


def _page(day: date) -> str:
    return f"../{day}/index.html"
