"""A tiny hump, clean records for it, and ways to write and load them."""

import csv
import io
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import xlsxwriter

from humpyard.pipelines.assets import records
from humpyard.pipelines.config.ingest import IngestSettings
from humpyard.pipelines.ingest.reader import read_records
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables import TABLES

KYIV = ZoneInfo("Europe/Kyiv")
KINDS = ("wagons", "timings", "weather", "defects", "braking", "standing")
KINDS += ("pulses", "radar", "couplings", "wagon_register")
_DERIVED = ("source_file", "cut_incomplete", "clock_back_s")
# Columns that the clean records leave empty.
_OPTIONAL = ("load_t", "tare_t", "wagon_count", "gust_m_s", "height_m", "humped_at")
TOML = """name = "Гірка"
timezone = "Europe/Kyiv"
bearing_deg = 70
approach_grade_permille = -12
humping_speed_m_s = 1.4
snow_from_m = 170

[[regulators]]
id = "G1"
tracks = ["01", "02"]

[retarder_types.beam]
energy_height_m = 1.4
reference_mass_t = 92
max_entry_speed_m_s = 8.0
stage_force_kn = [40, 75, 110]
"""
LAYOUT = """section_id,after,kind,length_m,grade_permille,turn_deg,track,equipment
D,,plain,40.5,40,0,,
R,D,retarder,12.5,12,0,,beam
SL,R,switch,20,2,4.7,,
SR,R,switch,20,2,-4.7,,
T1,SL,plain,800,0.6,0,01,
T2,SR,plain,800,0.6,0,02,
"""
POINTS = "control_point,section_id,offset_m,stretch\nA,D,0,\nB,D,10.5,s\nC,D,30,s\n"


def make_hump(folder, more_toml=""):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "hump.toml").write_text(TOML + more_toml, encoding="utf-8")
    (folder / "layout.csv").write_text(LAYOUT)
    (folder / "control_points.csv").write_text(POINTS)
    return folder


def clean(kind, start=datetime(2026, 10, 20, 9, tzinfo=UTC), trains=2, gap_min=25):
    """Rows as dicts in the table's column order: trains of three cuts of two wagons."""
    rows = []
    for number in range(trains):
        at = start + timedelta(minutes=gap_min * number)
        rows += _rows_of_train(kind, f"{7 + number:03d}", at, number)
    return rows


def _rows_of_train(kind, train, at, number):
    def later(seconds):
        return at + timedelta(seconds=seconds)

    cuts = (1, 2, 3)
    columns = [name for name in TABLES[kind].column_names if name not in _DERIVED]
    types, day = ("gondola", "tank", "box"), date(2026, 9, 14) + timedelta(number)
    values = {
        "wagons": [
            (train, at, cut, p, f"0{p}1234", types[cut - 1], 20.5 + 9 * p, 4, 13.92, "01", cut == 3)
            for cut in cuts
            for p in (2 * cut - 1, 2 * cut)
        ],
        "timings": [
            (train, cut, point, later(100 * cut + 7.125 * index))
            for cut in cuts
            for index, point in enumerate("ABC")
        ],
        "weather": [
            (later(300 * step), mast, 2.5 * step, 90.0 * step, -3.5 + number)
            for step in range(4)
            for mast in ("M1", "M2")
        ],
        "defects": [
            (f"D{number}a", day, "T1", 12.5, "twist", 14.0, 3, None),
            (f"D{number}b", day, "D", 3.0, "gauge_wide", 25.4, 2, day + timedelta(3)),
        ],
        "braking": [(train, c, "R", later(100 * c + 20.5), c, 1.25, 5.5, 4.25, 4.0) for c in cuts],
        "pulses": [(point, later(9 * i + 1.25 * n)) for i, point in enumerate("ABC") for n in cuts],
        "radar": [("R", later(20 + 0.25 * step), 5.5 - step / 4, step) for step in range(4)],
        "couplings": [(train, c, later(100 * c + 90), 125.5 * c, 1.25, 0.0) for c in cuts],
        "wagon_register": [(f"0{number}{c}234", types[c - 1], 21.5 + c, 13.92, 4) for c in cuts],
        "standing": [
            (at, "01", 1250.5, 80, "УТС-380", 1, None, None),
            (at, "02", 420.0, 60, None, None, 4, "empty"),
        ],
    }
    return [dict(zip(columns, row, strict=False)) for row in values[kind]]


def iso(instant):
    return instant.astimezone(KYIV).isoformat(timespec="milliseconds")


def local(pattern):
    """Writes instants as the hump's clock shows them, with no offset."""
    return lambda instant: instant.astimezone(KYIV).strftime(pattern)


def as_text(rows, separator=",", decimal=".", time=iso, day=date.isoformat, **options):
    def written(value):
        if isinstance(value, datetime):
            return time(value)
        if isinstance(value, date):
            return day(value)
        return str(value).replace(".", decimal) if isinstance(value, float) else value

    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=separator, **{"lineterminator": "\n", **options})
    writer.writerows([list(rows[0]), *(map(written, row.values()) for row in rows)])
    return buffer.getvalue()


def as_workbook(hidden=(), **sheets):
    """Each sheet is a list of rows of cells. Instants become Excel's own local times."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd.mm.yyyy hh:mm:ss"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.hide() if name in hidden else sheet.activate()
            for number, cells in enumerate(rows):
                sheet.write_row(number, 0, map(_excel_cell, cells))
    return buffer.getvalue()


def _excel_cell(value):
    return value.astimezone(KYIV).replace(tzinfo=None) if isinstance(value, datetime) else value


def grid(rows):
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def put(path, content):
    """Write rows, text or bytes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    content = as_text(content) if isinstance(content, list) else content
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder, kind, content, zone="Europe/Kyiv", limits=None, **mapping):
    settings = IngestSettings.model_validate({kind: mapping, "limits": limits or {}})
    return read_records(put(folder / "file.dat", content), kind, zone, settings)


def accepted(reading):
    assert reading.rejected.rows() == []
    return filled(reading.rows)


def filled(rows):
    unused = [name for name in _OPTIONAL if name in rows and rows[name].is_null().all()]
    return rows.drop(*unused, *_DERIVED, strict=False).to_dicts()


class Site:
    """A hump's folder and its store."""

    def __init__(self, folder, more_toml=""):
        self.folder, self.out = make_hump(folder / "yard" / "h", more_toml), folder / "out"

    def put(self, name, content):
        return put(self.folder / name, content)

    def edit(self, name, old, new):
        text = (self.folder / name).read_text(encoding="utf-8")
        assert old in text
        self.put(name, text.replace(old, new))

    @property
    def night(self):
        return Night.open(self.folder, self.out)

    def load(self):
        """Run the step, and hold it to its accounts."""
        outcome = records.run(self.night)
        rejected = self.table("rejected_rows").drop_nulls("line")["source_file"].to_list()
        for file in self.table("source_files").to_dicts():
            name, kept = file["source_file"], self.table(file["kind"])
            assert file["rows_accepted"] == len(kept.filter(source_file=name))
            assert file["rows_rejected"] == rejected.count(name)
            assert file["rows_read"] == sum(
                file[f"rows_{fate}"] for fate in ("accepted", "duplicate", "rejected")
            )
        return outcome

    def table(self, name):
        return self.night.store.read(TABLES[name])

    def rows(self, kind):
        return filled(self.table(kind))

    def files(self, *columns):
        return {
            name: tuple(rest)
            for name, *rest in self.table("source_files")["source_file", *columns].rows()
        }
