from dataclasses import replace

import numpy as np
import pytest

from humpyard.models.capacity.point_retarders.design import existing_design, special_design
from humpyard.models.capacity.point_retarders.placement import Span, track_units
from humpyard.models.capacity.point_retarders.trial import roll_over_units
from humpyard.models.capacity.track import head_m
from humpyard.models.rolling import Air
from humpyard.models.yard.norms import Runner, Runners
from support.capacity import NO_AIR, chain, ladder, layout_of, line, plant_of

PLANT = plant_of(ladder(depth=5, second_after=2))


@pytest.fixture(scope="module")
def existing():
    return existing_design(PLANT)


@pytest.fixture(scope="module")
def special():
    return special_design(PLANT)


def slope(grade_permille, top_m=30):
    parts = [("top", "plain", top_m, 50), ("slope", "plain", 400, grade_permille)]
    return plant_of(layout_of(chain([*parts, ("end", "plain", 50, 0)], track="1")), norms=NO_AIR)


def test_on_the_published_grade_and_density_both_runners_keep_their_speed():
    plant = slope(4.784)
    spans = [Span("slope", 30, 430, 4.784, round(0.767 * 400), "holds")]
    cases = [(plant.runners.very_good, Air()), (plant.runners.very_bad, Air())]
    good, bad = roll_over_units(plant, plant.layout, spans, cases)
    inside = (good.places_m > 50) & (good.places_m < 420)
    assert good.speed_m_s[0, inside].min() > 5
    assert np.ptp(good.speed_m_s[0, inside]) < 0.01
    # Over the set speed the bad runner is braked down to it, and then it is not slowed.
    assert bad.speed_m_s[0, inside][5:] == pytest.approx(5, abs=0.01)


def test_a_plain_slope_gets_the_density_of_the_formula():
    span = existing_design(slope(10, top_m=20)).spans[-1]
    assert span.units / (span.to_m - span.from_m) == pytest.approx(
        85 * 9.81 * 9.5 / (4 * 1165), abs=0.005
    )


def test_units_start_at_the_set_speed_and_keep_off_switches_and_flat_track(existing):
    with_units = [span for span in existing.spans if span.units]
    assert min(span.from_m for span in with_units) == existing.units_from_m
    at_start = np.interp(
        existing.units_from_m + 5.25, existing.good.places_m, existing.good.speed_m_s[0]
    )
    assert at_start == pytest.approx(5, abs=0.06)
    assert {PLANT.layout.sections[span.section_id].kind for span in with_units} == {
        "plain", "retarder",
    }  # fmt: skip
    assert min(span.grade_permille for span in with_units) >= 5


def test_a_retrofit_on_a_standard_profile_fails(existing):
    assert existing.verdict == "runners_catch_up"


def test_the_special_profile_has_the_published_shape(special):
    first_m, second_m = special.profile.breaks_m
    assert special.profile.grades_permille == (50, 25, 10)
    # From 1.4 to 5 m/s takes 1.2 m of height, and the wagon starts 5 m before the crest.
    assert first_m == pytest.approx((1.2 + 0.05) / 0.0495, abs=1)
    assert second_m > first_m
    rest_m = head_m(PLANT.layout)[0] - second_m
    assert special.height_m == pytest.approx(
        0.050 * first_m + 0.025 * (second_m - first_m) + 0.010 * rest_m
    )


def test_the_special_profile_takes_the_units_that_the_energy_balance_asks(special):
    """Published: a little over one a metre. The formula gives 1.70 less what the curves take."""
    from_m, to_m = PLANT.tree.enter_m[0, 0], head_m(PLANT.layout)[0]
    curves_n_kn = 5**2 * (5 * (0.56 + 0.23 * 5) + 0.23 * 8) / (to_m - from_m)
    expected = 85 * 9.81 * (10 - 0.5 - curves_n_kn) / (4 * 1165)
    assert special.switch_zone_density_per_m == pytest.approx(expected, abs=0.015)


def test_the_special_profile_stands_about_a_metre_higher(existing, special):
    route = next(iter(PLANT.layout.routes.values()))
    drop_m = sum(each.length_m * each.grade_permille for each in route.sections[:-2]) / 1000
    assert existing.height_m == pytest.approx(drop_m)
    assert round(special.height_m - drop_m) == 1


def test_both_runners_hold_the_set_speed_on_the_special_profile(special):
    assert special.verdict == "works"
    zone = (special.good.places_m > 60) & (special.good.places_m < head_m(PLANT.layout)[0])
    # No unit stands on a switch, where the good runner gains 18 m × (10 − 0.5 − 2.4) ‰.
    gained_m_s = np.sqrt(5.06**2 + 2 * 9.62 * 18 * 0.0071) - 5
    assert special.good.speed_m_s[:, zone].min() > 5 - 0.01
    assert 5 + gained_m_s / 2 < special.good.speed_m_s[:, zone].max() < 5 + gained_m_s
    assert special.bad.speed_m_s[:, zone].max() < 5.01


@pytest.mark.parametrize(("second", "first"), [(25, 50), (22, 47)])
def test_no_change_of_grade_on_the_special_profile_is_over_25_permille(second, first):
    # With no wind against it, a bad runner that rolls well has the set speed in the first part.
    plant = plant_of(adverse_head_wind_m_s=0, point_retarders={"second_grade_permille": second})
    plant = replace(plant, runners=Runners(very_bad=Runner(mass_t=85, w0_n_kn=0.1)))
    design = special_design(plant)
    assert design.profile.grades_permille[0] == first
    assert np.diff(design.profile.breaks_m) == pytest.approx(15)
    assert design.grade_change_permille == pytest.approx(25)


def sorting_track(grade_permille, **settings):
    parts = [
        ("top", "plain", 60, 30),
        ("R3", "retarder", 20, 1),
        ("T", "plain", 1000, grade_permille),
    ]
    layout = layout_of(chain(parts, track="1"))
    (units,) = track_units(
        plant_of(layout, norms=NO_AIR, **{"adverse_temperature_c": 5} | settings)
    )
    return units


@pytest.mark.parametrize(
    ("grade_permille", "retarders", "boosters"), [(4.784, 767, 0), (1.331, 149, 151), (0, 0, 211)]
)
def test_a_sorting_track_gets_the_published_densities(grade_permille, retarders, boosters):
    units = sorting_track(grade_permille)
    assert (units.length_m, units.fits) == (1000, True)
    assert (units.retarders, units.boosters) == pytest.approx((retarders, boosters), abs=1)


def test_snow_takes_more_boosters_and_a_steep_track_has_no_room():
    snow_n_kn = NO_AIR.snow_n_kn(np.array([0]), np.array([-20.0]))[0]
    more = sorting_track(0, adverse_temperature_c=-20).boosters - sorting_track(0).boosters
    assert more == pytest.approx(22 * 9.81 * snow_n_kn * 1000 / (4 * 1150), abs=1)
    assert not sorting_track(40).fits


@pytest.mark.parametrize(
    ("plant", "verdict"),
    [
        (plant_of(layout_of(chain([("a", "plain", 90, 8), ("b", "plain", 9, 1)], track="1"))),
         "set_speed_not_reached"),
        (plant_of(line(), point_retarders={"max_density_per_m": 0.5}), "good_runner_too_fast"),
        (plant_of(line(), adverse_head_wind_m_s=15), "bad_runner_stops"),
        (plant_of(line()), "bad_runner_too_slow"),
        (slope(10, top_m=20), "grade_change_too_sharp"),
    ],
)  # fmt: skip
def test_each_failure_has_its_verdict(plant, verdict):
    assert existing_design(plant).verdict == verdict
