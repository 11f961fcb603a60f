"""Matches unlabelled axle pulses to the planned cuts, sensor by sensor.

The first sweep looks for each cut on its planned route, with the rough axle spacing of the list.
What it finds measures that spacing. The second sweep reads again whatever was flawed or missing,
and looks on the other routes for the cuts that vanished.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Bools, Floats, Ints, ranks_within
from humpyard.models.cuts import Cuts
from humpyard.models.tracking.pattern_kernel import (
    AXLE_SCORE,
    COUPLED_M,
    FASTEST_M_S,
    SLOWEST_M_S,
    Patterns,
    Readings,
    Searches,
    Stream,
    label_pulses,
    readings_of,
)
from humpyard.models.tracking.pulses import Pulses
from humpyard.models.tracking.queue import sure_readings
from humpyard.models.tracking.sensors import Sensors
from humpyard.models.tracking.spacing import Gaps, listed_gaps, measured_gaps

APART_FROM_M = 20.0  # from the crest: by here a cut has drawn clear of the next
_ACCELERATION_SD_M_S2, _BRAKED_SD_M_S2 = 0.25, 0.7
_OFF_PLAN_COST = 4.0
_MOST_SLOWING = 4.0  # of the mean speed to the next sensor, against the speed at the last
_RUN_SLACK_M = 6.0
# A train is looked for from its start to the next one's, within these bounds and with this slack.
_SHORTEST_TRAIN_S, _LONGEST_TRAIN_S, _TRAIN_SLACK_S = 1800.0, 12 * 3600.0, 600.0
_LEAST_FOLLOWED_SHARE = 1 / 3
_LONGEST_INFERRED_S = 0.7


class Plan(NamedTuple):
    """The listed cuts in rolling order."""

    cuts: Cuts
    train: Ints  # rising from 0
    humped_s: Floats
    route: Ints  # −1 where the layout has no such track
    no_hump: Bools

    @property
    def axle_cut(self) -> Ints:
        return np.repeat(np.arange(len(self.train)), np.diff(self.cuts.axle_start))


class Passes(NamedTuple):
    """By cut and the sensor's depth. Where `sensor` is −1 the rest means nothing."""

    sensor: Ints
    first_pulse: Ints
    last_pulse: Ints
    first_axle: Ints
    flaws: Ints
    time_s: Floats
    speed_m_s: Floats
    tail_s: Floats
    tail_m_s: Floats

    def deepest(self) -> Ints:
        """The last sensor that saw each cut; −1 if none did."""
        depth = self.sensor.shape[1] - 1 - (self.sensor[:, ::-1] >= 0).argmax(axis=1)
        return self.sensor[np.arange(len(depth)), depth]


class Match(NamedTuple):
    passes: Passes
    timed: Bools  # by cut and depth: it rolled freely, and its first axle's time can be trusted
    axle: Ints  # each pulse's, among all the plan's axles; −1 if none
    placed: Bools  # by pulse: the same, of its own axle
    gaps: Gaps
    not_as_listed: Bools  # by cut: it rolled with axles that the list does not have


def match_pulses(plan: Plan, sensors: Sensors, pulses: Pulses) -> Match:
    shape = len(plan.train), int(sensors.depth.max(initial=0)) + 1
    passes = Passes._make([*np.full((5, *shape), -1), *np.full((4, *shape), np.nan)])
    search = _Search(plan, sensors, pulses, passes, np.full(len(pulses.time_s), -1))
    gaps = listed_gaps(plan.cuts)
    if not len(pulses.time_s) or not len(plan.train):
        unseen = np.zeros(shape, dtype=bool)
        return Match(passes, unseen, search.axle, search.axle >= 0, gaps, unseen[:, 0])
    search.sweep(gaps, np.ones(len(plan.train), dtype=bool), off_plan=False)
    strangers = search.in_other_trains()
    search.forget(strangers)
    gaps = measured_gaps(gaps, pulses.time_s, search.axle, pulses.clock_variance_s2)
    search.sweep(gaps, ~strangers, off_plan=True)
    not_as_listed = search.with_unlisted_axles()
    search.forget(not_as_listed | search.across_clock_steps())

    seen = passes.sensor >= 0
    inferred_s = pulses.time_s[passes.first_pulse] - passes.time_s
    gaps = gaps._replace(measured=gaps.measured & seen.any(axis=1)[plan.axle_cut])
    rolls = np.append(~plan.no_hump[plan.axle_cut], False)[search.axle]
    placed = rolls & _with_their_bogies(search.axle, gaps)
    timed = seen & ~plan.no_hump[:, None] & (inferred_s < _LONGEST_INFERRED_S)
    return Match(passes, timed, search.axle, placed, gaps, not_as_listed)


