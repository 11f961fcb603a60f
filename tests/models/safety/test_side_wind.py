import numpy as np
import pytest

from humpyard.models.safety import side_wind
from humpyard.models.safety.settings import SafetySettings

SETTINGS, NAN = SafetySettings(), np.nan


def test_a_wind_has_a_sector_only_if_its_direction_is_steady():
    from_rad = np.radians([358, 94, 94])
    steady_m_s = np.array([5, 5, 3])
    east, north = steady_m_s * np.sin(from_rad), steady_m_s * np.cos(from_rad)
    np.testing.assert_equal(side_wind.sector_deg(east, north, np.full(3, 5)), [0, 90, NAN])


def test_the_gust_factor_stands_in_unless_every_reading_logged_a_gust():
    gusts_m_s = side_wind.roof_gust_m_s(
        np.full(4, 10),
        np.array([NAN, 12, 12, 21]),
        np.array([False, False, True, False]),
        np.full(4, 10),
        SETTINGS,
    )
    assert gusts_m_s == pytest.approx([15, 15, 12, 21])


def test_a_pass_meets_the_strongest_gust_of_three_half_hours():
    gusts = side_wind.Gusts(np.array([0, 0, 2]), np.array([4, 9, 6]), np.zeros(3))
    log = side_wind.WindLog(None, None, gusts)
    at_m_s = log.side_gusts_at_m_s((90, 90), np.array([1, 2, 3, 4]) * 1800 + 60)
    np.testing.assert_equal(at_m_s, [9, 6, 6, NAN])
