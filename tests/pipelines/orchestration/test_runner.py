"""Whole runs on tiny yards: repeats, late files, earlier nights and broken humps."""

import shutil
from datetime import date

import pytest

from humpyard.errors import HumpyardError
from humpyard.pipelines.store.locks import run_lock
from support import humpyard
from support.simulation import contents
from support.yards import ask, run_here, tiny_yard, warehouse_rows

HISTORY = ("parameter",)  # depends, by design, on which nights were run


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    """Four days across the end of a month."""
    return tiny_yard(tmp_path_factory.mktemp("yard"), "ab", 4, start=date(2025, 10, 30))


@pytest.fixture
def yard(template, tmp_path):
    return shutil.copytree(template, tmp_path / "yard")


def test_a_second_run_changes_nothing_and_the_inputs_are_untouched(yard, tmp_path):
    out, inputs = tmp_path / "out", contents(yard)
    assert run_here(yard, out).exit_status == 0
    first = warehouse_rows(out), contents(out / "parameters"), contents(out / "reports")
    assert run_here(yard, out).unchanged == {"a", "b"}
    assert run_here(yard, out, force=True).unchanged == set()
    assert (warehouse_rows(out), contents(out / "parameters"), contents(out / "reports")) == first
    assert contents(yard) == inputs

    shutil.rmtree(out / "reports" / "b")
    assert run_here(yard, out).unchanged == {"a"}
    assert contents(out / "reports") == first[2]


def test_a_night_knows_nothing_of_later_days(yard, tmp_path):
    night = date(2025, 10, 30)
    run_here(yard, tmp_path / "all", "a", as_of=night)
    for file in yard.glob("a/*/2025-11-*"):
        file.unlink()
    run_here(yard, tmp_path / "early", "a", as_of=night)
    for query in (
        "FROM resistance_fits", "FROM retarder_condition", "FROM capacity", "FROM stage_limits",
        "FROM cut_resistance SEMI JOIN (FROM cuts WHERE day = '2025-10-30') "
        "USING (train_id, humped_at, cut_no)",
    ):  # fmt: skip
        rows = ask(tmp_path / "all", f"{query} ORDER BY ALL")
        assert rows and rows == ask(tmp_path / "early", f"{query} ORDER BY ALL")


def test_nights_accumulate_and_end_where_one_run_does(yard, tmp_path):
    run_here(yard, tmp_path / "once", "a")
    for day in date(2025, 10, 30), date(2025, 11, 1), None:
        run_here(yard, tmp_path / "nightly", "a", as_of=day)
    assert ask(tmp_path / "nightly", "SELECT count(*) FROM capacity") == [(3,)]
    for table in (
        "cut_resistance",
        "braking_violations",
        "latest_resistance_fits",
        "latest_capacity",
    ):
        query = f"FROM {table} ORDER BY ALL"
        assert ask(tmp_path / "nightly", query) == ask(tmp_path / "once", query)


def test_a_broken_hump_keeps_its_last_results_and_stops_no_other(yard, tmp_path):
    out, settings = tmp_path / "out", yard / "a" / "hump.toml"
    run_here(yard, out, "a")
    good = settings.read_text()
    settings.write_text("humping_sped = 1\n" + good)
    result = run_here(yard, out)
    assert result.exit_status == 1 and "humping_sped" in result.statuses["a"].failure
    assert ask(out, "SELECT hump_id FROM capacity ORDER BY 1") == [("a",), ("b",)]
    assert "humping_sped" in (out / "reports" / "index.html").read_text()
    assert run_here(yard, out, "a").exit_status == 2

    settings.write_text(good)
    assert run_here(yard, out).exit_status == 0
    assert "humping_sped" not in (out / "reports" / "index.html").read_text()


@pytest.mark.parametrize("missing", ["braking", "weather", "defects", "timings"])
def test_a_hump_runs_without_one_kind_of_record(yard, tmp_path, missing):
    shutil.rmtree(yard / "a" / missing)
    out = tmp_path / "out"
    assert run_here(yard, out, "a").statuses["a"].failure is None
    measured = ask(out, "SELECT count(*) FROM cut_resistance WHERE status = 'ok'")[0][0]
    assert (measured > 0) == (missing in ("braking", "defects"))
    powers = ask(out, "SELECT count(power_ratio) FROM retarder_condition")[0][0]
    assert (powers > 0) == (missing != "braking")
    assert (out / "parameters" / "a" / "current.json").exists()


def test_a_night_with_no_records_says_unknown(yard, tmp_path):
    out = tmp_path / "out"
    assert run_here(yard, out, "a", as_of=date(2026, 6, 1)).statuses["a"].failure is None
    assert ask(out, "SELECT DISTINCT source FROM resistance_fits") == [("norm",)]
    assert ask(out, "SELECT regime, wagons_per_day FROM capacity") == [("unknown", None)]


def test_a_second_run_at_the_same_time_stops_with_a_message(yard, tmp_path):
    with run_lock(tmp_path / "out"), pytest.raises(HumpyardError, match="another humpyard run"):
        run_here(yard, tmp_path / "out")


def test_humps_in_parallel_give_the_same_warehouse(yard, tmp_path):
    run_here(yard, tmp_path / "serial")
    result = humpyard("run", yard, "--out", tmp_path / "parallel", "--jobs", 2)
    assert result.returncode == 0, result.stderr
    assert warehouse_rows(tmp_path / "parallel", HISTORY) == warehouse_rows(
        tmp_path / "serial", HISTORY
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--hump", "z"], "no hump 'z'"), (["--as-of", "30.10.2025"], "--as-of")],
)
def test_wrong_usage_exits_with_2(yard, tmp_path, arguments, message):
    result = humpyard("run", yard, "--out", tmp_path / "out", *arguments)
    assert result.returncode == 2 and message in result.stderr


def test_a_backup_of_the_store_and_parameters_restores_everything(yard, tmp_path):
    out, restored = tmp_path / "out", tmp_path / "restored"
    run_here(yard, out, "a", as_of=date(2025, 10, 31))
    for archived in yard.glob("a/*/2025-10-*"):
        archived.unlink()
    run_here(yard, out, "a")
    for folder in "store", "parameters":
        shutil.copytree(out / folder, restored / folder, symlinks=True)
    assert run_here(yard, restored, "a").exit_status == 0
    assert warehouse_rows(restored) == warehouse_rows(out)
    for page in "reports/index.html", "reports/a/index.html":
        assert (restored / page).read_bytes() == (out / page).read_bytes()
