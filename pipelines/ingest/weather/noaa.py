"""NOAA's hourly archives: LCD, ISD and its successor GHCNh."""

import re

import polars as pl

from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.weather.head import (
    AIR,
    FROM,
    GUST,
    SENSOR,
    SPEED,
    TIME,
    Head,
    north_is_360,
)

_READINGS = SPEED, FROM, GUST, AIR
_SUSPECT_OR_ERRONEOUS = ["2", "3", "6", "7"]
_LCD = {
    TIME: "DATE",
    SENSOR: "STATION",
    SPEED: "HourlyWindSpeed",
    FROM: "HourlyWindDirection",
    GUST: "HourlyWindGustSpeed",
    AIR: "HourlyDryBulbTemperature",
    "report": "REPORT_TYPE",
}
_LCD_PRESSURES = "HourlyStationPressure", "HourlySeaLevelPressure", "HourlyAltimeterSetting"
_GHCNH = {SPEED: "wind_speed", FROM: "wind_direction", GUST: "wind_gust", AIR: "temperature"}
_HOTTEST_C = 57
_MOST_INCHES_OF_MERCURY = 40


def lcd(head: Head) -> Plan | None:
    if not head.has("DATE", "HourlyWindSpeed"):
        return None
    metric = _is_metric(head)
    label = {True: "NOAA LCD, metric", False: "NOAA LCD, mph and °F", None: "NOAA LCD"}[metric]
    units = {SPEED: "mph", GUST: "mph", AIR: "°F"} if metric is False else {}
    plan = head.plan(label, _LCD, units)
    if metric is None:
        why = "may be metric or in mph and °F, and the file has no pressure to tell by"
        plan.unitless = {name: why for name in (SPEED, AIR) if name in plan.sources}
    plan.zone = head.standard_time("DATE")
    plan.missing, plan.unpack, plan.repeats_times = ("*", "M"), _unpack_lcd, True
    return plan


def _is_metric(head: Head) -> bool | None:
    """Both versions have the same headers. Only the metric one has hPa, or tenths of a degree."""

    def numbers(*headers: str) -> list[float]:
        cells = (re.match(r"-?\d+(\.\d+)?", each) for name in headers for each in head.values(name))
        return [float(each[0]) for each in cells if each]

    if pressures := numbers(*_LCD_PRESSURES):
        return max(pressures) > _MOST_INCHES_OF_MERCURY
    readings = numbers(_LCD[SPEED], _LCD[AIR])
    if not all(each.is_integer() for each in readings):
        return True
    older_version = "".join(head.values("STATION"))[:1].isdigit()
    if older_version or max(numbers(_LCD[AIR]), default=0) > _HOTTEST_C:
        return False
    # A few readings may all be whole by chance.
    return True if head.has("LATITUDE") and len(readings) < 10 else None


def _unpack_lcd(cells: pl.DataFrame) -> pl.DataFrame:
    # A trailing `s` marks a suspect value, and `V` a variable one.
    values = pl.col(name for name in _READINGS if name in cells.columns)
    return _no_summaries(north_is_360(cells.with_columns(values.str.replace(r"(\d)[sV]+$", "$1"))))


def isd(head: Head) -> Plan | None:
    packed = head.values("WND")
    if not head.has("DATE", "WND") or (packed and not any("," in each for each in packed)):
        return None
    headers = {TIME: "DATE", SENSOR: "STATION", SPEED: "WND", FROM: "WND", GUST: "OC1", AIR: "TMP"}
    plan = head.plan("NOAA ISD", {**headers, "report": "REPORT_TYPE"}, {})
    plan.zone, plan.unpack, plan.repeats_times = "UTC", _unpack_isd, True
    return plan


def _unpack_isd(cells: pl.DataFrame) -> pl.DataFrame:
    """WND is direction, quality, type, tenths of m/s, quality. TMP and OC1 are tenths, quality."""

    def field(name: str, pattern: str, missing: int, divisor: int) -> pl.Expr:
        value = pl.col(name).str.extract(pattern, 1).cast(pl.Int64)
        flagged = pl.col(name).str.extract(pattern, 2).is_in(_SUSPECT_OR_ERRONEOUS)
        number = pl.when((value != missing) & ~flagged).then((value / divisor).round(1))
        return pl.when(value.is_null()).then(pl.col(name)).otherwise(number.cast(pl.String))

    calm = pl.col(SPEED).str.contains(",C,....,[^2367]")
    fields = {
        FROM: field(FROM, r"^(\d{3}),(\w),\w,\d{4},\w$", 999, 1),
        SPEED: pl.when(calm)
        .then(pl.lit("0"))
        .otherwise(field(SPEED, r"^\d{3},\w,\w,(\d{4}),(\w)$", 9999, 10)),
        GUST: field(GUST, r"^(\d{4}),(\w)$", 9999, 10),
        AIR: field(AIR, r"^([+-]?\d{4}),(\w)$", 9999, 10),
    }
    present = {name: value for name, value in fields.items() if name in cells.columns}
    return _no_summaries(cells.with_columns(**present))


def _no_summaries(cells: pl.DataFrame) -> pl.DataFrame:
    if "report" not in cells.columns:
        return cells
    return cells.with_columns(skip=pl.col("report").str.strip_chars().is_in(["SOD", "SOM"]))


def ghcnh(head: Head) -> Plan | None:
    station, parts = head.first_of("STATION", "Station_ID"), ("year", "month", "day", "hour")
    dated = head.has("DATE") or head.has(*parts)
    if not (dated and head.has(station, "wind_speed", "wind_speed_Quality_Code")):
        return None
    codes = {f"{name} quality": f"{header}_Quality_Code" for name, header in _GHCNH.items()}
    plan = head.plan("NOAA GHCNh", {TIME: "DATE", SENSOR: station, **_GHCNH, **codes}, {})
    if TIME not in plan.sources:
        plan.time_parts = {p: head.keys.index(p) for p in (*parts, "minute") if head.has(p)}
        plan.sources[TIME] = ()
    plan.zone, plan.unpack, plan.repeats_times = "UTC", _unpack_ghcnh, True
    return plan


def _unpack_ghcnh(cells: pl.DataFrame) -> pl.DataFrame:
    """A letter names a check that the value failed, except A: suspect, but accepted as good."""
    flags = {name: f"{name} quality" for name in _READINGS if f"{name} quality" in cells.columns}
    sound = r"^\s*([01459A]\b|Null|$)"
    kept = {
        name: pl.when(pl.col(flag).str.contains(sound).fill_null(True)).then(name)
        for name, flag in flags.items()
        if name in cells.columns
    }
    return north_is_360(cells.with_columns(**kept))
