"""The few figures that stand for a whole night, and how they moved since the night before."""

from collections.abc import Iterator
from datetime import date, timedelta

from humpyard.models.diagnoses.lateness import last_motion_day
from humpyard.models.safety.urgency import works_at_nominal
from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import Marked, Status, worst
from humpyard.pipelines.reports.facts import Facts, column, grouped
from humpyard.pipelines.reports.words import Words, capitalised
from humpyard.pipelines.tables import capacity, fits, parameters, resistance, safety
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION

# Smaller moves than these are the noise of a sliding window.
_CAPACITY_MOVE = 0.01
_POWER_MOVE = 0.05
_RESISTANCE_MOVE = 0.05

_PARAMETER_STATUS: dict[str, Status] = {"published": "ok", "approved": "ok"}


def capacity_headline(say: Words, facts: Facts) -> Marked:
    row = facts.row(capacity.CAPACITY)
    if row is None or row["nominal_wagons_per_day"] is None:
        return Marked(say("status.unknown"), "unknown", say("capacity.no_trains"), "#capacity")
    actual, nominal = row["wagons_per_day"], row["nominal_wagons_per_day"]
    if actual is None:
        span = say.span(row["wagons_per_day_low"], row["wagons_per_day_high"])
        key = "capacity_no_span" if row["wagons_per_day_low"] is None else "capacity_unknown"
        detail = say(f"headline.{key}", span=span, nominal=nominal)
        return Marked(say("status.unknown"), "unknown", detail, "#capacity")
    regime = say.term("regime", row["regime"])
    return Marked(
        say("common.wagons_a_day", count=actual),
        "ok" if works_at_nominal(row["regime"], actual, nominal) else "warning",
        say("headline.capacity", share=actual / nominal, nominal=nominal, regime=regime),
        "#capacity",
    )


def margin_headline(say: Words, facts: Facts) -> Marked:
    margins = phrases.worst_first(facts.rows(safety.SAFETY_MARGINS))
    if not margins:
        return Marked(say("status.unknown"), "unknown", say("why.no_margins"), "#safety")
    row = margins[0]
    check = say.title("check", row["check_name"])
    detail = f"{check}, {phrases.margin_subject(say, row)}: {phrases.margin_figures(say, row)}"
    return Marked(say.term("status", row["status"]), worst([row["status"]]), detail, "#safety")


def data_headline(say: Words, facts: Facts) -> Marked:
    moved_on = last_motion_day(facts.last_days)
    text = say.day(moved_on, "year") if moved_on else say("headline.no_timings")
    faults = [
        say("headline.late" if day else "headline.absent", kind=say.term("records", kind), day=day)
        for kind, day in facts.late_records.items()
    ]
    if facts.refused_files:
        faults.append(say("headline.refused", count=len(facts.refused_files)))
    if facts.overtaken_by:
        faults.insert(0, say("headline.overtaken", day=facts.overtaken_by))
    notes = list(faults)
    if facts.measured_share is not None:
        notes.append(say("headline.measured", share=facts.measured_share))
    # Never a tick: it would vouch for the data's freshness on whatever day the page is read.
    status: Status | None = "warning" if faults or facts.too_few_measured else None
    return Marked(text, status, capitalised("; ".join(notes)), "#quality")


def parameters_headline(say: Words, facts: Facts) -> Marked:
    row = facts.row(parameters.PARAMETER_STATUS)
    if row is None:
        return Marked(say("status.unknown"), "unknown", link="#parameters")
    status = _PARAMETER_STATUS.get(row["outcome"], "warning")
    return Marked(
        say.term("outcome", row["outcome"]),
        "violation" if row["limits_waiting"] else status,
        say.term("in_use", row["current_source"], day=row["current_as_of"]),
        "#parameters",
    )


def headlines(say: Words, facts: Facts) -> dict[str, Marked]:
    return {
        "capacity": capacity_headline(say, facts),
        "margin": margin_headline(say, facts),
        "data": data_headline(say, facts),
        "parameters": parameters_headline(say, facts),
    }


