"""Actions on the controller's parameters, the track and the wagons."""

import shlex
from collections.abc import Iterator
from dataclasses import replace

from humpyard.models.safety.urgency import Urgency
from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.actions.action import Action
from humpyard.pipelines.reports.facts import Facts, column, grouped
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import fits, parameters, resistance

_MOST_REASONS = 2


def actions(say: Words, facts: Facts) -> Iterator[Action]:
    yield from _parameters(say, facts)
    doubt = say("capacity.in_doubt") if "resistance" in facts.night.doubts else ""
    for action in _from_resistance(say, facts):
        yield replace(action, why=phrases.sentences(action.why, doubt))


def _from_resistance(say: Words, facts: Facts) -> Iterator[Action]:
    findings = grouped(facts.rows(resistance.TRACK_FINDINGS), lambda row: row["kind"])
    for kind, rows in findings.items():
        row = max(rows, key=lambda row: abs(row["value"]))
        what = say.term("do", kind, subjects=column(rows, "subject"))
        why = say.term("why", kind, subject=row["subject"], value=row["value"])
        yield Action(Urgency.PLAN, what, why, "plan")
    if harder := facts.rows(fits.DEFECT_EFFECTS, verdict="harder"):
        what = say("do.hard_defects", defects=column(harder, "defect_id"))
        why = say("why.hard_defects", effect=max(column(harder, "effect_n_kn")))
        yield Action(Urgency.PLAN, what, why, "resistance")
    if wagons := column(facts.rows(fits.BAD_ROLLERS), "wagon_number"):
        what = say("do.bad_rollers", wagons=wagons)
        yield Action(Urgency.PLAN, what, say("why.bad_rollers"), "resistance")


def _parameters(say: Words, facts: Facts) -> Iterator[Action]:
    status = facts.row(parameters.PARAMETER_STATUS)
    if status is None:
        return
    if waiting := status["limits_waiting"]:
        why = say("parameters.limits_waiting", count=waiting)
        yield Action(Urgency.NOW, say("do.limits_waiting"), why, "parameters")
    if status["outcome"] not in ("held", "awaiting_approval", "pinned"):
        return
    failed = facts.rows(parameters.PARAMETER_GATES, passed=False)
    grounds = [phrases.gate_reason(say, row) for row in failed[:_MOST_REASONS]]
    grounds.append(say.term("in_use", status["current_source"], day=status["current_as_of"]))
    order, verb = "held", None
    if status["outcome"] == "pinned":
        order, verb = "pinned", "release"
    elif status["approvable"]:
        order, verb = "approve", "approve"
    hump_id = shlex.quote(facts.hump.hump_id)
    command = f"humpyard parameters {verb} {hump_id} --out DIR" if verb else ""
    why = phrases.sentences(*grounds)
    yield Action(Urgency.TODAY, say(f"do.{order}"), why, "parameters", command)
