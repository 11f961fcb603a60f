"""The command and the report's pages, against the warehouse of the same run."""

import json
import re
import shutil
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from typer.testing import CliRunner

from humpyard.errors import ConfigError, HumpyardError
from humpyard.pipelines.assets import hump_report
from humpyard.pipelines.cli import app
from humpyard.pipelines.controller import Controller
from humpyard.pipelines.explain.cuts import END_COLUMNS, cut_id, cut_runs
from humpyard.pipelines.night.stored import stored_night
from humpyard.pipelines.reports.cut_pages import nightly
from humpyard.pipelines.tables import cuts, records, retarders, safety
from humpyard.pipelines.tables.parameters import PARAMETER_AUDIT
from support.reports import Page, copied_night, plain, reported
from support.yards import ask

HARDEST = (
    "FROM cut_runs WHERE hump_id = 'valley' ORDER BY coupling_speed_m_s DESC NULLS LAST, cut_id"
)


def explain(out, *arguments):
    return CliRunner().invoke(
        app, ["explain", "--out", *map(str, (out, *arguments))], catch_exceptions=False
    )


def facts(out, *arguments):
    return json.loads(explain(out, *arguments, "--json").stdout)


def page(out, folder, *arguments):
    lines = explain(out, *arguments, "--pages", folder, "--most", 1).stdout.splitlines()
    return Page(folder / lines[-1].strip())


def kinds(cut):
    return {each["kind"]: each["status"] for each in cut["findings"]}


def first(out, query):
    return ask(out, f"{query} LIMIT 1")[0]


def rewrite(night, table, change):
    with night.store.transaction() as changes:
        for part in night.store.parts(table.name):
            changes.put(table, part, change(night.store.read_part(table, part)))


@pytest.fixture
def night(sample_out, tmp_path):
    shutil.copytree(sample_out / "parameters/valley", tmp_path / "parameters/valley")
    return copied_night(sample_out, tmp_path)


@pytest.fixture(scope="module")
def hardest(sample_out):
    return first(sample_out, f"SELECT cut_id {HARDEST}")[0]


@pytest.mark.parametrize("hump", ["valley", "steppe", "wharf"])
def test_ids_and_ends_are_the_warehouses(sample_out, hump):
    night = stored_night(sample_out, hump)
    rows = cut_runs(night, night.first_day, night.as_of).to_dicts()
    query = f"SELECT cut_id, {', '.join(END_COLUMNS)} FROM cut_runs WHERE hump_id = ?"
    expected = {key: tuple(end) for key, *end in ask(sample_out, query, hump)}
    assert {cut_id(hump, row): tuple(row[name] for name in END_COLUMNS) for row in rows} == expected


def test_a_wagon_was_damaged_on_track_7_about_14_00_three_days_ago(night, sample_out, monkeypatch):
    zone = ZoneInfo(night.store.timezone)
    rolled = "FROM cut_runs WHERE hump_id = 'valley' AND track = '7' AND ending = 'coupled'"
    near_two = "ORDER BY abs(local_hour - 14), cut_id"
    wanted, ended_at = first(sample_out, f"SELECT cut_id, ended_at {rolled} {near_two}")
    planted = (
        pl.when(pl.col("ended_at") == ended_at.astimezone(UTC))
        .then(6.5)
        .otherwise("coupling_speed_m_s")
    )
    rewrite(night, records.COUPLINGS, lambda rows: rows.with_columns(coupling_speed_m_s=planted))

    class Clock(datetime):
        @classmethod
        def now(cls, tz):
            return ended_at + timedelta(3)

    monkeypatch.setattr("humpyard.pipelines.cli.explain.datetime", Clock)
    about = f"{ended_at.astimezone(zone) + timedelta(minutes=20):%H:%M} three days ago"
    result = explain(night.out, "--track", "7", "--at", about)

    lines = result.stdout.splitlines()
    paths = [line.strip() for line in lines if line.endswith(".html")]
    assert lines[0].startswith(wanted)
    assert f"{len(paths)} found" in result.stderr
    text = Page(night.out / paths[0]).text
    assert "What stands out ✕ It hit the standing wagons at 6.50 m/s; the limit is 1.40." in text


