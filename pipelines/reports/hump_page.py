"""One hump's pages, and its summary for the overview."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from humpyard.pipelines.config.report import Language
from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.actions import Action, Urgency
from humpyard.pipelines.reports.archive import WORKBOOK
from humpyard.pipelines.reports.blocks import Age, Marked, Section, Status
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.headlines import changes, headlines
from humpyard.pipelines.reports.render import render
from humpyard.pipelines.reports.sections.risks.days import day_blocks
from humpyard.pipelines.reports.summary import Summary, Wording
from humpyard.pipelines.reports.words import Words

_STATUS: dict[Urgency, Status] = {
    Urgency.NOW: "violation",
    Urgency.TODAY: "warning",
    Urgency.UNKNOWN: "unknown",
}


def hump_page(
    say: Words,
    facts: Facts,
    todo: Sequence[Action],
    sections: Sequence[Section],
    old_workbook: bool,
) -> str:
    notices = [say("page.old_workbook")] if old_workbook else []
    if facts.overtaken_by:
        notices.insert(0, say("page.earlier_night", as_of=facts.as_of, last=facts.overtaken_by))
    covers = say("days.covers", days=phrases.days(say, facts.covered["day"]))
    return render(
        "hump.html",
        say,
        **_heading(facts, facts.as_of),
        dateline=say("page.dateline", as_of=facts.as_of),
        covers=covers if len(facts.covered) > 1 else "",
        notices=[Marked(each, "warning") for each in notices],
        overtaken=facts.overtaken_by,
        workbook=WORKBOOK,
        actions=todo,
        tiles=[(say(f"tile.{name}"), tile) for name, tile in headlines(say, facts).items()],
        changes=changes(say, facts),
        sections=sections,
    )


def day_pages(say: Words, facts: Facts) -> dict[date, str]:
    """For the days that have no report of their own."""
    return {
        day: render(
            "dated.html",
            say,
            **_heading(facts, day),
            dateline=say("days.dateline", day=day),
            blocks=blocks,
        )
        for day, blocks in day_blocks(say, facts, facts.archive.days_to_write).items()
    }


def _heading(facts: Facts, day: date) -> dict[str, Any]:
    config = facts.config
    age = Age.of(day, config.timezone, config.status)
    return {"name": config.name, "simulated": config.simulated, "day": day, "age": age}


def hump_summary(facts: Facts, todo: Mapping[Language, Sequence[Action]]) -> Summary:
    return Summary(
        name=facts.config.name,
        as_of=facts.as_of,
        language=facts.config.report.language,
        simulated=facts.config.simulated,
        age=_heading(facts, facts.as_of)["age"],
        wording={language: _wording(Words(language), facts, todo[language]) for language in todo},
    )


def _wording(say: Words, facts: Facts, todo: Sequence[Action]) -> Wording:
    first = Marked(say("today.nothing"))
    if todo:
        more = say("overview.more_actions", count=len(todo) - 1) if len(todo) > 1 else ""
        first = Marked(todo[0].what, _STATUS.get(todo[0].urgency), more)
    return Wording(headlines=headlines(say, facts), first_action=first, changes=changes(say, facts))
