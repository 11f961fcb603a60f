import numpy as np
import pytest

from humpyard.models.numerics.change_points import critical_z, likeliest_step


def test_a_planted_step_is_dated_across_a_day_without_data():
    values, weight = np.array([[1, 1, 1, 0, 0.7, 0.7]]), np.array([[400, 400, 400, 0, 400, 400.0]])
    step = likeliest_step(values * weight, weight)
    assert (step.day[0], step.before[0], step.after[0]) == (4, 1, pytest.approx(0.7))
    assert step.z[0] == pytest.approx(0.3 / (1 / 1200 + 1 / 800) ** 0.5)


def test_steady_series_rarely_pass_the_limit():
    values = np.random.default_rng(0).normal(size=(4000, 30))
    assert (likeliest_step(values, np.ones_like(values)).z > critical_z(0.05, 30)).mean() < 0.05
