"""A hump that does not obey the norm: its back-test, its file and its live measurement."""

import json
import shutil

import numpy as np
import polars as pl
import pytest

from humpyard.models.simulation.nature import NATURES
from humpyard.models.simulation.scenario import Logs, Scenario
from humpyard.pipelines.controller import Controller
from humpyard.pipelines.controller.file_format import digest, parse_parameters, to_bytes
from humpyard.pipelines.simulate.hump import simulate_hump
from humpyard.pipelines.tables.backtests import BACKTEST_STATUS, BACKTESTS
from humpyard.pipelines.tables.cuts import CUT_PASSES, CUT_WAGONS
from humpyard.pipelines.tables.records import WEATHER
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from support import run_steps
from support.simulation import small


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    root, logs = tmp_path_factory.mktemp("unlike"), Logs(couplings="speeds")
    scenario = Scenario(small("starter", 20), days=7, nature=NATURES["field"], logs=logs)
    simulate_hump(root / "h", root / "truth", scenario)
    return run_steps(root / "h", root / "out", "parameters")


def controller_of(night):
    return Controller.load(night.out / "parameters" / "h" / "current.json")


def test_the_fitted_law_foretells_the_couplings(night):
    published = controller_of(night).parameters
    assert (published.source, published.validation.status) == ("measured", "passed")
    assert published.law.terms["wind_factor"].value == pytest.approx(0.7, abs=0.15)
    coverage = night.tonight(BACKTESTS).filter(measure="coverage_90", cuts="all")["observed"]
    assert coverage.is_between(0.86, 0.94).all()


def test_without_the_law_the_gate_fails_and_the_norms_stand(night, tmp_path):
    folder = shutil.copytree(night.hump.folder, tmp_path / "h")
    with (folder / "hump.toml").open("a") as file:
        file.write("\n[resistance]\nfit_law = false\n")
    unfitted = run_steps(folder, tmp_path / "out", "parameters")
    assert unfitted.tonight(BACKTEST_STATUS)["status"].item() == "failed"
    assert controller_of(unfitted).parameters.source == "norm"


def test_timings_measure_a_cut_as_the_night_does(night):
    key = pl.format("{}/{}", pl.col("humped_at").dt.epoch(), "cut_no").alias("request_id")
    wagons, passes, nightly = (
        night.store.read(table, night.as_of).with_columns(key)
        for table in (CUT_WAGONS, CUT_PASSES, CUT_RESISTANCE)
    )
    weather = night.store.read(WEATHER).sort("observed_at")
    requests = wagons.sort("humped_at", "cut_no", "position").join_asof(
        weather, left_on="humped_at", right_on="observed_at"
    )
    controller = controller_of(night)
    answers = controller.exit_speeds(requests.with_columns(distance_m=400.0), 0.05, passes)
    both = answers.filter(measurement="timings").join(nightly.filter(status="ok"), "request_id")
    assert len(both) > 0.7 * len(answers)
    assert np.corrcoef(both["w0_n_kn"], both["w0_n_kn_right"])[0, 1] > 0.85
    assert set(answers["parameters_version"]) == {controller.parameters.version}


def test_a_file_without_the_added_keys_loads_and_is_written_back_whole(night):
    document = json.loads(to_bytes(controller_of(night).parameters))
    for key in ("validation", "law", "scatter", "measuring", "wagon_history", "checksum"):
        del document[key]
    for retarder in document["retarders"].values():
        del retarder["by_wind"], retarder["power_ratio_low"], retarder["power_ratio_high"]
    old = parse_parameters(json.dumps(document | {"checksum": digest(document)}).encode(), "old")
    assert parse_parameters(to_bytes(old), "again").validation.status == "untested"

    # Such a reader knows only the norm's law, and still gets nearly the same speed in a calm.
    calm = {"wind_speed_m_s": 0, "wind_from_deg": None, "temperature_c": 5}
    track = next(iter(old.tracks))
    by_norm, by_law = (
        each.exit_speed(track, 400, [("gondola", 80)], **calm).exit_speed_m_s
        for each in (Controller(old), controller_of(night))
    )
    assert by_norm == pytest.approx(by_law, abs=0.12)
