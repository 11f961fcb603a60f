"""Bad rows are rejected by line, and bad files refused by cause."""

import gzip
import io
import random
import zipfile

import polars as pl
import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from humpyard.errors import HumpyardError
from support.records import KINDS, as_text, as_workbook, clean, filled, grid, local, read

WAGONS = as_text(clean("wagons"))


@pytest.mark.parametrize(
    ("old", "new", "code", "words"),
    [
        ("47.5", "heavy", "bad_value", "mass_t 'heavy' is not a number"),
        ("47.5", "", "missing_value", "mass_t is empty"),
        ("47.5", "NaN", "missing_value", "mass_t is empty"),
        ("47.5", "-47.5", "out_of_range", "outside 3 to 800 t"),
        ("47.5", "inf", "out_of_range", "mass_t 'inf'"),
        ("47.5", "47,5", "wrong_field_count", "has 11 cells, but this line has 12"),
        ("47.5,4,13.92,01,False", "47.5", "wrong_field_count", "this line has 7"),
        ("47.5,4", "47.5,4.5", "bad_value", "axles '4.5' is not a whole number"),
        ("47.5,4,13.92,01,False", "47.5,4,13.92,01,maybe", "bad_value", "not true or false"),
        ("tank,47.5", '"tank,47.5', "wrong_field_count", "stray quote"),
        ("20T12:00:00.000+03:00,2,3", "32T12:00:00+03:00,2,3", "bad_time", "humped_at '2026-10-32"),
        ("T12:00:00.000+03:00,2,3", ",2,3", "bad_time", "is not a date and time"),
    ],
)
def test_one_bad_row_costs_that_row_alone(tmp_path, old, new, code, words):
    reading = read(tmp_path, "wagons", "A title\n\n" + WAGONS.replace(old, new, 1))
    assert reading.rejected.select("line", "code").rows() == [(6, code)]
    assert words in reading.rejected["reason"].item()
    assert filled(reading.rows) == clean("wagons")[:2] + clean("wagons")[3:]


def test_two_stray_quotes_do_not_swallow_the_rows_between_them(tmp_path):
    reading = read(tmp_path, "wagons", WAGONS.replace("tank,47.5", '"tank,47.5'))
    assert (len(reading.rows), reading.rejected["line"].to_list()) == (10, [4, 10])


def test_lines_are_counted_through_cells_that_span_several(tmp_path):
    rows = [{**row, "note": "two\nlines"} for row in clean("wagons")]
    rows[2]["mass_t"] = "x"
    assert read(tmp_path, "wagons", rows).rejected["line"].to_list() == [6]


def test_a_workbook_row_is_named_by_its_own_number(tmp_path):
    rows = clean("wagons")
    rows[0]["mass_t"] = "x"
    book = as_workbook(Data=[[], [], *grid(rows)])
    assert read(tmp_path, "wagons", book).rejected["line"].to_list() == [4]


def test_a_weather_row_that_lost_a_cell_is_not_shifted(tmp_path):
    text = as_text(clean("weather")).replace("M1,2.5,90.0,", "M1,2.5,", 1)
    assert read(tmp_path, "weather", text).rejected["code"].to_list() == ["wrong_field_count"]


@pytest.mark.parametrize("time", [{}, {"time": local("%d.%m.%Y %H:%M:%S.%f")}])
@pytest.mark.parametrize("kind", ["timings", "weather"])
def test_a_last_line_cut_anywhere_is_never_taken_for_a_record(tmp_path, kind, time):
    rows = clean(kind, trains=4)
    text = as_text(rows, **time).rstrip()
    for end in range(text.rindex("\n") + 2, len(text)):
        reading = read(tmp_path, kind, text[:end])
        assert reading.rejected["code"].to_list() == ["cut_short"], text[end - 40 : end]
        assert filled(reading.rows) == rows[:-1]


def test_a_broken_json_line_is_rejected(tmp_path):
    line = '{"train_id": 7, "cut_no": 1, "control_point": "A", "passed_at": 1792486800}\n'
    reading = read(tmp_path, "timings", line + "[1]\n\n" + line + line[:30])
    assert (len(reading.rows), reading.rejected["line"].to_list()) == (2, [2, 5])


def parquet_of(frame):
    frame.write_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "it is empty"),
        (gzip.compress(WAGONS.encode())[:-20], "cut short or damaged"),
        (as_workbook(Data=grid(clean("wagons")))[:-200], "cut short or damaged"),
        (parquet_of(pl.DataFrame(clean("wagons")))[:-50], "cut short or damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "not a readable workbook"),
        (random.Random(1).randbytes(3000), "not a table"),
        ("<html><body>Please log in</body></html>", "web page"),
        (WAGONS.replace("mass_t", "masst_t"), "no column mass_t.*Is 'masst_t' meant for mass_t"),
        (WAGONS.replace("axles", "mass_t"), "mass_t could be 'mass_t' .column 7. or"),
        (as_text(clean("timings")), "no column humped_at"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_refusal_names_its_cause(tmp_path, content, words):
    with pytest.raises(HumpyardError, match=words):
        read(tmp_path, "wagons", content)


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (WAGONS, {"file_mb": 0.0005}),
        (gzip.compress(WAGONS.encode()), {"unpacked_mb": 0.0005}),
        (as_workbook(Data=grid(clean("wagons"))), {"workbook_mb": 0.001}),
        (WAGONS + "x" * 2000 + "\n", {"line_kb": 1}),
        (WAGONS.replace("13.92", "x"), {"unreadable_rows": 5}),
    ],
    ids=lambda value: str(value) if isinstance(value, dict) else "",
)
def test_a_file_past_a_limit_is_refused(tmp_path, content, limit):
    with pytest.raises(HumpyardError, match=f"past the limit, {next(iter(limit))}"):
        read(tmp_path, "wagons", content, limits=limit)


def test_a_zip_that_swells_is_refused_before_it_is_unpacked(tmp_path):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", bytes(51_000_000))
    with pytest.raises(HumpyardError, match="packing_ratio"):
        read(tmp_path, "wagons", buffer.getvalue())


def test_a_gzip_that_swells_is_refused_before_it_is_parsed(tmp_path):
    with pytest.raises(HumpyardError, match="packing_ratio"):
        read(tmp_path, "wagons", gzip.compress(WAGONS.encode() + b"\n" * 70_000_000, 6))


def test_a_sheet_with_one_far_off_cell_is_refused_before_it_is_loaded(tmp_path):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "train_id")
        sheet.write("ZZ100000", "x")
    with pytest.raises(HumpyardError, match="workbook_mb"):
        read(tmp_path, "wagons", buffer.getvalue())


SCRAPS = st.sampled_from(
    [
        b'"',
        b",",
        b";",
        b"\n",
        b"\r",
        b"\0",
        b"\xff",
        b"-",
        b" ",
        b"",
        b"1e999",
        b"/",
        b"%",
        b"9" * 20,
    ]
)


@settings(derandomize=True, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck))
@given(st.sampled_from(KINDS), st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), SCRAPS)))
def test_damage_never_crashes_and_each_row_has_one_fate(tmp_path, kind, edits):
    content = as_text(clean(kind)).encode()
    for place, length, scrap in edits:
        start = int(place * len(content))
        content = content[:start] + scrap + content[start + length :]
    try:
        reading = read(tmp_path, kind, content)
    except HumpyardError as error:
        assert error.cause
    else:
        assert reading.rejected["line"].is_unique().all()
        assert not reading.rejected["reason"].has_nulls()
