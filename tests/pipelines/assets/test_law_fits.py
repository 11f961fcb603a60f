"""Planted laws, recovered from whatever a simulated hump logs."""

import json
import shutil
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from humpyard.models.resistance.measure import KnownSensors, LiveMeter, measure_cuts
from humpyard.models.rolling.records import BrakingLog
from humpyard.models.simulation.nature import NATURES, Nature
from humpyard.models.simulation.scenario import Logs, Scenario
from humpyard.models.yard.law import TERMS, Law
from humpyard.pipelines.night.measuring import measure_days
from humpyard.pipelines.simulate.hump import simulate_hump
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE, LAW_FITS, TRACK_GRADES
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES
from support import SHARED, needs_shared, run_steps
from support.simulation import raw_scenario, read_folder, small

FIELD = NATURES["field"]


def night_of(folder, scenario, without=(), settings=""):
    simulate_hump(folder / "h", folder / "truth", scenario, compress=False)
    for kind in without:
        shutil.rmtree(folder / "h" / kind)
    with (folder / "h/hump.toml").open("a") as file:
        file.write(settings)
    return run_steps(folder / "h", folder / "out", "cut_resistance")


def timed(nature, days=5, **logs):
    return Scenario(small("valley", 22), days, nature=nature, logs=Logs(**logs))


def errors(night):
    """Each single wagon's estimate beside the truth."""
    truth = read_folder(night.out.parent / "truth", "cuts.*").filter(wagon_count=1)
    truth = truth.select(pl.col("train_id").cast(str), "humped_at", "cut_no", true="w0_n_kn")
    rows = night.window(CUT_RESISTANCE).join(truth, CUT_KEY_NAMES)
    return rows.with_columns(error=pl.col("w0_n_kn") - pl.col("true"))


def covered(rows):
    error = rows["error"] - rows["error"].median()
    return (error.abs() < 1.96 * rows["w0_se_n_kn"]).mean()


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    return night_of(tmp_path_factory.mktemp("field"), timed(FIELD, couplings="speeds"))


@pytest.mark.parametrize("term", TERMS)
def test_each_planted_term_is_found_within_its_error(field, term):
    value, se = getattr(field.law.law, term), getattr(field.law.se, term)
    planted, norm = getattr(FIELD.law, term), getattr(Law(), term)
    assert field.law.source(term) == "measured"
    assert abs(value - planted) < 3.5 * se < 1.5 * abs(planted - norm)


def test_errors_include_the_variation_between_places(field):
    rows = errors(field)
    assert abs(rows["error"].median()) < 0.08 and 0.92 < covered(rows) < 0.98


def test_couplings_give_each_tracks_grade(field):
    planted = json.loads((field.out.parent / "truth/planted.json").read_text())
    missed = []
    for route in field.layout.routes.values():
        last = route.sections[-1]
        surveyed = field.hump.layout.sections[last.section_id].grade_permille
        missed.append(
            last.grade_permille - surveyed - planted["grade_error_permille"][last.section_id]
        )
    assert np.std(missed) < 0.04 < field.tonight(TRACK_GRADES)["correction_permille"].std() / 2


def test_a_cut_measured_live_gets_the_nights_answer(field):
    night = measure_days(field, field.first_day, field.as_of, [])
    rolled, result, count = night.rolled, night.result, len(night.keys)
    seen_s = np.full(count, np.nan)
    seen_s[night.timings.cut] = night.timings.time_s
    weather = rolled.weather_at(np.arange(count), np.full(count, 300.0), seen_s)
    sensors = KnownSensors(result.timing_jitter_s, result.wind_error_factor)
    meter = LiveMeter(rolled.layout, rolled.norms, 1.4, sensors, night.law.allowances)
    live = meter.measure(rolled.cuts, rolled.route, weather, night.timings)
    both = (live.status == "ok") & (result.status == "ok") & (rolled.cuts.wagon_count == 1)
    assert both.sum() > 0.95 * np.sum((result.status == "ok") & (rolled.cuts.wagon_count == 1))
    assert np.median(np.abs(live.w0_n_kn - result.w0_n_kn)[both]) < 0.06


