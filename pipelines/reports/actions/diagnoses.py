"""Actions on the set-up, the sensors and the feeds."""

from collections.abc import Iterator

from humpyard.pipelines.reports.actions.action import Action, Urgency
from humpyard.pipelines.reports.diagnoses import worded
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables.diagnoses import DIAGNOSES


def actions(say: Words, facts: Facts) -> Iterator[Action]:
    """One that spoils the results heads the list, since the safety checks rest on them."""
    for row in facts.rows(DIAGNOSES):
        cause, _, remedy = worded(say, row)
        if row["spoils"]:
            yield Action(Urgency.NOW, cause, f"{remedy} {say('diagnoses.held')}", "diagnoses")
        else:
            is_over = row["last_day"] < facts.as_of
            yield Action(Urgency.PLAN if is_over else Urgency.TODAY, cause, remedy, "diagnoses")
