import os
import random
import shutil
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import duckdb
import pytest

from humpyard.errors import HumpyardError
from humpyard.pipelines.store import warehouse_rows as loading
from humpyard.pipelines.store.generations import generations, next_generation
from humpyard.pipelines.store.hump_store import WHOLE, HumpStore
from humpyard.pipelines.store.warehouse import publish
from humpyard.pipelines.tables.cuts import CUT_WAGONS
from humpyard.pipelines.tables.records import BRAKING, DEFECTS, TIMINGS, WAGONS, WEATHER
from humpyard.pipelines.tables.resistance import TRACK_FINDINGS
from humpyard.pipelines.tables.setup import HUMPS, NIGHTS
from support.yards import ask, warehouse_rows


def put(out, hump_id, month, *speeds):
    rows = [
        {"observed_at": datetime(2026, month, day, tzinfo=UTC), "wind_speed_m_s": speed}
        for day, speed in enumerate(speeds, 1)
    ]
    with HumpStore(out, hump_id).transaction() as changes:
        changes.put(WEATHER, f"2026-{month:02}", rows)


def speeds(out):
    return [speed for (speed,) in ask(out, "SELECT wind_speed_m_s FROM weather ORDER BY 1")]


def test_replacing_changed_months_equals_a_rebuild(tmp_path):
    out, odd = tmp_path / "it's [1] x=y", "b'=*"
    for hump_id, month in ("a", 1), ("a", 2), ("a", 3), (odd, 2):
        put(out, hump_id, month, 10.0 * month, 10.0 * month + 1)
    publish(out)
    put(out, "a", 2, 5.0)
    put(out, "a", 3)
    assert publish(out)[:2] == (1, False)
    assert speeds(out) == [5, 10, 11, 20, 21]
    updated = warehouse_rows(out)
    assert publish(out, rebuild=True).rebuilt
    assert warehouse_rows(out) == updated
    assert publish(out).parts_loaded == 0
    assert len(list(out.glob("generations/*"))) == 2


def test_any_run_of_edits_leaves_just_the_rows_of_the_store(tmp_path, monkeypatch):
    monkeypatch.setattr(loading, "_BATCH_ROWS", 7)
    chance, zone, start = random.Random(2), "Australia/Lord_Howe", datetime(2026, 3, 27, tzinfo=UTC)
    with HumpStore(tmp_path, "a").transaction() as changes:
        changes.put(HUMPS, WHOLE, [{"timezone": zone}])
    readings = {}
    for night in range(12):  # over a month's end, and a change of the clocks by half an hour
        for hour in chance.sample(range(24 * night, 24 * night + 30), 6):
            readings[start + timedelta(hours=hour, minutes=20)] = chance.random()
        old = chance.choice(sorted(readings))
        if night % 3 == 1:
            readings[old] += 1
        elif night % 3 == 2:
            del readings[old if night % 2 else max(readings)]
        with HumpStore(tmp_path, "a").transaction() as changes:
            for month in 3, 4:
                rows = [{"observed_at": t, "wind_speed_m_s": v} for t, v in readings.items()]
                rows = [row for row in rows if row["observed_at"].month == month]
                changes.put(WEATHER, f"2026-0{month}", rows)
        publish(tmp_path)
        local = {time: time.astimezone(ZoneInfo(zone)) for time in sorted(readings)}
        columns = "observed_at, wind_speed_m_s, local_day, local_hour"
        assert ask(tmp_path, f"SELECT {columns} FROM weather ORDER BY 1") == [
            (time, readings[time], shown.date(), shown.hour) for time, shown in local.items()
        ]


def test_a_new_day_leaves_the_days_before_it_in_place(tmp_path):
    put(tmp_path, "b", 1, 9.0)
    for readings in (1.0, 2.0), (1.0, 2.0, 3.0):
        put(tmp_path, "a", 1, *readings)
        publish(tmp_path)
    assert ask(tmp_path, "SELECT wind_speed_m_s FROM weather") == [(1,), (2,), (9,), (3,)]


