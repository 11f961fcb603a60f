"""Slips planted on tiny simulated humps are named, and sound humps are let be."""

import json
import runpy
import shutil
from datetime import date, timedelta

import polars as pl
import pytest

from humpyard.models.simulation.nature import NATURES
from humpyard.models.simulation.scenario import Scenario
from humpyard.pipelines.reports.diagnoses import worded
from humpyard.pipelines.reports.words import LANGUAGES, Words
from humpyard.pipelines.simulate.hump import simulate_hump
from humpyard.pipelines.tables.diagnoses import DIAGNOSES
from humpyard.pipelines.tables.safety import SAFETY_MARGINS
from support import ROOT, run_steps
from support.reports import Page
from support.simulation import raw_scenario, small

PLANTED = runpy.run_path(str(ROOT / "benchmarks" / "planted_slips.py"))
SLIPS = PLANTED["SLIPS"]


@pytest.fixture(scope="module")
def humps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("humps")
    timed = Scenario(small("valley", 12), days=2)
    for name, scenario in ("timed", timed), ("raw", raw_scenario(trains_per_day=10)):
        simulate_hump(folder / name, folder / "truth" / name, scenario)
    return folder


@pytest.fixture
def diagnose(humps, tmp_path):
    """Plants slips in the test's copy of a hump, and runs it up to a step."""

    def run(*plants, hump="timed", up_to="diagnoses"):
        if not (folder := tmp_path / hump).exists():
            shutil.copytree(humps / hump, folder)
        for plant in plants:
            plant(folder)
        night = run_steps(folder, tmp_path / "out", up_to)
        return night, night.tonight(DIAGNOSES).to_dicts()

    return run


def appended(text):
    def plant(folder):
        with (folder / "hump.toml").open("a", encoding="utf-8") as file:
            file.write(f"\n{text}\n")

    return plant


def without(*feeds):
    return lambda folder: [shutil.rmtree(folder / feed) for feed in feeds]


@pytest.mark.parametrize(
    ("hump", "absent"),
    [
        ("timed", ()),
        ("timed", ("braking", "weather")),
        ("timed", ("timings",)),
        ("timed", ("timings", "braking")),
        ("raw", ()),
    ],
)
def test_a_sound_hump_gets_none_whatever_it_logs(diagnose, hump, absent):
    assert diagnose(without(*absent), hump=hump)[1] == []


@pytest.mark.parametrize(
    ("hump", "name"),
    [
        *(
            ("timed", name)
            for name in [
                "wind_radians",
                "kelvin",
                "one_vane_90_out",
                "braking_mph",
                "entry_for_exit",
                "applied_ms",
                "layout_feet",
                "grades_per_cent",
                "grades_wrong_sign",
                "one_grade_per_cent",
                "turns_radians",
                "approach_per_cent",
                "net_for_gross",
                "mass_kg",
                "timings_3_h_behind",
                "wagons_3_h_ahead",
                "braking_4_s_ahead",
                "humped_at_3_min_late",
                "timings_tenths",
                "timings_cut_no_high",
                "wagons_cut_no_low",
                "neighbours_swapped",
                "retarders_swapped",
                "humping_speed_low",
                "reference_mass_low",
            ]
        ),
        ("raw", "pulses_2_h_ahead"),
        ("raw", "gross_for_net"),
    ],
)
def test_a_slip_is_named_alone_and_spoils_the_results(diagnose, hump, name):
    night, rows = diagnose(SLIPS[name].plant, hump=hump)
    assert {row["kind"] for row in rows} == {SLIPS[name].kind}
    assert SLIPS[name].words in rows[0]["message"]
    assert night.doubts
    for language in LANGUAGES:  # a code without its words would show as itself
        assert all(" " in text for text in worded(Words(language), rows[0]))


def test_grades_in_per_cent_show_with_no_run_that_could_test_them(diagnose):
    _, [row] = diagnose(without("braking", "timings"), SLIPS["grades_per_cent"].plant)
    assert (row["subject"], row["detail"]) == ("layout.csv/grade_permille", "%")


def test_a_wrong_bearing_is_corrected_and_the_right_one_given(diagnose):
    night, [row] = diagnose(SLIPS["bearing_70_high"].plant)
    assert (row["kind"], row["corrected"], row["spoils"]) == ("wind_direction", True, None)
    right_deg = (night.hump.config.bearing_deg - 70) % 360
    assert float(row["line"].removeprefix("bearing_deg = ")) == pytest.approx(right_deg, abs=12)


@pytest.mark.parametrize(
    ("plants", "design", "seed", "start", "expected"),
    [
        ([], small("valley", 24), 3, date(2025, 10, 28), []),
        ([SLIPS["fahrenheit"].plant], small("steppe", 32), 1, date(2025, 11, 15), ["frost"]),
    ],
)
def test_snow_is_told_from_side_wind(diagnose, tmp_path, plants, design, seed, start, expected):
    """Under the rough law both cost light wagons more down the yard."""
    scenario = Scenario(design, 4, seed, start, nature=NATURES["rough"])
    simulate_hump(tmp_path / "rough", tmp_path / "truth", scenario)
    _, rows = diagnose(*plants, hump="rough")
    assert [row["evidence"] for row in rows if row["spoils"]] == expected


def test_a_slip_is_dated_from_the_day_it_began(diagnose):
    night, rows = diagnose(SLIPS["braking_km_h_last_day"].plant)
    assert {(row["first_day"], row["last_day"]) for row in rows} == {(night.as_of, night.as_of)}


def test_the_size_of_a_clock_offset_is_given(diagnose):
    _, [row] = diagnose(PLANTED["late"]("timings", 7200))
    assert (row["subject"], row["evidence"], row["found"]) == ("timings/", "ahead", 7200)
    assert "2 h" in row["message"]


def test_the_line_that_is_given_mends_the_slip(diagnose):
    _, [row] = diagnose(SLIPS["braking_mph"].plant)
    assert diagnose(appended(f"[ingest.braking]\n{row['line']}"))[1] == []


def test_what_no_slip_explains_still_spoils_the_results(diagnose):
    night, [row] = diagnose(PLANTED["edit"]("wagons", track="way " + pl.col("track")))
    assert row["kind"] in ("unexplained", "rows_rejected")
    assert night.doubts


def test_a_diagnosis_that_was_looked_into_can_be_accepted(diagnose):
    accepted = appended('[diagnoses]\naccepted = ["humping_speed:hump.toml/humping_speed_m_s"]')
    assert diagnose(SLIPS["humping_speed_low"].plant, accepted)[1] == []


def test_a_slip_holds_the_parameters_and_leads_the_report(diagnose):
    night, [row] = diagnose(SLIPS["net_for_gross"].plant, up_to="hump_report")
    current = json.loads((night.out / "parameters/timed/current.json").read_text())
    assert {each["source"] for each in current["resistance"].values()} == {"norm"}
    assert "unknown" in night.tonight(SAFETY_MARGINS)["status"]
    page = Page(night.out / "reports/timed/index.html")
    assert "net loads" in page.actions[0]
    assert "load_t" in page.sections["diagnoses"]
    assert row["last_day"] - row["first_day"] == timedelta(1)
