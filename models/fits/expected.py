"""What a cut's estimate should look like if its wagons are ordinary members of their classes."""

from collections.abc import Sequence

import numpy as np

from humpyard.models.fits.groups import sums_by
from humpyard.models.fits.skewed import Moments
from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.yard.norms import Gamma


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