def test_a_retired_file_is_brought_forward_only_if_nobody_has_it(tmp_path):
    if sys.platform != "linux" or not os.major(tmp_path.stat().st_dev):
        pytest.skip("needs a local disk under Linux")

    def copies(month):
        put(tmp_path, "a", month, float(month))
        publication = publish(tmp_path)
        assert speeds(tmp_path) == [*range(1, month + 1)] and len(generations(tmp_path)) <= 2
        return publication.copied

    assert [copies(month) for month in (1, 2, 3)] == [False, True, False]
    with (tmp_path / "warehouse.duckdb").open("rb") as reader:  # takes no lock, as a backup
        before = reader.read()
        assert [copies(month) for month in (4, 5)] == [False, True]
        assert reader.seek(0) == 0 and reader.read() == before
    os.link(generations(tmp_path)[0].database, tmp_path / "snapshot")
    assert [copies(month) for month in (6, 7)] == [True, False]


def test_a_publisher_killed_halfway_costs_no_rebuild(tmp_path):
    for month in 1, 2:
        put(tmp_path, "a", month, float(month))
        publish(tmp_path)
    retired = generations(tmp_path)[0]
    retired.database.rename(next_generation(tmp_path).database)
    put(tmp_path, "a", 3, 3.0)
    assert not publish(tmp_path).rebuilt
    assert speeds(tmp_path) == [1, 2, 3]
    assert [each.folder.name for each in generations(tmp_path)] == ["000002", "000004"]


def test_a_damaged_store_is_named_and_the_last_warehouse_stays(tmp_path):
    put(tmp_path, "a", 1, 1.0)
    publish(tmp_path)
    put(tmp_path, "a", 2, 2.0)
    HumpStore(tmp_path, "a").path(WEATHER.name, "2026-02").write_bytes(b"PAR1")
    with pytest.raises(HumpyardError, match="table weather cannot be read"):
        publish(tmp_path)
    assert speeds(tmp_path) == [1]


def at(day, hour, minute=0):
    return datetime(2026, 1, day, hour, minute, tzinfo=UTC)


def test_a_logged_row_gets_its_cut_however_late_the_list_comes(tmp_path):
    def store(table, *rows, part="2026-01"):
        with HumpStore(tmp_path, "a").transaction() as changes:
            changes.put(table, part, [{"train_id": "7", **row} for row in rows])

    with HumpStore(tmp_path, "a").transaction() as changes:
        changes.put(HUMPS, WHOLE, [{"timezone": "Asia/Kathmandu"}])
    passes = (1, at(5, 18, 20)), (2, at(6, 9)), (1, at(7, 9))
    store(TIMINGS, *({"cut_no": cut_no, "passed_at": time} for cut_no, time in passes))
    store(BRAKING, {"cut_no": 1, "humped_at": at(5, 18), "stage": 1})
    store(WAGONS, {"cut_no": 1, "humped_at": at(5, 18)})
    publish(tmp_path)
    store(WAGONS, {"cut_no": 1, "humped_at": at(5, 18)}, {"cut_no": 2, "humped_at": at(6, 8)})
    store(CUT_WAGONS, {"cut_no": 1, "planned_cut_no": 2, "humped_at": at(6, 8)})
    store(BRAKING, {"cut_no": 1, "humped_at": at(5, 18), "stage": 2})
    assert not publish(tmp_path).rebuilt

    first, second = "a-260105180000-7-1", "a-260106080000-7-1"
    assert ask(
        tmp_path, "SELECT cut_id, local_day, local_hour FROM timings ORDER BY passed_at"
    ) == [
        (first, date(2026, 1, 6), 0),
        (second, date(2026, 1, 6), 14),  # it failed to uncouple from cut 1
        (None, date(2026, 1, 7), 14),  # over twelve hours after any humping
    ]
    assert ask(tmp_path, "SELECT cut_id, stage FROM braking") == [(first, 2)]
    assert ask(tmp_path, "SELECT cut_id FROM wagons ORDER BY 1") == [(first,), (second,)]


def test_humpings_within_one_second_have_their_own_cut_ids(tmp_path):
    starts = at(5, 18), at(5, 18) + timedelta(milliseconds=50)
    with HumpStore(tmp_path, "a").transaction() as changes:
        rows = [{"train_id": "07", "cut_no": 1, "humped_at": start} for start in starts]
        changes.put(WAGONS, "2026-01", rows)
    publish(tmp_path)
    assert ask(tmp_path, "SELECT cut_id FROM wagons ORDER BY humped_at") == [
        ("a-260105180000-07-1",),
        ("a-260105180000.50000-07-1",),
    ]


