"""Maximum-likelihood gamma fits, location at zero, that tell measurement noise from spread."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # loads its slow `optimize` on first use
from numpy.typing import ArrayLike
from scipy import special

from humpyard.models.fits.blurred import Measurements, measurements, posterior
from humpyard.models.numerics.arrays import Floats
from humpyard.models.yard.norms import Gamma

__all__ = ["Estimate", "GammaFit", "fit_gamma", "gamma_distance", "likelihood_ratio_p_value"]

_SHAPE_RANGE = (0.01, 1e6)
_NUDGE = 1e-4  # for derivatives by differences, in log mean and log shape


class Estimate(NamedTuple):
    """A value with its 95 % interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class GammaFit:
    """`covariance` is that of (log mean, log shape); infinite where the data cannot fix them."""

    gamma: Gamma
    n: int
    log_likelihood: float
    covariance: Floats

    @property
    def mean(self) -> Estimate:
        return self._estimate(self.gamma.mean_n_kn, 1, 0)

    @property
    def sd(self) -> Estimate:
        return self._estimate(self.gamma.sd_n_kn, 1, -0.5)

    @property
    def shape(self) -> Estimate:
        return self._estimate(self.gamma.shape, 0, 1)

    @property
    def scale(self) -> Estimate:
        return self._estimate(self.gamma.scale, 1, -1)

    @property
    def relative_error(self) -> float:
        """The larger of the mean's and the sd's relative standard errors."""
        return max(self._log_se(1, 0), self._log_se(1, -0.5))

    def _log_se(self, *powers: float) -> float:
        """Of mean^a × shape^b."""
        if not np.isfinite(self.covariance).all():
            return np.inf
        return float(np.sqrt(np.array(powers) @ self.covariance @ np.array(powers)))

    def _estimate(self, value: float, *powers: float) -> Estimate:
        with np.errstate(over="ignore"):
            factor = float(np.exp(special.stdtrit(self.n - 1, 0.975) * self._log_se(*powers)))
        return Estimate(value, value / factor, value * factor)


def fit_gamma(values: ArrayLike, se: ArrayLike = 0.0, *, upper: ArrayLike = np.inf) -> GammaFit:
    """The gamma that, blurred by each value's own normal error `se`, makes the values likeliest.

    With `se` 0 this is the plain fit. Values may be negative where they have an error; NaN is
    skipped. If values above some limit were set aside, give it as `upper`: the fit then allows
    for the missing tail. Raises ValueError for arrays that cannot be fitted.
    """
    data = measurements(values, se, upper)
    count = len(data.values)
    if count < 3 or np.ptp(data.values) == 0:
        raise ValueError("a gamma fit needs at least three values, not all equal")
    likelihood, start = _Likelihood(data), _moment_start(data)
    # In these units the curvature is near 1 both ways, and the search takes a few steps.
    unit = np.array([np.exp(-start[1] / 2), np.sqrt(2)])
    limits = np.array([start[0] + np.array([-12, 12]), np.log(_SHAPE_RANGE)])

    def cost(steps: Floats) -> tuple[float, Floats]:
        value, slope = likelihood.at(start + unit * steps)
        return -value, -slope * unit

    best = scipy.optimize.minimize(
        cost,
        np.zeros(2),
        jac=True,
        method="L-BFGS-B",
        bounds=(limits - start[:, None]) / unit[:, None],
        options={"gtol": 1e-6, "ftol": 1e-13},
    )
    point, slope = start + unit * best.x, -best.jac / unit
    bend = np.array([slope - likelihood.at(point + _NUDGE * way)[1] for way in np.eye(2)]) / _NUDGE
    information = count * (bend + bend.T) / 2
    is_peak = np.linalg.eigvalsh(information)[0] > 1e-6
    covariance = np.linalg.inv(information) if is_peak else np.full((2, 2), np.inf)
    return GammaFit(gamma_at(point), count, -count * float(best.fun), covariance)


def likelihood_ratio_p_value(
    fit: GammaFit,
    other: Gamma,
    values: ArrayLike,
    se: ArrayLike = 0.0,
    *,
    upper: ArrayLike = np.inf,
) -> float:
    """Chance of so large a lead of `fit` over `other`, had the values come from `other`."""
    rival = fit.n * _Likelihood(measurements(values, se, upper)).at(point_of(other))[0]
    return float(np.exp(min(rival - fit.log_likelihood, 0.0)))  # χ² with two degrees of freedom


def gamma_distance(one: Gamma, other: Gamma) -> float:
    """The largest gap between two gammas' distribution functions, from 0 to 1."""
    shares = np.linspace(0.001, 0.999, 500)
    quantiles = one.scale * special.gammaincinv(one.shape, shares)
    return float(np.abs(special.gammainc(other.shape, quantiles / other.scale) - shares).max())


def gamma_at(point: Floats) -> Gamma:
    """From (log mean, log shape), in which the two estimates are nearly independent."""
    return Gamma(float(np.exp(point[1])), float(np.exp(point[0] - point[1])))


def point_of(gamma: Gamma) -> Floats:
    return np.log([gamma.mean_n_kn, gamma.shape])


class _Likelihood:
    def __init__(self, data: Measurements) -> None:
        self._data = data
        self._limited = data.typical(128) if np.isfinite(data.upper).any() else None

    def at(self, point: Floats) -> tuple[float, Floats]:
        """The log likelihood per value, and its slope."""
        gamma = gamma_at(point)
        log_density, w, log_w = map(np.mean, posterior(self._data.values, self._data.se, gamma))
        by_mean = w / gamma.scale - gamma.shape
        by_shape = gamma.shape * (log_w - np.log(gamma.scale) - special.digamma(gamma.shape))
        kept_slope = [
            self._log_kept(point + _NUDGE * way) - self._log_kept(point - _NUDGE * way)
            for way in np.eye(2)
        ]
        slope = np.array([by_mean, by_shape - by_mean]) - np.array(kept_slope) / (2 * _NUDGE)
        return float(log_density) - self._log_kept(point), slope

    def _log_kept(self, point: Floats) -> float:
        if self._limited is None:
            return 0.0
        return float(np.log(self._limited.kept_share(gamma_at(point))).mean())


def _moment_start(data: Measurements) -> Floats:
    x, noise = data.values, data.se**2
    weight = 1 / (np.median(np.abs(x - np.median(x))) ** 2 + 1e-6 * x.var() + noise)
    mean = max(np.average(x, weights=weight), np.average(np.abs(x), weights=weight) / 10)
    spread = np.average((x - mean) ** 2, weights=weight**2)
    variance = max(spread - np.average(noise, weights=weight**2), spread / 20)
    return np.log([mean, np.clip(mean**2 / variance, *_SHAPE_RANGE)])
