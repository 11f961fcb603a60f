"""Finds stretches on which every cut seems to roll harder, or easier, than elsewhere."""

from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Bools, Floats, Ints, group_medians
from humpyard.models.change_points import critical_z
from humpyard.models.constants import SD_PER_MAD
from humpyard.models.resistance.settings import ResistanceSettings

# With two stretches a difference shows, but not which of them is wrong.
FEWEST_STRETCHES = 3
_FEWEST_LEGS = 20
_STRETCHES_FOR_OWN_SCATTER = 8
_OUTLIER_SIGMAS = 4.0


class GradeErrors(NamedTuple):
    """By group of legs: a stretch under one survey. Actual less recorded grade."""

    error_permille: Floats
    se_permille: Floats
    legs: Ints
    judged: Bools
    stands_out: Bools


def find_grade_errors(
    w0_n_kn: Floats,
    variance: Floats,
    n_kn_per_permille: Floats,
    group: Ints,
    groups: int,
    weight_class: Ints,
    wagon_count: Ints,
    settings: ResistanceSettings,
) -> GradeErrors:
    """Fit w0 = class mean + sensitivity × grade error, with most stretches taken as right.

    `n_kn_per_permille` is about −1 for a short cut, and less for one whose tail is elsewhere.
    """
    counts = np.bincount(group, minlength=groups)
    judged = counts >= _FEWEST_LEGS
    error, se = np.zeros(groups), np.full(groups, np.inf)
    stands_out = np.zeros(groups, bool)
    if judged.sum() < 2:
        return GradeErrors(error, se, counts, judged, stands_out)

    classes = weight_class.max() + 1
    mean = group_medians(weight_class, w0_n_kn, classes)
    scaled = np.abs(w0_n_kn - mean[weight_class]) * np.sqrt(wagon_count)
    spread = SD_PER_MAD * group_medians(weight_class, scaled, classes)
    leg_variance = spread[weight_class] ** 2 / wagon_count + variance
    # Medians first: a stretch far off must not lose all its legs as outliers.
    deviation = w0_n_kn - mean[weight_class]
    deviation -= group_medians(group, deviation, groups)[group]
    weight = (deviation**2 < _OUTLIER_SIGMAS**2 * leg_variance) / leg_variance
    information = np.bincount(group, weight * n_kn_per_permille**2, groups) + 1e-12
    class_weight = np.bincount(weight_class, weight) + 1e-12

    for _ in range(6):
        corrected = w0_n_kn - n_kn_per_permille * error[group]
        mean = np.bincount(weight_class, weight * corrected) / class_weight
        deviation = w0_n_kn - mean[weight_class]
        error = np.bincount(group, weight * n_kn_per_permille * deviation, groups) / information
        error -= np.median(error[judged])

    # The median stretch, the yardstick, has an error of its own.
    se = np.sqrt(1 / information + np.median(1 / information[judged]) * 1.57 / judged.sum())
    if judged.sum() >= _STRETCHES_FOR_OWN_SCATTER:
        # Tracks differ in their traffic too; only what exceeds that scatter is a fault.
        se *= max(1.0, SD_PER_MAD * float(np.median(np.abs(error / se)[judged])))
    limit = critical_z(settings.false_alarm_rate, int(judged.sum()))
    stands_out = judged & (
        np.abs(error) > np.maximum(limit * se, settings.min_grade_error_permille)
    )
    return GradeErrors(error, se, counts, judged, stands_out)
