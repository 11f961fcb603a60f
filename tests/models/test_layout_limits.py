import pytest

from humpyard.models.yard.layout import LayoutError, Section
from humpyard.models.yard.layout_checks import MOST_SECTIONS, checked_layout


def one_route(count):
    sections = [
        Section(f"S{at}", f"S{at - 1}" if at else None, "plain", 1, 5, 0, None, None)
        for at in range(count - 1)
    ]
    last = Section("end", f"S{count - 2}", "plain", 1, 5, 0, "1", None)
    return checked_layout([last, *sections[::-1]], approach_grade_permille=-10, snow_from_m=0)


def test_a_layout_may_have_as_many_sections_as_the_limit_and_no_more():
    assert one_route(MOST_SECTIONS).routes["1"].length_m == MOST_SECTIONS
    with pytest.raises(LayoutError, match=f"the limit is {MOST_SECTIONS}"):
        one_route(MOST_SECTIONS + 1)
