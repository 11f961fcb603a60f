"""How well a distribution fits: Anderson–Darling tests, histograms and Q–Q plots.

The tests allow for parameters fitted to the same data. Fitting pulls a curve towards the data, so
the tables for a known distribution almost never reject. In large samples A² is then a weighted sum
of squared normals (Durbin, 1973), whose weights follow from how the distribution function moves
with each parameter. They are worked out for each test.
"""

from typing import NamedTuple

import numpy as np
import scipy  # loads its slow `optimize` on first use
from numpy.typing import ArrayLike
from scipy import special

from humpyard.models.fits.blurred import Measurements, blurred_cdf, measurements
from humpyard.models.fits.gamma import gamma_at, point_of
from humpyard.models.numerics.arrays import Floats
from humpyard.models.yard.norms import Gamma

__all__ = ["FitTest", "gamma_fit_test"]

_CELLS = 100
_ANGLES = (np.arange(_CELLS) + 0.5) * np.pi / _CELLS
_SHARES = (1 - np.cos(_ANGLES)) / 2  # crowded at both ends, where A² looks hardest
_SCORES = np.linspace(-5, 5, 161)
_TYPICAL_ERRORS = 16


class FitTest(NamedTuple):
    """A small p-value says that the distribution does not fit."""

    statistic: float
    p_value: float


def gamma_fit_test(
    gamma: Gamma, values: ArrayLike, se: ArrayLike = 0.0, *, upper: ArrayLike = np.inf
) -> FitTest:
    """Whether the values follow a blurred gamma. `gamma` must be their own `fit_gamma` result."""
    data = measurements(values, se, upper)
    statistic = _anderson_darling(data.cdf(gamma))
    return FitTest(statistic, _p_value(statistic, *_gamma_sensitivity(data.typical(12), gamma)))


def exponential_fit_test(gaps: Floats) -> FitTest:
    """Whether positive gaps are exponential, with their own mean."""
    statistic = _anderson_darling(-np.expm1(-gaps / gaps.mean()))
    drift = (1 - _SHARES) * np.log1p(-_SHARES)
    return FitTest(statistic, _p_value(statistic, drift[:, None], np.eye(1)))


def _anderson_darling(shares: Floats) -> float:
    ordered, count = np.clip(np.sort(shares), 1e-12, 1 - 1e-12), len(shares)
    odd = 2 * np.arange(count) + 1
    return float(-count - np.mean(odd * (np.log(ordered) + np.log1p(-ordered[::-1]))))


def _gamma_sensitivity(typical: Measurements, gamma: Gamma) -> tuple[Floats, Floats]:
    """The CDF's slope in each parameter at `_SHARES`, and the information in one value."""
    quantiles = gamma.scale * special.gammaincinv(gamma.shape, special.ndtr(_SCORES))
    se, upper = typical.se[:, None], typical.upper[:, None]
    grid = Measurements(np.minimum(quantiles + se * _SCORES, upper), se, upper)
    cdf, point = grid.cdf(gamma), point_of(gamma)
    nudges = 1e-3 * np.diag([gamma.shape**-0.5, 1.0])
    slopes = np.array(
        [grid.cdf(gamma_at(point + nudge)) - grid.cdf(gamma_at(point - nudge)) for nudge in nudges]
    ) / (2 * 1e-3)
    chance = np.diff(cdf, prepend=0, append=1)
    change = np.diff(slopes, prepend=0, append=0) * (chance > 1e-9)
    information = np.einsum("irc,jrc->ij", change, change / np.maximum(chance, 1e-9)) / len(cdf)
    drift = [
        np.mean([np.interp(_SHARES, *row) for row in zip(cdf, slope, strict=True)], axis=0)
        for slope in slopes
    ]
    return np.transpose(drift), information


def _p_value(statistic: float, drift: Floats, information: Floats) -> float:
    bridge = np.minimum.outer(_SHARES, _SHARES) - np.outer(_SHARES, _SHARES)
    covariance = bridge - drift @ np.linalg.pinv(information) @ drift.T
    root_weight = np.sqrt(2 * np.pi / _CELLS / np.sin(_ANGLES))  # du / (u (1 − u)), by angle
    weights = np.linalg.eigvalsh(covariance * np.outer(root_weight, root_weight))
    return _squared_normals_tail(statistic, weights[weights > 0])


def _squared_normals_tail(value: float, weights: Floats) -> float:
    """Chance that Σ weight × Z² exceeds a value, by the saddlepoint rule."""
    if value <= weights.sum() / 100:
        return 1.0
    if abs(value / weights.sum() - 1) < 1e-3:  # the rule is 0 / 0 at the mean
        value = weights.sum() * 1.001
    tilt = scipy.optimize.brentq(
        lambda t: np.sum(weights / (1 - 2 * t * weights)) - value,
        -len(weights) / value,
        (1 - 1e-12) / (2 * weights.max()),
    )
    shrink = 1 - 2 * tilt * weights
    root = np.sign(tilt) * np.sqrt(2 * tilt * value + np.log(shrink).sum())
    scaled = tilt * np.sqrt(2 * np.sum((weights / shrink) ** 2))
    return float(special.ndtr(-root - np.log(scaled / root) / root))


def round_edges(low: float, high: float, bins: int) -> Floats:
    """Edges at round numbers that cover low … high in at most about `bins` bins."""
    least_width = (high - low) / bins
    widths = 10 ** np.floor(np.log10(least_width)) * np.array([1, 2, 2.5, 5, 10])
    width = widths[widths >= least_width * (1 - 1e-9)][0]
    return np.round(width * np.arange(np.floor(low / width), np.floor(high / width) + 2), 9)


def resistance_edges(w0_n_kn: Floats, gammas: list[Gamma]) -> Floats:
    """Bins that show the bulk of the estimates and of each gamma."""
    reach = [gamma.scale * special.gammaincinv(gamma.shape, 0.999) for gamma in gammas]
    bulk = np.quantile(w0_n_kn, [0.001, 0.999]) if len(w0_n_kn) else np.zeros(1)
    bins = 20 if 0 < len(w0_n_kn) < 400 else 45
    return round_edges(min(0.0, bulk[0]), max(*reach, bulk[-1]), bins)


def bin_density(edges: Floats, gamma: Gamma, se: Floats | None = None) -> Floats:
    """Each bin's mean density: of the gamma, or of its measurements with these errors."""
    return np.diff(_mixed_cdf(edges, gamma, np.zeros(1) if se is None else se)) / np.diff(edges)


def quantile_shares(count: int) -> Floats:
    """Where a Q–Q plot of `count` values has its points: dense in both tails."""
    reach = -special.ndtri(max(1 / (count + 1), 0.001))
    return special.ndtr(np.linspace(-reach, reach, min(count, 41)))


def blurred_quantiles(shares: Floats, gamma: Gamma, se: Floats) -> Floats:
    """Quantiles of measurements of a gamma with these errors."""
    scores = np.linspace(-4.5, 4.5, 91)
    grid = gamma.scale * special.gammaincinv(gamma.shape, special.ndtr(scores))
    grid += np.quantile(se, 0.98) * scores
    reached = special.ndtri(np.clip(_mixed_cdf(grid, gamma, se), 1e-12, 1 - 1e-12))
    return np.interp(special.ndtri(shares), reached, grid)


def _mixed_cdf(values: Floats, gamma: Gamma, se: Floats) -> Floats:
    typical = np.quantile(se, (np.arange(_TYPICAL_ERRORS) + 0.5) / _TYPICAL_ERRORS)
    return blurred_cdf(values[:, None], typical, gamma).mean(axis=1)
