"""Midnight, the work of spreadsheets, marks for "none", and the shape of a table."""

import gzip
import io
from datetime import timedelta

import pytest
import xlsxwriter

from humpyard.errors import HumpyardError
from support.records import KYIV, LAYOUT, Site, accepted, as_text, clean, grid, local, read

WAGONS = clean("wagons")
WEATHER = "wind_speed_m_s,wind_from_deg"


def clock(reading, column):
    return [f"{row[column].astimezone(KYIV):%d %H:%M}" for row in accepted(reading)]


@pytest.mark.parametrize(
    ("headers", "times"),
    [
        ("observed_at", ["31.01.2026 23:00", "31.01.2026 24:00:00", "01.02.2026 01:00"]),
        ("observed_at", ["2026013123", "2026013124", "2026020101"]),
        ("Дата,Час", ["31.01.2026,23", "31.01.2026,24", "01.02.2026,1"]),
        ("date,hour", ["2026-01-31,23", "2026-01-31,24", "2026-02-01,1"]),
        ("date,time", ["2026-01-31,2300", "2026-01-31,2400", "2026-02-01,100"]),
        ("date,time", ["1/31/26,11:00 p", "2/1/26,12:00 a.m.", "2/1/26,1:00 a"]),
        ("date,time", ["2026-01-31,23:00", "2026-01-31,00:00", "2026-01-31,01:00"]),
    ],
)
def test_the_hours_around_midnight(tmp_path, headers, times):
    text = "\n".join([f"{headers},{WEATHER}", *(f"{time},1,1" for time in times), ""])
    assert clock(read(tmp_path, "weather", text), "observed_at") == [
        "31 23:00",
        "01 00:00",
        "01 01:00",
    ]


@pytest.mark.parametrize(
    ("day", "passes", "expected"),
    [
        ("date", [(1, "23:59"), (2, "00:01")], ["20 23:59", "21 00:01"]),
        ("Дата розпуску", [(2, "00:01"), (1, "23:59")], ["21 00:01", "20 23:59"]),
        ("date", [(9, "00:01"), (1, "23:59")], ["20 00:01", "20 23:59"]),
        ("hump date", [(1, "00:10"), (1, "23:50")], ["20 00:10", "20 23:50"]),
    ],
    ids=["runs on", "the hump's date", "yesterday's tail", "humped twice"],
)
def test_a_train_rolls_past_midnight_under_one_date(tmp_path, day, passes, expected):
    lines = [f"7,{cut},20.01.2026,{time},300,0" for cut, time in passes]
    text = "\n".join([f"train_id,cut_no,{day},time,distance_m,gap_m", *lines, ""])
    assert clock(read(tmp_path, "couplings", text), "ended_at") == expected


def test_a_time_of_day_takes_its_date_from_its_train(tmp_path):
    text = "train_id,humped_at,cut_no,control_point,time\n7,2026-01-20 23:59:30,1,A,00:01:02.1\n"
    assert clock(read(tmp_path, "timings", text), "passed_at") == ["21 00:01"]


def test_a_sensor_first_heard_after_midnight_rolls_over_with_the_rest(tmp_path):
    passes = ("A", "23:58"), ("A", "23:59"), ("B", "00:01"), ("A", "00:02")
    text = "Датчик;Дата;Час\n" + "".join(f"{point};20.01.2026;{at}:00.5\n" for point, at in passes)
    days = [each[:2] for each in clock(read(tmp_path, "pulses", text), "passed_at")]
    assert days == ["20", "20", "21", "21"]


def test_a_log_kept_newest_first_does_not_roll_over(tmp_path):
    lines = [f"2026-01-20,{hour}:00,1,1" for hour in range(23, -1, -1)]
    reading = read(tmp_path, "weather", "\n".join([f"date,time,{WEATHER}", *lines, ""]))
    assert {each[:2] for each in clock(reading, "observed_at")} == {"20"}


