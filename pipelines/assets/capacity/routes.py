"""Each route's regime, and the energy lines along the routes that matter most."""

import numpy as np

from humpyard.models.capacity.assessment import UNKNOWN, limiting_route, ratios
from humpyard.models.capacity.regimes import Regime
from humpyard.models.capacity.runners import energy_lines, route_losses_m
from humpyard.models.capacity.track import guard_spans_m, rail_height_m
from humpyard.models.yard.layout import Route
from humpyard.pipelines.assets.capacity.inputs import Inputs
from humpyard.pipelines.assets.capacity.rows import Row, agreed
from humpyard.pipelines.tables import capacity as tables
from humpyard.pipelines.tables.schema import Table


def route_rows(inputs: Inputs) -> dict[Table, list[Row]]:
    plant = inputs.plant
    losses_m = route_losses_m(plant).round(9)
    shown = {
        "limiting": limiting_route(plant, inputs.today),
        "hardest": int(losses_m.argmax()),
        "easiest": int(losses_m.argmin()),
    }
    return {
        tables.ROUTE_REGIMES: regime_rows(inputs),
        tables.ENERGY_LINES: [
            {"route": name, **row} for name, at in shown.items() for row in _line_rows(inputs, at)
        ],
    }


def regime_rows(inputs: Inputs) -> list[Row]:
    return [
        {
            "track": route.track,
            "cut_share": inputs.traffic.cut_share[at] if inputs.traffic else None,
            **_regime(inputs, at),
            **_retarders(inputs, at, route),
        }
        for at, route in enumerate(inputs.plant.layout.routes.values())
    ]


def _regime(inputs: Inputs, at: int) -> Row:
    """A figure that an unknown retarder could change is null."""
    cautious, hopeful, working = inputs.today.cautious, inputs.today.hopeful, inputs.today.working

    def figure(name: str) -> float | None:
        return agreed(inputs.plant, getattr(cautious, name)[at], getattr(hopeful, name)[at])

    regime, known = Regime(cautious.regime[at]), figure("regime") is not None
    following = cautious.unstopped[at] if regime == Regime.REDUCED_SPEED else regime + 1
    worked_as = Regime(working.worked_as[at]).code if working and known else None
    closed = (working.closed if working else inputs.plant.closed)[at]
    return {
        "regime": regime.code if known else UNKNOWN,
        "worked_as": "closed" if closed else worked_as,
        "stop_reserve_m": figure("stop_reserve_m"),
        "stop_speed_m_s": figure("stop_speed_m_s"),
        "release_speed_m_s": figure("release_speed_m_s"),
        "next_regime": Regime(following).code if known and regime < Regime.LOCOMOTIVE else None,
        "next_regime_reserve_m": figure("next_reserve_m"),
    }


def _retarders(inputs: Inputs, at: int, route: Route) -> Row:
    keys = [each.section_id for each in route.retarders]
    if not keys:
        return {}
    powers = inputs.powers
    weakest = min(keys, key=lambda key: (powers[key].ratio is not None, powers[key].ratio or 0))
    guards = np.isfinite(guard_spans_m(inputs.plant.layout, inputs.plant.tree)[:, 0, at]).sum()
    return {
        "stop_retarder": keys[guards - 1] if guards else None,
        "weakest_retarder": weakest,
        "weakest_power_ratio": inputs.powers[weakest].ratio,
    }


def _line_rows(inputs: Inputs, at: int) -> list[Row]:
    plant, table = inputs.plant, inputs.plant.layout.table
    route = list(plant.layout.routes.values())[at]
    places_m, lines = energy_lines(plant, ratios(inputs.powers, unknown=0.0), at)
    if any(inputs.powers[each.section_id].ratio is None for each in route.retarders):
        del lines["very_good_braked"]
    rail_m = rail_height_m(table, at, places_m)
    retarder: list[str | None] = [None] * len(places_m)
    for each in route.retarders:
        start_m = plant.layout.distance_m(each.section_id)
        for point in np.flatnonzero((places_m >= start_m) & (places_m <= start_m + each.length_m)):
            retarder[point] = each.section_id
    return [
        {
            "track": route.track,
            "line": name,
            "distance_m": places_m[point],
            "rail_height_m": rail_m[point],
            "energy_line_m": line.height_m[point],
            "speed_m_s": line.speed_m_s[point],
            "retarder": retarder[point],
        }
        for name, line in lines.items()
        for point in range(len(places_m))
    ]
