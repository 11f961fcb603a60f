import io
import math
from zoneinfo import ZoneInfo

import fastexcel
import openpyxl
import pytest

from humpyard.pipelines.night import Night
from humpyard.pipelines.reports import workbook
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.tables import capacity, safety
from humpyard.pipelines.tables.parameters import PARAMETER_GATES
from support import SAMPLES
from support.reports import copied_night


@pytest.fixture(scope="module")
def night(sample_out):
    return Night.open(SAMPLES / "valley", sample_out)


@pytest.fixture(scope="module")
def book(sample_out):
    return openpyxl.load_workbook(sample_out / "reports" / "valley" / "tables.xlsx")


def columns(sheet):
    return {name: rest for name, *rest in sheet.iter_cols(values_only=True)}


def test_a_sheet_has_the_stored_values_under_frozen_names_and_units(book, night):
    stored = night.tonight(capacity.CAPACITY)["wagons_per_day"].item()
    assert columns(book["capacity"])["wagons_per_day"] == [
        "wagons/day",
        pytest.approx(stored, 1e-5),
    ]
    assert book["capacity"].freeze_panes == "A3"


def test_the_contents_list_every_sheet_and_raw_records_are_left_out(book):
    listed = {cell.value for cell in book["contents"]["A"]}
    assert set(book.sheetnames) - listed == {"contents", "columns"}
    assert {"safety_margins", "stage_limits", "retarder_condition", "defects"} <= listed
    assert not {"timings", "weather", "wagons"} & listed


def test_instants_are_in_the_humps_own_time(book, night):
    zone, *shown = columns(book["braking_violations"])["entered_at"]
    stored = night.window(safety.BRAKING_VIOLATIONS)["entered_at"]
    local = [instant.astimezone(ZoneInfo("Europe/Riga")) for instant in stored]
    assert zone == "Europe/Riga"
    assert len({instant.utcoffset() for instant in local}) == 2
    assert [f"{each:%F %R}" for each in shown] == [f"{each:%F %R}" for each in local]


def test_a_track_number_stays_text(book):
    assert "1" in columns(book["route_regimes"])["track"]


def test_a_table_that_is_cut_short_says_so(night, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 5)
    book = openpyxl.load_workbook(io.BytesIO(workbook.workbook(Facts(night))))
    counts = {name: rows for name, rows, _ in book["contents"].iter_rows(values_only=True)}
    assert counts["stage_limits"] == "the last 5 of 240"  # 16 retarders, 5 classes, 3 kinds
    assert book["stage_limits"].max_row == 2 + 5


def test_any_text_and_every_kind_of_value_is_read_back_as_it_was(sample_out, tmp_path):
    night = copied_night(sample_out, tmp_path)
    texts = [" a < b & c ", "<r>rich</r>", "bell\a\r\nline", "_x0041_", "{} $0", "=A1", None]
    values = [1e-9, -2.5, 1e21, math.inf, 0.0, None, 123456.7]
    rows = [
        {"gate": "step", "detail": text, "value": value, "passed": bool(value), "day": night.as_of}
        for text, value in zip(texts, values, strict=True)
    ]
    night.write({PARAMETER_GATES: rows})
    content = workbook.workbook(Facts(night))
    sheet = fastexcel.read_excel(content).load_sheet("parameter_gates", skip_rows=1).to_polars()
    assert sheet["detail"].to_list() == texts
    assert sheet["value"].to_list() == [1e-9, -2.5, 1e21, None, 0, None, 123457]
    assert sheet["passed"].to_list() == [row["passed"] for row in rows]
    assert set(sheet["day"].dt.date()) == {night.as_of}
