"""The ways of writing "none": words, a logger's nines, and a repair date that is none."""

from collections.abc import Container

import polars as pl

from humpyard.pipelines.config.units import Unit
from humpyard.pipelines.tables.schema import Column

_SIGNS = "n/a|n.a.|#n/a|#н/д|(null)|\\n|н/д|н.д.|нет данных|немає даних|–|—"
NO_NAME = [*_SIGNS.split("|"), *("-" * count for count in range(1, 7))]
NOTHING = [*NO_NAME, "na", "nan", "nat", "null", "none", "missing"]  # these may also be names
STILL_OPEN = (
    r"(?i)^(no|n|0|tbd|(still )?open|pending|outstanding|ongoing|in progress|unrepaired|"
    r"not( yet)?( repaired| fixed| done)?|нет|ні|немає|не ?(устран|усун|отремонт|відремонт)\w*\.?|"
    r"откры\w*|відкри\w*|в работе|[ву] роботі|действует|діє|бессрочно|2958465|99991231|0{8})$"
    # The ends of a database's calendar, and the day zero of spreadsheets and of Unix.
    r"|(^|[./ -])(9999|2999|3000|2099|2100|4712|1899|1900|1753|000[01])([./ T-]|$)"
    r"|^(1970-01-01|0?1[./]0?1[./]1970|(31.12|12.31).99$)"
)
_NINES = [99.0, 99.9, 99.99, 990.0, 999.0, 999.9, 999.99, 6999.0, 7999.0, 9999.0, 9999.9, 99999.0]
_READINGS = ("wind_speed_m_s", "gust_m_s", "temperature_c")
_NEAR = 20  # in the file's unit: a real 99 km/h or 99 °F has such neighbours


def is_none(identifier: str, known: Container[str]) -> bool:
    """`NA` is a name where something is so named, and otherwise stands for none."""
    return identifier.lower() in NOTHING and identifier not in known


def nines(written: pl.Series, outside: pl.Series, column: Column, unit: Unit | None) -> pl.Series:
    """Which numbers, as written, are a logger's mark for no reading.

    `outside` are those that no record could have.
    """
    size = written.abs()
    marked = size.is_in(_NINES)
    if not marked.any():
        return marked
    converted = unit is not None and (unit.factor, unit.zero) != (1, 0)
    certain = outside | (written <= -999) | ((size >= 999) & converted)
    if column.name in _READINGS:
        neighbours = ((written.filter(~marked) - 99).abs() < _NEAR).any()
        certain |= (written < 0) | (not neighbours)
    return marked & certain
