import numpy as np
import pytest
from scipy import stats

from humpyard.models.fits.gamma import fit_gamma
from humpyard.models.fits.goodness import exponential_fit_test, gamma_fit_test
from support.fits import blur


def fit_test(values, se=0.0, upper=np.inf):
    return gamma_fit_test(fit_gamma(values, se, upper=upper).gamma, values, se, upper=upper)


def p_value_at(statistic, tests):
    """Reads the p-value of a given A² off the tests of many samples."""
    statistics, p_values = np.transpose(sorted(tests))
    assert statistics[0] < statistic < statistics[-1]
    return np.exp(np.interp(statistic, statistics, np.log(p_values)))


def test_published_critical_values():
    # Stephens's tables for estimated parameters: the exponential, and the gamma of large shape.
    rng = np.random.default_rng(0)
    tests = [exponential_fit_test(rng.gamma(1.3, size=60)) for _ in range(100)]
    for statistic, level in ((1.062, 0.10), (1.321, 0.05), (1.959, 0.01)):
        assert p_value_at(statistic, tests) == pytest.approx(level, rel=0.06)
    tests = [fit_test(rng.uniform(10, 11, 60)) for _ in range(60)]
    for statistic, level in ((0.631, 0.10), (0.752, 0.05), (1.035, 0.01)):
        assert p_value_at(statistic, tests) == pytest.approx(level, rel=0.06)


def test_the_statistic_is_anderson_and_darlings():
    gaps = np.random.default_rng(1).exponential(size=50)
    reference = stats.goodness_of_fit(
        stats.expon, gaps, known_params={"loc": 0}, n_mc_samples=1, rng=0
    )
    assert exponential_fit_test(gaps).statistic == pytest.approx(reference.statistic)


@pytest.mark.parametrize(("typical_se", "upper"), [(0.0, 3.0), (0.2, np.inf), (0.8, np.inf)])
def test_p_values_are_uniform_for_a_true_gamma(typical_se, upper):
    rng = np.random.default_rng(2)
    p_values = []
    for _ in range(150):
        values, se = blur(rng, rng.gamma(8, 0.25, 150), typical_se)
        p_values.append(fit_test(values[values < upper], se[values < upper], upper).p_value)
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    assert np.mean(np.less(p_values, 0.05)) < 0.1


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.uniform(0.8, 3.2, 600),
        lambda rng: rng.gamma(30, rng.choice([1.4, 2.6], 600) / 30),
        lambda rng: 1.2 + rng.exponential(0.7, 600),
    ],
    ids=["flat", "two fleets", "shifted"],
)
def test_other_shapes_are_rejected_through_the_noise(draw):
    rng = np.random.default_rng(3)
    p_values = [fit_test(*blur(rng, draw(rng), 0.12)).p_value for _ in range(10)]
    assert max(p_values) < 0.01


def test_a_hopeless_fit_has_a_p_value_of_about_zero():
    values = np.repeat([1.0, 9.0], 20_000)
    assert 0 <= fit_test(values).p_value < 1e-100