@pytest.mark.parametrize("read_only", [True, False])
def test_an_analyst_with_the_file_open_blocks_nothing(tmp_path, read_only):
    put(tmp_path, "a", 1, 1.0)
    publish(tmp_path)
    (tmp_path / "warehouse.duckdb").chmod(0o644)
    script = (
        f"import duckdb, os; c = duckdb.connect('warehouse.duckdb', read_only={read_only})\n"
        + ("" if read_only else "c.execute('UPDATE weather SET wind_speed_m_s = 99')\n")
        + "print('open', flush=True); input()\n"
        + "print(c.execute('SELECT count(*) FROM weather').fetchall(), flush=True); os._exit(0)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **pipes) as analyst:
        assert analyst.stdout.readline() == "open\n"
        for month in 2, 3, 4:
            put(tmp_path, "a", month, float(month))
            publish(tmp_path)
        assert analyst.communicate("\n", timeout=60)[0] == "[(1,)]\n"
    assert speeds(tmp_path) == [1, 2, 3, 4]


def test_the_folder_can_move_and_a_lost_link_comes_back(tmp_path):
    put(tmp_path / "old", "a", 1, 1.0)
    publish(tmp_path / "old")
    out = Path(shutil.move(tmp_path / "old", tmp_path / "new"))
    assert speeds(out) == [1]
    (out / "warehouse.duckdb").unlink()
    publish(out)
    assert speeds(out) == [1]


def test_without_links_it_copies_and_says_so(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError("not permitted")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    for month in 1, 2:
        put(tmp_path, "a", month, float(month))
        assert "links are not allowed" in publish(tmp_path).warning
    assert speeds(tmp_path) == [1, 2]


def test_a_mended_fault_leaves_the_latest_view(tmp_path):
    for hump_id, day, subjects in ("a", 1, "x"), ("a", 2, ""), ("b", 1, "y"):
        with HumpStore(tmp_path, hump_id).transaction() as changes:
            changes.put_night(
                TRACK_FINDINGS, date(2026, 1, day), [{"subject": s} for s in subjects]
            )
            changes.put_night(NIGHTS, date(2026, 1, day), [{"humpyard_version": "1"}])
    publish(tmp_path)
    assert ask(tmp_path, "SELECT hump_id, subject FROM latest_track_findings") == [("b", "y")]


def test_a_defect_is_open_up_to_but_not_on_the_day_of_its_repair(tmp_path):
    spans = {"found": (5, None), "due": (1, 6), "repaired": (1, 5), "later": (6, None)}
    rows = [
        {
            "defect_id": key,
            "found_on": date(2026, 1, found),
            "repaired_on": end and date(2026, 1, end),
        }
        for key, (found, end) in spans.items()
    ]
    with HumpStore(tmp_path, "a").transaction() as changes:
        changes.put(DEFECTS, "all", rows)
        changes.put_night(NIGHTS, date(2026, 1, 5), [{"humpyard_version": "1"}])
    publish(tmp_path)
    assert ask(tmp_path, "SELECT defect_id FROM open_defects ORDER BY 1") == [("due",), ("found",)]


def test_everything_is_described_keyed_by_hump_and_in_the_old_file_format(tmp_path):
    publish(tmp_path)
    columns = "FROM duckdb_columns() WHERE NOT internal"
    assert ask(tmp_path, f"SELECT table_name, column_name {columns} AND comment IS NULL") == []
    unkeyed = f"SELECT table_name {columns} GROUP BY 1 HAVING NOT bool_or(column_name = 'hump_id')"
    assert ask(tmp_path, unkeyed) == []
    with duckdb.connect(tmp_path / "warehouse.duckdb", read_only=True) as connection:
        tags = connection.execute("SELECT tags FROM duckdb_databases() WHERE NOT internal")
        assert tags.fetchall()[0][0]["storage_version"].startswith("v1.0.0")
