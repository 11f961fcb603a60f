import numpy as np
import pytest

from humpyard.models.fits.gamma import fit_gamma
from humpyard.models.fits.longer_cuts import sharpen_means
from humpyard.models.fits.settings import FitSettings
from humpyard.models.yard.norms import Gamma

MEANS, SHAPE = np.array([2.2, 1.1, 3.0]), 9
WRONG_NORM = Gamma.from_moments(1.5, 0.5)


def trial(rng, added_n_kn=0.0, **settings):
    """Two measured classes and one on a wrong norm, mixed in cuts of three equal wagons."""
    singles = [fit_gamma(rng.gamma(SHAPE, mean / SHAPE, 150)) for mean in MEANS[:2]]
    classes = rng.integers(3, size=(900, 3))
    w0 = rng.gamma(SHAPE, MEANS[classes] / SHAPE).mean(axis=1) + added_n_kn
    share = np.eye(3)[classes].mean(axis=1)
    variance = (MEANS[classes] ** 2 / SHAPE).sum(axis=1) / 9
    fits = [*singles, WRONG_NORM]
    return fits, sharpen_means(fits, share, w0, variance, FitSettings(**settings))


def test_means_get_closer_and_their_intervals_stay_honest():
    rng = np.random.default_rng(0)
    trials = [trial(rng, longer_cut_bias=0) for _ in range(200)]
    before = np.array([[fit.mean for fit in fits[:2]] for fits, _ in trials])
    after = np.array([[fit.mean for fit in result.fits[:2]] for _, result in trials])
    misses = [np.sqrt(np.mean((each[..., 0] / MEANS[:2] - 1) ** 2)) for each in (before, after)]
    assert misses[1] < 0.75 * misses[0]
    covered = (after[..., 1] < MEANS[:2]) & (after[..., 2] > MEANS[:2])
    assert covered.mean() == pytest.approx(0.95, abs=0.035)
    assert np.mean([result.used for _, result in trials]) > 0.96


def test_shapes_and_norms_stay_as_they_were():
    fits, result = trial(np.random.default_rng(1))
    assert result.used and result.fits[2] == WRONG_NORM
    assert result.fits[0].shape == pytest.approx(fits[0].shape, rel=1e-4)


@pytest.mark.parametrize("change", [{"added_n_kn": 0.3}, {"use_longer_cuts": False}])
def test_cuts_that_disagree_or_are_switched_off_change_nothing(change):
    fits, result = trial(np.random.default_rng(2), **change)
    assert not result.used
    assert [fit.gamma for fit in result.fits[:2]] == [fit.gamma for fit in fits[:2]]
