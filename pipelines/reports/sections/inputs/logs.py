"""Which results the hump's logs allow, and the one log that would add most."""

from collections.abc import Iterator, Sequence

from humpyard.models.tracking.logs import Allowed, Level
from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import Block, Cell, Marked, Status, Text, grid
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables.cuts import LOG_RESULTS

_STATUS: dict[Level, Status] = {"full": "ok", "part": "warning", "none": "unknown"}


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    allowed = [Allowed(*row) for row in facts.frame(LOG_RESULTS).select(Allowed._fields).rows()]
    if not allowed:
        yield Text(say("common.not_computed"), "lead")
        return
    yield Text(_lead(say, allowed), "lead")
    rows: list[list[Cell]] = [
        [
            say.title("log_result", each.result),
            Marked(say.term("log_level", each.level), _STATUS[each.level], _lacks(say, each)),
        ]
        for each in allowed
    ]
    yield grid(say, "logs.columns", "ll", rows)


def lines(say: Words, allowed: Sequence[Allowed]) -> list[str]:
    """The same for a console."""
    told = [_lead(say, allowed)]
    for each in allowed:
        result = phrases.sentences(say.title("log_result", each.result) + ".", _lacks(say, each))
        told.append(f"  {say.term('log_level', each.level):<8} {result}")
    return told


def _lead(say: Words, allowed: Sequence[Allowed]) -> str:
    full = sum(each.level == "full" for each in allowed)
    lead = say("logs.lead", full=full, count=len(allowed))
    if not (raised := [each for each in allowed if each.best_log]):
        return lead
    results = [say.term("log_result", each.result) for each in raised]
    best = say("logs.best", log=say.term("log_to_add", raised[0].best_log), results=results)
    return phrases.sentences(lead, best)


def _lacks(say: Words, each: Allowed) -> str:
    """What the result is good for as it is, and what the whole of it needs."""
    return phrases.sentences(
        say.term("log_part", each.result) if each.level == "part" else "",
        say.term("log_needs", each.result) if each.level != "full" else "",
    )
