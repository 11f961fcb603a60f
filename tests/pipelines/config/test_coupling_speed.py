"""The safe coupling speed is one setting, and its earlier names still count."""

import pytest

from humpyard.errors import ConfigError
from humpyard.models.control.settings import ControlSettings
from humpyard.pipelines.ingest.hump_folder.settings_file import SettingsFile
from support import SAMPLES

PATH = SAMPLES / "valley" / "hump.toml"
KEYS = {
    "control": "max_coupling_speed_m_s",
    "capacity": "release_speed_m_s",
    "safety": "release_speed_m_s",
}


def control_with(**speeds_m_s):
    lines = "".join(f"{group}.{KEYS[group]} = {speed}\n" for group, speed in speeds_m_s.items())
    return SettingsFile(PATH, lines + PATH.read_text()).config().control


@pytest.mark.parametrize(
    ("given", "holds_m_s"),
    [
        ({}, 1.4),
        ({"control": 1.1}, 1.1),
        ({"control": 1.6}, 1.6),
        ({"capacity": 1.2}, 1.2),
        ({"safety": 1.0}, 1.0),
        ({"control": 1.3, "capacity": 0.9, "safety": 1.0}, 0.9),
        ({"capacity": 2.0, "safety": 2.0}, 1.4),
    ],
)
def test_the_strictest_holds(given, holds_m_s):
    assert control_with(**given) == ControlSettings(max_coupling_speed_m_s=holds_m_s)


@pytest.mark.parametrize(("limit_m_s", "target_m_s"), [(0.5, 0.3), (0.05, 0.05)])
def test_an_old_key_below_the_target_lowers_the_target(limit_m_s, target_m_s):
    control = ControlSettings(**control_with(safety=limit_m_s).model_dump())
    assert control.max_coupling_speed_m_s == limit_m_s
    assert control.target_speed_m_s == pytest.approx(target_m_s)


def test_a_bad_old_key_is_refused_by_its_own_name():
    with pytest.raises(ConfigError, match=r"capacity\.release_speed_m_s = .*greater than 0"):
        control_with(capacity=0)