def changes(say: Words, facts: Facts) -> list[str]:
    """What moved since the last night that ran, the weightiest first."""
    before = facts.night.last_day(fits.RESISTANCE_FITS, facts.as_of - timedelta(1))
    if before is None:
        return [say("changes.first_night")]
    topics = (_margins, _limits, _capacity, _retarders, _track, _resistance)
    found = [change for topic in topics for change in topic(say, facts, before)]
    if not found:
        return [say("changes.none", day=before)]
    if (facts.as_of - before).days > 1:
        found[0] = phrases.sentences(say("changes.since", day=before), found[0])
    return found


def _margins(say: Words, facts: Facts, before: date) -> Iterator[str]:
    now, then = (
        {(row["check_name"], row["subject"]): row for row in facts.rows(safety.SAFETY_MARGINS, day)}
        for day in (facts.as_of, before)
    )
    was = {key: row["status"] for key, row in then.items()}
    entered = grouped(
        (row for key, row in now.items() if row["status"] != was.get(key)),
        lambda row: row["status"],
    )
    if broken := entered.get("violation"):
        names = list(dict.fromkeys(phrases.margin_subject(say, row) for row in broken))
        yield say("changes.new_violations", count=len(broken), names=say.names(names, longest=3))
    if unknown := entered.get("unknown"):
        yield say("changes.now_unknown", count=len(unknown))
    # A violation that can no longer be checked has not been cleared.
    open_still = {key for key, row in now.items() if row["status"] in ("violation", "unknown")}
    if cleared := [key for key in was if was[key] == "violation" and key not in open_still]:
        yield say("changes.cleared", count=len(cleared))


def _limits(say: Words, facts: Facts, before: date) -> Iterator[str]:
    pairs = facts.frame(safety.STAGE_LIMITS).join(
        facts.frame(safety.STAGE_LIMITS, before), on=["retarder", "weight_class", "cut_kind"]
    )
    moves = pairs["max_stage"] - pairs["max_stage_right"]
    for key, count in (("limits_lower", (moves < 0).sum()), ("limits_higher", (moves > 0).sum())):
        if count:
            yield say(f"changes.{key}", count=count)


def _capacity(say: Words, facts: Facts, before: date) -> Iterator[str]:
    now, then = facts.row(capacity.CAPACITY), facts.row(capacity.CAPACITY, before)
    if now is None or then is None:
        return
    if now["regime"] != then["regime"]:
        old, new = (say.term("regime", row["regime"]) for row in (then, now))
        yield say("changes.regime", old=old, new=new)
    old_count, new_count = then["wagons_per_day"], now["wagons_per_day"]
    if old_count and new_count and abs(new_count / old_count - 1) >= _CAPACITY_MOVE:
        yield say("changes.capacity", old=old_count, new=new_count)


def _retarders(say: Words, facts: Facts, before: date) -> Iterator[str]:
    then = {row["retarder"]: row["power_ratio"] for row in facts.rows(RETARDER_CONDITION, before)}
    for row in [] if facts.power_in_doubt else facts.rows(RETARDER_CONDITION):
        old, new = then.get(row["retarder"]), row["power_ratio"]
        if old is not None and new is not None and abs(new - old) >= _POWER_MOVE:
            yield say("changes.power", retarder=row["retarder"], old=old, new=new)


def _track(say: Words, facts: Facts, before: date) -> Iterator[str]:
    found, found_before = (
        set(column(facts.rows(resistance.TRACK_FINDINGS, day), "subject"))
        for day in (facts.as_of, before)
    )
    defects = set(column(facts.open_defects, "defect_id"))
    defects_before = set(facts.night.open_defects(before)["defect_id"])
    for key, names in (
        ("new_findings", found - found_before),
        ("new_defects", defects - defects_before),
        ("repaired_defects", defects_before - defects),
    ):
        if names:
            yield say(f"changes.{key}", names=sorted(names))


def _resistance(say: Words, facts: Facts, before: date) -> Iterator[str]:
    for row in facts.rows(fits.RESISTANCE_FITS):
        then = facts.row(fits.RESISTANCE_FITS, before, weight_class=row["weight_class"])
        if then and abs(row["mean_n_kn"] / then["mean_n_kn"] - 1) >= _RESISTANCE_MOVE:
            name = say.term("class", row["weight_class"])
            yield say("changes.resistance", name=name, old=then["mean_n_kn"], new=row["mean_n_kn"])
