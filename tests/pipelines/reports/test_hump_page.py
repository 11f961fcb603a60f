"""What a hump's page says, against what is planted in the samples or in the store."""

import re
import shutil
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from humpyard.pipelines.assets import hump_report
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.sections.measurements import trends, weather
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.store.hump_store import WHOLE
from humpyard.pipelines.tables import (
    TABLES,
    capacity,
    fits,
    parameters,
    records,
    resistance,
    safety,
)
from humpyard.pipelines.tables.diagnoses import DIAGNOSES
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION
from support import run_steps
from support.reports import Page, copied_night, reported, short_copy
from support.simulation import contents


@pytest.fixture
def night(sample_out, tmp_path):
    return copied_night(sample_out, tmp_path)


@pytest.fixture(scope="module")
def valley(sample_out):
    return Page(sample_out / "reports" / "valley" / "index.html")


def find(page, text):
    (action,) = [action for action in page.actions if text in action]
    return action


def margin(check_name, subject, status, **more):
    figures = {"value": 1.0, "limit_value": 1.3, "relative_margin": -0.2}
    names = {"check_name": check_name, "subject": subject, "subject_kind": "retarder"}
    return {**names, "status": status, **figures, **more}


def test_the_list_names_each_planted_fault_with_safety_first(valley):
    repair = find(valley, "Repair retarder GR-B.")
    assert re.search(r"at (59|60|61) % of its power since 28 October.* \d+ wagons a day", repair)
    in_order = [
        find(valley, "Lay more brake shoes"),
        repair,
        find(valley, "Repair retarder TR-11."),
        find(valley, "52345675"),
    ]
    assert [action for action in valley.actions if action in in_order] == in_order
    assert "+0.15 m" in find(valley, "wheel sensor test-2.3")
    assert re.search(r"−0\.[5-9]\d ‰", find(valley, "grade of stretch test-10"))
    assert len(valley.actions) <= 10


def test_a_sound_hump_gets_no_repair(sample_out):
    steppe = Page(sample_out / "reports" / "steppe" / "index.html")
    assert not re.search("Repair retarder|Survey|wheel sensor", " ".join(steppe.actions))
    assert "Grades could not be checked" in steppe.sections["plan"]


def test_the_page_owns_up_to_simulation_and_assumptions(valley):
    assert "Simulated data" in valley.text
    assert "advise an engineer and do not certify a hump" in valley.sections["today"]
    assert "safety.beam_climb_limit 1.1" in valley.sections["assumptions"]


def test_every_chart_is_there_and_named(valley):
    names = [a["aria-label"] for tag, a in valley.tags if tag == "svg" and a.get("role") == "img"]
    for start in ("Retarders, open", "Profile", "GR-B", "Stability", "Wind rose", "Cuts measured"):
        assert any(name.startswith(start) for name in names), start
    assert names.count("Light") == 2  # the histogram and the Q–Q plot
    assert {"Regulator crew-A", "Wagons humped"} <= set(names)
    assert "From nominal to actual" in valley.sections["capacity"]


def test_the_same_store_gives_the_same_files(sample_out, night):
    shutil.copytree(sample_out / "parameters", night.out / "parameters")
    reported(night)
    assert contents(night.out / "reports" / "valley") == contents(sample_out / "reports" / "valley")


def test_trends_are_whole_after_a_backfill(night):
    figures = {each.title: each for each in next(trends.blocks(Words("en"), Facts(night))).blocks}
    assert "Capacity" not in figures  # one night has no trend
    lines = re.findall(r' d="([^"]*)"', figures["Mean resistance by weight class"].chart.marks)
    assert max(line.count("L") + 1 for line in lines) == 14  # a point a day


@pytest.mark.parametrize(
    ("language", "expected"),
    [("uk", "сповільнювач GR-B. З 28 жовтня"), ("ru", "замедлитель GR-B. С 28 октября")],
)
def test_a_translated_page_has_no_english_left(sample_out, tmp_path, language, expected):
    page = reported(copied_night(sample_out, tmp_path, language=language))
    assert expected in page.sections["today"]
    assert ("html", {"lang": language}) in page.tags
    assert not re.findall(r" (?:the|of|and|wagons?|in|is|not?) ", page.text)
    del page.sections["assumptions"]  # it quotes the keys of hump.toml
    assert not re.findall(r"[a-z]+_[a-z]+", " ".join(page.sections.values()))


def test_many_checks_with_one_remedy_make_one_action(night):
    rows = [
        margin(check, f"TR-{track}", "violation", remedy="lower_stage", max_stage=1)
        for check in ("beam_climb", "rail_climb")
        for track in range(1, 13)
    ]
    rows[6] |= {"value": 0.4, "relative_margin": -0.7}
    night.write({safety.SAFETY_MARGINS: rows})
    page = reported(night)
    assert page.actions[0] == find(page, "Keep braking within the stage limits")
    assert "TR-1…TR-12. Worst of 24: at TR-7" in page.actions[0]
    assert "0.40" in page.actions[0]


