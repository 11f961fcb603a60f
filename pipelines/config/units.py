"""The units that a column may come in, and the ways people spell them."""

import math
from functools import cache
from typing import NamedTuple

from humpyard.models.constants import GRAVITY_M_S2
from humpyard.pipelines.config.names import key_of
from humpyard.pipelines.tables.schema import Column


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
