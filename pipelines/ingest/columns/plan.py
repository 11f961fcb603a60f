"""How one sheet's cells become a kind's columns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple

import polars as pl

from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.config.names import listed
from humpyard.pipelines.config.units import Unit, units_of


@dataclass
class Plan:
    header: list[str]
    last_head_line: int  # the records start below it
    # Each column's cell. An instant may have two, its date and its clock time, or none but parts.
    sources: dict[str, tuple[int, ...]] = field(default_factory=dict)
    mapped: set[str] = field(default_factory=set)  # the columns whose cells the user chose
    units: dict[str, Unit] = field(default_factory=dict)
    stated_units: dict[int, str] = field(default_factory=dict)  # by cell, from a row of units
    constants: dict[str, str] = field(default_factory=dict)
    missing: tuple[str, ...] = ()
    zone: str | None = None  # of times without an offset; None: the hump's
    zone_words: list[str] = field(default_factory=list)  # from a column of zones' names
    # Further cells of the record's time, by the names in `synonyms.TIME_PARTS`.
    time_parts: dict[str, int] = field(default_factory=dict)
    stamps: str = "middle"  # the point of its interval at which a reading is stamped
    interval: timedelta | None = None  # None: as the times show
    points: tuple[int, ...] = ()  # in timings with a column per control point: those cells
    day: int | None = None  # the date's cell, if it has its own
    day_of_train: bool = False  # that cell is the train's `humped_at`, clock time and all
    # A known weather format: its name, and what unpacks its cells. That may add a column `skip`.
    label: str = ""
    unpack: Callable[[pl.DataFrame], pl.DataFrame] | None = None
    repeats_times: bool = False  # the station sends several kinds of report for one time
    partial: bool = False  # weather that may lack the wind, which another file then has
    notes: list[str] = field(default_factory=list)
    # Why it cannot be used as it stands: by the column or setting in doubt, and by the column
    # whose unit alone is.
    doubts: dict[str, str] = field(default_factory=dict)
    unitless: dict[str, str] = field(default_factory=dict)

    @property
    def used(self) -> set[int]:
        cells = {index for each in self.sources.values() for index in each}
        day = [] if self.day is None else [self.day]
        return {*cells, *self.time_parts.values(), *self.points, *day}

    @property
    def spare(self) -> dict[int, str]:
        """The headers of the cells that no column is read from."""
        used = self.used
        return {index: name for index, name in enumerate(self.header) if name and index not in used}

    def borrow_unit(self, name: str, like: str) -> None:
        """A column that states no unit has that of its like: a gust that of the mean wind."""
        if self.unitless.get(name, "").startswith("has no") and like in self.sources:
            del self.unitless[name]
            self.units |= {name: self.units[like]} if like in self.units else {}

    def drop(self, name: str) -> None:
        for entries in (self.sources, self.units, self.doubts, self.unitless):
            entries.pop(name, None)


class Origin(NamedTuple):
    header: str
    unit: str  # for a time, its zone


def origins_of(plan: Plan, kind: Kind, hump_zone: str) -> dict[str, Origin]:
    """`hump_zone` is empty if every time stated its own offset."""
    sources = dict(plan.sources)
    if plan.points:
        day = () if plan.day is None else (plan.day,)
        sources |= {"control_point": plan.points, "passed_at": (*day, *plan.points)}
    origins = {}
    for column in kind.columns:
        name = column.name
        cells = [*sources.get(name, ())]
        cells += plan.time_parts.values() if name == kind.table.time_column else ()
        unit = plan.units[name].name if name in plan.units else ""
        unit = unit or (column.shown_unit if units_of(column) else "")
        if column.kind == "instant":
            unit = (plan.zone or hump_zone) if hump_zone else "own offset"
            unit += f", stamped at the {plan.stamps}" * (plan.stamps != "middle")
        if name in plan.constants:
            origins[name] = Origin("(a constant)", unit)
        elif name in sources:
            origins[name] = Origin(listed(plan.header[index] for index in cells), unit)
    return origins