def test_a_wagon_is_found_by_its_number_in_every_hump(sample_out):
    (number,) = first(
        sample_out, "SELECT wagon_number FROM cut_wagons GROUP BY 1 HAVING count(*) = 2 ORDER BY 1"
    )
    expected = ask(sample_out, "SELECT cut_id FROM cut_wagons WHERE wagon_number = ?", number)
    found = facts(sample_out, "--wagon", f"{number[:4]} {number[4:]}")
    assert sorted((each["cut_id"],) for each in found) == sorted(expected)


@pytest.mark.parametrize("hump", ["steppe", "wharf"])
def test_stages_and_limits_are_those_of_the_warehouse(sample_out, hump):
    (key,) = first(
        sample_out, f"SELECT cut_id FROM braking_violations WHERE hump_id = '{hump}' ORDER BY 1"
    )
    names = "retarder", "stage", "max_stage", "above_limit", "danger"
    expected = ask(sample_out, f"SELECT {', '.join(names)} FROM pass_details WHERE cut_id = ?", key)
    cut = facts(sample_out, key)
    assert {tuple(row[name] for name in names) for row in cut["passes"]} == set(expected)
    assert kinds(cut)["above_stage"] == "violation"
    assert cut["run"]["miss_m_s"] < 0.1


@pytest.mark.parametrize("kind", ["misrouted", "not_uncoupled"])
def test_what_went_astray_stands_out(sample_out, kind):
    key, other = first(
        sample_out,
        f"SELECT cut_id, other_cut_no FROM rolling_events WHERE kind = '{kind}' ORDER BY 1",
    )
    follower = f"{key.rpartition('-')[0]}-{other}"
    cut = facts(sample_out, follower if kind == "not_uncoupled" else key)
    assert cut["cut_id"] == key
    assert kinds(cut)[kind] == "warning"


def test_only_the_defects_open_that_day_on_its_route_are_shown(night, hardest):
    cut = facts(night.out, hardest)
    day, own = datetime.fromisoformat(cut["day"]).date(), cut["passes"][-1]["retarder"]
    other = night.hump.layout.routes[min(set(night.hump.layout.routes) - {cut["track"]})]
    planted = [
        ("open", own, day, day + timedelta(1)),
        ("repaired", own, day - timedelta(9), day),
        ("later", own, day + timedelta(1), None),
        ("elsewhere", other.sections[-1].section_id, day, None),
    ]
    rows = pl.DataFrame(
        planted, ["defect_id", "section_id", "found_on", "repaired_on"], orient="row"
    )
    rewrite(night, records.DEFECTS, lambda _: rows.with_columns(kind=pl.lit("sag"), degree=3))
    cut = facts(night.out, hardest)
    assert [row["defect_id"] for row in cut["defects"]] == ["open"]
    assert "grave_defects" in kinds(cut)


def test_after_a_backfill_no_version_was_in_force(sample_out, hardest, tmp_path):
    assert facts(sample_out, hardest)["parameters"]["standing"] == "none_yet"
    text = page(sample_out, tmp_path, hardest).text
    assert "No version was in force" in text and "For comparison only" in text


def test_the_version_in_force_advises_as_the_controller_does(night, hardest, tmp_path):
    long_ago = pl.lit(datetime(2020, 1, 1, tzinfo=UTC))
    rewrite(night, PARAMETER_AUDIT, lambda rows: rows.with_columns(published_at=long_ago))
    cut = facts(night.out, hardest)
    controller = Controller.load(night.out / "parameters/valley/current.json")
    expected = controller.exit_speed(
        cut["track"],
        cut["free_track_m"],
        [(wagon["wagon_type"], wagon["mass_t"]) for wagon in cut["wagons"]],
        **{
            name: cut["weather"][name]
            for name in ("wind_speed_m_s", "wind_from_deg", "temperature_c")
        },
        timings={
            row["control_point"]: datetime.fromisoformat(row["passed_at"]) for row in cut["timings"]
        },
        wagon_numbers=[wagon["wagon_number"] for wagon in cut["wagons"]],
    )
    advice = cut["parameters"]
    assert (advice["standing"], advice["version"]) == ("in_force", expected.parameters_version)
    assert advice["answers"][0]["exit_speed_m_s"] == pytest.approx(
        expected.exit_speed_m_s, abs=0.01
    )
    assert "For comparison" not in page(night.out, tmp_path, hardest).text

    shutil.rmtree(night.out / "parameters")
    assert "is missing or damaged" in page(night.out, tmp_path, hardest).text


