"""The back-test on forecasts whose error is planted."""

import numpy as np
import pytest

from humpyard.models.control.belief import Belief
from humpyard.models.control.settings import BacktestSettings
from humpyard.models.trust.backtest import Trial, foretells_better, judge

CUTS, SETTINGS = 6000, BacktestSettings()
DAY, RARE = np.arange(CUTS) * 3 // CUTS, np.arange(CUTS) % 20 == 0


def trial(spread=1.0, bias=0.0, arrivals_have_speeds=True):
    """The forecast is a standard normal. Cuts overspeed below −1, and stop short above 0.5."""
    w0 = bias + spread * np.random.default_rng(0).normal(size=CUTS)
    low, high, ones = w0 - 0.005, w0 + 0.005, np.ones(CUTS)
    if not arrivals_have_speeds:
        low, high = np.where(w0 < 0.5, -np.inf, low), np.where(w0 < 0.5, 0.5, high)
    forecast = Belief(0 * ones, ones, 0 * ones)
    return Trial(forecast, low, high, -ones, ones / 2, DAY, np.arange(CUTS) // 20, {"rare": RARE})


def overall(verdict):
    return {each.measure: each for each in verdict.figures if each.cuts == "all"}


def test_a_true_forecast_passes_as_it_is():
    verdict = judge(trial(), SETTINGS)
    assert verdict.passed
    assert verdict.widening < 1.04
    assert overall(verdict)["overspeed"].foretold == pytest.approx(0.159, abs=0.008)
    assert all(observed == pytest.approx(chance, abs=0.02) for chance, observed in verdict.curve)


@pytest.mark.parametrize("speeds", [True, False])
def test_errors_that_are_too_narrow_are_widened_to_match(speeds):
    verdict = judge(trial(1.3, arrivals_have_speeds=speeds), SETTINGS)
    assert verdict.passed
    assert verdict.widening == pytest.approx(1.3, abs=0.1)
    assert ("overspeed" in overall(verdict)) == speeds


@pytest.mark.parametrize(
    "planted",
    [
        {"spread": 2.5},
        {"bias": -0.7},
        {"bias": -0.7, "arrivals_have_speeds": False},
        {"bias": -2.0 * RARE},
    ],
)
def test_what_no_widening_mends_fails(planted):
    assert not judge(trial(**planted), SETTINGS).passed


def test_a_day_is_not_judged_by_the_widening_that_it_chose():
    """Widened by all three days, the bounds would cover 90 % by construction."""
    verdict = judge(trial(np.where(DAY == 2, 1.9, 1.0)), SETTINGS)
    assert overall(verdict)["coverage_90"].observed < 0.87


def test_a_sharper_forecast_wins_only_if_it_is_right():
    plain = trial()
    noisy = plain.low_n_kn + np.random.default_rng(1).normal(size=CUTS)
    informed = plain._replace(forecast=Belief(noisy / 2, np.full(CUTS, 0.5), np.zeros(CUTS)))
    assert foretells_better(informed, plain)
    assert not foretells_better(plain._replace(forecast=plain.forecast.stretched(0.7)), plain)
