"""Actions from the retarders' condition and the capacity that it costs."""

from collections.abc import Iterator

from humpyard.models.safety import urgency
from humpyard.models.safety.urgency import Urgency
from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.actions.action import Action
from humpyard.pipelines.reports.actions.safety import grounds
from humpyard.pipelines.reports.facts import Facts, column, distinct, grouped
from humpyard.pipelines.reports.sections.working.capacity import unheld_shares
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import capacity, safety
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION, RetarderConditionRow

_MOST_SEPARATE_REPAIRS = 3


def actions(say: Words, facts: Facts) -> Iterator[Action]:
    hump = facts.row(capacity.CAPACITY)
    if hump:
        yield from _working(say, facts, hump)
        yield from _unheld(say, facts, hump)
        yield from _splits(say, facts, hump)
    if not facts.power_in_doubt:
        best = facts.row(capacity.REPAIRS, rank=1)
        repairs = (_repairs, _joint_repair)
        for each in reversed(repairs) if best and best["retarder_count"] > 1 else repairs:
            yield from each(say, facts)
    elif facts.worn:
        what = say("do.doubted_power", retarders=phrases.runs(facts.worn))
        yield Action(Urgency.UNKNOWN, what, say("why.doubted_power"), "retarders")
    if hump:
        yield from _separation(say, hump)
    unknown = facts.rows(RETARDER_CONDITION, power_ratio=None)
    for source, rows in grouped(unknown, lambda row: row["source"]).items():
        # A proven bound that settles the regime leaves nothing to find out.
        if source != "lower_bound" or not hump or hump["regime"] == "unknown":
            what = say("do.unknown_power", retarders=phrases.runs(column(rows, "retarder")))
            why = f"power_lacks.{source}"
            why = why if say.knows(why) else "why.unknown_power"
            yield Action(Urgency.UNKNOWN, what, say(why), "retarders")


def _condition(say: Words, row: RetarderConditionRow) -> str:
    key = "why.weak_since" if row["changed_on"] else "why.weak"
    return say(key, retarder=row["retarder"], power=row["power_ratio"], day=row["changed_on"])


def _gain(say: Words, regained: float | None) -> str:
    if regained is None:
        return say("why.gain_unknown")
    return say("why.gain", count=regained) if round(regained) else say("why.no_gain")


def _repairs(say: Words, facts: Facts) -> Iterator[Action]:
    """The repairs that matter most stand alone; the other worn retarders share an item."""
    singles = facts.rows(capacity.REPAIRS, retarder_count=1)
    gains = {row["retarders"]: row["regained_wagons_per_day"] for row in singles}
    margins = phrases.worst_first(facts.rows(safety.SAFETY_MARGINS, remedy="repair_retarder"))

    broken = {row["retarder"] for row in margins if row["status"] == "violation"}
    due = {key: urgency.of_repair(gains[key], clears_violation=key in broken) for key in facts.worn}

    def cleared(keys: list[str]) -> str:
        rows = [row for row in margins if row["retarder"] in keys]
        return grounds(say, [r for r in rows if r["status"] == rows[0]["status"]]) if rows else ""

    worn = sorted(facts.worn, key=due.__getitem__)
    alone = [key for key in worn[:_MOST_SEPARATE_REPAIRS] if due[key] != Urgency.PLAN]
    if len(worn) == len(alone) + 1:
        alone = worn
    for key in alone:
        why = phrases.sentences(
            _condition(say, facts.worn[key]), _gain(say, gains[key]), cleared([key])
        )
        yield Action(due[key], say("do.repair", retarder=key), why, "retarders")
    if rest := worn[len(alone) :]:
        powers = [facts.worn[key]["power_ratio"] for key in rest]
        why = say("why.repair_several", span=say.span(min(powers), max(powers), ".0%"))
        what = say("do.repair_several", retarders=phrases.runs(rest))
        yield Action(due[rest[0]], what, phrases.sentences(why, cleared(rest)), "retarders")


def _joint_repair(say: Words, facts: Facts) -> Iterator[Action]:
    for row in facts.rows(capacity.REPAIRS):
        if row["retarder_count"] > 1 and round(row["regained_wagons_per_day"] or 0):
            what = say("do.repair_together", retarders=phrases.repaired(row))
            gains = {"count": row["regained_wagons_per_day"], "apart": row["apart_wagons_per_day"]}
            yield Action(Urgency.TODAY, what, say("why.repair_together", **gains), "capacity")
            return


def _working(say: Words, facts: Facts, hump: capacity.CapacityRow) -> Iterator[Action]:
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
        yield Action(urgency.of_regime(hump["regime"]), phrases.sentences(*orders), why, "capacity")


def _unheld(say: Words, facts: Facts, hump: capacity.CapacityRow) -> Iterator[Action]:
    """Single wagons that get away on a route which is otherwise worked without such help."""
    worked_as = {row["track"]: row["worked_as"] for row in facts.rows(capacity.ROUTE_REGIMES)}
    for remedy in ("locomotive", "shoes"):
        rows = [
            row
            for row in facts.rows(capacity.CUT_HOLDING, remedy=remedy)
            if worked_as[row["track"]] not in (remedy, "locomotive", "closed")
        ]
        if rows:
            classes = [say.term("class", name) for name in distinct(rows, "weight_class")]
            places = phrases.tracks(say, column(rows, "track"))
            what = say(f"unheld.do_{remedy}", classes=classes, places=places)
            why = phrases.sentences(say("unheld.why"), unheld_shares(say, hump))
            yield Action(Urgency.NOW, what, why, "capacity")


def _splits(say: Words, facts: Facts, hump: capacity.CapacityRow) -> Iterator[Action]:
    """Cuts that get away whole. Where a safety margin has cuts split, its item names them."""
    told = facts.rows(safety.SAFETY_MARGINS, remedy="split_cut", status="violation")
    if not told and (rows := facts.rows(capacity.CUT_HOLDING, remedy="split")):
        what = say("unheld.do_split", places=phrases.tracks(say, column(rows, "track")))
        cuts = say("unheld.which", cuts=list(dict.fromkeys(phrases.cut(say, row) for row in rows)))
        yield Action(
            Urgency.NOW, what, phrases.sentences(cuts, unheld_shares(say, hump)), "capacity"
        )


def _separation(say: Words, hump: capacity.CapacityRow) -> Iterator[Action]:
    chance, limit = hump["separation_failure_chance"], hump["separation_limit"]
    if chance is not None and chance > limit:
        speed_m_s = hump["separation_speed_m_s"]
        what = say("do.separation", speed=speed_m_s) if speed_m_s else say("do.separation_no_speed")
        yield Action(Urgency.TODAY, what, phrases.separation(say, hump), "separation")
