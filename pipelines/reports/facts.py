"""The stored rows that a report draws on, each table read once."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any, TypeVar, cast

import polars as pl

from humpyard.errors import HumpyardError
from humpyard.models.diagnoses import lateness
from humpyard.models.resistance.settings import LEAST_MEASURED_SHARE
from humpyard.pipelines.explain.cuts import cut_id, cut_runs
from humpyard.pipelines.night import Night
from humpyard.pipelines.reports import coverage
from humpyard.pipelines.reports.archive import Archive
from humpyard.pipelines.reports.blocks import Marked
from humpyard.pipelines.store.hump_store import day_start, row_time
from humpyard.pipelines.tables import capacity, records, resistance, safety
from humpyard.pipelines.tables.frames import local_day
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION, RetarderConditionRow
from humpyard.pipelines.tables.schema import RowT, Table

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)

_MOTION = records.TIMINGS, records.PULSES, records.RADAR, records.BRAKING, records.COUPLINGS


def rows_of(table: Table[RowT], frame: pl.DataFrame | pl.LazyFrame) -> list[RowT]:
    """A frame of that table as its typed rows."""
    return cast(list[RowT], frame.lazy().collect().to_dicts())


def grouped(rows: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """Rows by key, in order of first appearance."""
    groups: dict[K, list[T]] = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return dict(groups)


def column(rows: Iterable[Mapping[str, Any]], name: str) -> list[Any]:
    return [row[name] for row in rows]


def distinct(rows: Iterable[Mapping[str, Any]], name: str) -> list[Any]:
    """A column's known values, in order of first appearance."""
    return [value for value in dict.fromkeys(column(rows, name)) if value is not None]


