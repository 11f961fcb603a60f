"""How far apart in time two cuts must leave the train.

A cut needs to itself each retarder that it shares with another, and the switch where they part.
Times run from the moment at which the cut parts from the train.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.planning.descents import Descents, Runs
from humpyard.models.planning.orders import Orders
from humpyard.models.rolling import Passage

TICK_S, _TICKS = 0.1, 6000
_TRACK_MARKS = 40


class Occupation(NamedTuple):
    """Runs at their places: the retarders by position, then the switches. NaN: never."""

    enter_s: Floats
    leave_s: Floats
    entry_m_s: Floats
    exit_m_s: Floats
    stop_s: Floats  # by run: when it comes to rest before its last place is clear


class Rivals(NamedTuple):
    """The cuts ahead that can hold one cut up, a row each."""

    cut: Ints
    chance: Floats  # (rivals, ticks): of catching it, by the time between their partings
    least_s: Floats  # between their partings, for a regulator or on a sorting track
    late_s: Floats  # (rivals, speeds): how much later it clears than at the speed of its draws
    early_s: Floats  # (rivals, speeds): how much sooner the cut behind it comes


@dataclass(frozen=True)
class Spacing:
    descents: Descents
    orders: Orders
    shod: Bools
    speeds_m_s: Floats

    @cached_property
    def _route(self) -> Ints:
        return self.descents.train.asked.route

    @cached_property
    def _marks_m(self) -> Floats:
        """The first axle's place as the cut enters each place, and as it has left each."""
        tree, (start_m, end_m) = self.descents.hump.tree, self.descents.spans_m
        leave_m = tree.leave_m[self._route] + self.descents.train.cuts.wheelbase_m[:, None]
        clear_m = end_m + self.descents.tail_m[:, None]
        return np.hstack([start_m, tree.enter_m[self._route], clear_m, leave_m])

    @cached_property
    def shared(self) -> Bools:
        """(cuts, cuts, places): those that the two cannot use at once."""
        hump, route = self.descents.hump, self._route
        retarder = hump.calibration.layout.retarder_at[route]
        parting = hump.tree.parting[route[:, None], route]
        switches = parting[..., None] == np.arange(hump.tree.switch.shape[1])
        return np.dstack([(retarder[:, None] == retarder) & (retarder >= 0), switches])

    @cached_property
    def parted_m(self) -> Floats:
        """Where each cut's first axle is as it parts from the train."""
        speed_m_s = np.full(len(self._route), self.speeds_m_s[0])
        return np.nan_to_num(self._expected(speed_m_s, self._marks_m).parted_m)

    @cached_property
    def by_speed(self) -> Occupation:
        """The expected runs, as (cuts, speeds, …)."""
        cut, speed = np.indices((len(self._route), len(self.speeds_m_s))).reshape(2, -1)
        runs = self.descents.expected(cut, self.speeds_m_s[speed])
        return self._occupation(runs, self.orders.trimmed_m_s[cut], self.orders.hoped_kn[cut])

    def expected(self, speed_m_s: Floats, marks_m: Floats) -> Passage:
        """Each cut at its expected resistance, at marks of its own."""
        passage = self._expected(speed_m_s, marks_m)
        return passage._replace(time_s=passage.time_s - (self.parted_m / speed_m_s)[:, None])

    def rivals(self, speed: Ints, gap_m: Floats, count: int) -> tuple[list[Rivals], Floats]:
        """For each cut, from `count` draws at these humping speeds; and its chance of stopping.

        A retarder of unknown power does its utmost to the cut ahead, and only what is proven
        to the cut behind.
        """
        orders, speed_m_s = self.orders, self.speeds_m_s[speed]
        runs, miss_m_s, grip, push_error, weight = self.descents.drawn(speed_m_s, count)
        aim_m_s = orders.trimmed_m_s[runs.cut] + miss_m_s
        ahead = behind = self._occupation(runs, aim_m_s, grip * orders.hoped_kn[runs.cut])
        if (orders.known_kn < orders.hoped_kn).any():
            behind = self._occupation(runs, aim_m_s, grip * orders.known_kn[runs.cut])
        free_s = ahead.leave_s + self.descents.hump.rules.switch_throw_s
        needed_s = behind.enter_s + (push_error * (gap_m / speed_m_s)[:, None])[..., None]

        least_s, at = self._least_s(speed_m_s), (np.arange(len(speed)), speed)
        late_s, early_s = (
            np.nan_to_num(sign * (times_s - times_s[at][:, None]))
            for sign, times_s in ((1, self.by_speed.leave_s), (-1, self.by_speed.enter_s))
        )
        latest_s = np.fmax.reduce(free_s, axis=1) + late_s.max(axis=1)
        soonest_s = np.fmin.reduce(needed_s, axis=1) - early_s.max(axis=1)
        stops_s = np.fmax.reduce(ahead.stop_s, axis=1)
        pushed_s, found = np.cumsum(gap_m) / self.speeds_m_s[-1], []
        for cut in range(len(speed)):
            shared = self.shared[:cut, cut]
            late, early = (
                np.where(shared[:, None], each, -np.inf).max(axis=2)
                for each in (late_s[:cut], early_s[cut])
            )
            # Most cuts are too far ahead to matter at any speed.
            most_s = np.fmax.reduce(np.where(shared, latest_s[:cut] - soonest_s[cut], 0), axis=1)
            fixed_s = np.fmax(stops_s[:cut], least_s[:cut, cut]) + (late.max(1) + early.max(1))
            near = np.flatnonzero(np.fmax(most_s, fixed_s) > pushed_s[cut] - pushed_s[:cut])
            chance = np.zeros((len(near), _TICKS + 1))
            for row, rival in zip(chance, near, strict=True):
                row[:] = _catching(
                    free_s[rival][:, shared[rival]], ahead.stop_s[rival],
                    needed_s[cut][:, shared[rival]], np.outer(weight[rival], weight[cut]),
                )  # fmt: skip
            found.append(Rivals(near, chance, least_s[near, cut], late[near], early[near]))
        return found, (weight * np.isfinite(ahead.stop_s)).sum(axis=1)

    def _expected(self, speed_m_s: Floats, marks_m: Floats) -> Passage:
        runs = self.descents.expected(np.arange(len(speed_m_s)), speed_m_s)
        return self.descents.rolled(runs, self.orders.trimmed_m_s, self.orders.hoped_kn, marks_m)

    def _occupation(self, runs: Runs, aim_m_s: Floats, force_kn: Floats) -> Occupation:
        marks_m = np.column_stack([0 * runs.speed_m_s, self._marks_m[runs.cut]])
        passage = self.descents.rolled(runs, aim_m_s, force_kn, marks_m)
        time_s = passage.time_s - (self.parted_m[runs.cut] / runs.speed_m_s)[:, None]
        # A cut that stops slows about evenly from the last mark that it passed.
        last = np.arange(len(time_s)), np.nanargmax(time_s, axis=1)
        stop_s = time_s[last] + 2 * (passage.stop_m - marks_m[last]) / passage.speed_m_s[last]
        columns = *np.hsplit(time_s[:, 1:], 2), *np.hsplit(passage.speed_m_s[:, 1:], 2), stop_s
        return Occupation._make(a.reshape(len(self._route), -1, *a.shape[1:]) for a in columns)

    def _least_s(self, speed_m_s: Floats) -> Floats:
        """(ahead, behind): on their expected runs, a regulator is free for each cut, and no cut
        strikes another that still rolls down its track."""
        hump, (cuts, asked, *_), route = self.descents.hump, self.descents.train, self._route
        ends, settings = hump.calibration.track_ends, hump.calibration.settings
        run_m = np.linspace(0, asked.distance_m.max(), _TRACK_MARKS)
        track_m = np.where(
            run_m < asked.distance_m[:, None], ends.exit_m[route, None] + run_m, np.nan
        )
        nose, tail = (
            self.expected(speed_m_s, track_m + by_m[:, None])
            for by_m in (-cuts.nose_m, self.descents.tail_m)
        )
        rolls = (run_m < (asked.distance_m - cuts.length_m)[:, None]) & ~self.shod[:, None]
        rolls &= tail.speed_m_s > settings.target_speed_m_s
        strikes = nose.speed_m_s - tail.speed_m_s[:, None] > settings.max_coupling_speed_m_s
        strikes &= rolls[:, None] & (route[:, None] == route)[..., None]
        apart_s = np.where(strikes, tail.time_s[:, None] - nose.time_s, -np.inf).max(axis=2)

        regulator = np.where(self.shod, hump.regulator[route], np.nan)
        free_s = nose.time_s[:, 0] + 60 * hump.busy_min(cuts.wagon_count)
        busy_s = free_s[:, None] - nose.time_s[:, 0]
        return np.fmax(apart_s, np.where(regulator[:, None] == regulator, busy_s, np.nan))


def _catching(free_s: Floats, stop_s: Floats, needed_s: Floats, weight: Floats) -> Floats:
    """The chance that one cut comes to a place before another has freed it, by ticks between them.

    Times are (draws, places), and every draw is set behind every other. A cut that stops in the
    way is a danger to those that have parted by then: after that, humping is halted.
    """
    apart_s = np.where(np.isnan(free_s).any(axis=1), stop_s, 0)[:, None]
    for free, needed in zip(free_s.T, needed_s.T, strict=True):
        apart_s = np.fmax(apart_s, free[:, None] - needed)
    tick = np.ceil(np.minimum(apart_s / TICK_S, _TICKS)).astype(np.int64)
    mass = np.bincount(tick.ravel(), weight.ravel(), _TICKS + 2)
    return np.cumsum(mass[:0:-1], dtype=float)[::-1]
