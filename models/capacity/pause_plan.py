"""The pauses in humping that keep every regulator free for the next cut, at the least delay.

A pause delays every later cut of its train, so one pause can settle several conflicts; but it
has a least length, so the greedy choice is not the best. This is an exact dynamic programme. A
plan is the delay of each cut so far, filed under the cut before which it pauses next; a plan
that another beats on everything that can still matter is dropped.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.numerics.arrays import Floats, Ints, dense, starts_of
from humpyard.models.numerics.compiled import inlined, kernel

_TINY_MIN = 1e-9
_FIRST_ROOM = 256


class PausePlan(NamedTuple):
    """A value for each cut."""

    pause_min: Floats  # in humping, just before this cut
    conflict_min: Floats  # how long its regulator would still be busy, were there no pauses


def plan_pauses(
    arrival_min: ArrayLike,
    busy_min: ArrayLike,
    regulator: ArrayLike,
    least_pause_min: float,
    train: ArrayLike = 0,
) -> PausePlan:
    """The best pauses for cuts in humping order. A regulator takes cuts in that order.

    `regulator` is −1 for a cut that needs none. `train` numbers the trains 0, 1, 2 … in turn.
    """
    arrivals_min = np.asarray(arrival_min, dtype=float)
    count = len(arrivals_min)
    trains, regulators = dense(train, count, np.int64), dense(regulator, count, np.int64)
    order = np.lexsort((regulators, trains))
    before, after = order[:-1], order[1:]
    shared = (trains[before] == trains[after]) & (regulators[before] == regulators[after])
    overlap_min = (arrivals_min + busy_min)[before] - arrivals_min[after]
    clash = shared & (regulators[after] >= 0) & (overlap_min > _TINY_MIN)

    lengths = np.bincount(trains)
    starts = starts_of(lengths)
    rival, conflict_min, pause_min = np.full(count, -1), np.zeros(count), np.zeros(count)
    rival[after[clash]] = (before - starts[trains[before]])[clash]
    conflict_min[after[clash]] = overlap_min[clash]
    room, longest = _FIRST_ROOM, int(lengths.max(initial=0))
    while not _plan_trains(
        starts, rival, conflict_min, float(least_pause_min),
        np.empty((room, longest)), np.empty(room, np.int64), np.empty(longest + 1, np.int64),
        pause_min,
    ):  # fmt: skip
        room *= 4
    return PausePlan(pause_min, conflict_min)


@inlined
def _beats(
    plans: Floats, one: int, other: int, at: int, rival: Ints, need: Floats, least: float
) -> bool:
    """Whether plan `one` does at least as well as `other`, whatever follows cut `at`."""
    beats = plans[one, at - 1] <= plans[other, at - 1] + _TINY_MIN
    anyway = plans[other, at - 1] + least
    cut = at
    while beats and cut < len(rival):
        if 0 <= rival[cut] < at:
            owed = max(plans[other, rival[cut]] + need[cut], anyway)
            beats = plans[one, rival[cut]] + need[cut] <= owed + _TINY_MIN
        cut += 1
    return beats


@kernel
def _plan_trains(
    starts: Ints,
    rivals: Ints,
    needs: Floats,
    least: float,
    plans: Floats,
    older: Ints,
    newest: Ints,
    pause_min: Floats,
) -> bool:
    """Fill `pause_min`; false if `plans` has too few rows.

    `newest[cut]` and `older[plan]` chain the plans that pause next before that cut.
    """
    for train in range(len(starts) - 1):
        first, count = starts[train], starts[train + 1] - starts[train]
        rival, need = rivals[first : first + count], needs[first : first + count]
        for cut in range(count + 1):
            newest[cut] = -1
        at = 0
        while at < count and rival[at] < 0:
            plans[0, at] = 0.0
            at += 1
        newest[at], older[0], used = 0, -1, 1

        for at in range(1, count):
            while newest[at] >= 0:
                # Take the chain's first plan off, trading it for any that beats it.
                plan = newest[at]
                other, newest[at] = older[plan], -1
                while other >= 0:
                    following = older[other]
                    if _beats(plans, other, plan, at, rival, need, least):
                        plan = other
                    elif not _beats(plans, plan, other, at, rival, need, least):
                        older[other], newest[at] = newest[at], other
                    other = following

                # Each later conflict is met by a new pause, or by making this one longer.
                delay = max(plans[plan, at - 1] + least, plans[plan, rival[at]] + need[at])
                for cut in range(at + 1, count + 1):
                    if cut < count and rival[cut] < 0:
                        continue
                    forced = cut == count or rival[cut] >= at
                    owed = np.inf if forced else plans[plan, rival[cut]] + need[cut]
                    if owed <= delay + _TINY_MIN:
                        continue
                    if used == len(plans):
                        return False
                    for each in range(cut):
                        plans[used, each] = plans[plan, each] if each < at else delay
                    older[used], newest[cut] = newest[cut], used
                    used += 1
                    if forced:
                        break
                    delay = owed

        best = plan = newest[count]
        while count and plan >= 0:
            if plans[plan, count - 1] < plans[best, count - 1]:
                best = plan
            plan = older[plan]
        for cut in range(1, count):
            pause_min[first + cut] = plans[best, cut] - plans[best, cut - 1]
    return True
