"""Whole nights from spoilt files, through every step."""

import shutil
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from humpyard.errors import HumpyardError
from humpyard.models.yard.law import Law
from humpyard.pipelines.controller import Controller
from humpyard.pipelines.controller.file_format import read_parameters
from humpyard.pipelines.parameters import actions
from humpyard.pipelines.tables.diagnoses import DIAGNOSES
from humpyard.pipelines.tables.fits import RESISTANCE_FITS
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from support import SHARED, needs_shared, run_steps
from support.parameters import FIRST, SECOND, THIRD, Site


def jittered(sd_s, share=1.0):
    def spoil(rows):
        random = np.random.default_rng(0)
        error_us = 1e6 * random.normal(0, sd_s, len(rows)) * (random.random(len(rows)) < share)
        passed_at = rows["passed_at"].str.to_datetime("%+", time_zone="UTC")
        moved = passed_at + pl.Series(error_us.astype("timedelta64[us]"))
        return rows.with_columns(passed_at=moved.dt.to_string("%+"))

    return spoil


def reading(speed, direction, sensor=None):
    chosen = pl.col("sensor_id") == sensor if sensor else pl.lit(True)
    return lambda rows: rows.with_columns(
        wind_speed_m_s=pl.when(chosen).then(pl.lit(speed)).otherwise("wind_speed_m_s"),
        wind_from_deg=pl.when(chosen).then(pl.lit(direction)).otherwise("wind_from_deg"),
    )


def assert_held(site, before, outcome, gate):
    assert site.current_path.read_bytes() == before
    failures = site.failures().filter(gate=gate)
    check = outcome.checks["candidate_published"]
    assert len(failures)
    assert not check.passed
    assert failures["detail"][0] in check.detail
    assert not site.status()["approvable"]


BAD_NIGHTS = {
    "scrambled timings": ({"timings": jittered(2)}, "timings"),
    "noisy timings": ({"timings": jittered(0.02)}, "timings"),
    "some timings wrong": ({"timings": jittered(1, share=0.2)}, "timings"),
    "unreadable timings": (
        {"timings": lambda rows: rows.with_columns(passed_at=pl.lit("#"))},
        "timings",
    ),
    "stuck in a gale": ({"weather": reading("24.0", "200")}, "wind"),
    "stuck at calm": ({"weather": reading("0.0", "0")}, "wind"),
}


@pytest.mark.parametrize("name", BAD_NIGHTS)
def test_one_bad_night_leaves_the_file_as_it_was(steppe, tmp_path, name):
    site, (spoil, gate) = steppe.copy_to(tmp_path / "site"), BAD_NIGHTS[name]
    before = site.current_path.read_bytes()
    site.deliver(SECOND, **spoil)
    assert_held(site, before, site.run(), gate)


def test_one_stuck_mast_of_two_is_named(tmp_path):
    site = Site.after_first_night(tmp_path, "valley")
    before = site.current_path.read_bytes()
    site.deliver(SECOND, weather=reading("0.0", "0", "bowl-mast"))
    assert_held(site, before, site.run(), "wind")
    assert site.failures()["subject"].to_list() == ["bowl-mast"]


def test_a_nearly_empty_window_leaves_the_file_as_it_was(steppe, tmp_path):
    site = steppe.copy_to(tmp_path / "site")
    before = site.current_path.read_bytes()
    for kind in ("wagons", "timings"):
        text = (site.folder / kind / f"{FIRST}.csv").read_text().replace("2025-10-", "2025-12-")
        (site.folder / kind / "late.csv").write_text("".join(text.splitlines(True)[:60]))
    assert_held(site, before, site.run(), "sufficient")


def test_a_bad_day_is_left_out_of_the_nights_after_it(steppe, tmp_path):
    site = steppe.copy_to(tmp_path / "site")
    site.deliver(SECOND, weather=reading("9.0", "200"))
    site.run()
    with pytest.raises(HumpyardError, match="stuck"):
        actions.approve(site.history, "latest", actions.Signature("engineer"))
    site.deliver(THIRD)
    assert site.run().checks["candidate_published"].passed

    light = site.current.resistance["light"]
    assert site.current.provenance.excluded_days == [SECOND]
    assert light.shape * light.scale == pytest.approx(1.85, rel=0.06)


@pytest.mark.parametrize("name", ["scrambled timings", "noisy timings"])
def test_a_past_day_of_corrupt_timings_holds_nothing_through_a_diagnosis(steppe, tmp_path, name):
    site = steppe.copy_to(tmp_path / "site")
    site.deliver(SECOND, **BAD_NIGHTS[name][0])
    site.deliver(THIRD)
    site.run()
    assert site.night().doubts == set()
    assert (site.current.as_of, site.current.provenance.excluded_days) == (THIRD, [SECOND])
    spoilt = site.night().tonight(RESISTANCE_FITS).filter(weight_class="light")
    # Scrambled times measure no cut; noisy ones do, and those cuts must stay out of the file.
    assert (site.current.resistance["light"].n < spoilt["n"].item()) == (name == "noisy timings")


