import numpy as np
import pytest
from scipy import integrate, stats

from humpyard.models.fits import goodness
from humpyard.models.fits.blurred import blurred_cdf, blurred_log_density
from humpyard.models.fits.skewed import Moments
from humpyard.models.yard.norms import Gamma


@pytest.mark.parametrize("se", [0.001, 0.1, 1.0, 10.0])
def test_shape_one_is_the_exponentially_modified_normal(se):
    exact = stats.exponnorm(2.0 / se, scale=se)
    x = exact.ppf([1e-5, 0.01, 0.3, 0.9, 1 - 1e-5])
    assert blurred_log_density(x, se, Gamma(1, 2)) == pytest.approx(exact.logpdf(x), abs=1e-4)
    assert blurred_cdf(x, se, Gamma(1, 2)) == pytest.approx(exact.cdf(x), abs=1e-7)


@pytest.mark.parametrize("shape", [0.6, 3, 12, 400])
@pytest.mark.parametrize("se_in_sds", [0.05, 1, 5])
def test_density_and_cdf_match_brute_force_integration(shape, se_in_sds):
    gamma = Gamma(shape, 1.5 / shape)
    se = se_in_sds * gamma.sd_n_kn
    w = np.linspace(0, stats.gamma.isf(1e-14, shape, scale=gamma.scale) ** 0.2, 40001)[1:] ** 5
    mass = stats.gamma.pdf(w, shape, scale=gamma.scale) * 5 * w**0.8
    for x in 1.5 + np.hypot(se, gamma.sd_n_kn) * np.array([-0.7, 0, 3]):
        density = integrate.trapezoid(mass * stats.norm.pdf(x, w, se), w**0.2)
        cdf = integrate.trapezoid(mass * stats.norm.cdf(x, w, se), w**0.2)
        assert np.exp(blurred_log_density(x, se, gamma)) == pytest.approx(density, rel=1e-3)
        assert blurred_cdf(x, se, gamma) == pytest.approx(cdf, abs=1e-5)


@pytest.mark.parametrize("se", [0, 1e-12, 1e-6])
def test_a_vanishing_error_leaves_the_gamma(se):
    x, exact = np.array([0.2, 1.0, 6.0]), stats.gamma(7, scale=0.25)
    assert blurred_log_density(x, se, Gamma(7, 0.25)) == pytest.approx(exact.logpdf(x), abs=1e-6)
    assert blurred_cdf(x, se, Gamma(7, 0.25)) == pytest.approx(exact.cdf(x), abs=1e-8)


def test_three_moments_give_a_gammas_quantiles():
    mean, variance, skew = stats.gamma.stats(7, scale=0.25, moments="mvs")
    moments = Moments(mean, variance, skew * variance**1.5)
    quantile = stats.gamma.isf(stats.norm.sf(3), 7, scale=0.25)
    assert moments.at_normal_score(3) == pytest.approx(quantile, rel=0.005)
    assert moments.normal_score(quantile) == pytest.approx(3, abs=0.02)


def test_quantile_plot_points_are_the_blurred_quantiles():
    shares = goodness.quantile_shares(5000)
    points = goodness.blurred_quantiles(shares, Gamma(1, 2), np.full(9, 0.5))
    assert points == pytest.approx(stats.exponnorm.ppf(shares, 4, scale=0.5), abs=0.01)


def test_bin_edges_are_round_and_cover_the_range():
    assert goodness.round_edges(-0.3, 4.4, 20).tolist() == (np.arange(-2, 19) / 4).tolist()