class Facts:
    def __init__(self, night: Night) -> None:
        self.night = night
        self.hump = night.hump
        self.config = night.hump.config
        self.as_of = night.as_of
        self.trend_start = self.as_of - timedelta(self.config.report.trend_nights - 1)
        self.cut_links: dict[str, str] = {}  # by cut_id, from the night's folder
        self._frames: dict[tuple[str, date], pl.DataFrame] = {}
        self._rows: dict[tuple[str, date], list[Any]] = {}

    def frame(self, table: Table, as_of: date | None = None) -> pl.DataFrame:
        """One night of a nightly table, by default tonight."""
        day = as_of or self.as_of
        if (table.name, day) not in self._frames:
            self._frames[table.name, day] = self.night.store.read(table, day, day)
        return self._frames[table.name, day]

    def rows(self, table: Table[RowT], as_of: date | None = None, **equal: object) -> list[RowT]:
        """The same as plain rows, or those of them whose columns have these values."""
        key = table.name, as_of or self.as_of
        if key not in self._rows:
            self._rows[key] = self.frame(table, as_of).to_dicts()
        wanted = equal.items()
        return [row for row in self._rows[key] if all(row[name] == is_ for name, is_ in wanted)]

    def row(self, table: Table[RowT], as_of: date | None = None, **equal: object) -> RowT | None:
        return next(iter(self.rows(table, as_of, **equal)), None)

    def window(self, table: Table) -> pl.LazyFrame:
        """A dated table over the days that the night's fits use."""
        return self.night.store.scan(table, self.night.first_day, self.as_of)

    def history(self, table: Table) -> pl.LazyFrame:
        """A dated table over the days that the trends show. Later ones are left out."""
        return self.night.store.scan(table, self.trend_start, self.as_of)

    @cached_property
    def days(self) -> pl.DataFrame:
        return coverage.recorded_days(self.night)

    @cached_property
    def covered(self) -> pl.DataFrame:
        """The days that this report covers."""
        return self.days.filter(night=self.as_of)

    @cached_property
    def follows_a_report(self) -> bool:
        return (coverage.reported_nights(self.night) < self.as_of).any()

    @property
    def first_day(self) -> date:
        """Of the window and the covered days together."""
        first_covered: date = self.covered["day"][0]
        return min(self.night.first_day, first_covered)

    @cached_property
    def archive(self) -> Archive:
        return Archive(
            self.night.out / "reports" / self.hump.hump_id,
            self.as_of,
            dict(self.days["day", "night"].iter_rows()),
            set(coverage.reported_nights(self.night)),
            self.config.report.keep_days,
        )

    @cached_property
    def overtaken_by(self) -> date | None:
        """The records' own last night, if this one was chosen and is earlier."""
        with suppress(HumpyardError):
            last = self.night.chosen_as_of and replace(self.night, chosen_as_of=None).as_of
            return last if last and last > self.as_of else None
        return None

    @cached_property
    def passes(self) -> pl.DataFrame:
        return self.passes_since(self.first_day)

    def passes_since(self, first_day: date) -> pl.DataFrame:
        """Those above their limit, the nearest to derailing first; `at` is local."""
        at = pl.coalesce("entered_at", "humped_at").dt.convert_time_zone(self.config.timezone)
        return (
            self.night.store.scan(safety.BRAKING_VIOLATIONS, first_day, self.as_of)
            .with_columns(at=at)
            .sort("coefficient", "at", "retarder", "cut_no", nulls_last=True)
            .collect()
        )

    @cached_property
    def runs(self) -> pl.DataFrame:
        """The cuts of the covered days within the window, with their ends."""
        return cut_runs(self.night, max(self.covered["day"][0], self.night.first_day), self.as_of)

    @cached_property
    def hard_couplings(self) -> pl.DataFrame:
        """Those of `runs` above the safe speed, the hardest first."""
        speed_m_s = pl.col("coupling_speed_m_s")
        hard = self.runs.filter(speed_m_s > self.config.control.max_coupling_speed_m_s)
        return hard.sort(speed_m_s, descending=True, maintain_order=True)

    def cut(self, row: Mapping[str, Any]) -> Marked:
        """The train and number of a row's cut, linked to its page if it has one tonight."""
        link = self.cut_links.get(cut_id(self.hump.hump_id, row), "") if row["humped_at"] else ""
        return Marked(f"{row['train_id']} / {row['cut_no']}", link=link)

    @cached_property
    def last_days(self) -> dict[str, date | None]:
        """The last day, up to tonight, with each kind of daily record."""
        daily = records.WAGONS, records.WEATHER, *_MOTION
        return {table.name: self.night.last_day(table, self.as_of) for table in daily}

    @cached_property
    def open_defects(self) -> list[records.DefectsRow]:
        """The gravest first."""
        defects = self.night.open_defects().sort(-pl.col("degree"), "defect_id", nulls_last=True)
        return rows_of(records.DEFECTS, defects)

    @property
    def measured_share(self) -> float | None:
        """Of the window's rolled cuts; None if there are none."""
        row = self.row(resistance.MEASUREMENT_QUALITY)
        return row["measured"] / row["cuts"] if row and row["cuts"] else None

    @property
    def too_few_measured(self) -> bool:
        return self.measured_share is not None and self.measured_share < LEAST_MEASURED_SHARE

    @property
    def has_defect_register(self) -> bool:
        return records.DEFECTS.name in self.files["kind"]

    @cached_property
    def late_records(self) -> dict[str, date | None]:
        """The kinds that stop before tonight, with their last day."""
        due = self.as_of - timedelta(1) if self._only_ran_past_midnight() else self.as_of
        return lateness.late_records(self.last_days, due, self.night.first_day)

    def _only_ran_past_midnight(self) -> bool:
        """Whether the night's own day has nothing but the end of the day before's last train."""
        if self.last_days[records.WAGONS.name] != self.as_of - timedelta(1):
            return False
        store = self.night.store
        ends = (store.scan(t, self.as_of, self.as_of).select(row_time(t).max()) for t in _MOTION)
        moved = [end for each in ends if (end := each.collect().item())]
        overrun_ends = day_start(self.as_of, store.timezone) + lateness.LONGEST_OVERRUN
        return bool(moved) and max(moved) < overrun_ends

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
    def refused_files(self) -> list[records.SourceFilesRow]:
        return rows_of(records.SOURCE_FILES, self.files.filter(status="refused"))

    @cached_property
    def files_with_rejects(self) -> list[records.SourceFilesRow]:
        """The one with most rejected rows first."""
        spoilt = self.files.filter(pl.col("rows_rejected") > 0)
        return rows_of(records.SOURCE_FILES, spoilt.sort(-pl.col("rows_rejected"), "source_file"))

    @cached_property
    def worn(self) -> dict[str, RetarderConditionRow]:
        """The condition of each retarder that is worth repairing, the best repair first."""
        condition = {row["retarder"]: row for row in self.rows(RETARDER_CONDITION)}
        repairs = column(self.rows(capacity.REPAIRS, retarder_count=1), "retarders")
        return {key: condition[key] for key in repairs if key in condition}

    @property
    def power_in_doubt(self) -> bool:
        """A fault in the set-up can make a sound retarder look worn, or a worn one sound."""
        return "power" in self.night.doubts

    @property
    def rejected_rows(self) -> pl.LazyFrame:
        """Those of the window's files."""
        ours = pl.col("source_file").is_in(self.files["source_file"].to_list())
        return self.night.store.scan(records.REJECTED_ROWS).filter(ours)
