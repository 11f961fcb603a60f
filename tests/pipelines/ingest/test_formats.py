"""Every kind of record, rewritten as people have it, gives the same rows."""

import csv
import gzip
import io
import json
import zipfile
from datetime import date, datetime

import polars as pl
import pytest

from humpyard.errors import HumpyardError
from humpyard.pipelines.ingest.files import compression
from support.records import KINDS, accepted, as_text, as_workbook, clean, grid, iso, local, read


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def parquet(rows):
    buffer = io.BytesIO()
    pl.DataFrame(rows).write_parquet(buffer)
    return buffer.getvalue()


def json_lines(rows):
    def written(value):
        return iso(value) if isinstance(value, datetime) else str(value)

    filled = ({key: value for key, value in row.items() if value is not None} for row in rows)
    return "".join(json.dumps(row, default=written) + "\n" for row in filled)


def with_headers(rows, rename):
    return [{rename(key): value for key, value in row.items()} for row in rows]


def dressed(rows):
    header, *lines = as_text(rows, ";").splitlines()
    title = ['Report "October"', "Station: Example;;", ""]
    return "\n".join([*title, header, lines[0], "", ";;;", *lines[1:], "", "Итого;12", "Made by X"])


REWRITES = {
    "clean": as_text,
    "tabs": lambda rows: as_text(rows, "\t"),
    "decimal commas": lambda rows: as_text(rows, ";", ","),
    "quoted decimal commas": lambda rows: as_text(rows, ",", ","),
    "all quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "padded": lambda rows: as_text(rows).replace(",", " , "),
    "Windows line ends": lambda rows: as_text(rows, lineterminator="\r\n"),
    "old Mac line ends": lambda rows: as_text(rows, lineterminator="\r"),
    "no last line end": lambda rows: as_text(rows).rstrip(),
    "a separator ends each line": lambda rows: as_text(rows).replace("\n", ",\n"),
    "UTF-8 with a mark": lambda rows: as_text(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: as_text(rows, "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: as_text(rows).encode("utf-16-be"),
    "Windows-1251": lambda rows: as_text(rows).encode("cp1251"),
    "titles, empty rows and footers": dressed,
    "shouted headers": lambda rows: with_headers(rows, lambda key: key.upper().replace("_", " ")),
    "columns reversed": lambda rows: [dict(reversed(row.items())) for row in rows],
    "a note of two lines": lambda rows: [{"note": 'a, "b"\nc', **row} for row in rows],
    "two files joined": lambda rows: as_text(rows[:1]) + as_text(rows[1:]),
    "gzip": lambda rows: gzip.compress(as_text(rows).encode()),
    "zip": lambda rows: zipped(a=as_text(rows[:1]), b=parquet(rows[1:]), README="Hello"),
    "xlsx": lambda rows: as_workbook(Data=[["Title"], [], *grid(rows), ["Total", 3]]),
    "unlabelled totals": lambda rows: as_workbook(Data=[*grid(rows), [None, 12, None, 3.5]]),
    "two sheets": lambda rows: as_workbook(Cover=[["Hi"]], A=grid(rows[:1]), B=grid(rows[1:])),
    "zipped xlsx": lambda rows: zipped(book=as_workbook(Data=grid(rows))),
    "Parquet": parquet,
    "JSON Lines": json_lines,
    "day first": lambda rows: as_text(
        rows, ";", ",", local("%d.%m.%Y %H:%M:%S,%f"), lambda day: f"{day:%d.%m.%Y}"
    ),
    "year first": lambda rows: as_text(
        rows, time=local("%Y/%m/%d %H:%M:%S.%f"), day=lambda day: f"{day:%Y/%m/%d}"
    ),
    "American": lambda rows: as_text(
        rows, time=local("%m/%d/%Y %I:%M:%S.%f %p"), day=lambda day: f"{day:%m/%d/%Y}"
    ),
    "epoch seconds": lambda rows: as_text(rows, time=datetime.timestamp),
    "epoch milliseconds": lambda rows: as_text(rows, time=lambda t: round(t.timestamp() * 1000)),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("way", REWRITES)
def test_a_rewritten_file_gives_the_same_rows(tmp_path, kind, way):
    assert accepted(read(tmp_path, kind, REWRITES[way](clean(kind)))) == clean(kind)


@pytest.mark.parametrize("way", ["clean", "Windows line ends", "UTF-16", "a note of two lines"])
def test_blocks_may_end_anywhere(tmp_path, monkeypatch, way):
    monkeypatch.setattr(compression, "CHUNK_BYTES", 311)
    rows = clean("standing", trains=12)
    assert accepted(read(tmp_path, "standing", REWRITES[way](rows))) == rows


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Butée à ressort", "cp1252"), ("упор УЗ-220", "cp1251"), ("Т1", "cp1251")],
)
def test_the_two_code_pages_are_told_apart(tmp_path, name, encoding):
    rows = [{**clean("standing")[0], "device": name}]
    assert accepted(read(tmp_path, "standing", as_text(rows).encode(encoding))) == rows


def test_any_other_encoding_can_be_named(tmp_path):
    rows = clean("standing")
    content = as_text(rows).encode("koi8-r")
    assert accepted(read(tmp_path, "standing", content, encoding="koi8-r")) == rows


@pytest.mark.parametrize(
    "header",
    [
        "№ поезда;Время роспуска;Отцеп;Позиция;№ вагона;Род вагона;Масса, т;Осей;Длина (м);Путь;"
        "Без роспуска",
        "Номер поїзда;Час розпуску;Відчеп;Позиція;Номер вагона;Рід вагона;Маса брутто;"
        "Кількість осей;Довжина;Колія;Без розпуску",
    ],
)
def test_russian_and_ukrainian_headers(tmp_path, header):
    body = as_text(clean("wagons"), ";", ",").partition("\n")[2]
    content = f"{header}\n{body}".replace("True", "да").replace("False", "ні").encode("cp1251")
    assert accepted(read(tmp_path, "wagons", content)) == clean("wagons")


@pytest.mark.parametrize(
    ("kind", "column", "unit", "written", "stored"),
    [
        ("weather", "wind_speed_m_s", "km/h", 36, 10),
        ("weather", "wind_speed_m_s", "knots", 36, 18.52),
        ("weather", "wind_speed_m_s", "mph", 25, 11.176),
        ("weather", "temperature_c", "°F", -40, -40),
        ("weather", "temperature_c", "F", 50, 10),
        ("wagons", "mass_t", "kg", 28_200, 28.2),
        ("wagons", "mass_t", "short tons", 100, 90.718474),
        ("wagons", "length_m", "feet", 50, 15.24),
        ("wagons", "length_m", "m", 14, 14),
        ("defects", "size_mm", "inches", 0.5, 12.7),
    ],
)
def test_units_come_from_the_mapping_or_the_header(tmp_path, kind, column, unit, written, stored):
    rows = [{**clean(kind)[0], column: written}]

    def under(header, **mapping):
        renamed = with_headers(rows, lambda key: header if key == column else key)
        return accepted(read(tmp_path, kind, renamed, **mapping))[0][column]

    assert under("X", columns={column: "X"}, units={column: unit}) == stored
    assert under(f"X [{unit}]", columns={column: f"X [{unit}]"}) == stored
    assert under(f"{column} ({unit})") == stored


def test_a_speed_without_a_unit_is_not_guessed(tmp_path):
    text = "timestamp,Wind speed,Wind direction\n2026-10-20 10:00,36,90\n"
    with pytest.raises(HumpyardError, match="wind_speed_m_s has no unit"):
        read(tmp_path, "weather", text)
    reading = read(tmp_path, "weather", text, units={"wind_speed_m_s": "km/h"})
    assert accepted(reading)[0]["wind_speed_m_s"] == 10


def test_a_unit_goes_with_the_header_that_it_was_given_for(tmp_path):
    mapping = {"columns": {"mass_t": "Brutto"}, "units": {"mass_t": "kg"}}
    assert accepted(read(tmp_path, "wagons", clean("wagons"), **mapping)) == clean("wagons")


def standing(separator, *masses):
    lines = [separator.join(["2026-10-20 10:00", "01", f'"{mass}"', "80"]) for mass in masses]
    return "\n".join([separator.join(["observed_at", "track", "mass_t", "axles"]), *lines, ""])


@pytest.mark.parametrize(
    ("separator", "written", "masses_t"),
    [
        (",", ["4,250", "420.5"], [4250, 420.5]),
        (",", ["4,250", "420,5"], [4.25, 420.5]),
        (";", ["4.250", "420,5"], [4250, 420.5]),
        (";", ["4 250,5", "1.250,5"], [4250.5, 1250.5]),
    ],
)
def test_thousands_are_told_from_fractions_by_their_neighbours(
    tmp_path, separator, written, masses_t
):
    rows = accepted(read(tmp_path, "standing", standing(separator, *written)))
    assert [row["mass_t"] for row in rows] == masses_t


def test_a_number_that_reads_both_ways_is_refused_until_the_mark_is_given(tmp_path):
    text = standing(",", "4,250")
    assert "fraction or thousands" in read(tmp_path, "standing", text).rejected["reason"].item()
    assert accepted(read(tmp_path, "standing", text, decimal="."))[0]["mass_t"] == 4250


def wide(rows, time=iso):
    cuts = {}
    for row in rows:
        key = {"train_id": row["train_id"], "cut_no": row["cut_no"]}
        cut = cuts.setdefault(tuple(key.values()), {**key, "speed": 5.3, "A": "-", "B": ""})
        cut[row["control_point"]] = time(row["passed_at"])
    return list(cuts.values())


def test_timings_with_a_column_per_control_point(tmp_path):
    rows = clean("timings")[2:]
    assert accepted(read(tmp_path, "timings", wide(rows))) == rows


def test_such_timings_may_share_a_date_and_cross_midnight(tmp_path):
    rows = clean("timings", datetime.fromisoformat("2026-10-20T23:58:15+03:00"), 1)[:3]
    cuts = [{"Дата": date(2026, 10, 20), **cut} for cut in wide(rows, local("%H:%M:%S.%f"))]
    assert accepted(read(tmp_path, "timings", cuts)) == rows
