"""A likely fault, and how the days on which it shows are found."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from humpyard.models.numerics.arrays import Floats, Ints

Doubt = Literal["resistance", "power", "wind", "masses", "grades", "speeds"]
AIR: tuple[Doubt, ...] = "wind", "resistance"
MASSES: tuple[Doubt, ...] = "masses", "resistance", "power"
MOTION: tuple[Doubt, ...] = "speeds", "resistance", "power"
TRACK: tuple[Doubt, ...] = "grades", "resistance", "power"
PLAN = "wagons/"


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

    @property
    def blamed(self) -> set[tuple[str, str]]:
        """A subject is a file or a folder, a slash, and its columns; or else names of places."""
        source, _, names = self.subject.rpartition("/")
        return {(source, name) for name in names.split(", ")}


class Unit(Protocol):
    """True value = (written value − zero) × factor."""

    @property
    def name(self) -> str: ...
    @property
    def factor(self) -> float: ...
    @property
    def zero(self) -> float: ...


def root_causes(
    examinations: Iterable[Iterable[Diagnosis]], accepted: Collection[str]
) -> list[Diagnosis]:
    """What is found up to the first examination that spoils the results: the rest would follow.

    Of two diagnoses of one column the first stands. `accepted` holds `kind:subject`s to pass over.
    """
    found: list[Diagnosis] = []
    for examination in examinations:
        for each in examination:
            is_news = not any(each.blamed & other.blamed for other in found if other.spoils)
            if is_news and f"{each.kind}:{each.subject}" not in accepted:
                found.append(each)
        if any(each.spoils for each in found):
            break
    return sorted(found, key=lambda each: not each.spoils)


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
    found = np.array([statistic(values[day == each]) for each in days], float)
    return days[~np.isnan(found)], found[~np.isnan(found)]


def span(days: Ints) -> tuple[int, int]:
    return int(days.min()), int(days.max())
