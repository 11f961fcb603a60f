"""Turns a sheet's batches of cells into typed rows and rejected rows."""

import weakref
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cache
from typing import cast

import polars as pl

from humpyard.pipelines.config.ingest import DateOrder, FileMapping
from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.ingest import vocabulary
from humpyard.pipelines.ingest.columns.header_units import without_zone
from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.files.sheet import WORKBOOK, Batch, Sheet, cell
from humpyard.pipelines.ingest.rejections import REJECTED, rejections
from humpyard.pipelines.ingest.sync.incomplete_cuts import placeholders_for
from humpyard.pipelines.ingest.values import wagon_lists
from humpyard.pipelines.ingest.values.cells import Converter, Habits
from humpyard.pipelines.ingest.values.daylight_saving import LATER, settle
from humpyard.pipelines.ingest.values.malformed_rows import (
    labelled_totals,
    no_records,
    shape_faults,
)
from humpyard.pipelines.ingest.values.merged_cells import dittoed, unmerged
from humpyard.pipelines.ingest.values.numbers import decimal_mark
from humpyard.pipelines.ingest.values.split_times import DAY, date_of, joined, time_text, with_parts
from humpyard.pipelines.ingest.values.times import Dates, date_order, order_in
from humpyard.pipelines.tables.frames import POLARS_TYPES

_NONE_REJECTED = pl.DataFrame(schema=REJECTED)
# Made once, as building a series costs more than stretching one.
_NULL = {kind: pl.Series([None], dtype=dtype) for kind, dtype in POLARS_TYPES.items()}


@dataclass(frozen=True)
class Part:
    """Some of a sheet's rows. Every row read is in `rows`, in `rejected` or a repeat."""

    rows: pl.DataFrame
    rejected: pl.DataFrame  # with their values too, where the kind bears on safety
    read: int = 0
    repeats: int = 0
    skipped: int = 0
    # For rejected wagon rows: the cuts that they may have belonged to.
    placeholders: pl.DataFrame | None = None


