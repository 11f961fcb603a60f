import pytest
from pydantic import ValidationError

from humpyard.models.safety.settings import SafetySettings


@pytest.mark.parametrize(
    "values",
    [
        {"track": {"defect_share": (0.1, 0.05, 0.2, 0.3)}},
        {"track": {"degree_from_mm": {"twist": (20, 10, 30)}}},
        {"wagons": {"lightest_t": 95}},
        {"beam_climb_limit": 0.9},
        {"plausible_ranges": {"gust_factor": (1.2, 0.8)}},
        {"plausible_ranges": {"wheel": (0.8, 1.2)}},
    ],
)
def test_settings_that_would_turn_the_order_of_danger_are_refused(values):
    with pytest.raises(ValidationError):
        SafetySettings(**values)


def test_a_plausible_range_may_be_written_with_a_dotted_key():
    ranges = {"wheel": {"flange_deg": [1, 1.1]}, "gust_factor": [1, 2]}
    assert list(SafetySettings(plausible_ranges=ranges).plausible_ranges) == [
        "wheel.flange_deg",
        "gust_factor",
    ]
