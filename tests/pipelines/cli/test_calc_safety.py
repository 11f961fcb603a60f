import json

import pytest
from typer.testing import CliRunner

from humpyard.errors import ConfigError
from humpyard.pipelines.cli import app

WHEEL = "wheel-climb --vertical-kn 50 --lateral-kn 25"
BEAM = "beam-climb --vertical-kn 27 --beam-force-kn 150"
SECURING = "securing --mass-t 10000 --grade-permille 2.5 --resistance-n-kn 1 --holding-force-kn 60"


def calc(line):
    result = CliRunner().invoke(app, ["calc", *line.split(), "--json"], catch_exceptions=False)
    return json.loads(result.stdout)


def test_wheel_climb():
    assert calc(WHEEL)["coefficient"] == pytest.approx(2.0684, 1e-4)
    assert calc(f"{WHEEL} --flange-deg 45 --friction 0.2")["coefficient"] == pytest.approx(4 / 3)


def test_beam_climb():
    rim = "--outer-radius-m 0.475 --inner-radius-m 0.405 --contact-height-m 0.1 --friction 0.4"
    assert calc(BEAM)["coefficient"] == pytest.approx(0.5228, 1e-4)
    assert calc(f"{BEAM} {rim}")["coefficient"] == pytest.approx(0.2614, 1e-4)


def test_securing():
    result = calc(SECURING)
    assert (result["required_force_kn"], result["devices"]) == (pytest.approx(147.15), 3)
    assert calc(f"{SECURING} --grade-permille 0.5") == {
        "required_force_kn": 0,
        "devices": 1,
        "mass_per_device_t": None,
    }


@pytest.mark.parametrize(
    ("line", "named"),
    [
        (f"{WHEEL} --lateral-kn 0", "--lateral-kn"),
        (f"{WHEEL} --vertical-kn nan", "--vertical-kn"),
        (f"{WHEEL} --flange-deg 90", "--flange-deg"),
        (f"{BEAM} --contact-height-m 0.01", "contact height"),
        (f"{BEAM} --inner-radius-m 0.6", "inner radius"),
        (f"{BEAM} --friction 0", "--friction"),
        (f"{SECURING} --holding-force-kn 0", "--holding-force-kn"),
        (f"{SECURING} --mass-t inf", "--mass-t"),
    ],
)
def test_an_impossible_value_is_a_usage_error_that_names_it(line, named):
    with pytest.raises(ConfigError, match=named):
        calc(line)