def test_a_hump_worn_all_over_still_has_a_short_list(night):
    worn = list(night.hump.layout.retarders)
    night.write(
        {
            RETARDER_CONDITION: [{"retarder": key, "power_ratio": 0.5} for key in worn],
            capacity.CUT_HOLDING: [],
            capacity.REPAIRS: [
                {"retarders": key, "retarder_count": 1, "regained_wagons_per_day": 9.0}
                for key in worn
            ],
            safety.SAFETY_MARGINS: [
                margin("braking_reserve", "9", "violation", remedy="repair_retarder", retarder=key)
                for key in worn[-5:]
            ],
        }
    )
    page = reported(night)
    assert [action.startswith("Repair retarder") for action in page.actions[:5]] == [1, 1, 1, 1, 0]


def test_a_power_in_doubt_orders_no_repair_and_hides_no_margin(night):
    slip = {"kind": "net_for_gross", "subject": "wagons/mass_t", "evidence": "power_and_mass"}
    slip |= {"found": 0.6, "expected": 70.0, "spoils": "masses,resistance,power"}
    slip |= dict.fromkeys(("first_day", "last_day"), night.as_of)
    short = margin("braking_reserve", "9", "violation", remedy="repair_retarder", retarder="GR-B")
    night.write({DIAGNOSES: [slip], safety.SAFETY_MARGINS: [short]})
    page = reported(night)
    assert not [action for action in page.actions if action.startswith("Repair")]
    assert "GR-B" in find(page, "Order no repair")
    assert find(page, "Restore the braking power")
    assert "in doubt" in find(page, "Survey the grade")
    assert "✓" not in page.sections["retarders"]


@pytest.mark.parametrize("remedy", ["add_braking_power", "split_cut"])
def test_cuts_that_must_be_split_are_on_the_list_once(night, remedy):
    cut = {"weight_class": "light", "cut_kind": "mixed", "remedy": "split"}
    unheld = [cut | {"track": track} for track in ("7", "9")]
    short = margin("braking_reserve", "9", "violation", remedy=remedy, subject_kind="track")
    night.write({capacity.CUT_HOLDING: unheld, safety.SAFETY_MARGINS: [short]})
    assert "tracks 7 and 9" in find(reported(night), "Split ")


def test_wagons_that_no_limit_covers_do_not_ask_for_data(night):
    light = margin("design_wagon", "light", "unknown", missing="design_wagon")
    night.write({safety.SAFETY_MARGINS: [light | {"remedy": "set_design_wagon"}]})
    page = reported(night)
    assert find(page, "Lower the design wagon's mass")
    assert "Supply the data" not in page.sections["today"]


def test_the_plan_marks_a_grade_error_but_not_a_sorting_tracks_own_grade(night):
    def marks(page):
        return [a for _, a in page.tags if a.get("class") == "line finding"]

    assert marks(reported(night))
    own = {"track": "9", "couplings": 50, "correction_permille": 0.1, "se_permille": 0.02}
    night.write({resistance.TRACK_FINDINGS: [], resistance.TRACK_GRADES: [own]})
    assert not marks(reported(replace(night)))


def test_an_unknown_check_is_never_shown_as_in_order(night):
    unknown = margin("rail_climb", "HR", "unknown", missing="weather", relative_margin=None)
    night.write({safety.SAFETY_MARGINS: [margin("beam_climb", "HR", "ok"), unknown]})
    page = reported(night)
    assert "Worst safety margin ? Unknown" in page.sections["today"]
    assert "no weather" in find(page, "Supply the data for 1 safety check.")


def test_held_parameters_show_their_reason(night):
    held = {"outcome": "held", "approvable": False, "current_source": "norm", "limits_waiting": 2}
    stuck = {"gate": "wind", "passed": False, "code": "stuck_sensor", "subject": "crest-mast"}
    stuck |= {"day": date(2025, 11, 2), "value": 9.5}
    night.write({parameters.PARAMETER_STATUS: [held], parameters.PARAMETER_GATES: [stuck]})
    page = reported(night)
    reason = "On 2 November wind sensor crest-mast gave the same reading for 9.5 hours."
    assert f"{reason} The controllers use the norms" in find(page, "were held back")
    assert reason in page.sections["parameters"]
    assert "2 stricter stage limits have not reached" in find(page, "by hand")


