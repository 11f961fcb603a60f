import json
import shutil

import pytest

from humpyard.errors import ConfigError, HumpyardError
from humpyard.pipelines.assets.capacity.what_if import Change, stored_night, what_if
from humpyard.pipelines.tables.capacity import CAPACITY, REPAIRS
from support import SAMPLES, humpyard

WORN = SAMPLES / "valley"


@pytest.fixture(scope="module")
def night(sample_out):
    return stored_night(WORN, sample_out)


def contents(folder):
    return {path: (path.lstat().st_mtime_ns, path.lstat().st_size) for path in folder.rglob("*")}


def test_a_repair_regains_what_the_ranking_says_and_nothing_is_written(night, sample_out):
    repair, files = night.tonight(REPAIRS).row(0, named=True), contents(sample_out)
    power = f"{repair['retarders']}=1"
    command = "what-if", SAMPLES, "--out", sample_out, "--hump", WORN.name, "--power", power
    result = json.loads(humpyard(*command, "--json").stdout)
    assert result["before"]["wagons_per_day"] == night.tonight(CAPACITY)["wagons_per_day"][0]
    assert result["change_wagons_per_day"] == pytest.approx(repair["regained_wagons_per_day"])
    assert result["change_wagons_per_day"] > 0
    assert len(result["changed_routes"]) == repair["tracks_improved"]
    assert f"Change: +{repair['regained_wagons_per_day']:.0f} wagons" in humpyard(*command).stdout
    assert contents(sample_out) == files


def test_each_change_moves_capacity_the_right_way(night):
    def gain(**change):
        return what_if(night, Change(**change))["change_wagons_per_day"]

    assert gain() == 0
    assert gain(speed_m_s=0.9) < 0
    assert gain(locomotives=2) > 0
    assert gain(close=(next(iter(night.layout.routes)),)) < 0


def test_the_crew_matters_once_shoes_are_needed(night):
    powers = dict.fromkeys(night.layout.retarders, 0.6)
    results = [what_if(night, Change(powers, crew=crew))["after"] for crew in (0, 1, 6)]
    assert {each["regime"] for each in results} == {"shoes"}
    none, one, six = (each["wagons_per_day"] for each in results)
    assert none < one < six


def test_a_night_stored_without_rolled_cuts_or_limits_by_wind_gives_the_same(night, tmp_path):
    shutil.copytree(night.out / "store", tmp_path / "store")
    older = stored_night(WORN, tmp_path)
    with older.store.transaction() as changes:
        for table in ("cut_wagons", "wind_limits"):
            for part in older.store.parts(table):
                changes.drop(table, part)
    wagons = what_if(older, Change())["before"]["wagons_per_day"]
    assert wagons == pytest.approx(night.tonight(CAPACITY)["wagons_per_day"][0], rel=1e-3)


def test_impossible_changes_are_named(night):
    tracks = tuple(night.layout.routes)
    for change, named in (
        (Change({"R9": 1.0}), "no retarder 'R9'"),
        (Change(close=("nowhere",)), "no track 'nowhere'"),
        (Change(close=tracks), "every track"),
        (Change(close=tracks[:1], reopen=tracks[:1]), "both closed and opened"),
    ):
        with pytest.raises(ConfigError, match=named):
            what_if(night, change)


def test_a_folder_without_results_is_named_and_left_alone(tmp_path):
    with pytest.raises(HumpyardError, match="humpyard run"):
        stored_night(WORN, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ((), "--hump"),
        (("--hump", WORN.name, "--power", "R1=70"), "--power"),
        (("--hump", WORN.name, "--speed", "nan"), "--speed"),
    ],
)
def test_wrong_usage_is_named(tmp_path, options, named):
    result = humpyard("what-if", SAMPLES, "--out", tmp_path, *options)
    assert result.returncode == 2
    assert named in result.stderr
