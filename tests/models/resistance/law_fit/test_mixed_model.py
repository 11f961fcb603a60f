"""The shortcuts of the weighing against dense algebra, and censored rows against planted values."""

import numpy as np
import pytest

from humpyard.models.resistance.law_fit.mixed_model import Variances, Weighed


def parts_of(cut):
    cuts = cut.max() + 1
    return Variances(
        np.full(len(cut), 0.01), np.tile([1.0, 0], (len(cut), 1)), np.tile([0, 1.0], (cuts, 1))
    )


def test_exact_rows_are_weighed_by_the_inverse_of_their_covariance():
    random = np.random.default_rng(1)
    cut = np.array([0, 0, 0, 1, 2, 2])
    residual, design = random.normal(size=6), random.normal(size=(6, 2))
    weighed = Weighed(cut, 0 * cut, residual, parts_of(cut), np.array([0.04, 0.25]), trim=False)
    inverse = np.linalg.inv(0.05 * np.eye(6) + 0.25 * (cut[:, None] == cut))
    assert weighed.score == pytest.approx(inverse @ residual)
    assert weighed.information(design) == pytest.approx(design.T @ inverse @ design)


def test_a_mean_and_both_variances_are_recovered_from_rows_mostly_censored_and_some_wild():
    random, cuts = np.random.default_rng(2), 20_000
    cut, second = np.arange(cuts).repeat(2), np.tile([False, True], cuts)
    own = random.normal(0, 0.5, cuts) + 5 * (random.random(cuts) < 0.005)
    true = own[cut] + 0.3 * second + random.normal(0, np.sqrt(0.05), 2 * cuts)
    edge = random.normal(0.7, 0.3, 2 * cuts)
    side = -(second & (true < edge)).astype(int)
    seen, design = np.where(side, edge, true), np.c_[~second, second].astype(float)
    assert side[second].mean() < -0.7

    means, sizes = np.zeros(2), np.array([0.01, 0.1])
    for step in range(20):
        weighed = Weighed(cut, side, seen - design @ means, parts_of(cut), sizes, trim=step > 1)
        means += np.linalg.solve(weighed.information(design), design.T @ weighed.score)
        sizes, _ = weighed.better_sizes(np.zeros(2), np.full(2, 10.0))
    assert means == pytest.approx([0, 0.3], abs=0.012)
    assert sizes == pytest.approx([0.04, 0.25], rel=0.07)
