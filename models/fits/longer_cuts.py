"""Sharpens the classes' means with the cuts of several wagons.

Such a cut's expected resistance is the mass-weighted mean of its wagons' class means, whatever
their spread. So longer cuts can speak for the means, and single wagons alone set the shapes.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from humpyard.models.fits.gamma import GammaFit, gamma_at, point_of
from humpyard.models.fits.settings import FitSettings
from humpyard.models.numerics.arrays import Floats
from humpyard.models.yard.norms import Gamma

__all__ = ["Sharpened", "sharpen_means"]


class Sharpened(NamedTuple):
    """`p_value` tests that the longer cuts agree with the single wagons; NaN if not tried."""

    fits: list[GammaFit | Gamma]
    used: bool = False
    p_value: float = np.nan


def sharpen_means(
    fits: Sequence[GammaFit | Gamma],
    class_share: Floats,
    w0_n_kn: Floats,
    variance: Floats,
    settings: FitSettings,
) -> Sharpened:
    """Generalised least squares on the longer cuts, starting from the single wagons' fits.

    `class_share` has a row a cut, with each class's share of its mass. A class given as a plain
    gamma (a norm) counts as unknown, and comes back as it was. So do all, where the longer cuts
    disagree with the single wagons by more than chance and `longer_cut_bias` explain.
    """
    if not settings.use_longer_cuts or len(w0_n_kn) < settings.min_cuts:
        return Sharpened(list(fits))
    means, own = np.transpose([_mean_and_variance(fit) for fit in fits])
    root_weight = 1 / np.sqrt(variance)
    design, miss = class_share * root_weight[:, None], (w0_n_kn - class_share @ means) * root_weight
    best, _, rank, _ = np.linalg.lstsq(design, miss)
    # Wagons that travel together may roll alike; their cuts then scatter more, and count less.
    scatter = max(np.sum((miss - design @ best) ** 2) / max(len(miss) - rank, 1), 1.0)
    information, pull = design.T @ design / scatter, design.T @ miss / scatter

    bias = settings.longer_cut_bias * means
    doubt = np.diag(own) + np.outer(bias, bias) + np.diag(bias**2) / 4  # mostly common to all
    damping = np.linalg.inv(np.eye(len(means)) + information @ doubt)
    p_value = float(special.chdtrc(rank, max(best @ damping @ pull, 0.0)))
    if p_value < settings.test_level:
        return Sharpened(list(fits), False, p_value)
    moves, gains = own * (damping @ pull) / means, own * np.diag(damping @ information)
    return Sharpened(
        [_moved(*each) for each in zip(fits, moves, gains, strict=True)], True, p_value
    )


def _mean_and_variance(fit: GammaFit | Gamma) -> tuple[float, float]:
    if isinstance(fit, Gamma):
        return fit.mean_n_kn, fit.mean_n_kn**2
    return fit.gamma.mean_n_kn, fit.gamma.mean_n_kn**2 * fit.covariance[0, 0]


def _moved(fit: GammaFit | Gamma, move: float, gain: float) -> GammaFit | Gamma:
    """Moves the mean by a share of itself, and takes the share `gain` off its variance."""
    if isinstance(fit, Gamma):
        return fit
    along = fit.covariance[0] / fit.covariance[0, 0]
    return replace(
        fit,
        gamma=gamma_at(point_of(fit.gamma) + along * np.log1p(move)),
        covariance=fit.covariance - gain * np.outer(along, fit.covariance[0]),
    )
