import math
from datetime import date

import numpy as np
import pytest

from humpyard.models.yard.layout import ControlPoint, LayoutError, Section, Survey
from humpyard.models.yard.layout_checks import checked_layout
from support.track import line


def test_a_left_quarter_circle_ends_ahead_and_to_the_left():
    layout = line(("plain", 10, 0, 0), ("plain", 50 * math.pi, 0, 90), ("plain", 20, 0, 0))
    distances_m = np.array([-5, 10 + 50 * math.pi, 130 + 50 * math.pi])
    places = layout.places_m(np.zeros(3, int), distances_m)
    np.testing.assert_allclose(places, [-5, 110 + 100j, 110 + 220j], atol=1e-9)


def test_a_survey_holds_from_its_day_until_the_next():
    surveys = [Survey("s0", date(2025, 6, 1), 3.0), Survey("s0", date(2025, 3, 1), 2.0)]
    layout = line(("plain", 10, 1, 0), surveys=surveys)
    days = date(2025, 2, 28), date(2025, 3, 1), date(2025, 7, 1)
    assert [layout.on(day).sections["s0"].grade_permille for day in days] == [1, 2, 3]


def test_a_stretch_covers_the_sections_between_its_points():
    points = [ControlPoint("a", "s0", 10, "k"), ControlPoint("b", "s3", 0, "k")]
    layout = line(*[("plain", 10, 1, 0)] * 4, points=points)
    assert layout.stretch_sections("k") == ("s1", "s2")


def section(name, after, track=None):
    return Section(name, after, "plain", 10, 1, track=track)


@pytest.mark.parametrize(
    ("sections", "points", "message"),
    [
        ([section("a", None, "1"), section("b", "c"), section("c", "b")], [], "loop: b → c → b"),
        ([section("a", None), section("b", "x", "1")], [], "'b' comes after 'x'"),
        ([section("a", None, "1"), section("b", None, "2")], [], "2 sections start at the crest"),
        ([section("a", None)], [], "'a' ends a route but has no track"),
        ([section("a", None, "1"), section("a", None, "2")], [], "'a' is listed 2 times"),
        ([section("a", None, "1")], [ControlPoint("K", "a", 11)], "'K' at 11 m is off section 'a'"),
    ],
)
def test_a_broken_layout_is_refused_by_name(sections, points, message):
    with pytest.raises(LayoutError, match=message):
        checked_layout(sections, points, approach_grade_permille=0, snow_from_m=0)
