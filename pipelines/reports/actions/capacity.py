"""Actions from the retarders' condition and the capacity that it costs."""

from collections.abc import Iterator

from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.actions.action import Action, Urgency
from humpyard.pipelines.reports.actions.safety import grounds
from humpyard.pipelines.reports.facts import Facts, Row, column, grouped
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import capacity, resistance, safety

_MOST_SEPARATE_REPAIRS = 3


def actions(say: Words, facts: Facts) -> Iterator[Action]:
    yield from _repairs(say, facts)
    if hump := facts.row(capacity.CAPACITY):
        yield from _working(say, facts, hump)
        yield from _separation(say, hump)
    if unknown := column(facts.rows(resistance.RETARDER_CONDITION, power_ratio=None), "retarder"):
        what = say("do.unknown_power", retarders=phrases.runs(unknown))
        yield Action(Urgency.UNKNOWN, what, say("why.unknown_power"), "retarders")


def _condition(say: Words, row: Row) -> str:
    key = "why.weak_since" if row["changed_on"] else "why.weak"
    return say(key, retarder=row["retarder"], power=row["power_ratio"], day=row["changed_on"])


def _gain(say: Words, repair: Row | None) -> str:
    regained = repair and repair["regained_wagons_per_day"]
    if regained is None:
        return say("why.gain_unknown")
    return say("why.gain", count=regained) if round(regained) else say("why.no_gain")


def _pays(repair: Row | None) -> bool:
    return bool(repair and round(repair["regained_wagons_per_day"] or 0))


def _repairs(say: Words, facts: Facts) -> Iterator[Action]:
    """A repair that pays or clears a margin stands alone; the other worn ones share an item."""
    alone = {row["retarders"]: row for row in facts.rows(capacity.REPAIRS, retarder_count=1)}
    margins = phrases.worst_first(facts.rows(safety.SAFETY_MARGINS, remedy="repair_retarder"))
    failing = grouped(margins, lambda row: row["retarder"])
    pressing = [key for key in facts.worn if _pays(alone.get(key)) or key in failing]
    separate = [
        key
        for place, key in enumerate(pressing)
        if place < _MOST_SEPARATE_REPAIRS or key in failing
    ]
    if len(facts.worn) == len(separate) + 1:
        separate = list(facts.worn)
    for key in separate:
        why = [_condition(say, facts.worn[key]), _gain(say, alone.get(key))]
        urgency = Urgency.TODAY if _pays(alone.get(key)) else Urgency.PLAN
        if rows := failing.get(key):
            why.append(grounds(say, [row for row in rows if row["status"] == rows[0]["status"]]))
            urgency = Urgency.NOW if rows[0]["status"] == "violation" else urgency
        yield Action(urgency, say("do.repair", retarder=key), phrases.sentences(*why), "retarders")

    joint = (row for row in facts.rows(capacity.REPAIRS) if row["retarder_count"] > 1)
    if best := next(filter(_pays, joint), None):
        what = say("do.repair_together", retarders=best["retarders"])
        gains = {"count": best["regained_wagons_per_day"], "apart": best["apart_wagons_per_day"]}
        yield Action(Urgency.TODAY, what, say("why.repair_together", **gains), "capacity")

    if rest := [row for key, row in facts.worn.items() if key not in separate]:
        powers = column(rest, "power_ratio")
        what = say("do.repair_later", retarders=phrases.runs(column(rest, "retarder")))
        why_later = say("why.repair_later", low=min(powers), high=max(powers))
        yield Action(Urgency.PLAN, what, why_later, "retarders")


def _working(say: Words, facts: Facts, hump: Row) -> Iterator[Action]:
    """How to work the routes whose retarders cannot do it alone."""
    orders = []
    speed_m_s = hump["working_speed_m_s"]
    if speed_m_s is not None and speed_m_s < hump["humping_speed_m_s"] - 0.005:
        orders.append(say("do.reduced_speed", speed=speed_m_s))
    routes = grouped(facts.rows(capacity.ROUTE_REGIMES), lambda row: row["worked_as"])
    for working in ("route_pauses", "shoes", "locomotive", "closed"):
        if rows := routes.get(working):
            places = phrases.tracks(say, column(rows, "track"))
            orders.append(say(f"do.{working}", places=places))
    if orders and hump["regime"] != "normal":
        why = say.term("regime_means", hump["regime"])
        yield Action(Urgency.TODAY, phrases.sentences(*orders), why, "capacity")


def _separation(say: Words, hump: Row) -> Iterator[Action]:
    chance, limit = hump["separation_failure_chance"], hump["separation_limit"]
    if chance is not None and chance > limit:
        speed_m_s = hump["separation_speed_m_s"]
        what = say("do.separation", speed=speed_m_s) if speed_m_s else say("do.separation_no_speed")
        yield Action(Urgency.TODAY, what, phrases.separation(say, hump), "separation")
