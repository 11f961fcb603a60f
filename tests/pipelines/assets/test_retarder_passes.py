"""The retarders' tables on small simulated humps, with one log or another taken away."""

import shutil
from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from humpyard.models.simulation.scenario import Change, Faults
from humpyard.pipelines.assets.retarder_passes import month
from humpyard.pipelines.night.months import Month
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.sections.working.retarders import blocks
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.simulate.hump import simulate_hump
from humpyard.pipelines.tables.retarders import RADAR_DAYS, RETARDER_CONDITION, RETARDER_PASSES
from support import run_steps
from support.simulation import raw_scenario
from support.yards import tiny_yard


@pytest.fixture(scope="module")
def raw_hump(tmp_path_factory):
    folder = tmp_path_factory.mktemp("raw")
    scenario = raw_scenario(days=2, trains_per_day=10)
    scenario = replace(
        scenario,
        start=date(2025, 9, 30),
        faults=Faults(power_ratios={"HR": Change(0.75)}),
        logs=replace(scenario.logs, clock_tick_s=0.02),
    )
    simulate_hump(folder / "a", folder / "truth", scenario)
    return folder / "a"


def run_without(hump, folder, *logs):
    shutil.copytree(hump, folder / "a", ignore=shutil.ignore_patterns(*logs))
    return run_steps(folder / "a", folder / "out", "retarder_condition")


@pytest.mark.parametrize(
    ("absent", "measured_from"),
    [
        ((), "radar"),
        (("radar",), "motion"),
        (("pulses",), "radar"),
        (("pulses", "braking"), "radar"),
    ],
)
def test_power_comes_from_radar_or_pulses(raw_hump, tmp_path, absent, measured_from):
    night = run_without(raw_hump, tmp_path, *absent)
    row = night.tonight(RETARDER_CONDITION).row(by_predicate=pl.col("retarder") == "HR", named=True)
    assert row["measured_from"] == measured_from
    assert row["power_ratio"] == pytest.approx(0.75, abs=0.04)
    assert row["power_ratio_low"] < 0.75 < row["power_ratio_high"]
    traces, unmatched = night.window(RADAR_DAYS, ["traces", "unmatched"]).sum().row(0)
    assert (traces > 0) == (measured_from == "radar")
    assert unmatched <= 0.2 * traces
    passes = night.store.read(RETARDER_PASSES)
    assert passes.select("humped_at", "cut_no", "retarder").is_unique().all()


def test_speeds_alone_are_reported_as_a_bound(raw_hump, tmp_path):
    night = run_without(raw_hump, tmp_path, "radar", "pulses")
    rows = night.tonight(RETARDER_CONDITION)
    assert rows["power_ratio"].is_null().all()
    ((source, low),) = rows.filter(retarder="HR").select("source", "power_ratio_low").rows()
    assert source == "lower_bound"
    assert 0.4 < low < 0.75
    assert f"at least {100 * low:.0f}" in repr(list(blocks(Words("en"), Facts(night))))


def test_braking_rows_that_fit_no_pass_are_kept_and_say_why(tmp_path):
    hump = tiny_yard(tmp_path, days=1, preset="starter") / "a"
    night = run_steps(hump, tmp_path / "out", "retarder_passes")
    logged = night.store.read(RETARDER_PASSES)
    first = logged.filter(cut_no=1, humped_at=logged["humped_at"][0])
    elsewhere = next(name for name in night.hump.layout.retarders if name not in first["retarder"])
    train, at = first["train_id"][0], first["entered_at"].max().isoformat()
    (hump / "braking" / "more.csv").write_text(
        "train_id,cut_no,retarder,entered_at,stage,entry_speed_m_s,exit_speed_m_s\n"
        f"ghost,1,HR,{at},2,5,4\n{train},999,HR,{at},2,5,4\n{train},1,{elsewhere},{at},2,5,4\n"
    )
    passes = run_steps(hump, tmp_path / "out", "retarder_passes").store.read(RETARDER_PASSES)
    assert len(passes) == len(logged) + 3
    assert set(passes.filter(pl.col("status") != "ok").select("train_id", "status").rows()) == {
        ("ghost", "no_cut"),
        (train, "no_cut"),
        (train, "off_route"),
    }


def test_a_month_taken_a_day_at_a_time_loses_and_doubles_no_pass(tmp_path, monkeypatch):
    simulate_hump(tmp_path / "a", tmp_path / "truth", raw_scenario(days=3, trains_per_day=4))
    night = run_steps(tmp_path / "a", tmp_path / "out", "cuts")
    whole = month.month_rows(night, Month.of(night.as_of))
    monkeypatch.setattr(month, "_MOST_RAW_ROWS", 1)
    passes, traces = month.month_rows(night, Month.of(night.as_of))
    key = "humped_at", "train_id", "cut_no", "retarder", "stage"
    assert passes["day"].n_unique() > 1
    assert passes.select(key).sort(key).equals(whole[0].select(key).sort(key))
    assert traces["traces"].sum() == whole[1]["traces"].sum()