def test_changes_are_against_the_night_before_and_ignore_later_ones(night):
    tonight = night.tonight(capacity.CAPACITY)
    night.write({safety.SAFETY_MARGINS: [margin("rail_climb", "HR", "unknown")]})
    for days, wagons in ((-1, 2000.0), (1, 1000.0)):
        replace(night, chosen_as_of=night.as_of + timedelta(days)).write(
            {
                fits.RESISTANCE_FITS: night.tonight(fits.RESISTANCE_FITS),
                capacity.CAPACITY: tonight.with_columns(
                    wagons_per_day=wagons, regime=pl.lit("shoes")
                ),
                RETARDER_CONDITION: [{"retarder": "GR-B", "power_ratio": 1.0}],
                safety.SAFETY_MARGINS: [margin("rail_climb", "HR", "violation")],
            }
        )
    today = reported(night).sections["today"]
    assert "Regime: shoe braking → route pauses." in today
    assert "Capacity: 2,000 →" in today
    assert "Power of GR-B: 100 % →" in today
    assert "1 more check lacks its data." in today
    assert "cleared" not in today


def test_refused_files_and_rejected_rows_are_on_the_list(night):
    files = [
        {"source_file": "weather/a.xls", "kind": "weather", "status": "refused"},
        {"source_file": "wagons/b.csv", "kind": "wagons", "status": "loaded", "rows_rejected": 2},
    ]
    row = {"source_file": "wagons/b.csv", "kind": "wagons", "code": "bad_value", "reason": "9x"}
    with night.store.transaction() as changes:
        changes.put(records.SOURCE_FILES, WHOLE, files)
        changes.put(records.REJECTED_ROWS, WHOLE, [row | {"line": 7}, row | {"line": 9}])
    page = reported(night)
    assert find(page, "Mend or resend weather/a.xls.")
    assert find(page, "Correct 2 rejected rows. See wagons/b.csv.")
    assert "Unreadable value wagon lists 2 wagons/b.csv:7 9x" in page.sections["quality"]
    assert "Latest data ! 2 November 2025 1 file refused" in page.sections["today"]


@pytest.mark.parametrize(("local_hour", "is_late"), [(0, False), (14, True)])
def test_a_train_that_rolls_past_midnight_does_not_make_records_late(night, local_hour, is_late):
    passed_at = datetime(2025, 11, 3, local_hour, 5, tzinfo=ZoneInfo("Europe/Riga"))
    month = night.store.read_part(records.TIMINGS, "2025-11")
    last = month.tail(1).with_columns(passed_at=pl.lit(passed_at.astimezone(UTC)))
    with night.store.transaction() as changes:
        changes.put(records.TIMINGS, "2025-11", pl.concat([month, last]))
    late = Facts(replace(night, chosen_as_of=date(2025, 11, 3))).late_records
    assert ("wagons" in late) == is_late


def test_an_earlier_night_says_that_it_is_not_today(night):
    page = reported(replace(night, chosen_as_of=date(2025, 10, 25)))
    assert "This page is about 25 October 2025, but the records go on to 2 November" in page.text


def test_empty_tables_give_unknowns(night):
    night.write({table: [] for table in TABLES.values() if table.is_nightly})
    page = reported(night)
    assert "Treat the hump's safety as unchecked." in page.sections["today"]
    assert page.sections["today"].count("? Unknown") == 3


def test_a_window_without_records_says_so(tmp_path):
    folder = short_copy("valley", tmp_path / "valley", "2025-11-02")
    page = reported(run_steps(folder, tmp_path / "out", as_of=date(2026, 3, 1)))
    assert "The gap begins after" in find(page, "Restore the supply of records")
    assert "Capacity ? Unknown" in page.sections["today"]
    assert "no wind readings" in page.sections["weather"]


def test_a_hump_without_optional_records_is_unknown_not_sound(awkward_out):
    page = Page(awkward_out / "reports" / "bare" / "index.html")
    assert "Переробна спроможність ? Невідомо" in page.sections["today"]
    assert "✓" not in page.sections["today"] + page.sections["retarders"]
    assert "Журналу несправностей немає" in page.sections["plan"]


def test_a_section_that_cannot_be_drawn_fails_a_check_but_spares_the_page(night, monkeypatch):
    monkeypatch.setattr(weather, "blocks", lambda say, facts: 1 / 0)
    check = hump_report.run(night).checks["report_is_complete"]
    assert not check.passed
    assert "weather: ZeroDivisionError" in check.detail
    page = Page(night.out / "reports" / "valley" / "index.html")
    assert "could not be drawn" in page.sections["weather"]
    assert find(page, "Repair retarder GR-B.")


def test_the_reference_humps(shared_out):
    east, west = (Page(shared_out / "reports" / name / "index.html") for name in ("east", "west"))
    repairs = [action for action in east.actions if action.startswith("Repair retarder")]
    assert "R2-RL. It has been at 70 % of its power since 27 October." in repairs[0]
    # West's retarders are sound: all that it loses goes on cuts that must be split.
    assert not [action for action in west.actions if action.startswith("Repair retarder")]
    assert "of the nominal 3,225; split cuts or reduced speed" in west.sections["today"]
    assert re.findall(r"Lost to (\D+) −", west.sections["capacity"]) == ["splitting cuts"]
