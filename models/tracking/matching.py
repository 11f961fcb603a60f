"""Matches unlabelled axle pulses to the planned cuts, and drops the matches that are in doubt.

The first sweep looks for each cut on its planned route, with the rough axle spacing of the list.
What it finds measures that spacing. The second reads again whatever was flawed or missing, and
looks on the other routes for the cuts that vanished.
"""

from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Ints
from humpyard.models.tracking.pattern_kernel import COUPLED_M
from humpyard.models.tracking.plan import Passes, Plan
from humpyard.models.tracking.pulses import Pulses
from humpyard.models.tracking.sensors import Sensors
from humpyard.models.tracking.spacing import Gaps, listed_gaps, measured_gaps
from humpyard.models.tracking.sweep import Search

_LEAST_FOLLOWED_SHARE, _MOSTLY = 0.5, 0.8
_LONGEST_INFERRED_S = 0.7  # from a first axle whose pulse was lost, to the second
_FEWEST_WITNESSES = 3  # sensors of a cut, or cuts of a train, that chance will not explain


class Match(NamedTuple):
    passes: Passes
    timed: Bools  # by cut and depth: it rolled freely, and its first axle's time can be trusted
    axle: Ints  # each pulse's, among all the plan's axles; −1 if none
    placed: Bools  # by pulse: the same as `timed`, of its own axle
    gaps: Gaps
    not_as_listed: Bools  # by cut: its axles are not those of the list


def match_pulses(plan: Plan, sensors: Sensors, pulses: Pulses) -> Match:
    deepest = int(sensors.depth.max(initial=0)) if len(pulses.time_s) else 0
    passes = Passes.none(len(plan.train), deepest + 1)
    axle, gaps = np.full(len(pulses.time_s), -1), listed_gaps(plan.cuts)
    wanted = np.ones(len(plan.train), dtype=bool)
    if not len(axle) or not len(wanted):
        return Match(passes, passes.seen, axle, axle >= 0, gaps, ~wanted)
    search = Search(plan, sensors, pulses, passes, axle)
    search.sweep(gaps.patterns(plan.cuts), wanted, off_plan=False)
    followed = _followed(search)
    wanted = ~_in_other_trains(plan, passes.deepest() >= 0, followed)
    search.forget(~(wanted & followed)[:, None])
    if not (sensors.trunk & sensors.apart).any():
        # Near the crest a cut runs into the next, so it is better found from further down.
        search.forget(~sensors.apart[passes.sensor])
    search.sweep(measured_gaps(gaps, pulses, axle).patterns(plan.cuts), wanted, off_plan=True)
    not_as_listed = _not_as_listed(search)
    search.forget((not_as_listed | _across_clock_steps(passes, pulses))[:, None])

    inferred_s = pulses.time_s[passes.first_pulse] - passes.time_s
    return Match(
        passes,
        passes.seen & ~plan.no_hump[:, None] & (inferred_s < _LONGEST_INFERRED_S),
        axle,
        ~plan.no_hump[plan.axle_cut][axle] & _with_their_bogies(axle, gaps),
        measured_gaps(gaps, pulses, axle),
        not_as_listed,
    )


def _with_their_bogies(axle: Ints, gaps: Gaps) -> Bools:
    """A pulse that lost its neighbour in the bogie might be that neighbour's."""
    follows = np.diff(axle, prepend=-1) == 1
    return (
        (axle >= 0)
        & (follows | ~gaps.in_bogie[axle])
        & (np.roll(follows, -1) | ~np.roll(gaps.in_bogie, -1)[axle])
    )


def _followed(search: Search) -> Bools:
    """Whether each cut was seen beyond the last switch that a working sensor lies behind."""
    plan, sensors, pulses = search.plan, search.sensors, search.pulses
    tracks = sensors.on_route.sum(axis=1)
    fewest = np.full(len(plan.train), tracks.max())
    for sensor in range(len(tracks)):
        time_s = pulses.time_s[pulses.of(sensor)]
        cuts = np.flatnonzero(sensors.expects(sensor, plan.route))
        first, end = time_s.searchsorted([plan.humped_s[cuts], plan.until_s[cuts]])
        cuts = cuts[end > first]
        fewest[cuts] = np.minimum(fewest[cuts], tracks[sensor])
    deepest = search.passes.deepest()
    return (deepest >= 0) & (tracks[deepest] <= fewest)


def _in_other_trains(plan: Plan, seen: Bools, followed: Bools) -> Bools:
    """The cuts of trains that matched some other train's pulses, as their routes betray."""
    listed, begun, ended = (
        np.bincount(plan.train, ~plan.no_hump & each) for each in (True, seen, followed)
    )
    one_misrouted = (begun - ended <= 1) & (begun == listed)
    in_a_row = np.bincount(plan.train, followed & np.roll(followed, 1))
    log_cut_short = (in_a_row >= _FEWEST_WITNESSES) & (ended >= _MOSTLY * begun)
    return ((ended < _LEAST_FOLLOWED_SHARE * listed) & ~one_misrouted & ~log_cut_short)[plan.train]


def _across_clock_steps(passes: Passes, pulses: Pulses) -> Bools:
    """Cuts that were rolling as the clock stepped back: their times belong to two clocks."""
    first_s = np.where(passes.seen, passes.time_s, np.inf).min(axis=1)
    last_s = np.where(passes.seen, passes.tail_s, -np.inf).max(axis=1)
    from_s, to_s = pulses.relived_s
    return np.searchsorted(from_s, last_s) > np.searchsorted(to_s, first_s)


def _not_as_listed(search: Search) -> Bools:
    """Cuts with more axles than listed at most sensors, or with one that no sensor saw."""
    plan, passes, axle = search.plan, search.passes, search.axle
    apart = passes.seen & search.sensors.apart[passes.sensor]
    stray_s = np.append(np.where(axle < 0, search.pulses.time_s, np.nan), np.nan)
    ahead_m = (passes.time_s - stray_s[passes.first_pulse - 1]) * passes.speed_m_s
    behind_m = (stray_s[passes.last_pulse + 1] - passes.tail_s) * passes.tail_m_s
    coupled = np.fmin(np.abs(ahead_m), np.abs(behind_m)) < COUPLED_M
    more = (apart & (coupled | (passes.added > 1))).sum(axis=1)
    sightings = np.bincount(axle + 1, minlength=plan.cuts.axle_start[-1] + 1)[1:]
    fewer = np.minimum.reduceat(sightings, plan.cuts.axle_start[:-1]) == 0
    return np.asarray(
        ~plan.no_hump
        & (
            (more > np.maximum(apart.sum(axis=1) / 2, 1))
            | (fewer & (passes.seen.sum(axis=1) >= _FEWEST_WITNESSES))
        )
    )
