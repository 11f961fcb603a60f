import pytest
from pydantic import ValidationError

from humpyard.models.safety.settings import SafetySettings
from humpyard.models.settings import assumptions
from support import ROOT


def test_the_manual_lists_every_assumed_constant_with_its_default():
    page = (ROOT / "docs" / "stability.md").read_text(encoding="utf-8")
    for each in assumptions(SafetySettings()):
        default = "" if isinstance(each.value, dict) else f"{str(each.value).strip('()')} |"
        assert f"| `{each.key}` | {default}" in page


@pytest.mark.parametrize(
    "values",
    [
        {"track": {"defect_share": (0.1, 0.05, 0.2, 0.3)}},
        {"track": {"degree_from_mm": {"twist": (20, 10, 30)}}},
        {"wagons": {"lightest_t": 95}},
        {"beam_climb_limit": 0.9},
    ],
)
def test_settings_that_would_turn_the_order_of_danger_are_refused(values):
    with pytest.raises(ValidationError):
        SafetySettings(**values)
