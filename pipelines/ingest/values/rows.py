"""Turns a sheet's batches of cells into typed rows and rejected rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cache

import polars as pl

from humpyard.pipelines.config.ingest import DateOrder, FileMapping
from humpyard.pipelines.ingest import vocabulary
from humpyard.pipelines.ingest.accounts.holes import holes_of
from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.faults import REJECTED, rejections
from humpyard.pipelines.ingest.files.sheet import WORKBOOK, Batch, Sheet, cell
from humpyard.pipelines.ingest.kinds import Kind
from humpyard.pipelines.ingest.values import wagon_lists
from humpyard.pipelines.ingest.values.cells import Converter, Habits
from humpyard.pipelines.ingest.values.clock_changes import LATER, settle
from humpyard.pipelines.ingest.values.numbers import decimal_mark
from humpyard.pipelines.ingest.values.shapes import labelled_totals, no_records, shape_faults
from humpyard.pipelines.ingest.values.times import date_order
from humpyard.pipelines.tables.frames import POLARS_TYPES

_NONE_REJECTED = pl.DataFrame(schema=REJECTED)


@dataclass(frozen=True)
class Part:
    """Some of a sheet's rows. Every row read is in `rows`, in `rejected` or a repeat."""

    rows: pl.DataFrame
    rejected: pl.DataFrame
    read: int = 0
    repeats: int = 0
    skipped: int = 0
    # For rejected wagon rows: the cuts that they may have belonged to.
    holes: pl.DataFrame | None = None


