"""A result row, in which None, NaN and an absent key all mean "not known"."""

import math
from typing import Any

Row = dict[str, Any]


def without_unknowns(row: Row) -> Row:
    return {
        key: value
        for key, value in row.items()
        if value is not None and not (isinstance(value, float) and math.isnan(value))
    }
