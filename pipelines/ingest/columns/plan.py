"""How one sheet's cells become a kind's columns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

from humpyard.pipelines.ingest.units import Unit


@dataclass
class Plan:
    header: list[str]
    last_head_line: int  # the records start below it
    # Each column's cell; an instant may have two, its date and its clock time.
    sources: dict[str, tuple[int, ...]] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)
    stated_units: dict[int, str] = field(default_factory=dict)  # by cell, from a row of units
    constants: dict[str, str] = field(default_factory=dict)
    missing: tuple[str, ...] = ()
    zone: str | None = None  # of times without an offset; None: the hump's
    # In timings with a column per control point: those cells, and the date's if it has its own.
    points: tuple[int, ...] = ()
    day: int | None = None
    # A known weather format: its name, and what unpacks its cells. That may add a column `skip`.
    label: str = ""
    unpack: Callable[[pl.DataFrame], pl.DataFrame] | None = None
    repeats_times: bool = False  # the station sends several kinds of report for one time
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # why it cannot be used as it stands
