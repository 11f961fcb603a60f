"""Actions from the safety margins: one for each remedy, however many checks call for it."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from humpyard.models.safety import urgency
from humpyard.models.safety.urgency import Urgency
from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.actions.action import Action
from humpyard.pipelines.reports.facts import Facts, column, distinct, grouped
from humpyard.pipelines.reports.sections.risks.safety import doubt_of_masses
from humpyard.pipelines.reports.words import Words, capitalised
from humpyard.pipelines.tables import capacity, safety
from humpyard.pipelines.tables.safety import SafetyMarginsRow

_MOST_SHORTFALLS = 3
_SETTINGS_TO_CHANGE = "set_design_wagon", "set_design_size"


def actions(say: Words, facts: Facts) -> Iterator[Action]:
    margins = phrases.worst_first(facts.rows(safety.SAFETY_MARGINS))
    if not margins:
        yield Action(Urgency.UNKNOWN, say("do.no_margins"), say("why.no_margins"), "safety")
    yield from _overbraking(say, facts)
    # A margin that a worn retarder's repair would clear is told with that repair.
    told = {("repair_retarder", key) for key in facts.worn if not facts.power_in_doubt}
    untold = (row for row in margins if (row["remedy"], row["retarder"]) not in told)
    by_status = grouped(untold, lambda row: row["status"])
    # A want of braking power is as it was yesterday, so it follows the rest.
    violations = by_status.get("violation", [])
    violations.sort(key=lambda row: row["check_name"] == "braking_reserve")
    judged = facts.passes.filter(pl.col("day") >= facts.night.judged_from)
    kept = judged["danger"].eq_missing("margin_kept").all()
    for rows in grouped(violations, lambda row: row["remedy"]).values():
        due = urgency.of_violations(column(rows, "check_name"), margins_kept=kept)
        yield _remedy(say, facts, rows, due)
    yield from _forbidden_cuts(say, facts)
    yield from _found_since(say, facts)

    warnings = by_status.get("warning", [])
    if shoes := [row for row in warnings if row["remedy"] == "check_shoes"]:
        what = say("do.check_shoes", places=_places(say, shoes))
        yield Action(Urgency.TODAY, what, say("why.check_shoes"), "securing")
    if close := [row for row in warnings if row["remedy"] != "check_shoes"]:
        why = phrases.sentences(grounds(say, close), _clearing(say, close[0]))
        yield Action(Urgency.PLAN, say("do.warnings", places=_places(say, close)), why, "safety")
    yield from _unknown(say, by_status.get("unknown", []))


def grounds(say: Words, rows: list[SafetyMarginsRow]) -> str:
    """The worst of some margins, as a sentence."""
    row = rows[0]
    found = say.term("found", row["check_name"], name=row["subject"], **phrases.margin_values(row))
    if len(rows) == 1:
        return capitalised(found)
    return phrases.sentences(say("why.worst_of", count=len(rows)), found)


def _places(say: Words, rows: list[SafetyMarginsRow]) -> str:
    parts = []
    for kind, same in grouped(rows, lambda row: row["subject_kind"]).items():
        names = distinct(same, "subject")
        if kind == "track":
            parts.append(phrases.tracks(say, names))
        elif kind == "retarder":
            key = "common.retarder" if len(names) == 1 else "common.retarders"
            parts.append(say(key, names=phrases.runs(names)))
        else:
            parts.append(say.names([phrases.margin_subject(say, row) for row in same], longest=3))
    return "; ".join(parts)


def _remedy(say: Words, facts: Facts, rows: list[SafetyMarginsRow], due: Urgency) -> Action:
    first = rows[0]
    remedy = first["remedy"] if say.knows(f"do.{first['remedy']}") else "other"
    unheld = facts.rows(capacity.CUT_HOLDING, remedy="split") if remedy == "split_cut" else []
    tracks = [SafetyMarginsRow(subject_kind="track", subject=row["track"]) for row in unheld]
    defects = _defects(say, facts, rows) or distinct(rows, "subject")
    what = say(f"do.{remedy}", places=_places(say, rows + tracks), defects=defects)
    why = [grounds(say, rows)]
    if remedy in ("add_shoes", "add_devices"):
        why = [_shortfall(say, row) for row in rows[:_MOST_SHORTFALLS]]
        why += [say("why.more_below")] if rows[_MOST_SHORTFALLS:] else []
    elif first["cut_kind"] and first["check_name"] != "logged_stage":
        at_risk = say("why.cut_at_risk", cut=phrases.cut(say, first))
        why.append(_clearing(say, first) if remedy == "lower_stage" else at_risk)
    if passes := sum(row["count"] or 0 for row in rows if row["check_name"] == "logged_stage"):
        days = phrases.days(say, [facts.night.judged_from, facts.as_of])
        why.insert(0, say("why.logged_passes", count=passes, days=days))
    if all(row["flips_with"] for row in rows):
        why.append(say("why.flips"))
    anchor = "securing" if first["check_name"] == "securing" else "safety"
    return Action(due, what, phrases.sentences(*why), anchor)


def _defects(say: Words, facts: Facts, rows: list[SafetyMarginsRow]) -> list[str]:
    """A defect whose record was rejected has only its number."""
    told = {
        row["defect_id"]: f" ({say.term('defect', row['kind'])}, {row['section_id']})"
        for row in facts.open_defects
    }
    return [each + told.get(each, "") for each in distinct(rows, "defect_id")]


def _shortfall(say: Words, row: SafetyMarginsRow) -> str:
    track = capitalised(phrases.margin_subject(say, row))
    return say(
        "why.shortfall", track=track, share=row["value"], remedy=phrases.margin_remedy(say, row)
    )


def _clearing(say: Words, row: SafetyMarginsRow) -> str:
    if row["remedy"] == "lower_stage" and row["cut_kind"] and row["max_stage"]:
        return say("why.stage_that_clears", cut=phrases.cut(say, row), stage=row["max_stage"])
    return say("why.there", remedy=phrases.margin_remedy(say, row)) if row["remedy"] else ""


def _forbidden_cuts(say: Words, facts: Facts) -> Iterator[Action]:
    if rows := facts.rows(safety.STAGE_LIMITS, max_stage=0):
        what = say("do.forbidden_cuts", retarders=phrases.runs(distinct(rows, "retarder")))
        why = say("why.forbidden_cuts", cut=phrases.cut(say, rows[0]))
        why = phrases.sentences(why, say("why.planned_wind", wind=rows[0]["side_wind_m_s"]))
        yield Action(Urgency.NOW, what, why, "limits")


def _found_since(say: Words, facts: Facts) -> Iterator[Action]:
    """No margin of the last day shows a defect that was found after it, but the limits do."""
    on_record = {None, *column(facts.open_defects, "defect_id")}
    rows = [
        row
        for row in facts.rows(safety.STAGE_LIMITS, defects_assumed=False)
        if row["defect_id"] not in on_record and row["max_stage"] < row["static_max_stage"]
    ]
    if rows:
        what = say("do.found_since", retarders=phrases.runs(distinct(rows, "retarder")))
        why = say("why.found_since", defects=distinct(rows, "defect_id"), day=facts.as_of)
        yield Action(Urgency.NOW, what, why, "limits")


def _overbraking(say: Words, facts: Facts) -> Iterator[Action]:
    """Recent passes that came near derailing, and those of covered days that no margin judges."""
    day, days, judged_from = pl.col("day"), urgency.RECENT_DAYS, facts.night.judged_from
    is_near = (day > facts.as_of - timedelta(days)) & (pl.col("danger") == "could_derail")
    is_untold = (day < judged_from) & day.is_in(facts.covered["day"].implode())
    near, untold = facts.passes.filter(is_near), facts.passes.filter(is_untold)
    why = []
    if len(near):
        why += [say("why.near_derailments", count=len(near), days=days, day=near["day"].max())]
    if len(untold):
        why += [
            say("days.untold", count=len(untold), days=phrases.days(say, untold["day"].unique()))
        ]
    if not why:
        return
    worst = facts.passes.filter(is_near | is_untold).row(0, named=True)
    why += [
        say("why.nearest", **worst | {"at": say.instant(worst["at"])}),
        doubt_of_masses(say, facts),
    ]
    # What a hump's first report covers is its history, not its news.
    is_new = (day >= judged_from) | (is_untold & facts.follows_a_report)
    due = urgency.of_overbraking(new_near_derailments=len(near.filter(is_new)))
    anchor = "safety" if len(near) else "days"
    yield Action(due, say("do.recent_overbraking"), phrases.sentences(*why), anchor)


def _unknown(say: Words, rows: list[SafetyMarginsRow]) -> Iterator[Action]:
    unmodelled = [row for row in rows if row["remedy"] == "inspect_defect"]
    if defects := distinct(unmodelled, "defect_id"):
        what = say("do.inspect_defect", defects=defects)
        yield Action(Urgency.UNKNOWN, what, say("why.inspect_defect"), "plan")
        rows = [row for row in rows if row["remedy"] != "inspect_defect"]
    for remedy in _SETTINGS_TO_CHANGE:
        if remedy in column(rows, "remedy"):
            yield Action(Urgency.UNKNOWN, say(f"do.{remedy}"), say("why.uncovered"), "safety")
    if rows := [row for row in rows if row["remedy"] not in _SETTINGS_TO_CHANGE]:
        causes = grouped(rows, lambda row: say.term("missing", row["missing"]))
        counted = [f"{cause} ({say.number(len(same))})" for cause, same in causes.items()]
        why = say("why.unknown_checks", causes="; ".join(counted if len(causes) > 1 else causes))
        yield Action(Urgency.UNKNOWN, say("do.unknown_checks", count=len(rows)), why, "safety")
