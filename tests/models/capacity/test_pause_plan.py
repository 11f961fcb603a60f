from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from humpyard.models.capacity.pause_plan import plan_pauses

LEAST_MIN = 0.5


def random_train(random, cuts, regulators):
    arrival_min = np.cumsum(random.uniform(0.02, 0.5, cuts)) + random.normal(0, 0.1, cuts)
    busy_min = 0.06 + 0.2 * random.geometric(0.25, cuts)
    return arrival_min, busy_min, random.integers(-1, regulators, cuts)


def demands(arrival_min, busy_min, regulator):
    """Every two cuts of one regulator, and the delay needed between them."""
    return [
        (first, second, arrival_min[first] + busy_min[first] - arrival_min[second])
        for first, second in combinations(range(len(regulator)), 2)
        if regulator[first] == regulator[second] >= 0
    ]


def brute_force_min(*train):
    """Try every set of places; in each, lengthen the last pause before every clash."""
    cuts, best = len(train[0]), np.inf
    by_second = sorted(demands(*train), key=lambda demand: demand[1])
    for places in product((0, 1), repeat=cuts - 1):
        pauses = [0.0, *(LEAST_MIN * place for place in places)]
        for first, second, need in by_second:
            lacking = need - sum(pauses[first + 1 : second + 1])
            between = [cut for cut in range(first + 1, second + 1) if pauses[cut]]
            if lacking > 1e-12:
                if not between:
                    break
                pauses[between[-1]] += lacking
        else:
            best = min(best, sum(pauses))
    return best


def assert_feasible(pause_min, *train):
    assert ((pause_min == 0) | (pause_min >= LEAST_MIN - 1e-9)).all()
    for first, second, need in demands(*train):
        assert pause_min[first + 1 : second + 1].sum() >= need - 1e-7


def test_the_plan_equals_brute_force_on_random_small_trains():
    random = np.random.default_rng(7)
    for _ in range(500):
        train = random_train(random, random.integers(1, 10), random.integers(1, 5))
        pause_min = plan_pauses(*train, LEAST_MIN).pause_min
        assert_feasible(pause_min, *train)
        assert pause_min.sum() == pytest.approx(brute_force_min(*train), abs=1e-7)


def test_the_plan_equals_an_integer_programme_on_long_trains():
    random, cuts = np.random.default_rng(8), 40
    semi_continuous = np.full(cuts, 2)
    for _ in range(12):
        train = random_train(random, cuts, 6)
        first, second, need = np.array(demands(*train)).T
        between = (np.arange(cuts) > first[:, None]) & (np.arange(cuts) <= second[:, None])
        best = milp(
            np.ones(cuts),
            constraints=LinearConstraint(between, need),
            integrality=semi_continuous,
            bounds=Bounds(LEAST_MIN, 100),
            options={"mip_rel_gap": 0},
        )
        assert plan_pauses(*train, LEAST_MIN).pause_min.sum() == pytest.approx(best.fun, abs=1e-4)


def test_one_pause_settles_two_conflicts():
    plan = plan_pauses([0, 0.1, 0.2, 0.3], 0.4, [0, 1, 0, 1], LEAST_MIN)
    assert plan.conflict_min == pytest.approx([0, 0, 0.2, 0.2])
    assert plan.pause_min == pytest.approx([0, 0, 0.5, 0])


def test_trains_planned_together_are_planned_apart():
    random = np.random.default_rng(9)
    trains = [random_train(random, cuts, 8) for cuts in (5, 1, 400, 12)]
    numbers = np.repeat([0, 1, 3, 4], [5, 1, 400, 12])
    together = plan_pauses(*map(np.concatenate, zip(*trains, strict=True)), LEAST_MIN, numbers)
    apart = [plan_pauses(*train, LEAST_MIN).pause_min for train in trains]
    assert together.pause_min == pytest.approx(np.concatenate(apart))
    assert_feasible(apart[2], *trains[2])
    assert len(plan_pauses([], [], [], LEAST_MIN).pause_min) == 0
