import numpy as np
import pytest
from scipy import stats

from humpyard.models.control.belief import prior_belief, with_measurement


def one_wagon(mean=1.75, sd=0.67):
    return prior_belief(np.array([1]), np.array([25.0]), np.array([mean]), np.array([sd]))


@pytest.mark.parametrize("chance", [0.001, 0.05, 0.5, 0.99])
def test_one_wagon_has_exactly_its_class_gamma(chance):
    expected = stats.gamma((1.75 / 0.67) ** 2, scale=0.67**2 / 1.75).ppf(chance)
    assert one_wagon().quantile_n_kn(chance) == pytest.approx(expected)
    assert one_wagon().chance_below(np.array([expected])) == pytest.approx(chance)


def test_a_mixed_cut_has_the_tails_of_its_weighted_wagons():
    mass, mean, sd = np.array([[22, 90, 50], [2.2, 1.0, 1.5], [0.8, 0.3, 0.5]])
    draws = np.random.default_rng(0).gamma((mean / sd) ** 2, sd**2 / mean, (200_000, 3))
    belief = prior_belief(np.array([3]), mass, mean, sd)
    for chance in (0.01, 0.05, 0.95):
        share = np.mean(draws @ mass / mass.sum() < belief.quantile_n_kn(chance))
        assert share == pytest.approx(chance, abs=0.002)


@pytest.mark.parametrize(
    ("measured", "se", "sd"),
    [(1.2, 0.1, 0.67), (-0.3, 0.3, 0.67), (8, 0.5, 0.67), (3, 20, 0.67), (0.5, 0.4, 1.9)],
)
def test_the_blend_is_bayes_rule(measured, se, sd):
    w0 = (np.arange(400_000) + 0.5) * 5e-5
    weight = stats.gamma((1.75 / sd) ** 2, scale=sd**2 / 1.75).pdf(w0)
    weight *= stats.norm(measured, se).pdf(w0)
    mean = np.average(w0, weights=weight)
    belief = with_measurement(one_wagon(sd=sd), np.array([measured], float), np.array([se], float))
    assert belief.mean_n_kn == pytest.approx(mean, rel=0.003)
    assert belief.variance == pytest.approx(np.average((w0 - mean) ** 2, weights=weight), rel=0.01)


@pytest.mark.parametrize("se", [0.0, np.nan])
def test_a_measurement_without_an_error_is_exact(se):
    belief = with_measurement(one_wagon(), np.array([3.3]), np.array([se]))
    assert belief.quantile_n_kn(0.001) == pytest.approx(3.3, abs=1e-4)


def test_no_measurement_leaves_the_prior():
    assert with_measurement(one_wagon(), np.array([np.nan]), np.array([0.1])) == one_wagon()
