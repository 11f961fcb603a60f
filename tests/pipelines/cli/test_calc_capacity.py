import json

import pytest

from support import humpyard

LADDER = "calc", "route-delay", "--cuts", 22, "--no-hump-cuts", 1, "--json"
RUNNERS = "calc", "point-retarders", "--good", "85:0.5", "--json"


def test_route_delay_gives_the_published_example():
    result = humpyard(*LADDER, "--tracks", 32, "--occupation-min", "0,0,0.75,0.83,1.0")
    assert json.loads(result.stdout) == {
        "separation_probabilities": pytest.approx([0.516, 0.258, 0.129, 0.065, 0.032], abs=5e-4),
        "delay_per_cut_min": pytest.approx(0.183, abs=5e-4),
        "delay_per_train_min": pytest.approx(3.5, abs=0.05),
    }


@pytest.mark.parametrize(
    ("flag", "grade", "density"), [([], 4.8, 0.77), (["--boosters"], 1.33, 0.15)]
)
def test_point_retarders_give_the_published_examples(flag, grade, density):
    assert json.loads(humpyard(*RUNNERS, "--bad", "22:4.5", *flag).stdout) == {
        "grade_permille": pytest.approx(grade, rel=0.005),
        "density_per_m": pytest.approx(density, abs=0.005),
    }


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ((*LADDER, "--tracks", 24, "--occupation-min", "1"), "not 24"),
        ((*LADDER, "--tracks", 4, "--occupation-min", "1"), "2 switch positions"),
        ((*LADDER, "--tracks", 4, "--occupation-min", "1,nan"), "--occupation-min"),
        ((*RUNNERS, "--bad", "22"), "--bad"),
        ((*RUNNERS, "--bad", "22:0.1"), "less resistance"),
    ],
)
def test_bad_input_is_named(arguments, named):
    result = humpyard(*arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert named in result.stderr
    assert "Traceback" not in result.stderr