class SheetReader:
    def __init__(
        self, sheet: Sheet, plan: Plan, kind: Kind, mapping: FileMapping, timezone: str
    ) -> None:
        if kind.untimed and kind.table.time_column not in plan.sources:
            kind = kind.untimed
        self._sheet, self._plan, self._kind = sheet, plan, kind
        stated = mapping.date_order or order_in(mapping.time_format)
        reader = weakref.proxy(self)  # a cycle would keep every file's text in memory
        dates = Dates(
            cache(lambda: stated or reader._date_order()), stated or "dmy", mapping.time_format
        )
        self.habits = Habits(kind, plan, mapping, plan.zone or timezone, dates, mapping.decimal)
        self._decimal_shown = mapping.decimal is not None

    def parts(self) -> Iterator[Part]:
        """Rows of a repeated hour wait for the rest of that hour, which may be a batch later."""
        waiting: list[pl.DataFrame] = []
        for batch in self._batches():
            if batch.rows.is_empty():
                continue
            part = self._part(batch)
            if LATER in part.rows.columns:
                waiting.append(part.rows)
                part = replace(part, rows=part.rows.clear().drop(LATER))
            elif waiting:
                yield self._settled(pl.concat(waiting))
                waiting = []
            yield part
        if waiting:
            yield self._settled(pl.concat(waiting))

    def _batches(self) -> Iterator[Batch]:
        plan = self._plan
        uses = [(index, name) for name, cells in plan.sources.items() for index in cells]
        texts = {index for index, name in uses if name not in self._kind.numbers}
        numeric = {index for index, _ in uses} - texts - set(plan.time_parts.values())
        if plan.unpack or self.habits.mapping.decimal == ",":
            numeric = set()
        return self._sheet.batches(plan.last_head_line, len(plan.header), numeric)

    def _date_order(self) -> DateOrder:
        """Looks through the whole sheet: a day above 12 may come late."""
        plan = self._plan
        dated = [c.name for c in self._kind.columns if c.kind in ("date", "instant")]
        cells = {*plan.points, *(i for name in dated for i in plan.sources.get(name, ()))}
        cells |= set() if plan.day is None else {plan.day}
        constants = pl.Series(list(plan.constants.values()), dtype=pl.String)
        columns = (batch.rows[cell(i)] for batch in self._batches() for i in cells)
        return date_order(each for some in ([constants], columns) for each in some)

    def _part(self, batch: Batch) -> Part:
        plan, kind = self._plan, self._kind
        faults = shape_faults(batch, plan, kind)
        if not kind.table.time_column:  # nothing else would keep a total from passing as a record
            faults += labelled_totals(batch.rows)
        filled = dittoed(unmerged(batch.rows, self._sheet.merges, plan), plan, kind)
        cells = self._point_cells(filled, faults) if plan.points else self._cells(filled)
        skipped = len(filled) - cells["line"].n_unique() if plan.points else 0
        if "skip" in cells.columns:
            skipped = int(cells["skip"].sum())
            cells = cells.filter(~pl.col("skip").fill_null(False))
        rows, row_faults = self._typed(cells, batch.bare and not plan.constants)
        if not faults and not row_faults:
            return self._without_repeats(Part(rows, _NONE_REJECTED, len(rows), 0, skipped))
        found = self._first_faults(cells, faults, row_faults)
        good = rows.filter(~pl.int_range(pl.len()).is_in(found["row"].implode()))
        idle = no_records(batch.rows, found["line"], plan, self._sheet.format == WORKBOOK)
        found = found.filter(~pl.col("line").is_in(idle.implode()))
        rejected = found.drop("row")
        placeholders = placeholders_for(rows, good, rejected) if kind.name == "wagons" else None
        if kind.bears_on_safety:
            rejected = rejected.hstack(rows[found["row"]].select(kind.column_names))
        read, skipped = len(good) + len(rejected), skipped + len(idle)
        return self._without_repeats(Part(good, rejected, read, 0, skipped, placeholders))

    def _typed(self, cells: pl.DataFrame, bare: bool) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
        """The values, and the faults by row number."""
        kind, by_cut = self._kind, "wagon_count" in cells
        self._learn_decimal(cells)
        converter = Converter(self.habits, cells, bare)
        columns = wagon_lists.with_cut_limits(kind.columns) if by_cut else kind.columns
        values = [converter.convert(column) for column in columns if column.name in cells]
        rows = self._completed(pl.DataFrame([*values, *converter.extra, cells["line"]]), cells)
        faults = [*converter.faults, *_empty_groups(rows, cells.columns, kind)]
        if kind.name == "wagons":
            faults += wagon_lists.implausible_rows(rows, kind.columns if by_cut else [])
        return rows, faults

    @staticmethod
    def _first_faults(
        cells: pl.DataFrame, by_line: list[pl.DataFrame], by_row: list[pl.DataFrame]
    ) -> pl.DataFrame:
        """One fault for each bad row. Its shape comes first, as that spoils the cells."""
        lines = cells.select("line", row=pl.int_range(pl.len()))
        found = [each.join(lines, "line") for each in by_line]
        found += [each.rename({"line": "row"}).join(lines, "row") for each in by_row]
        ordered = pl.concat(each.select("row", *REJECTED.names()) for each in found)
        return ordered.unique("row", keep="first", maintain_order=True).sort("row")

    def _cells(self, rows: pl.DataFrame) -> pl.DataFrame:
        plan = self._plan
        own_time = self._kind.table.time_column
        instants = {column.name for column in self._kind.columns if column.kind == "instant"}
        named = {
            name: time_text(plan, name, name == own_time) if name in instants else cell(cells[0])
            for name, cells in plan.sources.items()
        }
        if plan.day is not None:
            named[DAY] = cell(plan.day)
        constants = {name: pl.lit(value) for name, value in plan.constants.items()}
        cells = rows.select("line", **(named | constants))
        return plan.unpack(cells) if plan.unpack else cells

    def _point_cells(self, rows: pl.DataFrame, faults: list[pl.DataFrame]) -> pl.DataFrame:
        """A row for each time in a sheet with a column per control point."""
        plan = self._plan
        names = {cell(index): without_zone(plan.header[index]) for index in plan.points}
        parts = {part: cell(index) for part, index in plan.time_parts.items()}
        cuts = self._cells(rows).hstack(rows.select(*names, **parts))
        day = pl.lit(None, pl.String) if plan.day is None else pl.col(DAY)
        day = date_of(day) if plan.day_of_train else day
        time = with_parts(joined(day, pl.col("passed_at")), {part: pl.col(part) for part in parts})
        cells = cuts.unpivot(
            list(names),
            index=[name for name in cuts.columns if name not in names],
            variable_name="control_point",
            value_name="passed_at",
        )
        times = Converter(self.habits, cells).tidy(cells["passed_at"], any_mark=True)
        broken = pl.concat([_NONE_REJECTED, *faults])["line"].implode()
        # A broken line must be heard of even if it has no time left in it.
        stands_in = pl.col("line").is_in(broken) & pl.col("line").is_first_distinct()
        return (
            cells.with_columns(pl.col("control_point").replace(names), passed_at=times)
            .filter(pl.col("passed_at").is_not_null() | stands_in)
            .with_columns(passed_at=time)
            .sort("line", maintain_order=True)
        )

    def _learn_decimal(self, cells: pl.DataFrame) -> None:
        if self._decimal_shown:
            return
        numbers = [cells[name] for name in self._kind.numbers if name in cells.columns]
        texts = [each for each in numbers if each.dtype == pl.String]
        if any(each.str.contains(",", literal=True).any() for each in texts):
            shown = decimal_mark(texts)
            self._decimal_shown = shown is not None
            self.habits.decimal = shown or self._sheet.decimal

    def _completed(self, rows: pl.DataFrame, cells: pl.DataFrame) -> pl.DataFrame:
        """Every column of the kind, in order, and what only a whole row can tell."""
        kind = self._kind
        if kind.name == "weather" and cells.schema.get("wind_from_deg") == pl.String:
            calm = pl.when(cells["wind_from_deg"].str.contains(vocabulary.CALM)).then(0.0)
            rows = rows.with_columns(pl.coalesce(r"^wind_speed_m_s$", calm).alias("wind_speed_m_s"))
        if self._plan.stamps != "middle" and kind.name == "weather":
            shift = self._half_interval(rows) * (1 if self._plan.stamps == "start" else -1)
            rows = rows.with_columns(pl.col(pl.Datetime("us", "UTC")) + shift)
        columns = [
            rows[c.name]
            if c.name in rows
            else _NULL[c.kind].new_from_index(0, len(rows)).alias(c.name)
            for c in kind.columns
        ]
        rows = pl.DataFrame([*columns, *(rows[name] for name in (LATER, "line") if name in rows)])
        return wagon_lists.completed(rows) if kind.name == "wagons" else rows

    def _half_interval(self, rows: pl.DataFrame) -> timedelta:
        """The commonest step between the sheet's first readings is its interval."""
        plan = self._plan
        if plan.interval is None:
            steps = rows["observed_at"].drop_nulls().unique().sort().diff().drop_nulls()
            plan.interval = cast(timedelta | None, steps.mode().min())
        return (plan.interval or timedelta(0)) / 2

    def _without_repeats(self, part: Part) -> Part:
        """Of a station's reports for one time, the first of the fullest stands."""
        if not self._plan.repeats_times or LATER in part.rows.columns:
            return part
        gaps = pl.sum_horizontal(pl.col(self._kind.column_names).is_null())
        rows = part.rows.sort(gaps, "line").unique(self._kind.key, keep="first").sort("line")
        return replace(part, rows=rows, repeats=len(part.rows) - len(rows))

    def _settled(self, rows: pl.DataFrame) -> Part:
        rows, column = settle(rows, self._kind), self._kind.table.time_column or ""
        shown = pl.col(column).dt.convert_time_zone(self.habits.zone).dt.to_string("%F %T")
        why = pl.format(
            "{} {} is in the repeated hour when the clocks go back in {}, and the order of the "
            "rows does not show which is meant: add its offset",
            pl.lit(column),
            shown,
            pl.lit(self.habits.zone),
        )
        doubtful = pl.col(LATER).is_not_null()
        rejected = rejections(rows.filter(doubtful), "repeated_hour", column, why)
        if self._kind.bears_on_safety:
            rejected = rejected.hstack(rows.filter(doubtful).select(self._kind.column_names))
        return Part(rows.filter(~doubtful).drop(LATER), rejected)


def _empty_groups(rows: pl.DataFrame, given: list[str], kind: Kind) -> Iterator[pl.DataFrame]:
    """Faults, by row number, of the rows with no value in a group of `Kind.either`."""
    for group in kind.either:
        if all(rows[name].has_nulls() for name in group):
            name = next(each for each in group if each in given)
            empty = rows.with_columns(line=pl.int_range(pl.len())).filter(
                pl.all_horizontal(pl.col(group).is_null())
            )
            if len(empty):
                yield rejections(empty, "missing_value", name, f"{name} is empty")
