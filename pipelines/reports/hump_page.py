"""One hump's page, and its summary for the overview."""

from collections.abc import Sequence
from datetime import timedelta

from humpyard.pipelines.reports.actions import Urgency, actions
from humpyard.pipelines.reports.blocks import Marked, Section, Status
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.headlines import changes, headlines
from humpyard.pipelines.reports.render import render
from humpyard.pipelines.reports.summary import Summary, Wording
from humpyard.pipelines.reports.words import LANGUAGES, Words
from humpyard.pipelines.tables import records

WORKBOOK_FILE = "tables.xlsx"

_STATUS: dict[Urgency, Status] = {
    Urgency.NOW: "violation",
    Urgency.TODAY: "warning",
    Urgency.UNKNOWN: "unknown",
}


def hump_page(say: Words, facts: Facts, sections: Sequence[Section]) -> str:
    return render(
        "hump.html",
        say,
        name=facts.config.name,
        as_of=facts.as_of,
        simulated=facts.config.simulated,
        notice=_notice(say, facts),
        workbook=WORKBOOK_FILE,
        actions=actions(say, facts),
        tiles=[(say(f"tile.{name}"), tile) for name, tile in headlines(say, facts).items()],
        changes=changes(say, facts),
        sections=sections,
    )


def _notice(say: Words, facts: Facts) -> Marked | None:
    """A warning on the page of a night that later records have overtaken."""
    horizon = facts.as_of + timedelta(366)
    last_day = facts.night.chosen_as_of and facts.night.last_day(records.WAGONS, horizon)
    if last_day and last_day > facts.as_of:
        return Marked(say("page.earlier_night", as_of=facts.as_of, last=last_day), "warning")
    return None


def hump_summary(facts: Facts) -> Summary:
    return Summary(
        name=facts.config.name,
        as_of=facts.as_of,
        language=facts.config.report.language,
        simulated=facts.config.simulated,
        wording={language: _wording(Words(language), facts) for language in LANGUAGES},
    )


def _wording(say: Words, facts: Facts) -> Wording:
    first = Marked(say("today.nothing"))
    if todo := actions(say, facts):
        more = say("overview.more_actions", count=len(todo) - 1) if len(todo) > 1 else ""
        first = Marked(todo[0].what, _STATUS.get(todo[0].urgency), more)
    return Wording(headlines=headlines(say, facts), first_action=first, changes=changes(say, facts))
