"""Tells a dragging brake from the honest upper tail of a weight class."""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.constants import SD_PER_MAD
from humpyard.models.fits.settings import FitSettings
from humpyard.models.fits.skewed import Moments
from humpyard.models.numerics.arrays import Bools, Floats, Ints, dense
from humpyard.models.yard.norms import Gamma, Norms

__all__ = ["dragging_brakes", "dragging_limits_n_kn"]

_FEWEST_FOR_A_MEDIAN = 5
_IMPOSSIBLE_ERRORS = 5  # noise alone takes an estimate this far below zero once in millions
_NORM_WORTH_CUTS = 10  # the weight of the norm's relative spread against the measured one


def impossible(w0_n_kn: Floats, w0_se_n_kn: Floats) -> Bools:
    return w0_n_kn <= -_IMPOSSIBLE_ERRORS * w0_se_n_kn


def dragging_brakes(
    w0_n_kn: ArrayLike,
    w0_se_n_kn: ArrayLike,
    weight_class: ArrayLike,
    wagon_count: ArrayLike,
    norms: Norms,
    settings: FitSettings,
) -> Bools:
    """Which cuts lie above `dragging_limits_n_kn`. An unmeasured cut (NaN) never does."""
    limits = dragging_limits_n_kn(w0_n_kn, w0_se_n_kn, weight_class, wagon_count, norms, settings)
    return np.asarray(w0_n_kn, dtype=float) > limits


def dragging_limits_n_kn(
    w0_n_kn: ArrayLike,
    w0_se_n_kn: ArrayLike,
    weight_class: ArrayLike,
    wagon_count: ArrayLike,
    norms: Norms,
    settings: FitSettings,
) -> Floats:
    """For each cut, the estimate above which one of its brakes was probably dragging.

    That is the higher of two marks: what a sound cut of its class, length and standard error
    exceeds with chance `outlier_false_alarms`, and the class mean plus half of what a dragging
    brake adds to a cut of that length. The classes are sized from these cuts themselves.
    `weight_class` indexes `norms.weight_classes`.
    """
    w0 = np.asarray(w0_n_kn, dtype=float)
    se = dense(w0_se_n_kn, w0.shape)
    classes, wagons = (dense(each, w0.shape, np.int64) for each in (weight_class, wagon_count))
    mean, variance, doubt = _class_moments(w0, se, classes, wagons, norms)[classes].T
    sound = Moments(
        mean, variance * (1 / wagons + doubt) + se**2, 2 * variance**2 / mean / wagons**2
    )
    score = -NormalDist().inv_cdf(settings.outlier_false_alarms)
    return np.maximum(
        sound.at_normal_score(score), mean + settings.dragging_brake_n_kn / wagons / 2
    )


def _class_moments(w0: Floats, se: Floats, classes: Ints, wagons: Ints, norms: Norms) -> Floats:
    """A row a class: one wagon's mean and variance, and the mean's own variance ÷ the latter."""
    measured = np.isfinite(w0) & np.isfinite(se)
    gammas = list(norms.gammas.values())
    above_norm = (w0 - np.array([gamma.mean_n_kn for gamma in gammas])[classes])[measured]
    hump_shift = np.median(above_norm) if len(above_norm) >= _FEWEST_FOR_A_MEDIAN else 0.0
    rows = []
    for index, norm in enumerate(gammas):
        own = measured & (classes == index)
        # Longer cuts mix classes, so they only stand in where single wagons are scarce.
        if np.count_nonzero(own & (wagons == 1)) >= 3 * _NORM_WORTH_CUTS:
            own &= wagons == 1
        if own.sum() >= _FEWEST_FOR_A_MEDIAN:
            rows.append(_robust_moments(w0[own], se[own], wagons[own], norm))
        else:
            mean = norm.mean_n_kn + max(float(hump_shift), 0.0)
            rows.append((mean, mean**2 / norm.shape, 1.0))
    return np.array(rows)


def _robust_moments(
    w0: Floats, se: Floats, wagons: Ints, norm: Gamma
) -> tuple[float, float, float]:
    """Weighted moments of the cuts near the median, with their noise taken out."""
    least_mean = norm.mean_n_kn / 10
    median = float(np.median(w0))
    deviation = np.abs(w0 - median)
    rough = max(SD_PER_MAD * np.median(deviation * np.sqrt(wagons)), norm.sd_n_kn / 2)
    spread = rough**2 / wagons + se**2
    weight = (deviation**2 < 5**2 * spread) / spread
    count = np.count_nonzero(weight)
    mean = max(float(np.average(w0, weights=weight)), least_mean)
    own = np.average(((w0 - mean) ** 2 - se**2) * wagons, weights=(weight / wagons) ** 2)
    usual = mean**2 / norm.shape
    variance = (count * max(own, 0.0) + _NORM_WORTH_CUTS * usual) / (count + _NORM_WORTH_CUTS)
    # A far quantile is less sure than a mean: ten times the mean's variance covers the spread's.
    return mean, variance, 10 / (count + _NORM_WORTH_CUTS)
