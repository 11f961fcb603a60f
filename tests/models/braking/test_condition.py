"""What is said of a retarder's power when the logs are thin."""

import numpy as np
import pytest

from humpyard.models.braking.condition import condition_of
from humpyard.models.braking.passes import Passes
from humpyard.models.braking.power import measure_power, proven_power
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.yard.wind import LocalWeather
from support.braking import CUTS, DAYS, FIRST_DAY, POWER, yard

LATER = np.arange(CUTS) * DAYS // CUTS >= DAYS - 3


def condition(hump, log, configured=np.nan, targets=True, **changes):
    given = *hump.given(log, **changes), ResistanceSettings()
    proven = proven_power(*given, hump.target_m_s * (1 if targets else np.nan))
    return condition_of(
        Passes(*given[:2]), measure_power(*given), lambda: proven, np.full(3, configured),
        np.zeros(3, bool), FIRST_DAY, given[-1],
    )  # fmt: skip


def without_weather(hump, blind):
    return LocalWeather(*(np.where(blind, np.nan, each) for each in hump.rolled.weather))


@pytest.mark.parametrize(("targets", "least_share"), [(True, 0.75), (False, 0.3)])
def test_speeds_alone_give_a_true_lower_bound_and_no_ratio(targets, least_share):
    found = condition(yard(), yard().untimed(), targets=targets)
    assert list(found.source) == ["lower_bound"] * 3
    assert np.isnan([found.power_ratio, found.power_ratio_high]).all()
    assert (found.power_ratio_low < POWER).all()
    assert (found.power_ratio_low > least_share * POWER).all()


def test_the_bound_follows_a_drop():
    hump = yard(later_power=0.7)
    assert 0.5 < condition(hump, hump.untimed()).power_ratio_low[1] < 0.7


def test_speeds_prove_nothing_of_retarders_that_hold_a_cut_together():
    hump = yard(1)
    assert list(condition(hump, hump.untimed()).source) == ["unknown", "unknown", "lower_bound"]


def test_a_log_with_the_time_closed_needs_no_entry_times():
    hump = yard(1)
    assert condition(hump, hump.log("entered_s")).power_ratio == pytest.approx(POWER, abs=0.03)


@pytest.mark.parametrize("blind", [LATER, np.ones(CUTS, bool)])
def test_a_wind_that_was_not_logged_makes_no_change_and_widens_the_interval(blind):
    hump = yard(later_wind_m_s=9)
    found = condition(hump, hump.log(), weather=without_weather(hump, blind))
    assert list(found.changed_day) == [-1] * 3
    assert ((found.power_ratio_low < POWER) & (found.power_ratio_high > POWER)).all()


def test_a_real_drop_shows_on_days_with_no_weather():
    hump = yard(later_power=0.7)
    found = condition(hump, hump.log(), weather=without_weather(hump, LATER))
    assert list(found.changed_day) == [-1, DAYS - 3, -1]
    assert found.power_ratio[1] == pytest.approx(0.7, abs=0.03)


def test_a_log_that_stopped_leaves_the_power_unknown_and_caps_a_configured_one():
    hump = yard()
    stopped = np.where(np.outer(LATER, [True, False, False]).ravel(), np.nan, 1)
    log = hump.log()._make(each * stopped for each in hump.log())
    found = condition(hump, log)
    assert list(found.source) == ["out_of_date", "measured", "measured"]
    assert np.isnan([found.power_ratio[0], found.power_ratio_low[0]]).all()
    assert found.previous_power_ratio[0] == pytest.approx(0.7, abs=0.02)
    assert condition(hump, log, configured=1.0).power_ratio[0] == pytest.approx(0.7, abs=0.02)


def test_the_assumed_errors_are_settings():
    hump = yard()
    given = hump.given(hump.log(), weather=without_weather(hump, LATER))
    usual = measure_power(*given).ratio_se
    larger = {"retarder_resistance_error_n_kn": 1, "daily_power_sd": 0.1, "unlogged_wind_m_s": 12}
    for name, value in larger.items():
        assert (measure_power(*given, ResistanceSettings(**{name: value})).ratio_se > usual).all()
