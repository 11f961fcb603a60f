"""Finds control points that are not where the records put them."""

from typing import NamedTuple

import numpy as np

from humpyard.models.constants import SD_PER_MAD
from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.numerics.change_points import critical_z, daily_sums, likeliest_step
from humpyard.models.resistance.least_squares import Solution
from humpyard.models.resistance.legs import Legs
from humpyard.models.resistance.settings import ResistanceSettings

_CLIPPED_SIGMAS = 3.0  # so that one wrong time cannot raise an alarm
_FEWEST_LEGS = 8
_MEDIAN_SE_FACTOR = 1.2533
_USUAL_SPREAD_N_KN = 0.7


class Move(NamedTuple):
    """A point's offset from `first_day` up to, not including, `end_day`."""

    point: int
    first_day: int
    end_day: int
    offset_m: float
    se_m: float
    legs: int


def find_moves(
    legs: Legs,
    day: Ints,
    speed_m_s: Floats,
    fit: Solution,
    excess_n_kn: Floats,
    settings: ResistanceSettings,
) -> list[Move]:
    """The most suspect point of each stretch whose misses are one-sided, before or after a day.

    A moved point makes its neighbours miss too, so correct what this returns and look again.
    `day` counts from 0. `excess_n_kn` is each leg's w0, all points kept, less the usual one.
    """
    leg, column = np.nonzero(~np.isnan(fit.miss_s))
    if len(leg) == 0:
        return []
    point, shape = legs.point[leg, column], (legs.point.max() + 1, day.max() + 1)
    miss_s, sd_s = fit.miss_s[leg, column], fit.miss_sd_s[leg, column]
    clipped = np.clip(miss_s / sd_s, -_CLIPPED_SIGMAS, _CLIPPED_SIGMAS)
    sums = daily_sums(point, day[leg], clipped, shape)
    counts = daily_sums(point, day[leg], np.ones(len(leg)), shape)
    step = likeliest_step(sums, counts, _FEWEST_LEGS)
    level_z = np.abs(sums.sum(axis=1)) / np.sqrt(np.maximum(counts.sum(axis=1), 1))
    limit = critical_z(settings.false_alarm_rate, int(np.count_nonzero(counts)))

    # How well blaming each point explains the leg, a plausible w0 included. With one point to
    # spare the misses alone blame all points equally.
    pull = fit.gain[leg, column] / (fit.variance[leg] + _USUAL_SPREAD_N_KN**2)
    blame = (miss_s / sd_s**2 + pull * excess_n_kn[leg]) / np.sqrt(
        1 / sd_s**2 + pull * fit.gain[leg, column]
    )
    offset_m = miss_s * speed_m_s[leg, column]

    moves = []
    suspect = np.maximum(step.z, level_z) > limit
    for stretch in np.unique(legs.stretch[leg[suspect[point]]]):
        on_stretch = legs.stretch[leg] == stretch
        own = np.unique(point[on_stretch])
        clearest = own[step.z[own].argmax()]
        split = [int(step.day[clearest])] if step.z[clearest] > limit else []
        for first_day, end_day in zip([0, *split], [*split, shape[1]], strict=True):
            within = np.flatnonzero(on_stretch & (day[leg] >= first_day) & (day[leg] < end_day))
            rows_of = {int(each): within[point[within] == each] for each in own}
            rows_of = {each: rows for each, rows in rows_of.items() if len(rows) >= _FEWEST_LEGS}
            if not rows_of:
                continue
            culprit = max(rows_of, key=lambda each: abs(np.median(blame[rows_of[each]])))
            move = Move(culprit, first_day, end_day, *_median_with_se(offset_m[rows_of[culprit]]))
            if abs(move.offset_m) > max(limit * move.se_m, settings.min_sensor_offset_m):
                moves.append(move)
    return moves


def _median_with_se(values: Floats) -> tuple[float, float, int]:
    median = float(np.median(values))
    spread = SD_PER_MAD * float(np.median(np.abs(values - median)))
    return median, _MEDIAN_SE_FACTOR * spread / len(values) ** 0.5, len(values)
