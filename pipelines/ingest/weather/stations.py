"""Recognises a weather format by its header's full signature; reads rp5, ASOS, DWD, Open-Meteo."""

import re
from datetime import timedelta

import polars as pl

from humpyard.pipelines.config.names import key_of
from humpyard.pipelines.config.units import is_zone, offset_name
from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.weather import noaa
from humpyard.pipelines.ingest.weather.head import (
    AIR,
    FROM,
    GUST,
    SENSOR,
    SPEED,
    STATION_HEIGHT_M,
    TIME,
    UNITS,
    Head,
    north_is_360,
)
from humpyard.pipelines.ingest.weather.toa5 import toa5

_PEAK = "peak"  # a second column of gusts


def known_format(head: Head) -> Plan | None:
    for station in (rp5, noaa.lcd, noaa.isd, noaa.ghcnh, asos, dwd, open_meteo):
        if plan := station(head):
            plan.constants["height_m"] = STATION_HEIGHT_M
            return plan
    return toa5(head)


def rp5(head: Head) -> Plan | None:
    """T, DD and FF are anyone's symbols; this case, after a local time, is rp5's."""
    local = head.keys and re.match("localtime|местноевремя|місцевийчас", head.keys[0])
    if not (local and {"T", "DD", "Ff"} <= set(head.row.cells)) or head.has(SENSOR):
        return None
    # ff10 is the gust of the last ten minutes, and ff3 that since the previous reading.
    plan = head.plan("rp5", {SPEED: "Ff", FROM: "DD", AIR: "T", GUST: "ff10", _PEAK: "ff3"}, {})
    station = re.search(r"(?:WMO_ID|METAR)=(\w+)", head.titles)
    plan.sources[TIME], plan.unpack = (0,), _strongest_gust
    plan.constants[SENSOR] = station[1] if station else "rp5"
    return plan


def _strongest_gust(cells: pl.DataFrame) -> pl.DataFrame:
    if not (names := [name for name in (GUST, _PEAK) if name in cells.columns]):
        return cells
    gusts = pl.col(names).str.strip_chars().str.replace(",", ".").cast(pl.Float64, strict=False)
    return cells.with_columns(pl.max_horizontal(gusts).alias(GUST))


def asos(head: Head) -> Plan | None:
    time = next((name for name in head.row.cells if re.match(r"(?i)valid\b", name)), "valid")
    speed = head.first_of("sknt", "sped")
    if not head.has(time, "drct", speed):
        return None
    air, gust = head.first_of("tmpf", "tmpc"), head.first_of("gust", "gust_mph")
    headers = {TIME: time, SENSOR: "station", SPEED: speed, FROM: "drct", AIR: air}
    units = {
        SPEED: "knots" if speed == "sknt" else "mph",
        GUST: "knots" if gust == "gust" else "mph",
        AIR: "°F" if air == "tmpf" else "°C",
    }
    plan = head.plan("Iowa ASOS", {**headers, GUST: gust, _PEAK: f"peak_wind_{gust}"}, units)
    stated = re.search(r"Time Zone\s*->\s*(\S+)", head.titles)
    plan.zone = stated[1] if stated else "UTC"
    if not is_zone(plan.zone):
        plan.doubts["timezone"] = f"its time zone, '{plan.zone}', is not known"
    plan.missing, plan.repeats_times = ("M",), True
    plan.unpack = lambda cells: _strongest_gust(north_is_360(cells))
    return plan


def dwd(head: Head) -> Plan | None:
    """Wind, gusts and temperature come in a file each, every ten minutes or hourly."""
    headers = {
        SPEED: head.first_of("FF_10", "F", "FF"),
        FROM: head.first_of("DD_10", "D", "DD"),
        GUST: head.first_of("FX_10", "FX_911"),
        AIR: head.first_of("TT_10", "TT_TU"),
    }
    if not head.has("STATIONS_ID", "MESS_DATUM") or not any(map(head.has, headers.values())):
        return None
    plan = head.plan("DWD", {TIME: "MESS_DATUM", SENSOR: "STATIONS_ID", **headers}, {})
    plan.zone, plan.missing, plan.unpack = "UTC", ("-999", "990"), north_is_360
    plan.stamps, plan.partial = "end", True
    plan.interval = timedelta(minutes=10 if any(key.endswith("10") for key in head.keys) else 60)
    return plan


def open_meteo(head: Head) -> Plan | None:
    direction = next((key for key in head.keys if key.startswith("winddirection10m")), "?")
    headers, units = {TIME: "time", FROM: direction}, {}
    for name, stem in ((SPEED, "windspeed10m"), (GUST, "windgusts10m"), (AIR, "temperature2m")):
        for key in head.keys:
            if key.startswith(stem) and key.removeprefix(stem) in UNITS[name]:
                headers[name], units[name] = key, key.removeprefix(stem)
    if SPEED not in headers or not head.has("time") or head.has(SENSOR):
        return None
    plan = head.plan("Open-Meteo", headers, units)
    plan.constants[SENSOR], plan.zone = "open-meteo", "UTC"
    if len(filled := [row.cells for row in head.above if any(row.cells)]) >= 2:
        place = dict(zip(map(key_of, filled[-2]), filled[-1], strict=False))
        if re.fullmatch(r"-?\d{1,5}", seconds := place.get("utcoffsetseconds", "")):
            plan.zone = offset_name(timedelta(seconds=int(seconds)))
    else:
        plan.notes.append("it lacks Open-Meteo's first lines, so its times are taken as UTC")
    return plan
