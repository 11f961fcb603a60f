"""The example queries, against the samples' own files and what was planted in them."""

from collections import Counter
from datetime import date
from zoneinfo import ZoneInfo

import duckdb
import polars as pl
import pytest

from humpyard.pipelines.ingest.hump_folder.load import load_hump
from humpyard.sql import statements
from support import ROOT, SAMPLES
from support.simulation import read_folder

EXAMPLES = statements("examples")


@pytest.fixture(scope="module")
def answer(sample_out):
    """An example's rows for the valley hump, or any query's."""
    with duckdb.connect(sample_out / "warehouse.duckdb", read_only=True) as connection:

        def rows(name):
            result = connection.execute(EXAMPLES.get(name, name))
            names = [column[0] for column in result.description]
            found = pl.DataFrame(result.fetchall(), names, orient="row", infer_schema_length=None)
            return found.filter(hump_id="valley")

        yield rows


@pytest.fixture(scope="module")
def wagons():
    return read_folder(SAMPLES / "valley" / "wagons")


@pytest.fixture(scope="module")
def truth():
    return read_folder(SAMPLES / "truth" / "valley", "cuts.*")


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_opens_with_its_question_and_is_in_the_docs(name):
    question, row = EXAMPLES[name].splitlines()[:2]
    assert question.startswith("-- ")
    assert row.startswith("-- One row is ")
    assert f"| `{name}` | {question[3:]} |" in (ROOT / "docs" / "analysts.md").read_text("utf-8")


def test_capacity_today(answer, wagons):
    row = answer("capacity_today").row(0, named=True)
    assert row["handled_wagons_per_day"] == round(len(wagons) / 14)
    assert row["wagons_per_day"] < row["nominal_wagons_per_day"]


def test_best_repairs(answer):
    first = answer("best_repairs").row(0, named=True)
    assert (first["retarders"], first["weak_since"]) == ("GR-B", date(2025, 10, 28))


def test_retarder_decline(answer):
    days = answer("retarder_decline")
    assert set(days["retarder"]) == {"GR-B"}
    planted = [0.6 if after else 1.0 for after in days["after_change"]]
    assert days["power_ratio"].to_list() == pytest.approx(planted, abs=0.05)


def test_margins_not_ok_and_unknown_checks_leave_only_those_in_order(answer):
    statuses = Counter(answer("FROM latest_safety_margins")["status"])
    listed = answer("margins_not_ok")["status"].to_list()
    assert listed == ["violation"] * statuses["violation"] + ["warning"] * statuses["warning"]
    assert sum(answer("unknown_checks")["checks"]) == statuses["unknown"]


def test_violations_by_hour(answer):
    instants = answer("SELECT hump_id, entered_at FROM braking_violations")["entered_at"]
    hours = Counter(instant.astimezone(ZoneInfo("Europe/Riga")).hour for instant in instants)
    assert dict(answer("violations_by_hour")["local_hour", "violations"].rows()) == hours


def test_endings_by_wind(answer):
    log = read_folder(SAMPLES / "valley" / "couplings")
    totals = answer("endings_by_wind")["cuts", "stopped_short"].sum().row(0)
    assert totals == (len(log), (log["gap_m"] > 0).sum())


def test_exit_speed_misses(answer):
    log = read_folder(SAMPLES / "valley" / "braking").filter(pl.col("stage") > 0, retarder="TR-11")
    miss = (log["exit_speed_m_s"] - log["target_speed_m_s"]).median()
    row = answer("exit_speed_misses").filter(retarder="TR-11")
    assert row["median_miss_m_s"].item() == pytest.approx(miss, abs=0.006)


def test_resistance_against_norms(answer):
    light = answer("resistance_against_norms").filter(weight_class="light").row(0, named=True)
    assert light["above_norm_percent"] == pytest.approx(100 * (2.0 / 1.75 - 1), abs=5)
    assert light["beyond_doubt"]


def test_type_and_temperature_show_no_effect_where_none_was_planted(answer):
    types = answer("resistance_by_wagon_type").filter(weight_class="light")
    assert len(types) == 5
    assert ((types["mean_n_kn"] - 2.0).abs() < 4 * types["mean_se_n_kn"]).all()
    bands = answer("resistance_by_temperature").filter(pl.col("wagons") > 50)
    assert len(bands) > 1
    assert (bands["excess_n_kn"].abs() < 4 * bands["excess_se_n_kn"]).all()


def test_dragging_brakes(answer, truth):
    # The worst of them stop before their stretch, and are measured coarsely by retarder speeds.
    measured = answer("FROM cut_resistance WHERE status = 'ok'")
    keys = {tuple(key): se for *key, se in measured["humped_at", "cut_no", "w0_se_n_kn"].rows()}
    planted = truth.filter("dragging_brake", wagon_count=1)["humped_at", "cut_no", "w0_n_kn"].rows()
    expected = [
        pytest.approx(w0_n_kn, abs=max(0.3, 3 * keys[tuple(key)]))
        for *key, w0_n_kn in reversed(planted)
        if tuple(key) in keys
    ]
    listed = answer("dragging_brakes").filter(pl.col("w0_n_kn") > 7)["w0_n_kn"].to_list()
    assert listed == expected
    assert listed


def test_daily_traffic_and_unmeasured_cuts(answer, wagons):
    cuts = wagons.n_unique(["humped_at", "cut_no"])
    totals = answer("daily_traffic")["trains", "cuts", "wagons"].sum().row(0)
    assert totals == (wagons["humped_at"].n_unique(), cuts, len(wagons))
    assert answer("unmeasured_cuts")["cuts"].sum() == cuts


def test_traffic_over_defects(answer, wagons):
    behind = load_hump(SAMPLES / "valley").layout.tracks_behind
    rows = answer("traffic_over_defects")
    register = pl.read_csv(SAMPLES / "valley" / "defects" / "register.csv")
    assert set(rows["defect_id"]) >= set(
        register.filter(pl.col("repaired_on").is_null())["defect_id"]
    )
    for section_id, count in rows["section_id", "wagons"].rows():
        assert count == wagons["track"].is_in(behind[section_id]).sum()


def test_securing_shortfalls(answer):
    planted = read_folder(SAMPLES / "truth" / "valley", "standing.*").filter("under_secured")
    assert set(answer("securing_shortfalls")["observed_at"]) >= set(planted["observed_at"]) != set()


def test_file_accounts(answer, wagons):
    accounts = answer("file_accounts")
    assert accounts.filter(kind="wagons")["rows_accepted"].item() == len(wagons)
    assert set(accounts["rows_unaccounted"]) == {0}


def test_parameter_history(answer):
    rows = answer("parameter_history")["as_of", "outcome", "days_old"].rows()
    assert rows == [(date(2025, 11, 2), "published", 0)]
