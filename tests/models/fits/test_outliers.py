import numpy as np
import pytest

from humpyard.models.fits.gamma import fit_gamma
from humpyard.models.fits.outliers import dragging_brakes, dragging_limits_n_kn
from humpyard.models.fits.settings import FitSettings
from support.fits import blur, sample_norms

NORMS, SETTINGS = sample_norms(), FitSettings()
LIGHT, HEAVY = 0, 4


def flags(w0, se, weight_class, wagons):
    return dragging_brakes(w0, se, weight_class, wagons, NORMS, SETTINGS)


@pytest.mark.parametrize("wagons", [1, 2, 3])
def test_a_dragging_wagon_is_found_in_a_longer_cut(wagons):
    rng = np.random.default_rng(0)
    dragging = rng.random(10_000) < 0.02
    true = rng.gamma(12 * wagons, 0.1 / wagons, 10_000) + dragging * 5 / wagons
    found = flags(*blur(rng, true, 0.08), HEAVY, wagons)
    assert found[dragging].mean() > 0.97
    assert found[~dragging].sum() <= 4


@pytest.mark.parametrize("count", [6, 20, 200])
@pytest.mark.parametrize("mean", [0.6, 2.0, 7.0])
def test_a_small_class_far_from_its_norm_is_not_flagged(count, mean):
    rng = np.random.default_rng(1)
    found = [flags(*blur(rng, rng.gamma(8, mean / 8, count), 0.1), LIGHT, 1) for _ in range(60)]
    assert np.mean(found) < 0.005


def test_a_noisy_estimate_needs_more_to_be_flagged():
    w0 = np.append(np.random.default_rng(2).gamma(12, 0.1, 100), [7.0, 7.0])
    assert flags(w0, [0.1] * 101 + [3.0], HEAVY, 1).tolist() == [False] * 100 + [True, False]


def test_with_next_to_no_cuts_the_norm_decides():
    assert flags([], [], [], []).tolist() == []
    assert flags([1.0, 9.0, np.nan], [0.1, 0.1, np.nan], HEAVY, 1).tolist() == [False, True, False]


def test_setting_them_aside_leaves_the_fit_unbiased():
    rng = np.random.default_rng(3)
    sound = rng.gamma(8.65, 2.5 / 8.65, 30_000)
    w0, se = blur(rng, sound + (rng.random(30_000) < 0.003) * rng.uniform(5, 10, 30_000), 0.15)
    limits = dragging_limits_n_kn(w0, se, LIGHT, 1, NORMS, SETTINGS)
    kept = w0 <= limits
    assert fit_gamma(w0, se).sd.value > 1.025 * sound.std()
    fit = fit_gamma(w0[kept], se[kept], upper=limits[kept])
    assert (fit.mean.value, fit.sd.value) == pytest.approx((sound.mean(), sound.std()), rel=0.01)
