"""Raw METAR reports, a line each, as a sheet with the standard columns."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta

import polars as pl

from humpyard.pipelines.ingest.files.delimited import Source
from humpyard.pipelines.ingest.files.sheet import Grid, Row, cell
from humpyard.pipelines.ingest.rejections import Refusal
from humpyard.pipelines.ingest.weather.head import (
    AIR,
    FROM,
    GUST,
    SENSOR,
    SPEED,
    STATION_HEIGHT_M,
    TIME,
)

# Before a report there may be a date, or a few cells of the archive's own.
_REPORT = re.compile(r"(.{0,48}?)\b([A-Z][A-Z0-9]{3}) ((\d\d)(\d\d)(\d\d)Z\b.*)")
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)[-/,._]?(0[1-9]|1[0-2])(?:[-/,._]?([0-3]\d))?")
_NO_REPORT = re.compile(r"\s*($|#)|\s.*|.*\b(TAF|NIL)\b.*|[\d\s/:.-]+$")
_NO_WIND = re.compile(r" /{5}")
_HEADER = [TIME, SENSOR, SPEED, FROM, GUST, AIR, "height_m"]
# The parser warns of every group that it passes over, such as a runway's state.
warnings.filterwarnings("ignore", category=RuntimeWarning, module=r"metar\.")


def has_reports(source: Source) -> bool:
    lines = source.first[:20_000].decode(errors="ignore").splitlines()
    return any(_REPORT.match(line) for line in lines if "Z" in line)


def metar_sheet(name: str, source: Source, dated_by: str) -> Grid:
    """`dated_by` holds the first report's year and month, for a file that gives no dates."""

    def frames() -> Iterator[pl.DataFrame]:
        schema = {**{cell(i): pl.String for i in range(len(_HEADER))}, "line": pl.Int64}
        yield pl.DataFrame(list(_rows(source, dated_by)), schema, orient="row")

    return Grid(name, "METAR", [Row(0, _HEADER)], frames, ".")


def _rows(source: Source, dated_by: str) -> Iterator[tuple[str | int | None, ...]]:
    lines = (line for block in source.blocks() for line in block.decode().splitlines())
    near: date | None = None
    started = False
    for number, line in enumerate(lines, 1):
        report = _REPORT.match(line)
        stated = _DATE.search(report[1] if report else line)
        if stated and stated[3]:
            with suppress(ValueError):
                near = date(*map(int, stated.groups()))
        if not report or _NO_REPORT.match(line.lstrip()):
            # An empty row is counted as skipped; other text has no time, and is rejected.
            damaged = started and not _NO_REPORT.match(line)
            yield *([line] * len(_HEADER) if damaged else [None] * len(_HEADER)), number
            continue
        day, started = _day(int(report[4]), near, dated_by, number), True
        near = day or near
        time = f"{day}T{report[5]}:{report[6]}Z" if day else report[3][:7]
        yield time, report[2], *_readings(f"{report[2]} {report[3]}"), STATION_HEIGHT_M, number


def _day(day_of_month: int, near: date | None, dated_by: str, line: int) -> date | None:
    """A report gives only its day of the month: the one nearest to the last date known."""
    if near is not None:
        days = (near + timedelta(step) for step in sorted(range(-15, 31), key=abs))
        return next((day for day in days if day.day == day_of_month), None)
    if not (stated := _DATE.search(dated_by)):
        raise Refusal(
            "its METAR reports give no year and month",
            remedy='Put them in its name, as in metar_2026-02.txt, or set month = "2026-02" '
            "under [[ingest.weather]] in hump.toml.",
            line=line,
        )
    with suppress(ValueError):
        first = date(int(stated[1]), int(stated[2]), int(stated[3] or day_of_month))
        return _day(day_of_month, first, dated_by, line)
    return None


def _readings(report: str) -> list[str | None]:
    """Speed, direction, gust and temperature. A garbled wind is given as it is, to be rejected."""
    from metar.Metar import Metar

    # January has every day of the month.
    read = Metar(report.partition("=")[0].strip('" '), month=1, year=2000, strict=False)
    if read.wind_speed is None and not _NO_WIND.search(report):
        return [report, None, None, None]
    gusts = [each.value("MPS") for each in (read.wind_gust, read.wind_speed_peak) if each]
    values = (
        read.wind_speed.value("MPS") if read.wind_speed else None,
        (read.wind_dir.value() or None) if read.wind_dir else None,
        max(gusts, default=None),
        read.temp.value("C") if read.temp else None,
    )
    return [None if each is None else f"{each:.4f}" for each in values]
