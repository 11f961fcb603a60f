"""What is known of a cut's basic resistance: its wagons' gammas, and its own measurement."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincinv

from humpyard.models.numerics.arrays import Floats, Ints, starts_of

_EXACT_SD_N_KN = 1e-6
_LEAST_SKEW = 0.01  # as good as a normal distribution
_GRID_SD = np.linspace(-12, 8, 61)


class Belief(NamedTuple):
    """The first three cumulants of each cut's resistance, read as a shifted gamma.

    That is exact for one unmeasured wagon. Cumulants add, so it stays close for a long cut, and
    with normal errors on top.
    """

    mean_n_kn: Floats
    variance: Floats
    third: Floats

    @property
    def sd_n_kn(self) -> Floats:
        return np.sqrt(self.variance)

    def widened(self, sd_n_kn: Floats) -> "Belief":
        """With an independent normal error added."""
        return self._replace(variance=self.variance + sd_n_kn**2)

    def stretched(self, factor: Floats | float) -> "Belief":
        """The same shape about the same mean, so many times as wide."""
        return Belief(self.mean_n_kn, self.variance * factor**2, self.third * factor**3)

    def quantile_n_kn(self, chance: ArrayLike) -> Floats:
        shape, scale = self._gamma()
        return self.mean_n_kn + (gammaincinv(shape, chance) - shape) * scale

    def chance_below(self, w0_n_kn: Floats) -> Floats:
        shape, scale = self._gamma()
        return gammainc(shape, np.maximum(shape + (w0_n_kn - self.mean_n_kn) / scale, 0))

    def _gamma(self) -> tuple[Floats, Floats]:
        sd_n_kn = np.maximum(self.sd_n_kn, _EXACT_SD_N_KN)
        skew = np.maximum(self.third / sd_n_kn**3, _LEAST_SKEW)
        return 4 / skew**2, sd_n_kn * skew / 2


def prior_belief(
    wagon_count: Ints, mass_t: Floats, mean_n_kn: Floats, sd_n_kn: Floats, se_n_kn: ArrayLike = 0.0
) -> Belief:
    """Each cut's mass-weighted mean of independent gamma variables, given wagon by wagon.

    `se_n_kn` is the error of a wagon's mean, which a cut's wagons share.
    """
    first = starts_of(wagon_count)[:-1]
    share = mass_t / np.repeat(np.add.reduceat(mass_t, first), wagon_count)
    cumulants = share * mean_n_kn, (share * sd_n_kn) ** 2, 2 * share**3 * sd_n_kn**4 / mean_n_kn
    belief = Belief._make(np.add.reduceat(each, first) for each in cumulants)
    return belief.widened(np.add.reduceat(share * np.asarray(se_n_kn), first))


def with_measurement(prior: Belief, w0_n_kn: Floats, se_n_kn: Floats) -> Belief:
    """Bayes' rule for a gamma prior and a measurement with a normal error.

    NaN for `w0_n_kn` leaves the prior. NaN or zero for `se_n_kn` takes the value as exact.
    """
    rows = np.flatnonzero(~np.isnan(w0_n_kn))
    if not len(rows):
        return prior
    measured = w0_n_kn[rows, None]
    noise = np.fmax(se_n_kn[rows, None], _EXACT_SD_N_KN) ** 2
    scale = (prior.variance / prior.mean_n_kn)[rows, None]
    shape = prior.mean_n_kn[rows, None] / scale

    # In log w0 the posterior has one peak and no edge, so an even grid about it converges fast.
    pulled = measured - noise / scale
    root = np.sqrt(pulled**2 + 4 * shape * noise) + np.abs(pulled)
    peak = np.where(pulled > 0, root / 2, 2 * shape * noise / root)
    log_ratio = _GRID_SD / np.sqrt(shape + peak**2 / noise)
    offset = peak * np.expm1(log_ratio)
    log_density = shape * log_ratio - offset * (offset / 2 + peak - pulled) / noise
    weight = np.exp(log_density)
    weight /= weight.sum(axis=1, keepdims=True)
    shift = (weight * offset).sum(axis=1, keepdims=True)

    mean_n_kn, variance, third = (column.copy() for column in prior)
    mean_n_kn[rows] = (peak + shift)[:, 0]
    variance[rows] = (weight * (offset - shift) ** 2).sum(axis=1)
    third[rows] = (weight * (offset - shift) ** 3).sum(axis=1)
    return Belief(mean_n_kn, variance, third)
