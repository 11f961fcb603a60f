"""Checked arrays of measured values, as the gamma fit and its test take them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.fits.blurred import blurred_cdf
from humpyard.models.numerics.arrays import Floats, dense
from humpyard.models.yard.norms import Gamma


class Measurements(NamedTuple):
    """`upper` is the limit above which each value would have been set aside."""

    values: Floats
    se: Floats
    upper: Floats

    def typical(self, count: int) -> "Measurements":
        """At most `count` of them, which stand in equal parts for the errors and limits of all."""
        order = np.lexsort((self.upper, self.se))
        count = min(count, len(order))
        chosen = order[((np.arange(count) + 0.5) * len(order) / count).astype(np.int64)]
        return Measurements(*(column[chosen] for column in self))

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