def test_times_cut_to_whole_seconds_never_look_precise(field):
    night = measure_days(field, field.first_day, field.as_of, [])
    cut, _, time_s = night.timings
    last_day = night.rolled.day == night.rolled.day.max()
    coarse = night.timings._replace(time_s=np.where(last_day[cut], np.floor(time_s), time_s))
    rolled = replace(night.rolled, braking=BrakingLog.empty(*night.rolled.braking.stage.shape))
    se_n_kn = measure_cuts(rolled, coarse).w0_se_n_kn
    assert np.nanmedian(se_n_kn[last_day]) > 4 * np.nanmedian(se_n_kn[~last_day])


@pytest.mark.parametrize("method", ["trajectory", "balance"])
def test_a_hump_that_obeys_the_norm_keeps_it(tmp_path, method):
    settings = f'\n[resistance]\nmethod = "{method}"\n'
    night = night_of(tmp_path, timed(Nature(), couplings="speeds"), settings=settings)
    assert night.law.law == Law() and not night.law.measured
    assert night.tonight(TRACK_GRADES)["correction_permille"].abs().max() < 0.05


@pytest.mark.parametrize(("factor", "turn_deg"), [(1.0, 180), (0.5, -70)])
def test_any_error_of_the_masts_is_found_and_leaves_the_rest_alone(tmp_path, factor, turn_deg):
    law = Law(wind_factor=factor, vane_offset_deg=turn_deg)
    night = night_of(tmp_path, timed(Nature(law), days=3))
    assert night.law.measured == {"wind_factor", "vane_offset_deg"}
    assert abs(night.law.law.mast_to_wagon - law.mast_to_wagon) < 0.08
    assert errors(night)["error"].abs().median() < 0.06


def test_the_fit_can_be_switched_off(tmp_path):
    night = night_of(tmp_path, timed(FIELD, days=2), settings="\n[resistance]\nfit_law = false\n")
    assert night.law.law == Law() and set(night.tonight(LAW_FITS)["source"]) == {"norm"}


def test_a_missing_temperature_widens_the_errors(tmp_path):
    scenario = timed(Nature(), days=2)
    whole = errors(night_of(tmp_path / "a", scenario))
    simulate_hump(tmp_path / "b/h", tmp_path / "b/truth", scenario, compress=False)
    for file in (tmp_path / "b/h/weather").iterdir():
        pl.read_csv(file, infer_schema=False).with_columns(temperature_c=None).write_csv(file)
    rows = errors(run_steps(tmp_path / "b/h", tmp_path / "b/out", "cut_resistance"))
    assert rows["status"].equals(whole["status"]) and rows["temperature_c"].is_null().all()
    assert (rows["w0_se_n_kn"] > whole["w0_se_n_kn"]).mean() > 0.95 and covered(rows) > 0.93


@pytest.mark.parametrize(
    ("without", "source", "most_n_kn"),
    [
        ((), "pulses", 0.17),
        (("pulses",), "radar", 0.3),
        (("pulses", "radar"), "retarder_speeds", 0.3),
    ],
)
def test_a_raw_hump_is_measured_from_the_best_log_it_has(tmp_path, without, source, most_n_kn):
    rows = errors(night_of(tmp_path, raw_scenario("valley", 4, 20, "field"), without))
    assert (rows["measured_from"] == source).sum() > 0.85 * len(rows)
    assert (rows["error"] - rows["error"].median()).abs().median() < most_n_kn
    assert 0.88 < covered(rows) < 0.99


@needs_shared
def test_the_law_of_an_independent_simulator_is_found(tmp_path):
    law = run_steps(SHARED / "field_yard/mill", tmp_path, "cut_resistance").law.law
    planted = json.loads((SHARED / "truth/mill/planted.json").read_text())
    assert law.wind_factor == pytest.approx(planted["wind_at_wagon_over_mast"], abs=0.12)
    assert law.vane_offset_deg == pytest.approx(planted["vane_reads_high_deg"], abs=8)
    assert law.n_kn_per_degree_colder == pytest.approx(planted["n_kn_per_degree_colder"], abs=0.008)
