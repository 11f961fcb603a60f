import numpy as np
import polars as pl
import pytest
from scipy import special, stats

from humpyard.models.fits.classes import fit_class
from humpyard.models.fits.gamma import fit_gamma, gamma_distance, likelihood_ratio_p_value
from humpyard.models.fits.settings import FitSettings
from humpyard.models.yard.norms import Gamma
from support import SHARED, needs_shared
from support.fits import blur

LIGHT = Gamma.from_moments(2.0, 0.7)


def draw(rng, count):
    return rng.gamma(LIGHT.shape, LIGHT.scale, count)


@needs_shared
def test_published_fits_of_real_data():
    beef = fit_gamma(pl.read_csv(SHARED / "fits/groundbeef.csv")["serving"]).gamma
    assert beef.shape == pytest.approx(4.008, abs=0.001)
    assert 1 / beef.scale == pytest.approx(0.05443, abs=0.00001)
    hours = fit_gamma(pl.read_csv(SHARED / "fits/aircondit.csv")["hours"]).gamma
    assert hours.shape == pytest.approx(0.706, abs=0.001)
    assert hours.mean_n_kn == pytest.approx(108.083, abs=0.001)


@pytest.mark.parametrize(("shape", "scale"), [(0.2, 1e4), (1, 1), (9, 0.2), (3000, 1e-6)])
def test_without_noise_it_is_the_textbook_fit(shape, scale):
    values = np.random.default_rng(1).gamma(shape, scale, 200)
    fit = fit_gamma(values)
    k, _, theta = stats.gamma.fit(values, floc=0)
    assert (fit.gamma.shape, fit.gamma.scale) == pytest.approx((k, theta), rel=1e-4)
    assert fit.log_likelihood == pytest.approx(stats.gamma.logpdf(values, k, scale=theta).sum())
    information = 200 * np.array([k, k * (k * special.polygamma(1, k) - 1)])
    assert np.diag(fit.covariance) == pytest.approx(1 / information, rel=0.01)


@pytest.mark.parametrize("typical_se", [0.1, 0.5, 1.2])
def test_noise_is_not_taken_for_spread(typical_se):
    rng = np.random.default_rng(2)
    values, se = blur(rng, draw(rng, 20_000), typical_se)
    fit = fit_gamma(values, se)
    assert fit.n == 20_000
    assert fit.mean.value == pytest.approx(2.0, rel=0.015)
    assert fit.sd.value == pytest.approx(0.7, rel=0.05)


def test_the_plain_fit_beside_it_is_too_wide():
    rng = np.random.default_rng(3)
    values, se = blur(rng, draw(rng, 3000), 0.6)
    result = fit_class(values, se, LIGHT, FitSettings())
    assert (values < 0).any() and result.fit.n == 3000
    assert result.plain.sd_n_kn > 0.9 > result.fit.sd.high > 0.7 > result.fit.sd.low


def test_a_clipped_tail_is_allowed_for():
    rng = np.random.default_rng(4)
    values, se = blur(rng, draw(rng, 20_000), 0.3)
    limit = 2.7 + se
    kept = values <= limit
    assert fit_gamma(values[kept], se[kept]).sd.value < 0.6
    fit = fit_gamma(values[kept], se[kept], upper=limit[kept])
    assert (fit.mean.value, fit.sd.value) == pytest.approx((2.0, 0.7), abs=0.03)  # 3 errors


def test_intervals_cover_and_the_true_norm_is_seldom_rejected():
    rng = np.random.default_rng(5)
    truth = {"mean": 2.0, "sd": 0.7, "shape": LIGHT.shape, "scale": LIGHT.scale}
    covered, rejected = [], []
    for _ in range(300):
        values, se = blur(rng, draw(rng, 100), 0.3)
        fit = fit_gamma(values, se)
        covered.append([getattr(fit, k).low < v < getattr(fit, k).high for k, v in truth.items()])
        rejected.append(likelihood_ratio_p_value(fit, LIGHT, values, se) < 0.05)
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.035)
    assert np.mean(rejected) == pytest.approx(0.05, abs=0.035)
    assert likelihood_ratio_p_value(fit, Gamma.from_moments(1.5, 0.7), values, se) < 1e-4


def test_distance_between_two_exponentials():
    # exp(−x / 2) − exp(−x) peaks at x = 2 ln 2.
    assert gamma_distance(Gamma(1, 1), Gamma(1, 2)) == pytest.approx(0.25, abs=1e-5)


def test_order_and_missing_values_change_nothing():
    rng = np.random.default_rng(6)
    values, se = blur(rng, draw(rng, 100), 0.3)
    reordered = fit_gamma([np.nan, *values[::-1]], [np.nan, *se[::-1]])
    assert reordered.gamma == fit_gamma(values, se).gamma


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": [1, 2]}, "at least three"),
        ({"values": [2, 2, 2]}, "not all equal"),
        ({"values": [1, 2, 0]}, "needs a standard error"),
        ({"values": [1, 2, np.inf]}, "finite"),
        ({"values": [[1, 2, 3]]}, "one-dimensional"),
        ({"values": [1, 2, 3], "se": [0.1, 0.1]}, "each of the 3"),
        ({"values": [1, 2, 3], "se": -0.1}, "at least 0"),
        ({"values": [1, 2, 3], "upper": 2.5}, "above its upper limit"),
    ],
)
def test_unusable_arrays_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit_gamma(**arguments)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("values", "se", "reason"),
    [
        ([], 0.1, "no_cuts"),
        (np.linspace(1, 3, 29), 0.1, "too_few_cuts"),
        (np.full(50, 1.5), 0.1, "too_uncertain"),
        (np.linspace(1, 3, 50), 5.0, "too_uncertain"),
        (np.linspace(-0.3, -0.1, 50), 0.1, "too_uncertain"),
    ],
)
def test_the_norm_stands_in_with_a_reason(values, se, reason):
    assert fit_class(values, se, LIGHT, FitSettings()) == reason
