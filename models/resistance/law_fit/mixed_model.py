"""Generalised least squares for rows that share a cut, some of them censored.

    row = its expectation + what its cut has of its own + an error of the row's own

Both variances are sums of known parts with unknown sizes, found by average-information steps.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import nnls
from scipy.special import log_ndtr

from humpyard.models.numerics.arrays import Bools, Floats, Ints

_WILD_SIGMAS = 4.5
_LEAST_KEPT_SHARE = 0.2  # of a variance in one step, which would else overshoot to zero


class Variances(NamedTuple):
    """Variance = `fixed` + `by_row` @ sizes for a row, and `by_cut` @ sizes for its cut."""

    fixed: Floats
    by_row: Floats
    by_cut: Floats


class Weighed:
    """The rows' residuals under given variances, with the inverse of their covariance.

    A censored row, at most one a cut, is stood in for by the exact row that has the same score
    and curvature. Cuts with a wild row, a dragging brake for one, get no weight if `trim` is set.
    """

    def __init__(
        self, cut: Ints, side: Ints, residual: Floats, parts: Variances, sizes: Floats, trim: bool
    ) -> None:
        self._cut, self._parts, self._sizes = cut, parts, sizes
        own, self._shared = parts.fixed + parts.by_row @ sizes, parts.by_cut @ sizes
        self._sum = sparse.csr_array((np.ones(len(cut)), (cut, np.arange(len(cut)))))
        weight, residual = (side == 0) / own, residual.copy()
        doubt = 1 / (1 / self._shared + self._sum @ weight)
        known = doubt * (self._sum @ (weight * residual))
        rows = np.flatnonzero(side)
        at, sd = cut[rows], np.sqrt(doubt[cut[rows]] + own[rows])
        z = np.clip(side[rows] * (known[at] - residual[rows]) / sd, -20, 6)
        mills = np.exp(-(z**2) / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
        curvature = mills * (mills + z) / sd**2
        weight[rows] = curvature / (1 - curvature * doubt[at])
        residual[rows] = known[at] + side[rows] * sd / (mills + z)
        self._weigh(weight, residual)
        self.kept: Bools = np.ones(len(self._shared), bool)
        if trim:
            wild = self.score**2 > _WILD_SIGMAS**2 * self._diagonal
            self.kept = (self._sum @ wild == 0) & (
                (self._sum @ self.score) ** 2 <= _WILD_SIGMAS**2 * self._cut_precision
            )
            self._weigh(weight * self.kept[cut], residual)

    def _weigh(self, weight: Floats, residual: Floats) -> None:
        total = self._sum @ weight
        self._weight, self._doubt = weight, 1 / (1 / self._shared + total)
        self._diagonal = weight - self._doubt[self._cut] * weight**2
        self._cut_precision = total - self._doubt * total**2
        known = self._doubt * (self._sum @ (weight * residual))
        self.score: Floats = weight * (residual - known[self._cut])

    def information(self, design: sparse.csr_array | Floats) -> Floats:
        """Xᵀ V⁻¹ X."""
        weighed = sparse.diags_array(self._weight) @ design
        by_cut = self._sum @ weighed
        product = design.T @ weighed - by_cut.T @ (sparse.diags_array(self._doubt) @ by_cut)
        return product.toarray() if sparse.issparse(product) else product

    def better_sizes(self, prior: Floats, prior_sd: Floats) -> tuple[Floats, Floats]:
        """The variances' sizes after one step towards the likeliest, and their standard errors."""
        _, by_row, by_cut = self._parts
        cut_score, sizes = self._sum @ self.score, self._sizes
        slope = (self.score**2 - self._diagonal) @ by_row
        slope = (slope + (cut_score**2 - self._cut_precision) @ by_cut) / 2
        working = by_row * self.score[:, None] + (by_cut * cut_score[:, None])[self._cut]
        information = self.information(working) / 2 + np.diag(prior_sd**-2)
        least = _LEAST_KEPT_SHARE * sizes
        target = slope + (prior - sizes) / prior_sd**2 + information @ (sizes - least)
        root = np.linalg.cholesky(information)
        above, _ = nnls(root.T, np.linalg.solve(root, target))
        return least + above, np.sqrt(np.diag(np.linalg.inv(information)))
