"""Rolls a day's cuts down the true track, braked by a simple radar controller."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Floats, Ints, ranks_within
from humpyard.models.rolling import Braking
from humpyard.models.simulation.controller import Orders, plan_braking
from humpyard.models.simulation.scenario import Scenario, in_force
from humpyard.models.simulation.traffic import Trains
from humpyard.models.simulation.true_rolling import TrueRolling, true_rolling
from humpyard.models.simulation.weather import Atmosphere
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.layout import Layout
from humpyard.models.yard.norms import Norms

_RADAR_MARKS, _RADAR_BEYOND_M = 96, 3.0


class Passing(NamedTuple):
    """A cut at its marks. Times are since 1970; NaN where it did not get to."""

    time_s: Floats
    speed_m_s: Floats


class Humping(NamedTuple):
    """What truly happened, a row a cut."""

    rolling: TrueRolling
    orders: Orders
    point: Ints  # (cuts, points): index into the layout's control points
    point_m: Floats
    passed_s: Floats  # (cuts, points, axles); the first axle alone unless pulses are logged
    retarder: Ints  # (cuts, positions): index into the layout's retarders
    entry: Passing  # (cuts, positions)
    exit: Passing
    applied_s: Floats
    trace: Passing  # (cuts, positions, marks) within the radar's sight, if there is radar
    distance_m: Floats  # from the last retarder to the standing wagons
    end: Passing  # of a cut that stops short, too
    gap_m: Floats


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
    """Each cut rolls alone: one never holds another up."""
    random, layout, logs = scenario.random("rolling", day), scenario.layout, scenario.logs
    route, cuts = trains.route, trains.cuts
    points = _Stations.of(layout, _sensor_places(scenario, day))
    retarders = _Stations.of(layout, [(key, 0.0) for key in layout.retarders])
    retarder, entry_m = retarders.index[route], retarders.at_m[route]
    lengths_m = np.array([section.length_m for section in layout.retarders.values()])
    exit_m = entry_m + lengths_m[retarder] + cuts.wheelbase_m[:, None]

    start_m = min(0.0, float(np.nanmin(points.at_m)))  # a crest sensor may have moved uphill
    rolling = true_rolling(random, scenario, norms, true_layout, atmosphere, trains, start_m)
    grip = _grip(random, scenario, retarder, day)
    orders = plan_braking(random, scenario, norms, trains, rolling.roll, retarder, exit_m, grip)

    behind_m = axles_behind_m(cuts)[:, : None if logs.pulses else 1]
    sight_m = entry_m - _RADAR_BEYOND_M, exit_m + _RADAR_BEYOND_M
    track_m = scenario.design.plan.tail[-1].length_m
    distance_m = np.minimum(orders.run_m + cuts.length_m, track_m).round()
    end_m = exit_m[:, -1] - cuts.wheelbase_m - cuts.nose_m + distance_m
    (axles, entry, left, trace, end), applied_s, stop_m = _pass_marks(
        rolling,
        orders.braking,
        trains,
        points.at_m[route][..., None] + behind_m[:, None],
        entry_m,
        exit_m,
        np.linspace(*sight_m, _RADAR_MARKS * logs.radar, axis=-1),
        end_m,
    )
    # A cut that stops short slows about evenly from the last retarder on.
    stop_s = left.time_s[:, -1] + 2 * (stop_m - exit_m[:, -1]) / left.speed_m_s[:, -1]
    return Humping(
        rolling=rolling,
        orders=orders,
        point=points.index[route],
        point_m=points.at_m[route],
        passed_s=axles.time_s,
        retarder=retarder,
        entry=entry,
        exit=left,
        applied_s=applied_s,
        trace=trace,
        distance_m=distance_m,
        end=Passing(np.where(stop_m < end_m, stop_s, end.time_s), np.nan_to_num(end.speed_m_s)),
        gap_m=np.nan_to_num(end_m - stop_m).clip(0),
    )


def axles_behind_m(cuts: Cuts) -> Floats:
    """(cuts, most axles), NaN-padded: how far each axle is behind its cut's first."""
    counts = np.diff(cuts.axle_start)
    behind_m = np.full((len(counts), counts.max()), np.nan)
    behind_m[np.repeat(np.arange(len(counts)), counts), ranks_within(counts)] = cuts.axle_behind_m
    behind_m[:, 0] = 0.0  # exactly, or a sensor on the crest could lie behind the start
    return behind_m


def _pass_marks(
    rolling: TrueRolling, braking: Braking, trains: Trains, *groups_m: Floats
) -> tuple[list[Passing], Floats, Floats]:
    """One roll past groups of marks in any order and shape; then `applied_s` and `stop_m`."""
    flat_m = [group.reshape(len(group), group[0].size) for group in groups_m]
    marks_m = np.hstack(flat_m)
    order = np.argsort(marks_m, axis=1, kind="stable")
    passage = rolling.roll(marks_m=np.take_along_axis(marks_m, order, axis=1), braking=braking)
    both = np.empty((2, *marks_m.shape))
    reached = [rolling.start_s[:, None] + passage.time_s, passage.speed_m_s]
    np.put_along_axis(both, order[None], reached, axis=2)
    both[:, trains.no_hump] = np.nan
    parts = np.split(both, np.cumsum([each.shape[1] for each in flat_m[:-1]]), axis=2)
    passings = [Passing(*p.reshape(2, *g.shape)) for p, g in zip(parts, groups_m, strict=True)]
    return passings, passage.applied_s, passage.stop_m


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
