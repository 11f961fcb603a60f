from dataclasses import replace

import pytest
from scipy import stats

from humpyard.models.capacity.point_retarders.grades import Wagon, balance
from humpyard.models.capacity.point_retarders.resistance import at_speed, fitted_runners
from humpyard.models.rolling import Air
from humpyard.models.yard.law import Law
from humpyard.models.yard.norms import Gamma
from support.capacity import NORMS, plant_of

VERY_GOOD, GOOD, BAD, VERY_BAD = Wagon(85, 0.5), Wagon(70, 0.8), Wagon(25, 4.0), Wagon(22, 4.5)


@pytest.mark.parametrize(
    ("good", "bad", "boosters", "grade", "density"),
    [
        (VERY_GOOD, VERY_BAD, False, "4.8", "0.77"),
        (VERY_GOOD, BAD, False, "4.2", "0.67"),
        (GOOD, BAD, False, "4.2", "0.49"),
        (VERY_GOOD, VERY_BAD, True, "1.33", "0.15"),
    ],
)
def test_the_published_solutions(good, bad, boosters, grade, density):
    result = balance(good, bad, boosters)
    assert f"{result.grade_permille:.{len(grade) - 2}f}" == grade
    assert result.density_per_m == pytest.approx(float(density), abs=0.0055)


@pytest.mark.parametrize(("good", "bad"), [(VERY_BAD, VERY_GOOD), (VERY_GOOD, Wagon(1, 4))])
def test_a_pair_with_no_solution_is_refused(good, bad):
    with pytest.raises(ValueError, match="bad runner"):
        balance(good, bad)


def test_fitted_runners_are_the_tails_of_their_own_classes():
    gammas = {**NORMS.gammas, "light": Gamma(8, 0.3), "heavy": Gamma(12, 0.09)}
    runners = fitted_runners(plant_of(), gammas)
    assert stats.gamma.cdf(runners.very_good.w0_n_kn, 12, scale=0.09) == pytest.approx(0.005)
    assert stats.gamma.sf(runners.bad.w0_n_kn, 8, scale=0.3) == pytest.approx(0.05)


def test_air_and_curves_add_to_the_basic_resistance():
    plant = plant_of()
    wagon = at_speed(plant, plant.runners.very_bad, Air(-5, 0), curve_loss=0.04)
    assert wagon.resistance_n_kn == pytest.approx(4.5 + 17.8 * 1.36 * 8.5 * 100 / (273 * 22) + 1)


def test_the_runner_meets_the_humps_own_law():
    law = Law(n_kn_per_m_s=0.2, drag_factor=0.5, curve_factor=2)
    plant = plant_of(norms=replace(NORMS, law=law))
    wagon = at_speed(plant, plant.runners.very_bad, Air(-5, 0), curve_loss=0.04)
    air_n_kn = 17.8 * 1.36 * 8.5 * 100 / (273 * 22)
    assert wagon.resistance_n_kn == pytest.approx(4.5 + 0.2 * (5 - 3) + air_n_kn / 2 + 2)