def test_the_wind_is_the_masts_own(night, hardest):
    against_deg = night.hump.config.bearing_deg
    steady = {"wind_speed_m_s": 5.0, "wind_from_deg": against_deg, "temperature_c": -3.0}
    rewrite(night, records.WEATHER, lambda rows: rows.with_columns(**steady))
    weather = facts(night.out, hardest)["weather"]
    assert {name: weather[name] for name in steady} == pytest.approx(steady)
    assert 4.5 < weather["head_wind_m_s"] <= 5


BRAKING = retarders.RETARDER_PASSES, safety.PASS_LIMITS, safety.BRAKING_VIOLATIONS


@pytest.mark.parametrize(
    ("lacking", "said"),
    [
        ([records.WEATHER], "The wind is unknown"),
        ([records.COUPLINGS], "no coupling is logged"),
        ([records.DEFECTS], "There is no defect register"),
        ([cuts.CUT_PASSES], "With no measurement of its own"),
        (BRAKING, "No log shows how it was braked"),
        (BRAKING[1:], "not judged"),
        ([*BRAKING, cuts.CUT_PASSES, records.COUPLINGS], "Its run is unknown"),
    ],
)
def test_what_no_log_shows_is_called_unknown(night, hardest, tmp_path, lacking, said):
    for table in lacking:
        rewrite(night, table, pl.DataFrame.clear)
    assert said in page(night.out, tmp_path, hardest).text


@pytest.mark.parametrize("language", ["en", "uk", "ru"])
def test_a_cut_of_every_status_has_a_page_without_codes(sample_out, tmp_path, language):
    for (key,) in ask(
        sample_out, "SELECT min(cut_id) FROM cut_resistance GROUP BY hump_id, status"
    ):
        text = page(sample_out, tmp_path, key, "--language", language).text
        assert not re.findall(r"[a-z]+_[a-z]+|None|nan", text), key


@pytest.mark.parametrize(
    ("arguments", "error", "said"),
    [
        (["valley-251101000000-1'; DROP TABLE cuts; --1"], ConfigError, "no cut has the id"),
        (["../../x"], ConfigError, "no cut has the id"),
        ([], ConfigError, "not clear which cut"),
        (["--track", "7"], ConfigError, "not clear which cut"),
        (["--track", "99", "--at", "today"], ConfigError, "there is no track '99'"),
        (["--wagon", "1", "--hump", "x"], ConfigError, "no hump 'x'"),
        (["--wagon", "(1"], HumpyardError, "the records run from 2025-10"),
        (["--track", "7", "--at", "2025-12-01"], HumpyardError, "before: 2025-11-02.*after: none"),
    ],
)
def test_what_cannot_be_found_is_said(sample_out, arguments, error, said):
    with pytest.raises(error, match=said):
        explain(sample_out, *arguments)


def cut_links(report):
    return {at["href"] for tag, at in report.tags if tag == "a" and "cuts/" in at["href"]}


def test_the_report_links_its_worst_cuts_from_both_its_places(sample_out, hardest):
    (worst,) = first(
        sample_out,
        "SELECT cut_id FROM braking_violations WHERE hump_id = 'valley' ORDER BY coefficient",
    )
    for path in ("index.html", "2025-11-02/index.html"):
        report = sample_out / "reports/valley" / path
        pages = {
            (report.parent / link).stem: Page(report.parent / link)
            for link in cut_links(Page(report))
        }
        assert "It hit the standing wagons" in pages[hardest].text
        assert "above its limit" in pages[worst].text
    (hard,) = first(
        sample_out,
        "SELECT count(*) FROM cut_runs WHERE hump_id = 'valley' AND coupling_speed_m_s > 1.4",
    )
    assert plain(f"{hard:,} coupled above 1.4 m/s") in Page(report).sections["couplings"]


def test_a_page_is_drawn_again_only_when_its_records_change(night, monkeypatch):
    old = night.out / "reports/valley/cuts/2020-01-01"
    old.mkdir(parents=True)
    assert cut_links(reported(night)) and not old.exists()

    monkeypatch.setattr(nightly, "explain", lambda *_: 1 / 0)
    assert not hump_report.run(night).warnings
    rewrite(night, records.WEATHER, lambda rows: rows.with_columns(pl.col("wind_speed_m_s") + 1))
    (warning,) = hump_report.run(night).warnings
    assert "ZeroDivisionError" in warning
    assert not cut_links(Page(night.out / "reports/valley/index.html"))
