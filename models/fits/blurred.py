"""A gamma variable seen through normal measurement error: x = w + se × ε.

Both integrals over w put their nodes where the integrand is, so one rule serves from no error
to errors far larger than the gamma's spread.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from humpyard.models.numerics.arrays import Bools, Floats, dense, rows_where
from humpyard.models.yard.norms import Gamma

__all__ = ["blurred_cdf", "blurred_log_density"]

# Trapezoid rule in log w, in widths of the peak. The nodes fan out into the long lower tail.
_STEP = 0.55
_EVEN = _STEP * np.arange(-17, 12)
_OFFSETS = _EVEN + 0.3 * (1 - np.exp(-_EVEN / 2))
_WEIGHTS = _STEP * (1 + 0.15 * np.exp(-_EVEN / 2))

_LEGENDRE_NODES, _LEGENDRE_WEIGHTS = np.polynomial.legendre.leggauss(28)
_NOISE_REACH = 6.0  # standard errors
_GAMMA_REACH = 1e-11  # chance left out at each end
_BLOCK = 2048  # values at a time, so that the work arrays stay in the cache


class Posterior(NamedTuple):
    """For each value: its log density, and the expected w and log w behind it."""

    log_density: Floats
    mean: Floats
    mean_log: Floats


def blurred_log_density(values: ArrayLike, se: ArrayLike, gamma: Gamma) -> Floats:
    """Log density of measured values, each with its own standard error (which may be 0)."""
    x, errors = np.broadcast_arrays(np.asarray(values, float), np.asarray(se, float))
    return posterior(x.ravel(), errors.ravel(), gamma).log_density.reshape(x.shape)


def blurred_cdf(values: ArrayLike, se: ArrayLike, gamma: Gamma) -> Floats:
    """Chance that a measurement with this standard error is at most each value."""
    x, errors = np.broadcast_arrays(np.asarray(values, float), np.asarray(se, float))
    shape, x, errors = x.shape, x.ravel(), errors.ravel()
    noisy = _is_noisy(x, errors)
    cdf = np.empty(len(x))
    cdf[~noisy] = special.gammainc(gamma.shape, np.maximum(x[~noisy], 0) / gamma.scale)
    for block in _blocks(noisy):
        cdf[block] = _noisy_cdf(x[block] / gamma.scale, errors[block] / gamma.scale, gamma.shape)
    return cdf.reshape(shape)


def posterior(values: Floats, se: Floats, gamma: Gamma) -> Posterior:
    shape, scale = gamma.shape, gamma.scale
    mean = np.array(values)
    mean_log = np.log(np.where(values > 0, values, 1.0))
    log_kernel = np.where(values > 0, (shape - 1) * mean_log - values / scale, -np.inf)
    for block in _blocks(_is_noisy(values, se)):
        log_kernel[block], mean[block], mean_log[block] = _integrate(
            values[block], se[block], gamma
        )
    return Posterior(log_kernel - special.gammaln(shape) - shape * np.log(scale), mean, mean_log)


def _is_noisy(values: Floats, se: Floats) -> Bools:
    """A smaller error changes nothing, and would be lost in rounding."""
    return se > 1e-7 * np.abs(values)


def _blocks(chosen: Bools) -> list[np.ndarray]:
    index = np.flatnonzero(chosen)
    return [index[start : start + _BLOCK] for start in range(0, len(index), _BLOCK)]


def _integrate(x: Floats, se: Floats, gamma: Gamma) -> tuple[Floats, Floats, Floats]:
    """log ∫ w^(k−1) exp(−w/θ) N(x − w; se) dw, and the means of w and log w under it."""
    shape = gamma.shape
    # With u = w / se the integrand in log u is exp(k log u − (u − centre)² / 2).
    centre = x / se - se / gamma.scale
    larger_root = (np.abs(centre) + np.sqrt(centre**2 + 4 * shape)) / 2
    peak = np.where(centre > 0, larger_root, shape / larger_root)
    width = 1 / np.sqrt(peak**2 + shape)
    log_ratio = width[:, None] * _OFFSETS
    growth = np.expm1(log_ratio)  # u / peak − 1
    height = np.exp(shape * (log_ratio - growth) - (peak[:, None] * growth) ** 2 / 2)
    area = height @ _WEIGHTS
    w = peak * se
    at_peak = shape * np.log(w) - w / gamma.scale - ((x - w) / se) ** 2 / 2
    return (
        at_peak + np.log(area * width / se / np.sqrt(2 * np.pi)),
        w * (1 + (height * growth) @ _WEIGHTS / area),
        np.log(w) + (height * log_ratio) @ _WEIGHTS / area,
    )


def _noisy_cdf(x: Floats, se: Floats, shape: float) -> Floats:
    """At unit scale. Only a w within the noise's reach of x may fall on either side of it."""
    least, most = special.gammaincinv(shape, [_GAMMA_REACH, 1 - _GAMMA_REACH])
    low, high = (np.clip(x + reach * se, least, most) for reach in (-_NOISE_REACH, _NOISE_REACH))
    # In a root of w the density is close to a bell, and has no pole at zero.
    power = max(3.0, 1 / shape)
    low_root, high_root = low[:, None] ** (1 / power), high[:, None] ** (1 / power)
    log_root = np.log(low_root + (high_root - low_root) * (_LEGENDRE_NODES + 1) / 2)
    w = np.exp(power * log_root)
    mass = np.exp((power * shape - 1) * log_root - w - special.gammaln(shape)) + 1e-300
    below = (mass * special.ndtr((x[:, None] - w) / se[:, None])) @ _LEGENDRE_WEIGHTS
    start, end = special.gammainc(shape, low), special.gammainc(shape, high)
    return start + (end - start) * below / (mass @ _LEGENDRE_WEIGHTS)