@pytest.mark.parametrize(("hump", "mast"), [("steppe", None), ("valley", "bowl-mast")])
def test_a_mast_stuck_for_a_past_day_bends_no_law_and_gives_no_diagnosis(tmp_path, hump, mast):
    """Both obey the norm. The other mast, if there is one, still measures that day's cuts."""
    site = Site.after_first_night(tmp_path, hump)
    site.deliver(SECOND, weather=reading("24.0", "200", mast))
    site.deliver(THIRD)
    night = run_steps(site.folder, site.out, "diagnoses")
    assert night.law.law == Law() and night.tonight(DIAGNOSES).is_empty()
    that_day = night.store.read(CUT_RESISTANCE, SECOND, SECOND)["status"]
    assert (that_day == ("ok" if mast else "no_weather")).mean() > 0.9


def test_a_window_mostly_without_temperatures_is_held(steppe, tmp_path):
    """Any snow on the measuring places would pass for basic resistance."""
    site = steppe.copy_to(tmp_path / "site")
    before = site.current_path.read_bytes()
    shutil.rmtree(site.out / "store")
    for back in range(4):
        site.deliver(
            FIRST - timedelta(back), weather=lambda rows: rows.with_columns(temperature_c=None)
        )
    assert_held(site, before, site.run(), "sufficient")
    assert site.failures()["code"].to_list() == ["no_temperature"]


@pytest.mark.parametrize("spoilt", [False, True])
def test_a_few_trains_past_midnight_neither_alarm_nor_hide_a_bad_day(steppe, tmp_path, spoilt):
    site = steppe.copy_to(tmp_path / "site")
    site.deliver(SECOND, **({"timings": jittered(2)} if spoilt else {}))
    early = {
        kind: lambda rows, column=column: rows.filter(pl.col(column) < f"{THIRD}T03")
        for kind, column in (("wagons", "humped_at"), ("timings", "passed_at"))
    }
    site.deliver(THIRD, **early)
    assert site.run().checks["candidate_published"].passed != spoilt
    assert site.night().as_of == THIRD


def test_a_night_long_after_the_last_cut_is_stale(steppe, tmp_path):
    site, later = steppe.copy_to(tmp_path / "site"), FIRST + timedelta(3)
    site.run(later)
    assert site.failures(later)["code", "value"].rows() == [("stale", 3)]
    assert site.current.as_of == FIRST


def test_the_norms_stand_until_a_first_candidate_passes(steppe, tmp_path):
    site = steppe.copy_to(tmp_path / "site")
    shutil.rmtree(site.out)
    site.configure("max_mean_step = 0\nmax_sd_step = 0")
    site.run(FIRST - timedelta(60))
    norms = site.current
    assert {norms.source, *(each.source for each in norms.resistance.values())} == {"norm"}
    assert norms.resistance["light"].shape * norms.resistance["light"].scale == pytest.approx(1.75)
    assert {each.power_ratio for each in norms.retarders.values()} == {None}

    site.run()
    # The same inputs give the same file, whatever ran before.
    assert site.current_path.read_bytes() == steppe.current_path.read_bytes()


def test_a_hump_without_retarders_gets_a_file_and_an_honest_answer(steppe, tmp_path):
    site = steppe.copy_to(tmp_path / "site")
    for folder in (site.out, site.folder / "braking"):
        shutil.rmtree(folder)
    layout = pl.read_csv(site.folder / "layout.csv", infer_schema=False)
    layout.with_columns(pl.col("kind").replace("retarder", "plain"), equipment=None).write_csv(
        site.folder / "layout.csv"
    )
    site.run()
    weather = {"wind_speed_m_s": 0, "wind_from_deg": None, "temperature_c": 5}
    answer = Controller(site.current).exit_speed("03", 300, [("box", 25)], **weather)
    assert (answer.status, answer.exit_speed_m_s) == ("no_retarder", None)


@pytest.mark.parametrize("hump_id", ["steppe", "valley"])
def test_the_samples_publish_on_their_first_run(sample_out, hump_id):
    published = read_parameters(sample_out / "parameters" / hump_id / "current.json")
    assert (published.source, published.provenance.excluded_days) == ("measured", [])


@needs_shared
@pytest.mark.parametrize("hump_id", ["east", "west"])
def test_the_reference_humps_publish_on_their_first_run(shared_out, hump_id):
    published = read_parameters(shared_out / "parameters" / hump_id / "current.json")
    assert {each.source for each in published.resistance.values()} == {"measured"}
    assert published.provenance.excluded_days == []


@needs_shared
def test_a_retarder_that_weakens_between_two_runs_reaches_the_controller(tmp_path):
    ratios = []
    for as_of in (date(2026, 10, 26), None):
        run_steps(SHARED / "yard" / "east", tmp_path, "parameters", as_of=as_of)
        published = read_parameters(tmp_path / "parameters" / "east" / "current.json")
        ratios.append(published.retarders["R2-RL"].power_ratio)
    assert ratios == pytest.approx([1.0, 0.7], abs=0.04)
