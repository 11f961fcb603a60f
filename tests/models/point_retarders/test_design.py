import numpy as np
import pytest

from humpyard.models.capacity.track import head_m
from humpyard.models.point_retarders.design import existing_design, special_design
from humpyard.models.point_retarders.placement import Span
from humpyard.models.point_retarders.trial import roll_over_units
from humpyard.models.rolling import Air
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


def test_the_special_profile_is_near_the_published_figures(existing, special):
    """Published: a little over one unit a metre, on a hump about 1 m higher."""
    assert 1.0 < special.switch_zone_density_per_m < 1.7
    assert special.height_m - existing.height_m == pytest.approx(1.0, abs=0.35)


def test_both_runners_hold_the_set_speed_on_the_special_profile(special):
    assert special.verdict == "works"
    for run in (special.good, special.bad):
        zone = (run.places_m > 60) & (run.places_m < head_m(PLANT.layout)[0])
        assert run.speed_m_s[:, zone] == pytest.approx(5, abs=0.45)


@pytest.mark.parametrize(
    ("plant", "verdict"),
    [
        (plant_of(layout_of(chain([("a", "plain", 90, 8), ("b", "plain", 9, 1)], track="1"))),
         "set_speed_not_reached"),
        (plant_of(line(), point_retarders={"max_density_per_m": 0.5}), "good_runner_too_fast"),
        (plant_of(line(), adverse_head_wind_m_s=15), "bad_runner_stops"),
        (plant_of(line()), "bad_runner_too_slow"),
    ],
)  # fmt: skip
def test_each_failure_has_its_verdict(plant, verdict):
    assert existing_design(plant).verdict == verdict