class Measurements(NamedTuple):
    """`upper` is the limit above which each value would have been set aside."""

    values: Floats
    se: Floats
    upper: Floats

    def typical(self, count: int) -> "Measurements":
        """At most `count` of them, which stand in equal parts for the errors and limits of all."""
        order = np.lexsort((self.upper, self.se))
        count = min(count, len(order))
        return rows_where(self, order[((np.arange(count) + 0.5) * len(order) / count).astype(int)])

    def kept_share(self, gamma: Gamma) -> Floats:
        """Each one's chance of lying under its limit."""
        return np.maximum(blurred_cdf(self.upper, self.se, gamma), 1e-300)

    def cdf(self, gamma: Gamma) -> Floats:
        """Each value's place in its own distribution: uniform on 0 … 1 if the gamma is right."""
        return np.minimum(blurred_cdf(self.values, self.se, gamma) / self.kept_share(gamma), 1.0)


def measurements(values: ArrayLike, se: ArrayLike, upper: ArrayLike) -> Measurements:
    """Drops NaN values and sorts the rest, so that no result depends on their order."""
    x = np.asarray(values, dtype=float)
    if x.ndim != 1:
        raise ValueError(f"values must be one-dimensional, not of shape {x.shape}")
    for name, given in (("se", se), ("upper", upper)):
        if np.shape(given) not in ((), x.shape):
            raise ValueError(f"{name} must be one number, or one for each of the {len(x)} values")
    x, errors, limits = (dense(each, x.shape)[~np.isnan(x)] for each in (x, se, upper))
    if np.isinf(x).any():
        raise ValueError("values must be finite; mark a missing one with NaN")
    if not np.all(np.isfinite(errors) & (errors >= 0)):
        raise ValueError("every value needs a finite standard error of at least 0")
    if np.any((x <= 0) & (errors <= 1e-7 * np.abs(x))):
        raise ValueError(
            "a gamma variable is positive: a value of 0 or less needs a standard error"
        )
    if not np.all(x <= limits):
        raise ValueError("a value lies above its upper limit; leave it out")
    order = np.lexsort((limits, errors, x))
    return Measurements(x[order], errors[order], limits[order])
