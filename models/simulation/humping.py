"""Rolls a day's cuts down the true track, braked by a simple radar controller."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Floats, Ints
from humpyard.models.constants import CURVE_SCATTER_SHAPE
from humpyard.models.layout import Layout
from humpyard.models.norms import Norms
from humpyard.models.rolling import Air, roll
from humpyard.models.simulation.controller import plan_braking
from humpyard.models.simulation.scenario import Scenario, in_force
from humpyard.models.simulation.traffic import Trains
from humpyard.models.simulation.weather import Atmosphere

_WIND_KNOTS_S = np.concatenate([np.arange(0.0, 120, 6), [120, 135, 155, 180]])
_USUAL_SPEED_M_S = 4.5


class Humping(NamedTuple):
    """What truly happened, a row a cut. Times are since 1970; NaN where a cut did not get to."""

    point: Ints  # (cuts, points): index into the layout's control points
    passed_s: Floats
    retarder: Ints  # (cuts, positions): index into the layout's retarders
    entered_s: Floats
    entry_m_s: Floats
    exit_m_s: Floats
    target_m_s: Floats
    stage: Ints
    applied_s: Floats


@dataclass(frozen=True)
class _Stations:
    """Control points or retarders along each route: (routes, most on a route), NaN-padded."""

    index: Ints
    at_m: Floats

    @classmethod
    def of(cls, layout: Layout, places: list[tuple[str, float]]) -> "_Stations":
        """From the section and the offset of each."""
        rows: list[list[tuple[float, int]]] = [[] for _ in layout.routes]
        for index, (section_id, offset_m) in enumerate(places):
            for track in layout.tracks_behind[section_id]:
                at_m = layout.distance_m(section_id, offset_m)
                rows[layout.route_index[track]].append((at_m, index))
        width = max(map(len, rows))
        cells = np.array([sorted(row) + [(np.nan, 0)] * (width - len(row)) for row in rows])
        return cls(cells[..., 1].astype(np.int64), cells[..., 0])


def hump_trains(
    scenario: Scenario,
    norms: Norms,
    true_layout: Layout,
    atmosphere: Atmosphere,
    trains: Trains,
    day: int,
) -> Humping:
    """Each cut rolls alone: one never catches another up."""
    random, layout, route = scenario.random("rolling", day), scenario.layout, trains.route
    points = _Stations.of(layout, _sensor_places(scenario, day))
    retarders = _Stations.of(layout, [(key, 0.0) for key in layout.retarders])
    retarder, entry_m = retarders.index[route], retarders.at_m[route]
    lengths_m = np.array([section.length_m for section in layout.retarders.values()])
    exit_m = entry_m + lengths_m[retarder] + trains.cuts.wheelbase_m[:, None]

    start_m = min(0.0, float(np.nanmin(points.at_m)))  # a crest sensor may have moved uphill
    start_s = trains.crest_s + start_m / trains.push_m_s
    xi_size = len(route), true_layout.table.end_m.shape[1]
    roll_to = partial(
        roll,
        true_layout.table,
        trains.cuts,
        norms,
        route=route,
        start_m=start_m,
        start_speed_m_s=trains.push_m_s,
        pushed=True,
        w0_n_kn=trains.w0_n_kn,
        air=_air(layout, atmosphere, trains, start_s),
        curve_factor=random.gamma(CURVE_SCATTER_SHAPE, 1 / CURVE_SCATTER_SHAPE, xi_size),
    )
    grip = _grip(random, scenario, retarder, day)
    orders = plan_braking(random, scenario, norms, trains, roll_to, retarder, exit_m, grip)

    marks_m = np.hstack([points.at_m[route], entry_m, exit_m])
    order = np.argsort(marks_m, axis=1, kind="stable")
    passage = roll_to(marks_m=np.take_along_axis(marks_m, order, axis=1), braking=orders.braking)
    back, splits = np.argsort(order, axis=1), np.cumsum([points.at_m.shape[1], entry_m.shape[1]])
    time_s = start_s[:, None] + np.take_along_axis(passage.time_s, back, axis=1)
    time_s[trains.no_hump] = np.nan
    passed_s, entered_s, _ = np.hsplit(time_s, splits)
    _, entry_m_s, exit_m_s = np.hsplit(np.take_along_axis(passage.speed_m_s, back, axis=1), splits)
    return Humping(
        point=points.index[route],
        passed_s=passed_s,
        retarder=retarder,
        entered_s=entered_s,
        entry_m_s=entry_m_s,
        exit_m_s=exit_m_s,
        target_m_s=orders.target_m_s,
        stage=orders.stage,
        applied_s=passage.applied_s,
    )


def _sensor_places(scenario: Scenario, day: int) -> list[tuple[str, float]]:
    moved_m = in_force(scenario.faults.moved_sensors_m, day)
    return [
        (point.section_id, point.offset_m + moved_m.get(name, 0))
        for name, point in scenario.layout.control_points.items()
    ]


def _grip(random: np.random.Generator, scenario: Scenario, retarder: Ints, day: int) -> Floats:
    """The force in each pass as a share of a new retarder's: its wear, and the friction's luck."""
    ratios = in_force(scenario.faults.power_ratios, day)
    power = np.array([ratios.get(key, 1.0) for key in scenario.layout.retarders])[retarder]
    return power * random.normal(1, scenario.noise.friction_scatter, power.shape).clip(0.5, 1.5)


def _air(layout: Layout, atmosphere: Atmosphere, trains: Trains, start_s: Floats) -> Air:
    """The wind along each cut's way. A gust is so wide that a rough place will do."""
    pushed_s = trains.cuts.length_m / 2 / trains.push_m_s
    rolled_m = _USUAL_SPEED_M_S * (_WIND_KNOTS_S - pushed_s[:, None]).clip(0)
    route = np.broadcast_to(trains.route[:, None], rolled_m.shape)
    wind_m_s = atmosphere.wind_m_s(
        start_s[:, None] + _WIND_KNOTS_S, layout.places_m(route, rolled_m)
    )
    return Air(wind_m_s, atmosphere.temperature_c(start_s), _WIND_KNOTS_S)
