"""The units and time zones that a column may come in, and the ways people spell them."""

import math
import re
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from humpyard.models.constants import GRAVITY_M_S2
from humpyard.pipelines.config.names import key_of
from humpyard.pipelines.tables.schema import Column

_FIXED = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?(?::00)?", re.IGNORECASE)


class Unit(NamedTuple):
    """Stored value = (written value − zero) × factor."""

    name: str
    factor: float = 1.0
    zero: float = 0.0


_METRES = {
    Unit("m"): "м metre metres meter meters",
    Unit("cm", 0.01): "см",
    Unit("mm", 0.001): "мм millimetres millimeters",
    Unit("ft", 0.3048): "feet foot",
    Unit("in", 0.0254): "inch inches",
}
# By the stored unit. No bare "ton": it is a tonne in one country and 907 kg in another.
_SPELLINGS: dict[str, dict[Unit, str]] = {
    "m/s": {
        Unit("m/s"): "м/с м/сек mps m/sec ms-1 metres/second meters/second meter/second",
        Unit("km/h", 1 / 3.6): "км/ч км/час км/год kph kmph km/hr kilometres/hour kilometers/hour",
        Unit("knots", 1852 / 3600): "knot kt kts kn узлы узлов уз вузли вузлів",
        Unit("mph", 0.44704): "mi/h miles/hour",
        Unit("cm/s", 0.01): "см/с",
        Unit("ft/s", 0.3048): "fps feet/second",
    },
    "°C": {
        Unit("°C"): "°С degC celsius celcius degrees_C град.С",
        Unit("°F", 5 / 9, 32): "°Ф degF fahrenheit degrees_F",
        Unit("K", 1, 273.15): "kelvin",
    },
    "t": {
        Unit("t"): "т тн тонн тонны тонни tonne tonnes metric_tons",
        Unit("kg", 0.001): "кг kgs kilograms",
        Unit("short tons", 0.90718474): "short_ton US_tons",
        Unit("long tons", 1.0160469088): "long_ton",
        Unit("lb", 0.00045359237): "lbs pounds",
        Unit("centners", 0.1): "ц",
    },
    "m": _METRES,
    "mm": {unit._replace(factor=unit.factor * 1000): words for unit, words in _METRES.items()},
    "s": {
        Unit("s"): "с сек sec seconds",
        Unit("ms", 0.001): "мс milliseconds",
        Unit("min", 60): "мин хв minutes",
    },
    "degrees": {
        Unit("degrees"): "deg degree град градусы градуси",
        Unit("tens of degrees", 10): "10s_deg decadegrees",
        Unit("radians", 180 / math.pi): "rad radian рад",
    },
    "N/kN": {
        Unit("N/kN"): "N_per_kN Н/кН kgf/t кгс/т kg/t кг/т",
        Unit("N/t", 1 / GRAVITY_M_S2): "Н/т",
    },
    "‰": {
        Unit("‰"): "промилле проміле",
        Unit("%", 10): "pct",
        Unit("ratio", 1000): "fraction",
        Unit("degrees", 1000 * math.pi / 180): "deg град",
    },
}


@cache
def units_of(column: Column) -> dict[str, Unit]:
    """Every unit that the column may come in, by the key of each spelling."""
    return {
        key_of(word): unit
        for unit, words in _SPELLINGS.get(column.shown_unit, {}).items()
        for word in (unit.name, *words.split())
    }


def unit_names(column: Column) -> list[str]:
    return [unit.name for unit in _SPELLINGS.get(column.shown_unit, {})]


def fixed_offset(zone: str) -> timedelta | None:
    """The offset of `UTC`, `Z`, `+02:00` or `UTC-6`; None for anything else."""
    if zone.upper() in ("Z", "UTC", "GMT"):
        return timedelta(0)
    if not (match := _FIXED.fullmatch(zone)) or int(match[2]) > 14:
        return None
    size = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
    return size if match[1] == "+" else -size


def offset_name(offset: timedelta) -> str:
    minutes = round(offset.total_seconds() / 60)
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02d}:{abs(minutes) % 60:02d}"


def standard_time(zone: str, year: int) -> str:
    """The zone's winter offset in that year, as a fixed zone."""
    if fixed_offset(zone) is not None:
        return zone
    days = (datetime(year, month, 15, tzinfo=ZoneInfo(zone)) for month in (1, 7))
    return offset_name(min(day.utcoffset() or timedelta(0) for day in days))


def is_zone(zone: str) -> bool:
    return fixed_offset(zone) is not None or is_named_zone(zone)


def is_named_zone(zone: str) -> bool:
    try:
        ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        return False
    return True
