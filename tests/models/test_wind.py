import numpy as np
import pytest

from humpyard.models.yard.wind import Mast, WindSettings, wind_field, wind_from_deg, wind_vector_m_s

TIMES_S = np.arange(0, 6000, 10.0)
PLACES_M = [0j, 100 + 40j, 200 - 30j, 300 + 10j]


def mast(place_m, wind_m_s, time_s=TIMES_S, doubt_m_s=0.0):
    ones = np.ones(len(time_s))
    return Mast(place_m, np.array(time_s, float), ones * wind_m_s + 0j, ones * doubt_m_s, ones * 5)


def at(field, place_m, time_s):
    return [
        values[0] for values in field.at(np.array([place_m], complex), np.array([time_s], float))
    ]


@pytest.mark.parametrize(("from_deg", "expected"), [(70, -4), (250, 4), (160, 4j), (340, -4j)])
def test_compass_winds_keep_their_quadrant(from_deg, expected):
    assert wind_vector_m_s(4, from_deg, 70) == pytest.approx(expected)
    assert wind_from_deg(expected, 70) == pytest.approx(from_deg)


def test_a_wind_that_veers_through_north_never_blows_from_the_south():
    field = wind_field([mast(0j, wind_vector_m_s(5, [350, 10], 0), [0, 60])])
    assert at(field, 50, 30)[0] == pytest.approx(-5 * np.cos(np.radians(10)))


def test_lagrange_is_chosen_and_exact_where_the_wind_is_a_polynomial():
    def wind(place_m):
        return 3 + 1j + place_m / 100 - (place_m / 200) ** 2

    field = wind_field([mast(place_m, wind(place_m)) for place_m in PLACES_M])
    assert field.method == "lagrange"
    assert at(field, 150 + 5j, 95)[0] == pytest.approx(wind(150 + 5j))


def test_inverse_distance_is_chosen_where_masts_differ_by_noise():
    random = np.random.default_rng(0)
    masts = [mast(place_m, 4 + random.normal(0, 0.5, len(TIMES_S))) for place_m in PLACES_M]
    assert wind_field(masts).method == "inverse_distance"
    assert wind_field(masts, WindSettings(interpolation="lagrange")).method == "lagrange"


def test_a_long_gap_is_no_weather_but_a_calm_is_weather():
    field = wind_field([mast(0j, 0, np.r_[TIMES_S, TIMES_S + 9000])])
    assert at(field, 0, 100)[0] == 0
    for time_s in -1, 7500, 20_000:
        assert np.isnan(at(field, 0, time_s)).all()


def test_other_masts_and_then_a_distant_station_cover_a_gap():
    hourly = mast(complex(np.nan), 9, np.arange(0, 30_000, 3600))
    field = wind_field([mast(0j, 2, TIMES_S[:100]), mast(100 + 0j, 4), hourly])
    assert [at(field, 50, time_s)[0] for time_s in (500, 3000, 9000)] == pytest.approx([3, 4, 9])


def test_the_error_widens_with_hourly_readings_and_an_unknown_direction():
    close = at(wind_field([mast(0j, 6)]), 20, 1805)[1]
    hourly = at(wind_field([mast(0j, 6, [0, 3600, 7200])]), 20, 1805)[1]
    variable = at(wind_field([mast(0j, 0, doubt_m_s=3)]), 20, 1805)[1]
    assert close < hourly / 2
    assert variable == pytest.approx(3 / 2**0.5, rel=0.01)
