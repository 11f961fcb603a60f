"""The stored rows that a report draws on, each table read once."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from datetime import date, timedelta
from functools import cached_property
from typing import Any, TypeVar

import polars as pl

from humpyard.pipelines.night import Night
from humpyard.pipelines.store.hump_store import day_start, row_time
from humpyard.pipelines.tables import capacity, fits, records, resistance
from humpyard.pipelines.tables.frames import local_day
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION
from humpyard.pipelines.tables.schema import Table

Row = dict[str, Any]
K = TypeVar("K", bound=Hashable)

_LEAST_MEASURED_SHARE = 0.8
_LONGEST_OVERRUN = timedelta(hours=2)
_PASSING = records.TIMINGS, records.PULSES
_MOTION = *_PASSING, records.RADAR, records.BRAKING, records.COUPLINGS


def grouped(rows: Iterable[Row], key: Callable[[Row], K]) -> dict[K, list[Row]]:
    """Rows by key, in order of first appearance."""
    groups: dict[K, list[Row]] = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return dict(groups)


def column(rows: Iterable[Row], name: str) -> list[Any]:
    return [row[name] for row in rows]


def distinct(rows: Iterable[Row], name: str) -> list[Any]:
    """A column's known values, in order of first appearance."""
    return [value for value in dict.fromkeys(column(rows, name)) if value is not None]


class Facts:
    def __init__(self, night: Night) -> None:
        self.night = night
        self.hump = night.hump
        self.config = night.hump.config
        self.as_of = night.as_of
        self._frames: dict[tuple[str, date], pl.DataFrame] = {}
        self._rows: dict[tuple[str, date], list[Row]] = {}

    def frame(self, table: Table, as_of: date | None = None) -> pl.DataFrame:
        """One night of a nightly table, by default tonight."""
        day = as_of or self.as_of
        if (table.name, day) not in self._frames:
            self._frames[table.name, day] = self.night.store.read(table, day, day)
        return self._frames[table.name, day]

    def rows(self, table: Table, as_of: date | None = None, **equal: object) -> list[Row]:
        """The same as plain rows, or those of them whose columns have these values."""
        key = table.name, as_of or self.as_of
        if key not in self._rows:
            self._rows[key] = self.frame(table, as_of).to_dicts()
        wanted = equal.items()
        return [row for row in self._rows[key] if all(row[name] == is_ for name, is_ in wanted)]

    def row(self, table: Table, as_of: date | None = None, **equal: object) -> Row | None:
        return next(iter(self.rows(table, as_of, **equal)), None)

    def window(self, table: Table) -> pl.LazyFrame:
        """A dated table over the days that the night's fits use."""
        return self.night.store.scan(table, self.night.first_day, self.as_of)

    def history(self, table: Table) -> pl.LazyFrame:
        """A dated table over the nights that the trends show. Later nights are left out."""
        first_day = self.as_of - timedelta(self.config.report.trend_nights - 1)
        return self.night.store.scan(table, first_day, self.as_of)

    @cached_property
    def previous_night(self) -> date | None:
        return self.night.last_day(fits.RESISTANCE_FITS, self.as_of - timedelta(1))

    @cached_property
    def last_days(self) -> dict[str, date | None]:
        """The last day, up to tonight, with each kind of daily record."""
        daily = records.WAGONS, records.WEATHER, *_MOTION
        return {table.name: self.night.last_day(table, self.as_of) for table in daily}

    @property
    def last_motion_day(self) -> date | None:
        """The last day with passing times, or on a hump with none, with any record of motion."""
        for tables in _PASSING, _MOTION:
            if days := [day for table in tables if (day := self.last_days[table.name])]:
                return max(days)
        return None

    @cached_property
    def open_defects(self) -> list[Row]:
        """The gravest first."""
        return (
            self.night.open_defects()
            .sort("degree", "defect_id", descending=[True, False], nulls_last=True)
            .to_dicts()
        )

    @property
    def measured_share(self) -> float | None:
        """Of the window's rolled cuts; None if there are none."""
        row = self.row(resistance.MEASUREMENT_QUALITY)
        return row["measured"] / row["cuts"] if row and row["cuts"] else None

    @property
    def too_few_measured(self) -> bool:
        return self.measured_share is not None and self.measured_share < _LEAST_MEASURED_SHARE

    @property
    def has_defect_register(self) -> bool:
        return records.DEFECTS.name in self.files["kind"]

    @cached_property
    def late_records(self) -> dict[str, date | None]:
        """The kinds that stop before tonight, with their last day.

        A hump needs wagon lists, weather and one log of motion. Any other is late only if it was
        once kept, and not where pulses replaced timings, or the reverse, before the window.
        """
        due = self.as_of - timedelta(1) if self._only_ran_past_midnight() else self.as_of
        passing = {table.name: self.last_days[table.name] or date.min for table in _PASSING}
        replaced_before = min(max(passing.values()), self.night.first_day)
        needed = {records.WAGONS.name, records.WEATHER.name}
        if self.last_motion_day is None:
            needed.add(records.TIMINGS.name)
        return {
            kind: day
            for kind, day in self.last_days.items()
            if (kind in needed if day is None else day < due)
            and not (kind in passing and passing[kind] < replaced_before)
        }

    def _only_ran_past_midnight(self) -> bool:
        """Whether the night's own day has nothing but the end of the day before's last train."""
        if self.last_days[records.WAGONS.name] != self.as_of - timedelta(1):
            return False
        store = self.night.store
        ends = (store.scan(t, self.as_of, self.as_of).select(row_time(t).max()) for t in _MOTION)
        moved = [end for each in ends if (end := each.collect().item())]
        return bool(moved) and max(moved) < day_start(self.as_of, store.timezone) + _LONGEST_OVERRUN

    @cached_property
    def files(self) -> pl.DataFrame:
        """The input files that bear on the window: those with records in it, and the undated."""
        store = self.night.store
        reaches = local_day("last_at", store.timezone) >= self.night.first_day
        begun = local_day("first_at", store.timezone) <= self.as_of
        always = (pl.col("kind") == records.DEFECTS.name) | (pl.col("status") == "refused")
        return (
            store.scan(records.SOURCE_FILES)
            .filter((reaches & begun).fill_null(True) | always)
            .filter(pl.col("status") != "forgotten")
            .sort("source_file")
            .collect()
        )

    @cached_property
    def refused_files(self) -> list[Row]:
        return self.files.filter(status="refused").to_dicts()

    @cached_property
    def files_with_rejects(self) -> list[Row]:
        """The one with most rejected rows first."""
        spoilt = self.files.filter(pl.col("rows_rejected") > 0)
        return spoilt.sort("rows_rejected", descending=True, maintain_order=True).to_dicts()

    @cached_property
    def worn(self) -> dict[str, Row]:
        """The condition of each retarder that is worth repairing, the best repair first."""
        condition = {row["retarder"]: row for row in self.rows(RETARDER_CONDITION)}
        repairs = column(self.rows(capacity.REPAIRS, retarder_count=1), "retarders")
        return {key: condition[key] for key in repairs if key in condition}

    @property
    def rejected_rows(self) -> pl.LazyFrame:
        """Those of the window's files."""
        ours = pl.col("source_file").is_in(self.files["source_file"].to_list())
        return self.night.store.scan(records.REJECTED_ROWS).filter(ours)
