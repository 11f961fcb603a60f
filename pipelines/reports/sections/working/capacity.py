"""Capacity from nominal to actual, the repairs that win it back, and the routes behind it."""

from collections.abc import Iterator
from dataclasses import replace

from humpyard.models.constants import Z_95
from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import (
    Bar,
    Bars,
    Block,
    Cell,
    Heading,
    Marked,
    Status,
    Text,
    grid,
)
from humpyard.pipelines.reports.facts import Facts, column, distinct, grouped
from humpyard.pipelines.reports.sections.working.profile import profiles
from humpyard.pipelines.reports.words import Words, capitalised
from humpyard.pipelines.tables import capacity

_SHOWN_REPAIRS = 6
# Each remedy, and the column that counts the logged cuts which need it.
_REMEDIES = {"split": "split_cuts", "shoes": "shod_cuts", "locomotive": "hauled_cuts"}
_REGIME_STATUS: dict[str, Status] = {"normal": "ok", "unknown": "unknown"}


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    hump = facts.row(capacity.CAPACITY)
    if hump is None:
        yield Text(say("common.not_computed"))
        return
    yield Text(phrases.sentences(_lead(say, hump), _regime_means(say, hump)), "lead")
    if hump["nominal_wagons_per_day"]:
        bars = _waterfall(say, facts, hump)
        yield Bars(say("capacity.waterfall"), bars, say("capacity.waterfall_caption"))

    if repairs := [_repair(say, row) for row in facts.rows(capacity.REPAIRS)]:
        yield Heading(say("capacity.repairs"))
        best, rest = repairs[:_SHOWN_REPAIRS], repairs[_SHOWN_REPAIRS:]
        yield grid(say, "capacity.repair_columns", "lrrrl", best)
        yield grid(say, "capacity.repair_columns", "lrrrl", rest, fold="capacity.other_repairs")
        if len(repairs) > 1:
            yield Text(say("capacity.ties"), "aside")

    if unheld := [_unheld(say, same) for same in _unheld_kinds(facts)]:
        yield Heading(say("capacity.unheld"))
        yield Text(phrases.sentences(unheld_shares(say, hump), say("capacity.unheld_lead")))
        yield grid(say, "capacity.unheld_columns", "lllrr", unheld)

    yield Heading(say("capacity.routes"))
    alike = grouped(
        facts.rows(capacity.ROUTE_REGIMES), lambda row: (row["regime"], row["worked_as"])
    )
    rows = [_routes(say, same) for same in alike.values()]
    yield grid(say, "capacity.route_columns", "lllr", rows)
    yield from profiles(say, facts)

    rows = [_in_wind(say, row) for row in facts.rows(capacity.CAPACITY_BY_WIND)]
    yield grid(say, "capacity.wind_columns", "lrlr", rows, fold="capacity.by_wind")


def _regime_means(say: Words, hump: capacity.CapacityRow) -> str:
    in_doubt = hump["set_up_in_doubt"]
    return say("capacity.in_doubt") if in_doubt else say.term("regime_means", hump["regime"])


def _unheld_kinds(facts: Facts) -> list[list[capacity.CutHoldingRow]]:
    """The tracks of each kind of cut that needs the same remedy."""
    rows = (row for row in facts.rows(capacity.CUT_HOLDING) if row["remedy"] in _REMEDIES)
    return list(grouped(rows, lambda r: (r["weight_class"], r["cut_kind"], r["remedy"])).values())


def unheld_shares(say: Words, hump: capacity.CapacityRow) -> str:
    shares = hump["split_cut_share"], hump["shod_cut_share"], hump["hauled_cut_share"]
    named = zip(("split", "shod", "hauled"), shares, strict=True)
    return phrases.sentences(*(say(f"unheld.{name}", share=s) for name, s in named if s))


def _unheld(say: Words, rows: list[capacity.CutHoldingRow]) -> list[Cell]:
    remedy, speeds_m_s = rows[0]["remedy"], distinct(rows, "release_speed_m_s")
    logged = column(rows, _REMEDIES[remedy]), column(rows, "cuts")
    counts = [None if None in each else sum(each) for each in logged]
    return [
        Marked(capitalised(phrases.cut(say, rows[0])), "warning"),
        phrases.tracks(say, column(rows, "track"), in_full=True),
        say.term("holding", remedy),
        say.number(max(speeds_m_s, default=None), ".1f"),
        " / ".join(map(say.number, counts)),
    ]


