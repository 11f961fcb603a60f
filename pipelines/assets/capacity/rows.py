"""A result row, in which None, NaN and an absent key all mean "not known"."""

import math
from typing import Any

from humpyard.models.capacity.plant import Plant

Row = dict[str, Any]


def without_unknowns(row: Row) -> Row:
    return {
        key: value
        for key, value in row.items()
        if value is not None and not (isinstance(value, float) and math.isnan(value))
    }


def agreed(plant: Plant, cautious: float, hopeful: float) -> float | None:
    """A figure that neither an unknown retarder nor a fault in the set-up could change."""
    sure = cautious == hopeful and math.isfinite(cautious) and not plant.in_doubt
    return float(cautious) if sure else None
