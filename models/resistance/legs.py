"""Picks the observations that can measure a cut, and groups them into legs.

A leg is one cut's unbroken free roll over one stretch, or one zone between retarders: parted from
the train, and with no axle in a closed retarder.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import (
    Bools,
    Floats,
    Ints,
    order_by,
    ranks_within,
    rows_where,
    run_starts,
    stacked,
    starts_of,
)
from humpyard.models.numerics.compiled import parallel_map
from humpyard.models.resistance.observations import (
    Observations,
    Points,
    passing_times,
    retarder_speeds,
)
from humpyard.models.rolling.records import RolledCuts, Timings

MIN_POINTS = 3  # start time, start speed and w0
_MIN_SPEEDS = 2
_MOST_POINTS = 24
_BLOCK_CUTS = 10_000
_SHORTEST_LEG_M = 12.0
_ENTRY_REACH_M = 15.0
_OPENING_DOUBT_S = 0.5  # where the time comes from radar or from the motion
_RETARDER_EDGE_M = 0.5  # braking over so short a way moves a time by under a millisecond


class Legs(NamedTuple):
    """A row a leg and a column an observation, in rolling order; NaN or −1 pads a row.

    Where a retarder follows a stretch closely, its logged entry is one more, marked by `entry`.
    """

    cut: Ints
    stretch: Ints  # its place among `Points.stretch_names`
    point: Ints
    axle: Ints
    distance_m: Floats
    time_s: Floats
    speed_m_s: Floats
    entry: Bools

    @property
    def used(self) -> Bools:
        return (self.point >= 0) | ~np.isnan(self.speed_m_s)


def find_legs(
    rolled: RolledCuts,
    points: Points,
    timings: Timings,
    *,
    zones: bool = True,
    every_zone: bool = False,
) -> tuple[Legs, np.ndarray]:
    """The legs, and for each cut the reason it would have none.

    Speeds with no times beside them add little to a stretch, so they make legs only for cuts that
    have none there; or, with `every_zone`, wherever they do not measure the same track again.
    """
    cuts = len(rolled.route)
    block_of = np.arange(cuts) * (2 * round(cuts / (2 * _BLOCK_CUTS)) or 1) // max(cuts, 1)

    def of_block(block: int) -> tuple[Observations, Ints, Ints, np.ndarray]:
        own = block_of == block
        axles = rolled.axles and rows_where(rolled.axles, own[rolled.axles.cut])
        some = replace(rolled, route=np.where(own, rolled.route, -1), axles=axles)
        times = rows_where(timings, own[timings.cut])
        rows, place, first, reason = _runs(some, points, times, zones, every_zone)
        return rows, place, first, reason[own]

    blocks = range(block_of.max(initial=0) + 1)
    rows, places, firsts, reasons = zip(*parallel_map(of_block, blocks), strict=True)
    first = map(np.add, firsts, starts_of([*map(len, places)]))
    legs = _as_legs(stacked(*rows), np.concatenate(places), np.concatenate([*first]))
    _add_entries(rolled, points, legs)
    return legs, np.concatenate(reasons)


def _runs(
    rolled: RolledCuts, points: Points, timings: Timings, zones: bool, every_zone: bool
) -> tuple[Observations, Ints, Ints, np.ndarray]:
    """As `_free_runs`, on stretches and in zones; but last, each cut's reason for having none."""
    cuts, routed = len(rolled.route), rolled.route >= 0
    seen = passing_times(rolled, points, timings)
    timed = np.bincount(seen.cut, minlength=cuts) > 0
    own_route = points.on_route[seen.point, rolled.route[seen.cut]]
    strayed = np.bincount(seen.cut[~own_route], minlength=cuts) >= 2
    seen = rows_where(seen, own_route & routed[seen.cut])
    on_stretch = points.stretch[seen.point] >= 0

    rows = rows_where(seen, on_stretch & (zones | (seen.axle == 0)))
    rows, place, first, enough = _free_runs(rolled, points, rows)
    has_stretch, zoned = _has_stretch(points)[rolled.route], np.zeros(cuts, bool)
    if zones:
        rest, speeds = rows_where(seen, ~on_stretch), retarder_speeds(rolled)
        zoned[speeds.cut] = True
        taken = np.zeros((cuts, points.zone.shape[1]), bool)
        taken[rows.cut, _reached(rolled, rows) if every_zone else slice(None)] = True
        taken[np.bincount(rest.cut, minlength=cuts) >= MIN_POINTS] = False
        speeds = rows_where(speeds, ~taken[speeds.cut, _reached(rolled, speeds)])
        more, more_place, more_first, more_enough = _free_runs(
            rolled, points, stacked(rest, speeds)
        )
        first = np.concatenate([first, more_first + len(place)])
        rows, place = stacked(rows, more), np.concatenate([place, more_place])
        zoned, enough = zoned | more_enough, enough | (more_enough & ~has_stretch)

    reasons = {
        "no_stretch": ~has_stretch & ~zoned,
        "no_timings": ~timed & ~enough,
        "not_in_free_roll": enough,
        "off_route": strayed,
        "too_few_points": np.ones(cuts, bool),
    }
    return rows, place, first, np.array([*reasons], object)[np.argmax([*reasons.values()], axis=0)]


def _has_stretch(points: Points) -> Bools:
    """By route: whether some stretch has enough points on it."""
    member = points.stretch == np.arange(points.stretches)[:, None]
    return (member.astype(int) @ points.on_route >= MIN_POINTS).any(axis=0)


