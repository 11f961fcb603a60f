"""A skewed distribution known by three moments, by Wilson and Hilferty's cube-root rule.

Weighted sums of gammas with normal noise have no closed form; this is close enough to screen cuts.
"""

from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Floats


class Moments(NamedTuple):
    """Mean, variance and third central moment, an entry a cut."""

    mean: Floats
    variance: Floats
    third: Floats

    @property
    def skewness(self) -> Floats:
        return np.maximum(self.third / self.variance**1.5, 1e-6)

    def at_normal_score(self, score: float) -> Floats:
        """The quantile that matches a standard normal one."""
        sixth = self.skewness / 6
        cube = (1 + sixth * score - sixth**2) ** 3
        return self.mean + np.sqrt(self.variance) * (cube - 1) / (3 * sixth)

    def normal_score(self, values: Floats) -> Floats:
        """The inverse of `at_normal_score`."""
        sixth = self.skewness / 6
        cube = 1 + 3 * sixth * (values - self.mean) / np.sqrt(self.variance)
        return (np.cbrt(cube) - 1) / sixth + sixth
