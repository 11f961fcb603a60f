"""What really rolled: cuts that went astray, stayed coupled or came close, and lost trains."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

import polars as pl

from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import Block, Cell, Grid, Marked, Text, grid
from humpyard.pipelines.reports.facts import Facts, rows_of
from humpyard.pipelines.reports.words import MISSING, Words
from humpyard.pipelines.tables.cuts import CUTS, LOG_RESULTS, ROLLING_EVENTS, RollingEventsRow
from humpyard.pipelines.tables.frames import local_day

_FROM_PULSES = "not_uncoupled", "near_catch_up"
_ONLY_IF_FOUND = "not_as_listed", "never_rolled"
_MOST_CASES = 40
_MOST_SWITCHES = 3


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    allowed = facts.row(LOG_RESULTS, result="rolling_events")
    rolled = facts.window(CUTS).filter(~pl.col("no_hump").fill_null(False), never_rolled=False)
    cuts, unfollowed = (
        rolled.select(pl.len(), (pl.col("points_passed") == 0).sum()).collect().row(0)
    )
    if allowed is None or allowed["level"] == "none" or not cuts:
        yield Text(say("rolling.unwatched"), "lead")
        return
    events = facts.window(ROLLING_EVENTS).collect()
    misrouted, has_pulses = events.filter(kind="misrouted"), allowed["level"] == "full"
    yield Text(
        phrases.sentences(
            say("rolling.lead", cuts=cuts, misrouted=len(misrouted)),
            say("rolling.coupled", count=len(events.filter(kind="not_uncoupled")))
            if has_pulses
            else say("rolling.no_pulses"),
            say("rolling.unfollowed", count=unfollowed)
            if unfollowed and (has_pulses or unfollowed < cuts)
            else "",
        ),
        "lead",
    )
    kinds = (
        "misrouted",
        *_FROM_PULSES * has_pulses,
        *(k for k in _ONLY_IF_FOUND if k in events["kind"]),
    )
    headers = say("rolling.columns", day=facts.as_of).split(" | ")
    yield Grid(
        headers, "lrrrr", [_count(say, facts, events.filter(kind=k), k, cuts) for k in kinds]
    )
    legs = misrouted["section_id"].value_counts().filter(pl.col("count") > 1)
    if worst := legs.sort("count", "section_id", descending=[True, False]).rows()[:_MOST_SWITCHES]:
        yield Text(say("rolling.switches", names=[f"{leg} ({count})" for leg, count in worst]))
    latest = events.sort("humped_at", "cut_no", descending=True).head(_MOST_CASES)
    cases = [_case(say, facts, row) for row in rows_of(ROLLING_EVENTS, latest)]
    yield grid(say, "rolling.case_columns", "llrl", cases, fold="rolling.latest")


def _count(say: Words, facts: Facts, events: pl.DataFrame, kind: str, cuts: int) -> list[Cell]:
    today = events.filter(local_day("humped_at", facts.config.timezone) == facts.as_of)
    return [
        say.term("rolling_kind", kind),
        say.number(len(today)),
        say.number(len(events)),
        MISSING if kind == "never_rolled" else say.number(1000 * len(events) / cuts, ".1f"),
        say.number(float(events["wagon_count"].sum())),
    ]


def _case(say: Words, facts: Facts, event: RollingEventsRow) -> list[Cell]:
    kind = event["kind"]
    return [
        say.instant(event["humped_at"].astimezone(ZoneInfo(facts.config.timezone))),
        event["train_id"],
        MISSING if kind == "never_rolled" else say.number(event["cut_no"]),
        Marked(say.term("rolling_kind", kind), detail=say.term("rolling_case", kind, **event)),
    ]
