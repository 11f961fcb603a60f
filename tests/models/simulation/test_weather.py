import numpy as np
import pytest

from humpyard.models.simulation.presets import PRESETS
from humpyard.models.simulation.scenario import Scenario
from humpyard.models.simulation.weather import (
    Atmosphere,
    Background,
    climate_background,
    mast_readings,
)

VALLEY = Scenario(PRESETS["valley"])
TIME_S = np.arange(0, 200_000, 5.0)


def steady(wind_m_s):
    return Atmosphere.over(VALLEY, Background(np.zeros(1), np.array([wind_m_s]), np.zeros(1)))


def correlation(first, second):
    return np.corrcoef(first.real, second.real)[0, 1]


def test_gusts_have_the_stated_size_and_fade_with_time_and_distance():
    climate, air = VALLEY.design.climate, steady(6 + 8j)
    here = air.wind_m_s(TIME_S, np.array(0j))
    assert here.mean() == pytest.approx(6 + 8j, abs=0.45)  # the slowest wave may not cancel
    assert [here.real.std(), here.imag.std()] == pytest.approx([10 * climate.gust_share] * 2, 0.05)
    later = air.wind_m_s(TIME_S + climate.gust_duration_s, np.array(0j))
    assert correlation(here, later) == pytest.approx(np.exp(-1), abs=0.15)
    assert correlation(here, air.wind_m_s(TIME_S, np.array(20 + 0j))) > 0.98
    assert abs(correlation(here, air.wind_m_s(TIME_S, np.array(3000 + 0j)))) < 0.4


def test_masts_report_where_the_wind_comes_from():
    head_wind = mast_readings(VALLEY, steady(-10 + 0j), day=1)
    assert head_wind["wind_from_deg"].mean() == pytest.approx(VALLEY.design.bearing_deg, abs=3)
    assert head_wind["wind_speed_m_s"].mean() == pytest.approx(
        10, abs=0.6
    )  # cross gusts add a little


@pytest.mark.parametrize(("preset", "winter_sign"), [("steppe", -1), ("harbour", 1)])
def test_january_is_winter_in_the_north_only(preset, winter_sign):
    scenario = Scenario(PRESETS[preset], days=365)
    year = climate_background(scenario)
    january = year.time_s.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12 == 0
    assert winter_sign * (year.temperature_c[january].mean() - year.temperature_c.mean()) > 3