def _lead(say: Words, hump: capacity.CapacityRow) -> str:
    if hump["nominal_wagons_per_day"] is None:
        return say("capacity.no_trains")
    if hump["wagons_per_day"] is None and hump["wagons_per_day_low"] is None:
        return say("capacity.lead_no_span", nominal=hump["nominal_wagons_per_day"])
    return say(
        "capacity.lead_unknown" if hump["wagons_per_day"] is None else "capacity.lead",
        actual=hump["wagons_per_day"],
        span=say.span(hump["wagons_per_day_low"], hump["wagons_per_day_high"]),
        nominal=hump["nominal_wagons_per_day"],
    )


def _waterfall(say: Words, facts: Facts, hump: capacity.CapacityRow) -> list[Bar]:
    nominal, actual = hump["nominal_wagons_per_day"], hump["wagons_per_day"]
    low, high = hump["wagons_per_day_low"], hump["wagons_per_day_high"]
    handled, peak = hump["handled_wagons_per_day"], hump["peak_wagons_per_day"]
    full = max(filter(None, (nominal, actual, high, handled, peak)))

    def whole(name: str, wagons: float | None, style: str) -> Bar:
        value = say("status.unknown") if wagons is None else say.number(wagons)
        return Bar(say(f"capacity.{name}"), value, 0, (wagons or 0) / full, style)

    def loss(row: capacity.CapacityLossesRow) -> Bar:
        lost, left = row["lost_wagons_per_day"], row["left_wagons_per_day"]
        start, end = sorted((left / full, (left + lost) / full))
        label = say.title("loss", row["cause"])
        return Bar(label, say.number(-lost, "+.0f"), start, end, "loss")

    causes = facts.rows(capacity.CAPACITY_LOSSES)
    losses = [loss(row) for row in causes if round(row["lost_wagons_per_day"] or 0)]
    interval = None if low is None or high is None else (low / full, high / full)
    return [
        whole("nominal", nominal, "bar"),
        *losses,
        replace(whole("actual", actual, "solid"), interval=interval),
        whole("handled", handled, "quiet"),
        whole("peak", peak, "quiet"),
    ]


def _repair(say: Words, row: capacity.RepairsRow) -> list[Cell]:
    gain, error = say.number(row["regained_wagons_per_day"]), row["regained_se_wagons_per_day"]
    apart = say("capacity.apart", count=row["apart_wagons_per_day"])
    return [
        " + ".join(phrases.repaired(row)),
        say.number(row["power_ratio"], ".0%"),
        Marked(
            f"{gain} ± {say.number(Z_95 * error)}" if error else gain,
            detail=apart if row["retarder_count"] > 1 else "",
        ),
        say.number(row["wagons_per_day"]),
        say.term("regime", row["regime"]),
    ]


def _routes(say: Words, rows: list[capacity.RouteRegimesRow]) -> list[Cell]:
    regime, worked_as = rows[0]["regime"], rows[0]["worked_as"]
    only_split = (regime, worked_as) == ("reduced_speed", "normal")
    places = phrases.tracks(say, column(rows, "track"), in_full=True)
    return [
        Marked(capitalised(places), _REGIME_STATUS.get(regime, "warning")),
        say.term("regime", regime),
        say("capacity.splitting") if only_split else say.term("regime", worked_as),
        say.number(min(distinct(rows, "stop_reserve_m"), default=None), "+.2f"),
    ]


def _in_wind(say: Words, row: capacity.CapacityByWindRow) -> list[Cell]:
    wind = say("common.speed", speed=row["tail_wind_m_s"])
    return [
        Marked(wind, detail=say("capacity.wind_in_use") if row["is_setting"] else ""),
        say.number(row["exceeded_share"], ".0%"),
        say.term("regime", row["regime"]),
        say.number(row["wagons_per_day"]),
    ]
