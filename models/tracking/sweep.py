"""One sweep of the matcher: each sensor in turn reads the cuts that can have reached it."""

from dataclasses import dataclass

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints, ranks_within, rows_where, stacked
from humpyard.models.numerics.compiled import parallel_map
from humpyard.models.tracking.pattern_kernel import (
    AXLE_SCORE,
    FASTEST_M_S,
    SLOWEST_M_S,
    Patterns,
    Readings,
    Searches,
    Stream,
    flawless_readings,
    label_pulses,
    other_readings,
)
from humpyard.models.tracking.plan import Passes, Plan
from humpyard.models.tracking.pulses import Pulses
from humpyard.models.tracking.queue import sure_readings
from humpyard.models.tracking.sensors import Sensors

_ACCELERATION_SD_M_S2, _BRAKED_SD_M_S2 = 0.25, 0.7
_OFF_PLAN_COST = 4.0
_MOST_SLOWING = 4.0  # of the mean speed to the next sensor, against the speed at the last
_RUN_SLACK_M, _TRAIN_SLACK_S = 6.0, 600.0
_SEARCHES_AT_ONCE = 4096


@dataclass(frozen=True)
class Search:
    """`passes` and `axle` fill as it goes."""

    plan: Plan
    sensors: Sensors
    pulses: Pulses
    passes: Passes
    axle: Ints  # each pulse's, among all the plan's axles; −1 if none

    def sweep(self, patterns: Patterns, wanted: Bools, *, off_plan: bool) -> None:
        sensors, deepest = self.sensors, self.passes.deepest()
        for sensor in sensors.order:
            planned, seen = sensors.expects(sensor, self.plan.route), deepest >= 0
            in_reach = sensors.in_line[sensor][deepest] & (planned | off_plan)
            cuts = np.flatnonzero(wanted & np.where(seen, in_reach, planned))
            turns_off = ~planned[cuts] & sensors.on_route[deepest[cuts], self.plan.route[cuts]]
            found = self._look(sensor, patterns, cuts, np.where(turns_off, _OFF_PLAN_COST, 0.0))
            deeper = ~seen[found] | (sensors.depth[deepest[found]] < sensors.depth[sensor])
            deepest[found[deeper]] = sensor

    def forget(self, passes: Bools) -> None:
        """By cut and depth."""
        self._release(*np.nonzero(passes & self.passes.seen))

    def _look(self, sensor: int, patterns: Patterns, cuts: Ints, handicap: Floats) -> Ints:
        """Read these cuts at one sensor, but for those read without a flaw; return the new."""
        passes, depth, own = self.passes, self.sensors.depth[sensor], self.pulses.of(sensor)
        here = passes.sensor[cuts, depth] == sensor
        settled = here & (passes.lost[cuts, depth] + passes.added[cuts, depth] == 0)
        self._release(cuts[here & ~settled], depth)
        kept, cuts, handicap = cuts[settled], cuts[~settled], handicap[~settled]
        stream = Stream(
            self.pulses.time_s[own],
            self.axle[own] < 0,
            self.pulses.clock_variance_s2,
            _BRAKED_SD_M_S2 if self.sensors.braked[sensor] else _ACCELERATION_SD_M_S2,
            bool(self.sensors.apart[sensor]),
        )
        searches = self._searches(sensor, stream, cuts)
        kept_first, kept_last = (
            each[kept, depth] - own.start for each in (passes.first_pulse, passes.last_pulse)
        )

        def sure_of(readings: Readings) -> Readings:
            sure = sure_readings(
                np.append(cuts[readings.search], kept),
                np.append(readings.first_pulse, kept_first),
                np.append(readings.last_pulse, kept_last),
                np.append(
                    readings.score - handicap[readings.search],
                    AXLE_SCORE * (kept_last + 1 - kept_first),
                ),
            )
            return rows_where(readings, sure[: len(readings.search)])

        flawless, unread = flawless_readings(patterns, stream, searches), stream.free.copy()
        likely = sure_of(flawless)
        unread[_pulses_between(likely.first_pulse, likely.last_pulse)] = False
        readings = sure_of(_all_readings(patterns, stream, searches, flawless, unread))
        cut = cuts[readings.search]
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
        until_s = self.plan.until_s[cuts]
        slowest_m_s = np.maximum(seen_m_s / _MOST_SLOWING, SLOWEST_M_S)
        ends_s = seen_s + run_m / FASTEST_M_S, seen_s + run_m / slowest_m_s
        slack_s = np.where(seen, _RUN_SLACK_M / seen_m_s, _TRAIN_SLACK_S)
        from_s = np.where(seen, np.minimum(*ends_s), seen_s) - slack_s
        to_s = np.where(seen, np.maximum(*ends_s), until_s) + slack_s
        first, end = (np.searchsorted(stream.time_s, each) for each in (from_s, to_s))
        return Searches(cuts, first, end, seen_s, seen_m_s, run_m, until_s)

    def _release(self, cuts: Ints, depth: Ints | int) -> None:
        passes = self.passes
        first, last = passes.first_pulse[cuts, depth], passes.last_pulse[cuts, depth]
        self.axle[_pulses_between(first, last)] = -1
        passes.sensor[cuts, depth] = -1


def _all_readings(
    patterns: Patterns, stream: Stream, searches: Searches, flawless: Readings, unread: Bools
) -> Readings:
    """A few cuts at a time, as the first sensor has millions of readings in a month."""

    def read(first: int) -> Readings:
        own = np.arange(first, min(first + _SEARCHES_AT_ONCE, len(searches.cut)))
        others = other_readings(patterns, stream, rows_where(searches, own), unread)
        return others._replace(search=others.search + first)

    firsts = range(0, max(len(searches.cut), 1), _SEARCHES_AT_ONCE)
    return flawless.beside(stacked(*parallel_map(read, firsts)))


def _pulses_between(first: Ints, last: Ints) -> Ints:
    return np.repeat(first, last + 1 - first) + ranks_within(last + 1 - first)
