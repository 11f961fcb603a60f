"""Finds stretches on which every cut seems to roll harder, or easier, than elsewhere."""

from typing import NamedTuple

import numpy as np

from humpyard.models.constants import SD_PER_MAD
from humpyard.models.numerics.arrays import Bools, Floats, Ints, group_medians, row_medians
from humpyard.models.numerics.change_points import critical_z, daily_sums, likeliest_step
from humpyard.models.resistance.settings import ResistanceSettings

# With two stretches a difference shows, but not which of them is wrong.
FEWEST_STRETCHES = 3
_FEWEST_LEGS = 20
_STRETCHES_FOR_OWN_SCATTER = 8
_OUTLIER_SIGMAS = 4.0


class GradeEvidence(NamedTuple):
    """One value a leg. `day` counts from 0."""

    w0_n_kn: Floats
    variance: Floats
    n_kn_per_permille: Floats  # about −1, and nearer 0 for a cut whose tail is elsewhere
    weight_class: Ints
    wagon_count: Ints
    day: Ints


class GradeErrors(NamedTuple):
    """By group of legs: a stretch while its grade stayed the same. Actual less recorded."""

    error_permille: Floats
    se_permille: Floats
    legs: Ints
    judged: Bools
    stands_out: Bools
    changed_day: Ints  # the day from which the group's legs differ from its earlier ones, or 0


def find_grade_errors(
    evidence: GradeEvidence, group: Ints, groups: int, settings: ResistanceSettings
) -> GradeErrors:
    """Fit w0 = class mean + sensitivity × grade error, with most stretches taken as right."""
    w0_n_kn, _, effect, weight_class, _, _ = evidence
    counts = np.bincount(group, minlength=groups)
    judged, error = counts >= _FEWEST_LEGS, np.zeros(groups)
    if judged.sum() < 2:
        never = np.zeros(groups, np.int64)
        return GradeErrors(error, np.full(groups, np.inf), counts, judged, never > 0, never)

    weight = _weights(evidence, group, groups)
    information = np.bincount(group, weight * effect**2, groups) + 1e-12
    class_weight = np.bincount(weight_class, weight) + 1e-12
    for _ in range(6):
        mean = np.bincount(weight_class, weight * (w0_n_kn - effect * error[group])) / class_weight
        deviation = w0_n_kn - mean[weight_class]
        error = np.bincount(group, weight * effect * deviation, groups) / information
        error -= np.median(error[judged])

    # The median stretch, the yardstick, has an error of its own.
    se = np.sqrt(1 / information + np.median(1 / information[judged]) * np.pi / 2 / judged.sum())
    if judged.sum() >= _STRETCHES_FOR_OWN_SCATTER:
        # Tracks differ in their traffic too; only what exceeds that scatter is a fault.
        se *= max(1.0, SD_PER_MAD * float(np.median(np.abs(error / se)[judged])))
    limit = critical_z(settings.false_alarm_rate, int(judged.sum()))
    least = np.maximum(limit * se, settings.min_grade_error_permille)
    unexplained = deviation - effect * error[group]
    changed_day = _changed_days(evidence, unexplained, weight, group, groups, settings)
    return GradeErrors(error, se, counts, judged, judged & (np.abs(error) > least), changed_day)


def _weights(evidence: GradeEvidence, group: Ints, groups: int) -> Floats:
    """Inverse variances, and zero for a dragging brake."""
    w0_n_kn, variance, _, weight_class, wagon_count, _ = evidence
    classes = weight_class.max() + 1
    deviation = w0_n_kn - group_medians(weight_class, w0_n_kn, classes)[weight_class]
    scaled = np.abs(deviation) * np.sqrt(wagon_count)
    spread = SD_PER_MAD * group_medians(weight_class, scaled, classes)
    variance = spread[weight_class] ** 2 / wagon_count + variance
    # A stretch far off must not lose all its legs as outliers.
    deviation -= group_medians(group, deviation, groups)[group]
    return (deviation**2 < _OUTLIER_SIGMAS**2 * variance) / variance


def _changed_days(
    evidence: GradeEvidence,
    unexplained_n_kn: Floats,
    weight: Floats,
    group: Ints,
    groups: int,
    settings: ResistanceSettings,
) -> Ints:
    effect, shape = evidence.n_kn_per_permille, (groups, evidence.day.max() + 1)
    weights = daily_sums(group, evidence.day, weight * effect**2, shape)
    sums = daily_sums(group, evidence.day, weight * effect * unexplained_n_kn, shape)
    # Weather moves every stretch alike, so each day is judged against its median stretch.
    with np.errstate(divide="ignore", invalid="ignore"):
        sums -= weights * np.nan_to_num(row_medians((sums / weights).T))
    per_leg = weights.sum(axis=1) / np.maximum(np.bincount(group, minlength=groups), 1)
    step = likeliest_step(sums, weights, _FEWEST_LEGS * per_leg)
    limit = critical_z(settings.false_alarm_rate, int(np.count_nonzero(weights)))
    large = np.abs(step.after - step.before) > settings.min_grade_error_permille
    return np.where((step.z > limit) & large, step.day, 0)
