from datetime import UTC, date, datetime, time, timedelta

import pytest

from humpyard.errors import HumpyardError
from humpyard.pipelines.ingest.files import compression
from support.records import KYIV, accepted, as_text, as_workbook, clean, filled, local, read

NOON = datetime(2026, 10, 20, 9, tzinfo=UTC)  # on the hump's clock
WALL = local("%Y-%m-%d %H:%M:%S.%f")
# Kyiv's clocks go back at 01:00 UTC, from 04:00 to 03:00.
BEFORE_THE_CHANGE = datetime(2026, 10, 24, 23, 16, tzinfo=UTC)


def times(folder, *cells, **mapping):
    rows = [{"train_id": 7, "cut_no": 1, "control_point": "A", "passed_at": cell} for cell in cells]
    return [row["passed_at"] for row in accepted(read(folder, "timings", rows, **mapping))]


FORMS = [
    "2026-10-20T12:00:00+03:00",
    "2026-10-20T09:00Z",
    "2026-10-20 04:00:00.0-0500",
    "2026-10-20 14:30:00.000000000 +05:30",
    "2026-10-20 09:00:00 UTC",
    "2026-10-20 12:00:00+03",
    "20261020T090000Z",
    "2026/10/20 12:00",
    "20.10.2026 12:00:00,00",
    "20.10.26 12:00",
    "20-Oct-2026 12:00",
    "October 20, 2026 12:00 PM",
    "202610201200",
    "1792486800",
    "1792486800000",
    "46315.5",
]


@pytest.mark.parametrize("written", FORMS)
def test_forms_of_one_instant(tmp_path, written):
    assert times(tmp_path, written) == [NOON]


def test_one_column_may_mix_them_all(tmp_path):
    assert times(tmp_path, *FORMS) == [NOON] * len(FORMS)


@pytest.mark.parametrize(("zone", "hours"), [("UTC", 3), ("UTC-6", 9), ("Europe/Berlin", 1)])
def test_a_mapping_gives_the_zone(tmp_path, zone, hours):
    assert times(tmp_path, "2026-10-20 12:00", timezone=zone) == [NOON + timedelta(hours=hours)]


def test_a_mapping_gives_any_other_format(tmp_path):
    assert times(tmp_path, "2026 293 12h00", time_format="%Y %j %Hh%M") == [NOON]


def test_day_and_month_are_never_guessed(tmp_path):
    with pytest.raises(HumpyardError, match=r"cannot be told apart.*'01/02/2026'.*date_order"):
        times(tmp_path, "01/02/2026 12:00", "03/03/2026 12:00")
    with pytest.raises(HumpyardError, match="some dates have the day first"):
        times(tmp_path, "13/02/2026 12:00", "02/13/2026 12:00")
    assert times(tmp_path, "01/02/2026 12:00", date_order="mdy")[0].month == 1


def test_one_late_date_settles_the_order_of_a_whole_file(tmp_path, monkeypatch):
    monkeypatch.setattr(compression, "CHUNK_BYTES", 200)
    found = times(tmp_path, *["01/02/2026 12:00"] * 30, "13/02/2026 12:00")
    assert {instant.month for instant in found} == {2}


@pytest.mark.parametrize(
    ("headers", "mapping"),
    [
        (["Date", "Time"], {}),
        (["Дата", "Время прохода"], {}),
        (["passed_date", "passed_time"], {}),
        (["D", "T"], {"columns": {"passed_at": ["D", "T"]}}),
    ],
)
def test_date_and_time_in_two_columns(tmp_path, headers, mapping):
    header = ["train_id", "cut_no", "control_point", *headers]
    text = ",".join(header) + "\n7,1,A,20.10.2026,12:00:00.25\n"
    book = as_workbook(Data=[header, [7, 1, "A", date(2026, 10, 20), time(12, 0, 0, 250_000)]])
    for content in (text, book):
        (row,) = accepted(read(tmp_path, "timings", content, **mapping))
        assert row["passed_at"] == NOON + timedelta(milliseconds=250)