def _free_runs(
    rolled: RolledCuts, points: Points, seen: Observations
) -> tuple[Observations, Ints, Ints, Bools]:
    """The legs' observations, their places and where each leg starts.

    Last, by cut: whether there would be a leg if all of it were free roll.
    """
    enough = np.zeros(len(rolled.route), bool)
    if len(seen.cut) == 0:
        return seen, seen.cut, seen.cut, enough
    free, braked = _free_roll(rolled, seen)
    stretch = np.append(points.stretch, -1)[seen.point]
    zone = points.zone[rolled.route[seen.cut], _reached(rolled, seen)]
    place = np.where(stretch >= 0, stretch, zone)
    order = order_by(seen.cut * len(points.stretch_names) + place, seen.distance_m)
    enough[seen.cut[order[_in_full_runs(seen, order, place)]]] = True
    order = order[free[order]]
    order = order[_in_full_runs(seen, order, place, braked)]
    seen, place = rows_where(seen, order), place[order]
    return seen, place, run_starts(seen.cut, place, braked[order]), enough


def _in_full_runs(seen: Observations, order: Ints, *keys: Ints) -> Bools:
    """For each of `order`: whether its run of equal cut and keys can give a resistance."""
    if len(order) == 0:
        return np.zeros(0, bool)
    first = run_starts(*(key[order] for key in (seen.cut, *keys)))
    counts, point = np.diff(first, append=len(order)), seen.point[order]
    speeds = np.add.reduceat(point < 0, first)
    # The axles at one sensor give a speed, and no more than that.
    apart = np.maximum.reduceat(point, first) > np.minimum.reduceat(point, first)
    span_m = seen.distance_m[order[first + counts - 1]] - seen.distance_m[order[first]]
    first_axles = np.add.reduceat(seen.axle[order] != 0, first) == 0
    full = (speeds >= _MIN_SPEEDS) | ((counts >= MIN_POINTS) & apart)
    return np.repeat(full & (first_axles | (span_m >= _SHORTEST_LEG_M)), counts)


def _reached(rolled: RolledCuts, seen: Observations) -> Ints:
    """How many retarders the first axle had entered."""
    starts_m, route = rolled.retarder_spans_m[0], rolled.route[seen.cut]
    reached = np.zeros(len(route), np.int64)
    for start_m in starts_m.T:
        reached += seen.distance_m > start_m[route] + _RETARDER_EDGE_M
    return reached


def _free_roll(rolled: RolledCuts, seen: Observations) -> tuple[Bools, Ints]:
    """Whether each was in free roll, and how many retarders had braked the cut by then."""
    cut, log, distance_m = seen.cut, rolled.braking, seen.distance_m
    starts_m, ends_m = rolled.retarder_spans_m
    route, tail_m = rolled.route[cut], distance_m - rolled.cuts.wheelbase_m[cut]
    free = rolled.has_parted(cut, distance_m)
    opened_s = log.entered_s + log.applied_s + _OPENING_DOUBT_S * rolled.pass_sources.times_derived
    held = np.zeros(len(cut), np.int64)
    for position in range(starts_m.shape[1]):
        past = distance_m > starts_m[route, position] + _RETARDER_EDGE_M
        # An unlogged pass may have been braked all the way: NaN fails both comparisons.
        braked = past & (log.stage[cut, position] != 0)
        opened = seen.time_s >= opened_s[cut, position]
        free &= ~braked | opened | (tail_m >= ends_m[route, position] - _RETARDER_EDGE_M)
        held += braked
    return free, held


def _as_legs(seen: Observations, place: Ints, first: Ints) -> Legs:
    """Longer legs than `_MOST_POINTS` are thinned evenly."""
    whole = np.diff(first, append=len(place))
    counts = np.minimum(whole, _MOST_POINTS)
    leg, column = cell = np.repeat(np.arange(len(first)), counts), ranks_within(counts)
    rows = first[leg] + column * (whole - 1)[leg] // np.maximum(counts - 1, 1)[leg]
    shape = len(first), counts.max(initial=MIN_POINTS) + 1
    columns = []
    for values in seen[1:]:
        columns.append(np.full(shape, np.nan if values.dtype == float else -1))
        columns[-1][cell] = values[rows]
    return Legs._make([seen.cut[first], place[first], *columns, np.zeros(shape, bool)])


def _add_entries(rolled: RolledCuts, points: Points, legs: Legs) -> None:
    starts_m, _ = rolled.retarder_spans_m
    counts = legs.used.sum(axis=1)
    last_m = legs.distance_m[np.arange(len(counts)), counts - 1]
    for position in reversed(range(starts_m.shape[1])):
        start_m = starts_m[rolled.route[legs.cut], position]
        entered_s = rolled.braking.entered_s[legs.cut, position]
        ahead = (start_m > last_m) & (start_m <= last_m + _ENTRY_REACH_M)
        ahead &= legs.stretch < points.stretches
        ahead &= ~rolled.pass_sources.times_derived[legs.cut, position]
        cell = np.flatnonzero(ahead), counts[ahead]
        legs.entry[cell] = ~np.isnan(entered_s[ahead])
        legs.time_s[cell] = entered_s[ahead]
        legs.distance_m[cell] = np.where(legs.entry[cell], start_m[ahead], np.nan)