class SheetReader:
    def __init__(
        self, sheet: Sheet, plan: Plan, kind: Kind, mapping: FileMapping, timezone: str
    ) -> None:
        if kind.untimed and kind.table.time_column not in plan.sources:
            kind = kind.untimed
        self._sheet, self._plan, self._kind = sheet, plan, kind
        order = cache(lambda: mapping.date_order or self._date_order())
        self.habits = Habits(
            plan, mapping, plan.zone or timezone, order, mapping.decimal, kind.table.time_column
        )
        self._numbers = [c.name for c in kind.columns if c.kind in ("int", "float")]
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
        texts = {index for index, name in uses if name not in self._numbers}
        numeric = {index for index, _ in uses} - texts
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
        cells = self._point_cells(batch.rows, faults) if plan.points else self._cells(batch.rows)
        skipped = 0
        if "skip" in cells.columns:
            skipped = int(cells["skip"].sum())
            cells = cells.filter(~pl.col("skip").fill_null(False))
        self._learn_decimal(cells)
        converter = Converter(self.habits, batch.bare and not plan.constants)
        columns = (
            wagon_lists.with_cut_limits(kind.columns) if "wagon_count" in cells else kind.columns
        )
        values = [converter.convert(cells[c.name], c) for c in columns if c.name in cells]
        rows = self._completed(pl.DataFrame([*values, *converter.extra, cells["line"]]), cells)
        converter.faults += _empty_groups(rows, cells.columns, kind)
        if "wagon_count" in cells:
            converter.faults += wagon_lists.implausible_cuts(rows, kind.columns)
        if not kind.table.time_column:  # nothing else would keep a total from passing as a record
            faults += labelled_totals(batch.rows)
        if not faults and not converter.faults:
            return self._without_repeats(Part(rows, _NONE_REJECTED, len(rows), 0, skipped))
        found = self._first_faults(cells, faults, converter.faults)
        good = rows.filter(~pl.int_range(pl.len()).is_in(found["row"].implode()))
        failed = batch.rows.filter(pl.col("line").is_in(found["line"].implode()))
        last_good_line = good["line"][-1] if len(good) else 0
        idle = no_records(failed, plan, last_good_line, self._sheet.format == WORKBOOK)
        rejected = found.filter(~pl.col("line").is_in(idle.implode())).drop("row")
        holes = holes_of(rows, good, rejected) if kind.name == "wagons" else None
        read, skipped = len(good) + len(rejected), skipped + len(idle)
        return self._without_repeats(Part(good, rejected, read, 0, skipped, holes))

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
        named = {
            name: _joined(*(pl.col(cell(index)) for index in cells))
            for name, cells in plan.sources.items()
        }
        constants = {name: pl.lit(value) for name, value in plan.constants.items()}
        cells = rows.select("line", **(named | constants))
        return plan.unpack(cells) if plan.unpack else cells

    def _point_cells(self, rows: pl.DataFrame, faults: list[pl.DataFrame]) -> pl.DataFrame:
        """A row for each time in a sheet with a column per control point."""
        plan = self._plan
        names = {cell(index): plan.header[index] for index in plan.points}
        day = pl.lit(None, pl.String) if plan.day is None else pl.col(cell(plan.day))
        cuts = self._cells(rows).hstack(rows.with_columns(day=day).select("day", *names))
        cells = cuts.unpivot(
            list(names),
            index=[name for name in cuts.columns if name not in names],
            variable_name="control_point",
            value_name="passed_at",
        )
        times = Converter(self.habits).tidy(cells["passed_at"], any_mark=True)
        broken = pl.concat([_NONE_REJECTED, *faults])["line"].implode()
        # A broken line must be heard of even if it has no time left in it.
        stands_in = pl.col("line").is_in(broken) & pl.col("line").is_first_distinct()
        return (
            cells.with_columns(pl.col("control_point").replace(names), passed_at=times)
            .filter(pl.col("passed_at").is_not_null() | stands_in)
            .with_columns(passed_at=_joined(pl.col("day"), pl.col("passed_at")))
            .sort("line", maintain_order=True)
        )

    def _learn_decimal(self, cells: pl.DataFrame) -> None:
        if self._decimal_shown:
            return
        numbers = [cells[name] for name in self._numbers if name in cells.columns]
        texts = [each for each in numbers if each.dtype == pl.String]
        if any(each.str.contains(",", literal=True).any() for each in texts):
            shown = decimal_mark(texts)
            self._decimal_shown = shown is not None
            self.habits.decimal = shown or self._sheet.decimal

    def _completed(self, rows: pl.DataFrame, cells: pl.DataFrame) -> pl.DataFrame:
        """Every column of the kind, in order, and what only a whole row can tell."""
        kind = self._kind
        columns = {
            c.name: pl.col(c.name) if c.name in rows else pl.lit(None, POLARS_TYPES[c.kind])
            for c in kind.columns
        }
        if kind.name == "weather" and "wind_from_deg" in cells.select(pl.col(pl.String)):
            calm = cells["wind_from_deg"].str.contains(vocabulary.CALM)
            columns["wind_speed_m_s"] = pl.coalesce("wind_speed_m_s", pl.when(calm).then(0.0))
        if self._plan.points and self._plan.day is not None:
            # The date is the cut's; its later passes may fall after midnight.
            time = pl.col("passed_at")
            wrapped = time.max().over("line") - time > timedelta(hours=12)
            columns["passed_at"] = pl.when(wrapped).then(time + timedelta(1)).otherwise(time)
        tail = [name for name in (LATER, "line") if name in rows]
        rows = rows.select(*(value.alias(name) for name, value in columns.items()), *tail)
        return wagon_lists.completed(rows) if kind.name == "wagons" else rows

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
                yield rejections(empty, "missing_value", name, pl.lit(f"{name} is empty"))


def _joined(first: pl.Expr, second: pl.Expr | None = None) -> pl.Expr:
    """A date cell and a clock cell as one. Either may already hold both."""
    if second is None:
        return first
    day, clock = first.str.strip_chars(), second.str.strip_chars()
    # A workbook gives a bare time a date in 1899, and a bare date the time 00:00:00.
    clock = clock.str.replace(r"^(1899-12-3[01]|1900-01-01|1904-01-01)[ T]", "")
    clock = clock.str.replace(r"^(\d\d?)(\d\d)$", "${1}:${2}")
    bare_day = day.str.replace(r"[ T]00:00(:00(\.0+)?)?$", "")
    bare_day = bare_day.str.replace(r"^(\d{4})(\d\d)(\d\d)$", "${1}-${2}-${3}")
    return (
        pl.when(day.is_null() | ~clock.str.contains(r"^\d\d?:"))
        .then(
            pl.when(clock.str.len_bytes() > 8).then(clock).otherwise(pl.coalesce(bare_day, clock))
        )
        .when(bare_day.str.contains(":", literal=True))
        .then(day)
        .otherwise(pl.coalesce(bare_day + " " + clock, bare_day))
    )