def test_numbers_that_a_spreadsheet_rewrote(tmp_path):
    numbers = ["51221505.0", "5.1221513E+07", "5.12215E+07", "51 221 521"]
    rows = [row | {"wagon_number": number} for row, number in zip(WAGONS, numbers, strict=False)]
    reading = read(tmp_path, "wagons", rows)
    assert reading.rows["wagon_number"].to_list() == ["51221505", "51221513", None, "51221521"]
    assert "scientific notation" in reading.notes[0]
    register = read(
        tmp_path, "wagon_register", [{"wagon_number": n, "tare_t": 22} for n in numbers]
    )
    assert register.rejected["line", "code"].rows() == [(4, "bad_value")]


@pytest.mark.parametrize("late", ["wagons", "braking"])
def test_lost_zeros_and_look_alikes_are_mended_whichever_file_comes_first(tmp_path, late):
    site = Site(tmp_path)
    files = {
        "wagons": [row | {"track": "1.0"} for row in WAGONS],
        "braking": [row | {"train_id": row["train_id"][2:]} for row in clean("braking")],
        "pulses": as_text(clean("pulses")).replace("A,", "А,").replace("C,", "с,"),
    }
    for kind in sorted(files, key=late.__eq__):
        site.put(f"{kind}/a.csv", files[kind])
        assert site.load().warnings == ()
    assert {kind: site.rows(kind) for kind in files} == {kind: clean(kind) for kind in files}


def test_zeros_lost_from_the_wagon_list_itself_are_named(tmp_path):
    site = Site(tmp_path)
    site.put("wagons/a.csv", [row | {"train_id": row["train_id"][2:]} for row in WAGONS])
    site.put("timings/a.csv", clean("timings"))
    assert "7 for 007" in site.load().warnings[0]


def test_times_cut_to_whole_seconds_are_named(tmp_path):
    reading = read(tmp_path, "pulses", as_text(clean("pulses"), time=local("%F %T")))
    assert "whole seconds" in reading.notes[0]


@pytest.mark.parametrize(
    ("header", "written", "kept"),
    [
        ("gust (mph)", [12, 99.9, 14], [True, False, True]),
        ("gust (km/h)", [88, 99, 104], [True, True, True]),
        ("temp (°F)", [97, 99.9, -99], [True, True, False]),
        ("temp (°F)", [30, 99.9, 999.9], [True, False, False]),
    ],
)
def test_nines_are_a_mark_unless_their_neighbours_bear_them_out(tmp_path, header, written, kept):
    lines = [f"2026-07-01 1{hour}:00,1,99,{value}" for hour, value in enumerate(written)]
    rows = accepted(read(tmp_path, "weather", "\n".join([f"time,{WEATHER},{header}", *lines, ""])))
    column = "gust_m_s" if "gust" in header else "temperature_c"
    assert [row[column] is not None for row in rows] == kept
    assert {row["wind_from_deg"] for row in rows} == {99}


@pytest.mark.parametrize(
    ("degree", "still_open"),
    [
        ("ІІІ", "не усунено"),
        ("iii", "Open"),
        ("III ст.", "9999-12-31"),
        ("Ⅲ", "00.00.0000"),
        ("3-я", "12/31/2099"),
    ],
)
def test_roman_degrees_and_defects_that_are_still_open(tmp_path, degree, still_open):
    row = clean("defects")[0]
    written = [row | {"degree": degree, "repaired_on": still_open}]
    assert accepted(read(tmp_path, "defects", written)) == [row]


def merged_workbook(rows, *columns):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        sheet, plain = book.add_worksheet(), book.add_format()
        cells = [[str(each) for each in row] for row in grid(rows)]
        for number, row in enumerate(cells):
            sheet.write_row(number + 2, 0, row)
        for index in map(cells[0].index, columns):
            for first in range(1, len(cells), 2):
                sheet.merge_range(first + 2, index, first + 3, index, cells[first][index], plain)
    return buffer.getvalue()


def test_merged_cells_hold_for_all_their_rows_unless_they_are_a_sum(tmp_path):
    content = merged_workbook(WAGONS, "cut_no", "wagon_type", "no_hump")
    assert accepted(read(tmp_path, "wagons", content)) == WAGONS
    reading = read(tmp_path, "wagons", merged_workbook(WAGONS, "mass_t"))
    assert set(reading.rejected["reason"]) == {"mass_t is empty"}


