"""Picks the passing times that can measure a cut, and groups them into legs.

A leg is one cut's unbroken free roll over one stretch: parted from the train, and with no axle
in a closed retarder.
"""

from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Bools, Floats, Ints, ranks_within
from humpyard.models.layout import Layout
from humpyard.models.records import RolledCuts, Timings

MIN_POINTS = 3  # start time, start speed and w0
_ENTRY_REACH_M = 15.0


class Points(NamedTuple):
    """The layout's control points and stretches as arrays."""

    names: list[str]
    distance_m: Floats
    stretch: Ints  # −1 where none
    on_route: Bools  # (points, routes)
    stretch_names: list[str]
    stretch_span_m: Floats  # (stretches, 2): where its sections start and end


class Legs(NamedTuple):
    """A row a leg and a column a point, in rolling order; NaN or −1 pads a row.

    Where a retarder follows closely, its logged entry is one more point, marked by `entry`.
    """

    cut: Ints
    stretch: Ints
    point: Ints
    distance_m: Floats
    time_s: Floats
    entry: Bools


def points_of(layout: Layout) -> Points:
    points = list(layout.control_points.values())
    stretches = list(dict.fromkeys(point.stretch for point in points if point.stretch))
    spans_m = []
    for stretch in stretches:
        sections = [layout.sections[key] for key in layout.stretch_sections(stretch)]
        starts_m = [layout.distance_m(each.section_id) for each in sections]
        ends_m = [layout.distance_m(each.section_id, each.length_m) for each in sections]
        spans_m.append((min(starts_m, default=0.0), max(ends_m, default=0.0)))
    on_route = np.zeros((len(points), len(layout.routes)), bool)
    for index, point in enumerate(points):
        on_route[index, [layout.route_index[t] for t in layout.tracks_behind[point.section_id]]] = 1
    return Points(
        [point.control_point for point in points],
        np.array([layout.distance_m(point.section_id, point.offset_m) for point in points]),
        np.array([stretches.index(p.stretch) if p.stretch else -1 for p in points], np.int64),
        on_route,
        stretches,
        np.array(spans_m).reshape(-1, 2),
    )


def find_legs(rolled: RolledCuts, points: Points, timings: Timings) -> tuple[Legs, np.ndarray]:
    """The legs, and for each cut the reason it would have none."""
    cuts = len(rolled.route)
    cut, point, time_s = timings
    timed = np.bincount(cut, minlength=cuts) > 0
    usable = (points.stretch[point] >= 0) & (rolled.route[cut] >= 0)
    own_route = points.on_route[point, rolled.route[cut]]
    strayed = np.bincount(cut[usable & ~own_route], minlength=cuts) >= 2
    usable &= own_route
    cut, point, time_s = _first_passes(points, cut[usable], point[usable], time_s[usable])

    stretch, distance_m = points.stretch[point], points.distance_m[point]
    enough = np.zeros(cuts, bool)
    enough[cut[_run_lengths(cut, stretch) >= MIN_POINTS]] = True
    free, retarders_passed = _free_roll(rolled, cut, distance_m, time_s)
    kept = np.flatnonzero(free)
    kept = kept[_run_lengths(cut[kept], stretch[kept], retarders_passed[kept]) >= MIN_POINTS]

    first = _run_starts(cut[kept], stretch[kept], retarders_passed[kept])
    counts = np.diff(first, append=len(kept))
    cell = np.repeat(np.arange(len(first)), counts), ranks_within(counts)
    shape = len(first), counts.max(initial=MIN_POINTS) + 1
    legs = Legs(
        cut[kept][first],
        stretch[kept][first],
        np.full(shape, -1),
        np.full(shape, np.nan),
        np.full(shape, np.nan),
        np.zeros(shape, bool),
    )
    legs.point[cell], legs.distance_m[cell] = point[kept], distance_m[kept]
    legs.time_s[cell] = time_s[kept]
    _add_entries(rolled, legs, counts)

    reason = np.select(
        [~_has_stretch(points)[rolled.route], ~timed, enough, strayed],
        ["no_stretch", "no_timings", "not_in_free_roll", "off_route"],
        "too_few_points",
    )
    return legs, reason.astype(object)


def _has_stretch(points: Points) -> Bools:
    """By route: whether some stretch has enough points on it."""
    member = points.stretch == np.arange(len(points.stretch_names))[:, None]
    return (member.astype(int) @ points.on_route >= MIN_POINTS).any(axis=0)


def _first_passes(points: Points, cut: Ints, point: Ints, time_s: Floats) -> Timings:
    """In order of cut, stretch and distance. A bounce repeats a pass, so the first is kept."""
    rank = np.argsort(np.lexsort((points.distance_m, points.stretch)))
    key = cut * len(rank) + rank[point]
    order = np.argsort(key, kind="stable")
    first = _run_starts(key[order])
    return Timings(
        cut[order][first], point[order][first], np.minimum.reduceat(time_s[order], first)
    )


def _run_starts(*keys: Ints) -> Ints:
    """Where each run of equal keys starts."""
    changes = np.any([np.diff(key, prepend=-1) != 0 for key in keys], axis=0)
    return np.flatnonzero(changes)


def _run_lengths(*keys: Ints) -> Ints:
    """For each element, the length of the run that it is in."""
    lengths = np.diff(_run_starts(*keys), append=len(keys[0]))
    return np.repeat(lengths, lengths)


def _free_roll(
    rolled: RolledCuts, cut: Ints, distance_m: Floats, time_s: Floats
) -> tuple[Bools, Ints]:
    """Whether each pass was in free roll, and how many retarders had braked the cut by then."""
    starts_m, ends_m = rolled.retarder_spans_m
    log, route, tail_m = (
        rolled.braking,
        rolled.route[cut],
        distance_m - rolled.cuts.wheelbase_m[cut],
    )
    free, passed = rolled.has_parted(cut, distance_m), np.zeros(len(cut), np.int64)
    for position in range(starts_m.shape[1]):
        # An unlogged pass may have been braked all the way: NaN fails both comparisons.
        braked = (distance_m > starts_m[route, position]) & (log.stage[cut, position] != 0)
        opened = time_s >= (log.entered_s + log.applied_s)[cut, position]
        free &= ~braked | opened | (tail_m >= ends_m[route, position])
        passed += braked
    return free, passed


def _add_entries(rolled: RolledCuts, legs: Legs, counts: Ints) -> None:
    starts_m, _ = rolled.retarder_spans_m
    last_m = legs.distance_m[np.arange(len(counts)), counts - 1]
    for position in reversed(range(starts_m.shape[1])):
        start_m = starts_m[rolled.route[legs.cut], position]
        entered_s = rolled.braking.entered_s[legs.cut, position]
        ahead = (start_m > last_m) & (start_m <= last_m + _ENTRY_REACH_M)
        cell = np.flatnonzero(ahead), counts[ahead]
        legs.entry[cell] = ~np.isnan(entered_s[ahead])
        legs.time_s[cell] = entered_s[ahead]
        legs.distance_m[cell] = np.where(legs.entry[cell], start_m[ahead], np.nan)