def test_a_date_whose_time_is_empty_is_not_midnight(tmp_path):
    header = ["train_id", "cut_no", "control_point", "date", "time"]
    book = as_workbook(Data=[header, [7, 1, "A", date(2026, 10, 20), None]])
    assert read(tmp_path, "timings", book).rejected["code"].to_list() == ["bad_time"]


@pytest.mark.parametrize("kind", ["wagons", "timings", "weather", "braking", "standing"])
@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
def test_the_order_of_rows_resolves_the_repeated_hour(tmp_path, kind, step):
    rows = clean(kind, BEFORE_THE_CHANGE, trains=8)[::step]
    assert accepted(read(tmp_path, kind, as_text(rows, time=WALL))) == rows


@pytest.mark.parametrize(
    ("kind", "column"), [("weather", "sensor_id"), ("timings", "control_point")]
)
def test_a_file_may_hold_one_sensor_after_another(tmp_path, kind, column):
    rows = sorted(clean(kind, BEFORE_THE_CHANGE, trains=8), key=lambda row: row[column])
    assert accepted(read(tmp_path, kind, as_text(rows, time=WALL))) == rows


def test_the_repeated_hour_may_span_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(compression, "CHUNK_BYTES", 400)
    rows = clean("timings", BEFORE_THE_CHANGE, trains=8)
    assert accepted(read(tmp_path, "timings", as_text(rows, time=WALL))) == rows


def test_cuts_that_roll_through_the_change_together(tmp_path):
    start = datetime(2026, 10, 25, 0, 59, 30, tzinfo=UTC)
    rows = [
        {"train_id": "7", "cut_no": cut, "control_point": point, "passed_at": start + seconds}
        for cut in (1, 2, 3)
        for index, point in enumerate("ABC")
        for seconds in [timedelta(seconds=10 * cut + 25 * index)]
    ]
    assert accepted(read(tmp_path, "timings", as_text(rows, time=WALL))) == rows


def test_a_lone_train_that_rolls_into_the_repeated_hour(tmp_path):
    rows = clean("timings", datetime(2026, 10, 24, 23, 57, tzinfo=UTC), trains=1)
    assert accepted(read(tmp_path, "timings", as_text(rows, time=WALL))) == rows


def test_an_hourly_log_shows_the_same_time_twice(tmp_path):
    midnight = datetime(2026, 10, 24, 21, tzinfo=UTC)
    rows = [
        {**clean("weather")[0], "observed_at": midnight + timedelta(hours=hour)}
        for hour in range(7)
    ]
    assert accepted(read(tmp_path, "weather", as_text(rows, time=WALL))) == rows


def test_a_repeated_hour_that_the_order_does_not_resolve_is_refused_by_name(tmp_path):
    rows = clean("weather", BEFORE_THE_CHANGE, trains=8)
    rows.sort(key=lambda row: WALL(row["observed_at"]))
    reading = read(tmp_path, "weather", as_text(rows, time=WALL))
    clear = [row for row in rows if row["observed_at"].astimezone(KYIV).hour != 3]
    assert filled(reading.rows) == clear
    assert reading.rejected["code"].to_list() == ["repeated_hour"] * (len(rows) - len(clear))
    assert "clocks go back in Europe/Kyiv" in reading.rejected["reason"][0]


def test_the_hour_skipped_in_spring(tmp_path):
    lines = [f"7,1,A,2026-03-29 {clock}" for clock in ("02:59", "03:30", "04:00")]
    text = "\n".join(["train_id,cut_no,control_point,passed_at", *lines, ""])
    reading = read(tmp_path, "timings", text)
    assert reading.rows["passed_at"].diff()[1] == timedelta(minutes=1)
    assert reading.rejected.select("line", "code").rows() == [(3, "skipped_hour")]
