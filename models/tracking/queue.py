"""Cuts pass a sensor in the plan's order: picks one reading a cut, and says which are in doubt."""

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.numerics.compiled import kernel

# What the best queue must lead by, as a natural logarithm of odds: 20 to 1.
SURE_MARGIN = 3.0


def sure_readings(cut: Ints, first_pulse: Ints, last_pulse: Ints, score: Floats) -> Bools:
    """The readings that every queue within `SURE_MARGIN` of the best one shares.

    A queue takes at most one reading a cut, in the order of the cuts and of their pulses, and its
    score is their sum.
    """
    if not len(cut):
        return np.zeros(0, dtype=bool)
    order = np.argsort(cut, kind="stable")
    cut, first_pulse, last_pulse = (each[order] for each in (cut, first_pulse, last_pulse))
    score = score[order]
    end = int(last_pulse.max())
    ahead = _best_ending_in(cut, first_pulse, last_pulse, score)
    cuts, firsts, lasts = (each[::-1].copy() for each in (cut, end - last_pulse, end - first_pulse))
    through = ahead + _best_ending_in(cuts, firsts, lasts, score[::-1].copy())[::-1] - score
    likely = np.flatnonzero(through > ahead.max() - SURE_MARGIN)
    # A likely reading is sure if it can share a queue with every other one.
    cuts, firsts, lasts = cut[likely], first_pulse[likely], last_pulse[likely]
    alone = np.bincount(cuts)[cuts] == 1
    alone[1:] &= np.maximum.accumulate(lasts)[:-1] < firsts[1:]
    alone[:-1] &= np.minimum.accumulate(firsts[::-1])[::-1][1:] > lasts[:-1]
    sure = np.zeros(len(cut), dtype=bool)
    sure[order[likely]] = alone & (score[likely] >= SURE_MARGIN)
    return sure


@kernel
def _best_ending_in(cut: Ints, first_pulse: Ints, last_pulse: Ints, score: Floats) -> Floats:
    """The score of the best queue that ends in each reading, by a Fenwick tree over the pulses."""
    best, tree = np.empty(len(cut)), np.zeros(last_pulse.max() + 2)
    entered = 0
    for reading in range(len(cut)):
        while cut[entered] != cut[reading]:
            node = last_pulse[entered] + 1
            while node < len(tree) and tree[node] < best[entered]:
                tree[node] = best[entered]
                node += node & -node
            entered += 1
        node, before = first_pulse[reading], 0.0
        while node > 0:
            before = max(before, tree[node])
            node -= node & -node
        best[reading] = before + score[reading]
    return best
