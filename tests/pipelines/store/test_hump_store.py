import json
from datetime import UTC, date, datetime

import polars as pl
import pytest

from humpyard.errors import HumpyardError
from humpyard.pipelines.store.hump_store import HumpStore
from humpyard.pipelines.tables.records import WEATHER
from humpyard.pipelines.tables.resistance import TRACK_FINDINGS


def reading(*moment):
    return {"observed_at": datetime(*moment, tzinfo=UTC), "wind_speed_m_s": 1.0}


def test_days_are_the_humps_local_days(tmp_path):
    store = HumpStore(tmp_path, "a", "Europe/Kyiv")
    with store.transaction() as changes:
        hours = (24, 20), (24, 21), (25, 21), (25, 22)
        changes.put(WEATHER, "2026-10", [reading(2026, 10, *hour) for hour in hours])
    # The clocks go back that day, so it is 25 hours long.
    rows = store.read(WEATHER, date(2026, 10, 25), date(2026, 10, 25))
    assert [(at.day, at.hour) for at in rows["observed_at"]] == [(24, 21), (25, 21)]


def test_a_failed_transaction_changes_nothing_and_its_files_are_swept(tmp_path):
    store = HumpStore(tmp_path, "a")
    with store.transaction() as changes:
        changes.put(WEATHER, "2026-01", [reading(2026, 1, 1)])
    with pytest.raises(RuntimeError), store.transaction() as changes:
        changes.put(WEATHER, "2026-01", [reading(2026, 1, 2), reading(2026, 1, 3)])
        raise RuntimeError
    store.sweep()
    assert len(HumpStore(tmp_path, "a").read(WEATHER)) == 1
    assert len(list(store.folder.glob("files/*"))) == 1


def test_a_night_replaces_itself_and_keeps_the_others(tmp_path):
    store = HumpStore(tmp_path, "a")
    for day, subjects in (2, "xy"), (1, "z"), (2, "w"):
        with store.transaction() as changes:
            changes.put_night(
                TRACK_FINDINGS, date(2026, 1, day), [{"subject": s} for s in subjects]
            )
    assert store.read(TRACK_FINDINGS)["subject"].to_list() == ["z", "w"]


def test_a_part_written_before_a_column_existed_still_reads(tmp_path):
    store = HumpStore(tmp_path, "a")
    with store.transaction() as changes:
        changes.put_frame(WEATHER.name, "2026-01", pl.DataFrame([reading(2026, 1, 1)]))
    for rows in store.read(WEATHER), store.read_part(WEATHER, "2026-01"):
        assert rows.select("wind_speed_m_s", "temperature_c").rows() == [(1.0, None)]


@pytest.mark.parametrize(
    ("text", "message"),
    [(json.dumps({"format_version": 99, "groups": {}}), "Upgrade"), ("{", "damaged")],
)
def test_a_newer_or_damaged_store_is_refused(tmp_path, text, message):
    (tmp_path / "store/a").mkdir(parents=True)
    (tmp_path / "store/a/catalog.json").write_text(text)
    with pytest.raises(HumpyardError, match=message):
        HumpStore(tmp_path, "a")
