"""A likely fault, and how the days on which it shows are found."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from humpyard.models.arrays import Floats, Ints

Doubt = Literal["resistance", "power", "wind", "masses", "grades", "speeds"]


@dataclass(frozen=True)
class Diagnosis:
    """`kind` is the likely cause and `evidence` the test that gave `found` for `expected`.

    `detail` names the unit or the second party, and `line` is what to write in hump.toml.
    `days` are the first and the last, as `date.toordinal()`; None is the whole window.
    """

    kind: str
    subject: str
    evidence: str
    found: float
    expected: float = 0.0
    detail: str = ""
    line: str = ""
    days: tuple[int, int] | None = None
    spoils: tuple[Doubt, ...] = ()
    corrected: bool = False


class Unit(Protocol):
    """True value = (written value − zero) × factor."""

    @property
    def name(self) -> str: ...
    @property
    def factor(self) -> float: ...
    @property
    def zero(self) -> float: ...


def daily(
    day: Ints, values: Floats, fewest: int, statistic: Callable[[Floats], object] = np.median
) -> tuple[Ints, Floats]:
    """The days with enough known values, and a statistic of each.

    A slip can begin on any day, and the window as a whole would hide a recent one.
    """
    known = ~np.isnan(values)
    day, values = day[known], values[known]
    days, counts = np.unique(day, return_counts=True)
    days = days[counts >= fewest]
    return days, np.array([statistic(values[day == each]) for each in days], float)


def span(days: Ints) -> tuple[int, int]:
    return int(days.min()), int(days.max())
