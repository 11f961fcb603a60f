"""The weather archives and loggers that are recognised by their headers."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.files.sheet import Row
from humpyard.pipelines.ingest.kinds import KINDS
from humpyard.pipelines.ingest.names import key_of, listed
from humpyard.pipelines.ingest.units import units_of
from humpyard.pipelines.ingest.zones import offset_name, standard_time

_TIME, _SENSOR = "observed_at", "sensor_id"
_SPEED, _FROM, _AIR = "wind_speed_m_s", "wind_from_deg", "temperature_c"
_UNITS = {column.name: units_of(column) for column in KINDS["weather"].columns}


@dataclass(frozen=True)
class _Head:
    """A row that may be a header, with its neighbours."""

    above: Sequence[Row]
    row: Row
    below: Sequence[Row]
    timezone: str

    @property
    def keys(self) -> list[str]:
        return [key_of(name) for name in self.row.cells]

    def has(self, *names: str) -> bool:
        return set(map(key_of, names)) <= set(self.keys)

    def first_value(self, name: str) -> str:
        values = dict(zip(self.keys, self.below[0].cells if self.below else [], strict=False))
        return values.get(key_of(name), "")

    def plan(self, label: str, headers: dict[str, str], units: dict[str, str]) -> Plan:
        """A plan from the headers that are there."""
        plan = Plan(self.row.cells, self.row.line, label=label)
        for name, header in headers.items():
            if self.has(header):
                plan.sources[name] = (self.keys.index(key_of(header)),)
        plan.units = {name: _UNITS[name][key_of(unit)] for name, unit in units.items()}
        return plan


def known_format(rows: Sequence[Row], index: int, timezone: str) -> Plan | None:
    """The plan for the format whose header is at `index`, if it is one of those known."""
    head = _Head(rows[:index], rows[index], rows[index + 1 :], timezone)
    formats: tuple[Callable[[_Head], Plan | None], ...]
    formats = _rp5, _lcd, _isd, _asos, _dwd, _open_meteo, _toa5
    return next(filter(None, (each(head) for each in formats)), None)


def _rp5(head: _Head) -> Plan | None:
    if not head.has("T", "DD", "Ff"):
        return None
    plan = head.plan("rp5", {_SPEED: "Ff", _FROM: "DD", _AIR: "T"}, {})
    times = [i for i, key in enumerate(head.keys) if re.search("time|время|час", key)]
    plan.sources[_TIME] = (times[0] if times else 0,)
    titles = " ".join(cell for row in head.above for cell in row.cells)
    station = re.search(r"(?:WMO_ID|METAR)=(\w+)", titles)
    plan.constants[_SENSOR] = station[1] if station else "rp5"
    return plan


def _lcd(head: _Head) -> Plan | None:
    if not head.has("DATE", "HourlyWindSpeed"):
        return None
    # The metric version has LATITUDE, and station names such as USW00014939.
    metric = head.has("LATITUDE") and not head.first_value("STATION")[:1].isdigit()
    headers = {
        _TIME: "DATE",
        _SENSOR: "STATION",
        _SPEED: "HourlyWindSpeed",
        _FROM: "HourlyWindDirection",
        _AIR: "HourlyDryBulbTemperature",
        "report": "REPORT_TYPE",
    }
    units = {} if metric else {_SPEED: "mph", _AIR: "°F"}
    plan = head.plan(f"NOAA LCD, {'metric' if metric else 'mph and °F'}", headers, units)
    year = re.search(r"(19|20)\d\d", head.first_value("DATE"))
    plan.zone = standard_time(head.timezone, int(year[0]) if year else 2020)
    plan.missing, plan.unpack, plan.repeats_times = ("*", "M"), _unpack_lcd, True
    return plan


def _unpack_lcd(cells: pl.DataFrame) -> pl.DataFrame:
    # A trailing `s` marks a suspect value, and `V` a variable one.
    values = pl.col(name for name in (_SPEED, _FROM, _AIR) if name in cells.columns)
    return _no_summaries(_north_is_360(cells.with_columns(values.str.replace(r"(\d)[sV]+$", "$1"))))


def _isd(head: _Head) -> Plan | None:
    if not head.has("DATE", "WND"):
        return None
    headers = {_TIME: "DATE", _SENSOR: "STATION", _SPEED: "WND", _FROM: "WND", _AIR: "TMP"}
    plan = head.plan("NOAA ISD", {**headers, "report": "REPORT_TYPE"}, {})
    plan.zone, plan.unpack, plan.repeats_times = "UTC", _unpack_isd, True
    return plan


def _unpack_isd(cells: pl.DataFrame) -> pl.DataFrame:
    """WND is direction, quality, type, tenths of m/s, quality. TMP is tenths of °C, quality."""

    def field(name: str, pattern: str, missing: int, divisor: int) -> pl.Expr:
        value = pl.col(name).str.extract(pattern, 1).cast(pl.Int64)
        erroneous = pl.col(name).str.extract(pattern, 2).is_in(["3", "7"])
        number = pl.when((value != missing) & ~erroneous).then((value / divisor).round(1))
        return pl.when(value.is_null()).then(pl.col(name)).otherwise(number.cast(pl.String))

    calm = pl.col(_SPEED).str.contains(",C,")
    fields = {
        _FROM: field(_FROM, r"^(\d{3}),(\w),\w,\d{4},\w$", 999, 1),
        _SPEED: pl.when(calm)
        .then(pl.lit("0"))
        .otherwise(field(_SPEED, r"^\d{3},\w,\w,(\d{4}),(\w)$", 9999, 10)),
        _AIR: field(_AIR, r"^([+-]?\d{4}),(\w)$", 9999, 10),
    }
    present = {name: value for name, value in fields.items() if name in cells.columns}
    return _no_summaries(cells.with_columns(**present))


def _asos(head: _Head) -> Plan | None:
    time = "valid" if head.has("valid") else "valid(UTC)"
    if not head.has(time, "drct"):
        return None
    speed, speed_unit = ("sknt", "knots") if head.has("sknt") else ("sped", "mph")
    air, air_unit = ("tmpf", "°F") if head.has("tmpf") else ("tmpc", "°C")
    headers = {_TIME: time, _SENSOR: "station", _SPEED: speed, _FROM: "drct", _AIR: air}
    plan = head.plan("Iowa ASOS", headers, {_SPEED: speed_unit, _AIR: air_unit})
    plan.zone, plan.missing, plan.unpack, plan.repeats_times = "UTC", ("M",), _north_is_360, True
    return plan


def _north_is_360(cells: pl.DataFrame) -> pl.DataFrame:
    """In station reports, direction 0 stands for a calm or a variable wind."""
    none = pl.col(_FROM).str.contains(r"^\s*0+([.,]0*)?\s*$")
    return cells.with_columns(pl.when(~none).then(_FROM).alias(_FROM))


def _no_summaries(cells: pl.DataFrame) -> pl.DataFrame:
    if "report" not in cells.columns:
        return cells
    return cells.with_columns(skip=pl.col("report").str.strip_chars().is_in(["SOD", "SOM"]))


def _dwd(head: _Head) -> Plan | None:
    if not head.has("MESS_DATUM"):
        return None
    speed, direction = ("FF_10", "DD_10") if head.has("FF_10") else ("F", "D")
    headers = {_TIME: "MESS_DATUM", _SENSOR: "STATIONS_ID", _SPEED: speed, _FROM: direction}
    plan = head.plan("DWD", headers, {})
    plan.zone, plan.missing, plan.unpack = "UTC", ("-999", "990"), _north_is_360
    return plan


def _open_meteo(head: _Head) -> Plan | None:
    headers, units = {_TIME: "time", _FROM: "wind_direction_10m"}, {}
    for name, stem in ((_SPEED, "windspeed10m"), (_AIR, "temperature2m")):
        for key in head.keys:
            if key.startswith(stem) and key.removeprefix(stem) in _UNITS[name]:
                headers[name], units[name] = key, key.removeprefix(stem)
    if _SPEED not in headers:
        return None
    plan = head.plan("Open-Meteo", headers, units)
    plan.constants[_SENSOR], plan.zone = "open-meteo", "UTC"
    if len(filled := [row.cells for row in head.above if any(row.cells)]) >= 2:
        place = dict(zip(map(key_of, filled[-2]), filled[-1], strict=False))
        if re.fullmatch(r"-?\d{1,5}", seconds := place.get("utcoffsetseconds", "")):
            plan.zone = offset_name(timedelta(seconds=int(seconds)))
    return plan


_LOGGER_NAMES = {
    _SPEED: re.compile("^ws|windsp|wspd|^spd|speed"),
    _FROM: re.compile("^wd|winddir|^dir|direction"),
    _AIR: re.compile(r"airt|tair|tempair|^t\d+m|^temp(erature)?c?(avg)?$|asptemp"),
}
_NOT_A_MEAN = re.compile("std|max|min|gust|sd1|sdu|tmx")


def _toa5(head: _Head) -> Plan | None:
    """A Campbell logger's table: a title, then names, units and processing, a line each."""
    title = next((row.cells for row in reversed(head.above) if any(row.cells)), [""])
    if key_of(title[0]) != "toa5" or len(head.below) < 2:
        return None
    plan = head.plan("TOA5", {_TIME: "TIMESTAMP"}, {})
    units, processing = head.below[:2]
    plan.last_head_line, plan.stated_units = processing.line, dict(enumerate(units.cells))
    plan.constants[_SENSOR] = title[1] if title[1:] and title[1] else "logger"
    methods = dict(enumerate(map(key_of, processing.cells)))
    for name, pattern in _LOGGER_NAMES.items():
        found = [
            index
            for index, key in enumerate(head.keys)
            if pattern.search(key) and not _NOT_A_MEAN.search(f"{key} {methods.get(index)}")
        ]
        if len(found) > 1:
            plan.doubts.append(f"{name} could be {listed(plan.header[i] for i in found)}")
        elif found:
            plan.sources[name] = (found[0],)
            if unit := _UNITS[name].get(key_of(plan.stated_units.get(found[0], ""))):
                plan.units[name] = unit
            elif name != _FROM:
                plan.doubts.append(f"{name} has no known unit in '{plan.header[found[0]]}'")
    return plan
