"""The humping speeds and pauses that keep each cut's chance of a catch-up within a risk.

A speed holds from the parting of the cut before until a cut's own. The search goes cut by cut,
and keeps the quickest safe way to each speed. That is the best plan where only neighbours
matter, and a safe one always.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.planning.spacing import TICK_S, Rivals

_PAUSE_STEPS_S = 2.0 ** np.arange(9, -1, -1)
_TIE_S = 1e-6  # against a change of speed that gains nothing


class Pace(NamedTuple):
    """A row a cut."""

    speed: Ints  # index of its humping speed
    pause_s: Floats  # just before it
    chance: Floats  # (cuts, cuts): of catching each cut ahead


class Limits(NamedTuple):
    risk: float
    least_pause_s: float
    speed_step_m_s: float  # from one cut to the next, unless the train stops between them


def best_pace(
    rivals: Sequence[Rivals],
    gap_m: Floats,
    stopped_s: Floats,
    allowed: Bools,
    speeds_m_s: Floats,
    limits: Limits,
) -> Pace:
    """`gap_m` is pushed, and `stopped_s` lost anyway, before each cut parts.

    `allowed` is (cuts, speeds).
    """
    count, own = len(gap_m), np.arange(len(speeds_m_s))
    # A row for each speed of the latest cut.
    parted_s, pause_s = np.zeros((2, len(own), count))
    speed, total_s = np.zeros((len(own), count), np.int64), np.zeros(len(own))
    change_m_s = np.abs(speeds_m_s[:, None] - speeds_m_s)
    for cut, ahead in enumerate(rivals):
        # (speed before, this speed)
        soonest_s = total_s[:, None] + stopped_s[cut] + gap_m[cut] / speeds_m_s
        lag_s = (
            parted_s[:, ahead.cut] + ahead.late_s[np.arange(len(ahead.cut)), speed[:, ahead.cut]]
        )
        apart_s = soonest_s[..., None] - lag_s[:, None] - ahead.early_s.T
        stops = cut == 0 or stopped_s[cut] > 0
        smooth = stops | (change_m_s <= limits.speed_step_m_s + 1e-9)

        wait_s = np.full(soonest_s.shape, (0 if stops else limits.least_pause_s) - 1.0)
        for step_s in _PAUSE_STEPS_S:
            wait_s += step_s * ~_is_safe(ahead, apart_s + (wait_s + step_s)[..., None], limits.risk)
        wait_s = np.where(smooth & _is_safe(ahead, apart_s, limits.risk), 0, np.fmax(wait_s + 1, 1))

        before = (soonest_s + wait_s + _TIE_S * change_m_s).argmin(axis=0)
        parted_s, pause_s, speed = parted_s[before], pause_s[before], speed[before]
        parted_s[:, cut] = (soonest_s + wait_s)[before, own]
        pause_s[:, cut], speed[:, cut] = wait_s[before, own], own
        total_s = np.where(allowed[cut], parted_s[:, cut], np.inf)

    best = total_s.argmin()
    parted, speed, chance = parted_s[best], speed[best], np.zeros((count, count))
    for cut, ahead in enumerate(rivals):
        late_s = ahead.late_s[np.arange(len(ahead.cut)), speed[ahead.cut]]
        apart_s = parted[cut] - parted[ahead.cut] - late_s - ahead.early_s[:, speed[cut]]
        chance[cut, ahead.cut] = _chances(ahead, apart_s)
    return Pace(speed, pause_s[best], chance)


def _chances(ahead: Rivals, apart_s: Floats) -> Floats:
    tick = np.nan_to_num(apart_s, nan=np.inf).clip(0, 1e6) / TICK_S
    last = ahead.chance.shape[1] - 1
    return ahead.chance[np.arange(len(ahead.cut)), np.minimum(tick, last).astype(np.int64)]


def _is_safe(ahead: Rivals, apart_s: Floats, risk: float) -> Bools:
    """The chances of catching each cut ahead are added, which errs on the safe side."""
    return (_chances(ahead, apart_s).sum(axis=-1) <= risk) & (apart_s >= ahead.least_s).all(axis=-1)
