"""What a cut's estimate should look like if its wagons are ordinary members of their classes.

Weighted sums of gammas with normal noise have no closed form. Three moments and Wilson and
Hilferty's cube-root rule are close enough to screen cuts.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Floats, Ints, sums_by
from humpyard.models.yard.norms import Gamma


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


def cut_moments(
    cut: Ints, mass_share: Floats, weight_class: Ints, gammas: Sequence[Gamma], w0_se_n_kn: Floats
) -> Moments:
    """The first three arrays have an entry a wagon; `cut` indexes `w0_se_n_kn` and the result."""
    shape = np.array([gamma.shape for gamma in gammas])[weight_class]
    scale = np.array([gamma.scale for gamma in gammas])[weight_class] * mass_share
    mean, variance, third = (
        sums_by(cut, shape * scale**power, len(w0_se_n_kn)) for power in (1, 2, 3)
    )
    return Moments(mean, variance + w0_se_n_kn**2, 2 * third)