def test_cells_that_were_merged_before_the_sheet_was_saved_as_text(tmp_path):
    train, cut = (
        dict.fromkeys(["train_id", "humped_at"]),
        dict.fromkeys(["cut_no", "track", "no_hump"]),
    )
    rows = [
        row | (train if row["position"] > 1 else {}) | ({} if row["position"] % 2 else cut)
        for row in WAGONS
    ]
    assert accepted(read(tmp_path, "wagons", rows)) == WAGONS
    one_blank = [*WAGONS[:3], WAGONS[3] | cut, *WAGONS[4:]]
    assert len(read(tmp_path, "wagons", one_blank).rejected) == 1


def test_a_row_of_sums_is_skipped_and_any_other_stray_number_is_rejected(tmp_path):
    def total(mass_t):
        return dict.fromkeys(WAGONS[0]) | {"mass_t": mass_t}

    site = Site(tmp_path)
    site.put(
        "wagons/a.csv",
        [*WAGONS[:6], total(312.0), *WAGONS[6:], total(312.0), total(624.0), total(77.0)],
    )
    site.load()
    assert site.files("rows_accepted", "rows_skipped", "rows_rejected") == {
        "wagons/a.csv": (12, 3, 1)
    }


@pytest.mark.parametrize("line", ["Разом по гірці,,,1693,9.5,0,,", ",,,1693,,0,,"])
def test_a_total_in_the_layout_is_no_section(tmp_path, line):
    site = Site(tmp_path)
    site.put("layout.csv", f"{LAYOUT}{line}\n")
    assert len(site.night.hump.layout.sections) == 6


def test_a_cut_without_any_time_is_counted(tmp_path):
    site = Site(tmp_path)
    site.put("timings/a.csv", "train_id,cut_no,A,B\n7,1,2026-10-20 10:00:01.5,\n7,2,,\n")
    site.load()
    assert site.files("rows_accepted", "rows_skipped") == {"timings/a.csv": (1, 1)}


def test_a_file_with_every_row_rejected_is_refused_and_its_sound_version_stays(tmp_path):
    site, heavy = Site(tmp_path), [row | {"mass_t": 1e5} for row in WAGONS]
    site.put("wagons/a.csv", heavy)
    assert "all 12 of its rows are rejected" in site.load().refusals[0]
    site.put("wagons/a.csv", WAGONS)
    assert site.load().refusals == ()
    site.put("wagons/a.csv", heavy)
    assert "outside 3 to 800" in site.load().refusals[0]
    assert site.rows("wagons") == WAGONS


def test_a_file_that_another_corrects_whole_is_not_refused(tmp_path):
    site = Site(tmp_path)
    site.put("wagons/a.csv", WAGONS)
    site.put("wagons/b.csv", [row | {"mass_t": 80.0} for row in WAGONS])
    assert site.load().refusals == ()


def test_a_change_in_a_feeds_units_is_a_warning(tmp_path):
    site, rows = Site(tmp_path), clean("radar")
    site.put("radar/2026-10-20.csv", rows)
    site.load()
    later = [row | {"observed_at": row["observed_at"] + timedelta(1)} for row in rows]
    site.put("radar/2026-10-21.csv", as_text(later).replace("speed_m_s", "speed km/h"))
    (warning,) = site.load().warnings
    assert "speed_m_s was 'speed_m_s' [m/s] and is now 'speed km/h' [km/h]" in warning


def test_a_bomb_is_refused_though_it_claims_little_and_is_well_within_the_ratio_as_a_whole(
    tmp_path,
):
    padding = gzip.compress(b"\n" * 1_000_000, 0)
    content = (
        gzip.compress(as_text(WAGONS).encode()) + gzip.compress(b"1\n" * 5_000_000) * 8 + padding
    )
    with pytest.raises(HumpyardError, match="packing_ratio"):
        read(tmp_path, "wagons", content)
