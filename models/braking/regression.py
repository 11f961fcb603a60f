"""Many small regressions at once, one a pass, on observations listed pass after pass."""

from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Floats, Ints, ranks_within


class Solution(NamedTuple):
    value: Floats  # (passes, terms)
    covariance: Floats  # (passes, terms, terms)
    squares: Floats  # the sum of the squared residuals left


def as_marks(owner: Ints, at_m: Floats, passes: int) -> tuple[Floats, tuple[Ints, Ints]]:
    """Each pass's rising places as a padded row for `roll`, and where each one went."""
    column = ranks_within(np.bincount(owner, minlength=passes))
    marks_m = np.full((passes, column.max(initial=0) + 1), np.nan)
    marks_m[owner, column] = at_m
    return marks_m, (owner, column)


def solve(owner: Ints, design: Floats, observed: Floats, prior: Floats, sd: Floats) -> Solution:
    """Least squares for observations of unit variance. `design` is (terms, observations).

    Each term is drawn towards its `prior`, (passes, terms), by a normal of that `sd`.
    """
    passes, terms = prior.shape
    normal = np.zeros((passes, terms, terms))
    for one, other in zip(*np.tril_indices(terms), strict=True):
        product = np.bincount(owner, design[one] * design[other], passes)
        normal[:, one, other] = normal[:, other, one] = product
    right = np.stack([np.bincount(owner, row * observed, passes) for row in design], axis=1)
    covariance = np.linalg.inv(normal + np.diag(sd**-2.0)).astype(float)
    value = np.einsum("pij,pj->pi", covariance, right + prior / sd**2)
    residual = observed - np.einsum("to,ot->o", design, value[owner])
    return Solution(value, covariance, np.bincount(owner, residual**2, passes).astype(float))
