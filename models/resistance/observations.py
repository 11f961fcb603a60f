"""All that was seen of the cuts' motion, in one form: a time or a speed at a distance."""

from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints, rows_where, run_starts, stacked
from humpyard.models.rolling.records import AxlePasses, RolledCuts, Timings
from humpyard.models.yard.layout import Layout

_BOGIE_AXLES = 2


class Points(NamedTuple):
    """The layout's control points, and the places where cuts are measured.

    A place is one of the first `stretches` names; a zone: the way up to a retarder, or into a track
    from its last one; or, last of all, a sorting track in its whole length.
    """

    names: list[str]
    distance_m: Floats
    stretch: Ints  # −1 where none
    on_route: Bools  # (points, routes)
    stretch_names: list[str]
    stretches: int
    stretch_span_m: Floats  # (places, 2): where a stretch's sections start and end
    zone: Ints  # the place, by route and retarders reached
    track: Ints  # the place, by route


class Observations(NamedTuple):
    """`distance_m` is the first axle's. With a speed, `point` and `axle` are −1."""

    cut: Ints
    point: Ints
    axle: Ints
    distance_m: Floats
    time_s: Floats
    speed_m_s: Floats


def points_of(layout: Layout) -> Points:
    points = list(layout.control_points.values())
    stretches = list(dict.fromkeys(point.stretch for point in points if point.stretch))
    zones = [f"before {key}" for key in layout.retarders]
    zones += [f"{where} track {track}" for where in ("into", "along") for track in layout.routes]
    spans_m = np.zeros((len(stretches) + len(zones), 2))
    for index, stretch in enumerate(stretches):
        sections = [layout.sections[key] for key in layout.stretch_sections(stretch)]
        starts_m = [layout.distance_m(each.section_id) for each in sections]
        ends_m = [layout.distance_m(each.section_id, each.length_m) for each in sections]
        spans_m[index] = min(starts_m, default=0.0), max(ends_m, default=0.0)
    into = len(layout.retarders) + np.arange(len(layout.routes))[:, None]
    ahead = np.pad(layout.retarder_at, ((0, 0), (0, 1)), constant_values=-1)
    return Points(
        [point.control_point for point in points],
        layout.points_m,
        np.array([stretches.index(p.stretch) if p.stretch else -1 for p in points], np.int64),
        layout.routes_over(point.section_id for point in points),
        [*stretches, *zones],
        len(stretches),
        spans_m,
        len(stretches) + np.where(ahead >= 0, ahead, into),
        np.arange(len(spans_m))[-len(layout.routes) :],
    )


def passing_times(rolled: RolledCuts, points: Points, timings: Timings) -> Observations:
    """The first axle's times, and the pulses of each cut's first and last bogie.

    The axles between them add nothing, since their places are known too roughly. A bounce repeats
    a pass, so the earliest time is kept.
    """
    cuts, (cut, point, time_s) = rolled.cuts, timings
    seen = AxlePasses(cut, point, np.zeros(len(cut), np.int64), time_s)
    if (pulses := rolled.axles) is not None:
        behind = np.diff(cuts.axle_start)[pulses.cut] - pulses.axle
        outer = (behind > 0) & ((pulses.axle < _BOGIE_AXLES) | (behind <= _BOGIE_AXLES))
        seen = stacked(seen, rows_where(pulses, outer))
    cut, point, axle, time_s = seen
    key = (cuts.axle_start[cut] + axle) * len(points.names) + point
    order = np.argsort(key, kind="stable")
    first = run_starts(key[order])
    cut, point, axle = (each[order[first]] for each in (cut, point, axle))
    distance_m = points.distance_m[point] + cuts.axle_behind_m[cuts.axle_start[cut] + axle]
    time_s = np.minimum.reduceat(time_s[order], first)
    return Observations(cut, point, axle, distance_m, time_s, np.full(len(cut), np.nan))


def retarder_speeds(rolled: RolledCuts) -> Observations:
    """Speeds as the first axle enters a retarder, and as the last one leaves.

    Those that were worked out from pulses would count the pulses twice.
    """
    log, route = rolled.braking, rolled.route
    starts_m, ends_m = rolled.retarder_spans_m
    distance_m = np.hstack([starts_m[route], ends_m[route] + rolled.cuts.wheelbase_m[:, None]])
    speed_m_s = np.hstack([log.entry_speed_m_s, log.exit_speed_m_s])
    speed_m_s[np.tile(rolled.pass_sources.speeds_by_pulses, 2)] = np.nan
    time_s = np.hstack([log.entered_s, np.full(log.entered_s.shape, np.nan)])
    cut, _ = cell = np.nonzero((speed_m_s > 0) & np.isfinite(distance_m) & (route >= 0)[:, None])
    none = np.full(len(cut), -1)
    return Observations(cut, none, none, distance_m[cell], time_s[cell], speed_m_s[cell])
