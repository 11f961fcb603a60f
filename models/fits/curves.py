"""The numbers behind a weight class's histogram and Q–Q plot."""

import numpy as np
from scipy import special

from humpyard.models.fits.blurred import blurred_cdf
from humpyard.models.numerics.arrays import Floats
from humpyard.models.yard.norms import Gamma

_TYPICAL_ERRORS = 16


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