def _with_their_bogies(axle: Ints, gaps: Gaps) -> Bools:
    """A pulse that lost its neighbour in the bogie might be that neighbour's."""
    follows = np.diff(axle, prepend=-1) == 1
    return (
        (axle >= 0)
        & (follows | ~gaps.in_bogie[axle])
        & (np.roll(follows, -1) | ~np.roll(gaps.in_bogie, -1)[axle])
    )


@dataclass(frozen=True)
class _Search:
    """`passes` and `axle` fill as it goes."""

    plan: Plan
    sensors: Sensors
    pulses: Pulses
    passes: Passes
    axle: Ints

    def sweep(self, gaps: Gaps, wanted: Bools, *, off_plan: bool) -> None:
        sensors, patterns = self.sensors, gaps.patterns(self.plan.cuts)
        deepest = self.passes.deepest()
        for sensor in sensors.order:
            planned = self._planned(sensor)
            seen = deepest >= 0
            within_reach = sensors.in_line[sensor][deepest]
            cuts = np.flatnonzero(
                wanted & np.where(seen, within_reach & (planned | off_plan), planned)
            )
            turns_off = ~planned[cuts] & sensors.on_route[deepest[cuts], self.plan.route[cuts]]
            found = self._look(sensor, patterns, cuts, _OFF_PLAN_COST * turns_off)
            deeper = ~seen[found] | (sensors.depth[deepest[found]] < sensors.depth[sensor])
            deepest[found[deeper]] = sensor

    def _planned(self, sensor: int) -> Bools:
        """A cut for an unknown track is expected on the trunk only."""
        on_route = self.sensors.on_route[sensor]
        return np.append(on_route, on_route.all())[self.plan.route]

    def _look(self, sensor: int, patterns: Patterns, cuts: Ints, handicap: Floats) -> Ints:
        """Read these cuts at one sensor, but for those read without a flaw; return the new."""
        passes, depth, own = self.passes, self.sensors.depth[sensor], self.pulses.of(sensor)
        here = passes.sensor[cuts, depth] == sensor
        settled = here & (passes.flaws[cuts, depth] == 0)
        self._release(cuts[here & ~settled], depth)
        kept, cuts, handicap = cuts[settled], cuts[~settled], handicap[~settled]
        stream = Stream(
            self.pulses.time_s[own],
            self.axle[own] < 0,
            self.pulses.clock_variance_s2,
            _BRAKED_SD_M_S2 if self.sensors.braked[sensor] else _ACCELERATION_SD_M_S2,
            bool(self.sensors.distance_m[sensor] >= APART_FROM_M),
        )
        readings = readings_of(patterns, stream, self._searches(sensor, stream, cuts))
        cut = cuts[readings.search]

        queue = (
            np.concatenate(pair)
            for pair in (
                (cut, kept),
                (readings.first_pulse, passes.first_pulse[kept, depth] - own.start),
                (readings.last_pulse, passes.last_pulse[kept, depth] - own.start),
                (
                    readings.score - handicap[readings.search],
                    AXLE_SCORE * np.diff(patterns.axle_start)[kept],
                ),
            )
        )
        sure = sure_readings(*queue)[: len(cut)]
        cut, readings = cut[sure], Readings._make(column[sure] for column in readings)
        label_pulses(patterns, stream, cut, readings, self.axle[own])
        passes.sensor[cut, depth] = sensor
        for name in Passes._fields[1:]:
            offset = own.start if name.endswith("_pulse") else 0
            getattr(passes, name)[cut, depth] = getattr(readings, name) + offset
        return cut

    def _searches(self, sensor: int, stream: Stream, cuts: Ints) -> Searches:
        """From the nearest sensor that saw each cut, or else through its train's whole time."""
        others, distance_m = self.passes.sensor[cuts], self.sensors.distance_m
        runs_m = distance_m[sensor] - np.append(distance_m, np.inf)[others]
        nearest = np.abs(runs_m).argmin(axis=1)
        run_m = runs_m[np.arange(len(cuts)), nearest]
        seen = np.isfinite(run_m)
        seen_s = np.where(seen, self.passes.time_s[cuts, nearest], self.plan.humped_s[cuts])
        seen_m_s = np.where(seen, self.passes.speed_m_s[cuts, nearest], np.nan)
        slowest_m_s = np.maximum(seen_m_s / _MOST_SLOWING, SLOWEST_M_S)
        ends_s = run_m / FASTEST_M_S, run_m / slowest_m_s
        slack_s = np.where(seen, _RUN_SLACK_M / seen_m_s, _TRAIN_SLACK_S)
        from_s = seen_s + np.where(seen, np.minimum(*ends_s), 0) - slack_s
        to_s = seen_s + np.where(seen, np.maximum(*ends_s), self._train_span_s[cuts]) + slack_s
        first, end = (np.searchsorted(stream.time_s, each) for each in (from_s, to_s))
        return Searches(cuts, first, end, seen_s, seen_m_s, run_m)

    @cached_property
    def _train_span_s(self) -> Floats:
        humped_s = self.plan.humped_s
        next_s = np.append(humped_s, np.inf)[np.searchsorted(humped_s, humped_s, side="right")]
        return np.clip(next_s - humped_s, _SHORTEST_TRAIN_S, _LONGEST_TRAIN_S)

    def _release(self, cuts: Ints, depth: Ints | int) -> None:
        first = self.passes.first_pulse[cuts, depth]
        count = self.passes.last_pulse[cuts, depth] + 1 - first
        self.axle[np.repeat(first, count) + ranks_within(count)] = -1
        self.passes.sensor[cuts, depth] = -1

    def forget(self, cuts: Bools) -> None:
        self._release(*np.nonzero(cuts[:, None] & (self.passes.sensor >= 0)))

    def in_other_trains(self) -> Bools:
        """The cuts of trains that matched some other train's pulses, as their routes betray."""
        plan, sensors = self.plan, self.sensors
        tracks = sensors.on_route.sum(axis=1)
        fewest = np.full(len(plan.train), tracks.max())
        for sensor in range(len(tracks)):
            time_s = self.pulses.time_s[self.pulses.of(sensor)]
            cuts = np.flatnonzero(self._planned(sensor))
            from_s = plan.humped_s[cuts]
            to_s = from_s + self._train_span_s[cuts]
            cuts = cuts[np.searchsorted(time_s, to_s) > np.searchsorted(time_s, from_s)]
            fewest[cuts] = np.minimum(fewest[cuts], tracks[sensor])
        deepest, rolls = self.passes.deepest(), ~plan.no_hump
        listed, seen, followed = (
            np.bincount(plan.train, rolls & each)
            for each in (True, deepest >= 0, (deepest >= 0) & (tracks[deepest] <= fewest))
        )
        one_misrouted = (seen - followed <= 1) & (seen == listed)
        return ((followed < _LEAST_FOLLOWED_SHARE * seen) & ~one_misrouted)[plan.train]

    def across_clock_steps(self) -> Bools:
        """Cuts that were rolling as the clock stepped back: their times belong to two clocks."""
        seen = self.passes.sensor >= 0
        first_s = np.where(seen, self.passes.time_s, np.inf).min(axis=1)
        last_s = np.where(seen, self.passes.tail_s, -np.inf).max(axis=1)
        from_s, to_s = self.pulses.relived_s
        return np.searchsorted(from_s, last_s) > np.searchsorted(to_s, first_s)

    def with_unlisted_axles(self) -> Bools:
        """Cuts that most sensors saw with nobody's pulses coupled to them."""
        passes = self.passes
        apart = np.append(self.sensors.distance_m >= APART_FROM_M, False)[passes.sensor]
        stray_s = np.append(np.where(self.axle < 0, self.pulses.time_s, np.nan), np.nan)
        ahead_m = (passes.time_s - stray_s[passes.first_pulse - 1]) * passes.speed_m_s
        behind_m = (stray_s[passes.last_pulse + 1] - passes.tail_s) * passes.tail_m_s
        crowded = apart & (np.fmin(np.abs(ahead_m), np.abs(behind_m)) < COUPLED_M)
        return (crowded.sum(axis=1) > np.maximum(apart.sum(axis=1) / 2, 1)) & ~self.plan.no_hump
