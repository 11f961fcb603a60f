"""What did not go as planned: wrong routes, cuts that stayed coupled, and close calls."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.tracking.pattern_kernel import COUPLED_M
from humpyard.models.tracking.plan import Passes, Plan
from humpyard.models.tracking.pulses import Pulses
from humpyard.models.tracking.sensors import Sensors
from humpyard.models.yard.layout import Layout, Section

_LEAST_COUPLED_SHARE = 0.8
_SENSOR_REACH_M = 25.0  # a pass further than this from a switch does not time it
_MOST_UNSEEN_IN_A_ROW = 2  # more trains than this without a trace are a gap in the logs
_NEIGHBOUR_S = 6 * 3600.0


class Sightings(NamedTuple):
    """A cut was seen on a section, by its index in the layout."""

    cut: Ints
    section: Ints


class Misroutes(NamedTuple):
    cut: Ints
    route: Ints  # −1 if the logs leave several open
    followed: Ints  # the cut ahead, if it went there too; else −1
    switch: list[str]  # the leg that it should not have taken


class CatchUps(NamedTuple):
    cut: Ints
    ahead: Ints
    switch: list[str]
    gap_s: Floats


def leaders_of(plan: Plan, sensors: Sensors, passes: Passes) -> Ints:
    """The cut at the head of the one that each really rolled in: itself, if it was uncoupled."""
    both = passes.seen[1:] & passes.seen[:-1]
    same = both & (passes.sensor[1:] == passes.sensor[:-1])
    judged = same & sensors.apart[passes.sensor[1:]]
    speed_m_s = (passes.speed_m_s[1:] + passes.tail_m_s[:-1]) / 2
    gap_m = (passes.time_s[1:] - passes.tail_s[:-1]) * speed_m_s
    close = (judged & (gap_m < COUPLED_M)).sum(axis=1)
    coupled = (
        (close >= np.maximum(_LEAST_COUPLED_SHARE * judged.sum(axis=1), 1))
        & (both == same).all(axis=1)
        & (np.diff(plan.train) == 0)
        & ~(plan.no_hump[1:] | plan.no_hump[:-1])
    )
    return np.maximum.accumulate(np.arange(len(plan.train)) * np.append(True, ~coupled))


def misroutes(plan: Plan, layout: Layout, sightings: Sightings) -> Misroutes:
    """Cuts seen off their route, where some other route explains every sighting.

    A stray record thus misroutes nothing, since the cut's other records contradict it.
    """
    over = layout.routes_over(layout.sections)
    cut, section = sightings
    off_plan = ~over[section, plan.route[cut]] & (plan.route[cut] >= 0) & ~plan.no_hump[cut]
    suspects = np.unique(cut[off_plan])
    own = np.isin(cut, suspects)
    open_routes = np.ones((len(suspects), over.shape[1]), dtype=bool)
    np.logical_and.at(open_routes, np.searchsorted(suspects, cut[own]), over[section[own]])
    cut, open_routes = suspects[open_routes.any(axis=1)], open_routes[open_routes.any(axis=1)]

    ahead = np.where((cut > 0) & (plan.train[cut - 1] == plan.train[cut]), cut - 1, -1)
    follows = (ahead >= 0) & open_routes[np.arange(len(cut)), plan.route[ahead]]
    some_route = np.where(follows, plan.route[ahead], open_routes.argmax(axis=1))
    routes = list(layout.routes.values())
    legs = [
        next(s.section_id for s in routes[taken].sections if s not in routes[planned].sections)
        for taken, planned in zip(some_route, plan.route[cut], strict=True)
    ]
    known = follows | (open_routes.sum(axis=1) == 1)
    return Misroutes(cut, np.where(known, some_route, -1), np.where(follows, ahead, -1), legs)


def near_catch_ups(
    plan: Plan, route: Ints, layout: Layout, sensors: Sensors, passes: Passes, least_gap_s: float
) -> CatchUps:
    """Cuts that entered a switch too soon after the one before had cleared it by another leg."""
    switches: dict[str | None, list[Section]] = defaultdict(list)
    for section in layout.sections.values():
        if section.kind == "switch":
            switches[section.after].append(section)
    found: list[tuple[Ints, Ints, Floats]] = [(route[:0], route[:0], np.zeros(0))]
    names: list[str] = []
    for legs in switches.values() if passes.seen.any() else ():
        over = layout.routes_over(leg.section_id for leg in legs)
        cuts = np.flatnonzero(np.append(over.any(axis=0), False)[route] & ~plan.no_hump)
        leg = over.argmax(axis=0)[route[cuts]]
        start_m = layout.distance_m(legs[0].section_id)
        end_m = start_m + np.array([each.length_m for each in legs])[leg]
        distance_m = np.append(sensors.distance_m, np.inf)[passes.sensor[cuts]]
        enters_s = _time_at(start_m - distance_m, passes.time_s[cuts], passes.speed_m_s[cuts])
        clears_s = _time_at(end_m[:, None] - distance_m, passes.tail_s[cuts], passes.tail_m_s[cuts])
        gap_s = enters_s[1:] - clears_s[:-1]
        close = (gap_s < least_gap_s) & (np.diff(leg) != 0)
        found.append((cuts[1:][close], cuts[:-1][close], gap_s[close]))
        names += [legs[index].section_id for index in leg[1:][close]]
    cut, ahead, gap_s = (np.concatenate(column) for column in zip(*found, strict=True))
    return CatchUps(cut, ahead, names, gap_s)


def _time_at(beyond_m: Floats, time_s: Floats, speed_m_s: Floats) -> Floats:
    """When each cut was at a place that lies so far beyond each sensor, by the nearest one."""
    at = np.arange(len(beyond_m)), np.abs(beyond_m).argmin(axis=1)
    reach_m = np.where(np.abs(beyond_m[at]) <= _SENSOR_REACH_M, beyond_m[at], np.nan)
    return time_s[at] + reach_m / speed_m_s[at]


def never_rolled(plan: Plan, sensors: Sensors, pulses: Pulses, axle: Ints, seen: Bools) -> Bools:
    """The cuts of trains that left no trace while the logs were running.

    `axle` is by pulse, and `seen` by cut. Where a trunk sensor has as many stray pulses as half of
    a train's axles, they may be that train, rolling otherwise than listed.
    """
    _, first = np.unique(plan.train, return_index=True)
    humped_s, traced = plan.humped_s[first], np.flatnonzero(np.bincount(plan.train, seen))
    if not len(traced):
        return np.zeros(len(seen), dtype=bool)
    trains = np.arange(len(first))
    before = traced[np.maximum(np.searchsorted(traced, trains, side="right") - 1, 0)]
    after = traced[np.minimum(np.searchsorted(traced, trains), len(traced) - 1)]
    strays = np.zeros(len(first))
    for own in map(pulses.of, np.flatnonzero(sensors.trunk).tolist()):
        stray_s = pulses.time_s[own][axle[own] < 0]
        between = np.searchsorted(stray_s, humped_s[after]) - np.searchsorted(stray_s, humped_s)
        strays = np.maximum(strays, between)
    return np.asarray(
        (before < trains)
        & (trains < after)
        & (after - before <= _MOST_UNSEEN_IN_A_ROW + 1)
        & (humped_s[after] - humped_s[before] <= _NEIGHBOUR_S)
        & (strays < np.bincount(plan.train, np.diff(plan.cuts.axle_start) * ~plan.no_hump) / 2)
    )[plan.train]
