"""Turns a column of cells into typed values, and says which cells it cannot take.

Each step first asks something cheap of the whole column, so that clean files skip the rest.
"""

from dataclasses import dataclass, field
from typing import cast

import polars as pl

from humpyard.pipelines.config.ingest import FileMapping
from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.config.names import key_of
from humpyard.pipelines.config.units import Unit, units_of
from humpyard.pipelines.ingest import vocabulary
from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.rejections import reason, rejections
from humpyard.pipelines.ingest.values.daylight_saving import LATER, instants
from humpyard.pipelines.ingest.values.null_markers import NO_NAME, NOTHING, STILL_OPEN, nines
from humpyard.pipelines.ingest.values.numbers import is_ambiguous, to_numbers
from humpyard.pipelines.ingest.values.split_times import past_midnight
from humpyard.pipelines.ingest.values.times import Dates, check_dotted, to_times
from humpyard.pipelines.tables.schema import Column

# Identifiers that a spreadsheet takes for numbers. Those of the layout are mended against it.
_NUMERALS = ("train_id", "wagon_number", "defect_id")
_ROMAN = {"I": "1", "II": "2", "III": "3", "IV": "4", "V": "5", "VI": "6", "VII": "7", "VIII": "8"}
_EXPONENT = r"^(\d(?:[.,]\d+)?)[Ee]\+(\d\d?)$"
_NO_NUMBER = (
    pl.when(is_ambiguous(pl.col("cell")))
    .then(pl.lit("may be a fraction or thousands: set `decimal` in the file's mapping"))
    .otherwise(pl.lit("is not a number"))
)


@dataclass
class Habits:
    """How one sheet writes its values."""

    kind: Kind
    plan: Plan
    mapping: FileMapping
    zone: str
    dates: Dates
    decimal: str | None = None
    used_zone: bool = False  # some time had no offset

    def note(self, text: str) -> None:
        if text not in self.plan.notes:
            self.plan.notes.append(text)


@dataclass
class Converter:
    """Converts the columns of one batch, and gathers what is wrong with them.

    A fault's `line` is its row's number in the batch, as one line may hold several timings.
    """

    habits: Habits
    cells: pl.DataFrame
    bare: bool = False  # see `Batch`
    faults: list[pl.DataFrame] = field(default_factory=list)
    extra: list[pl.Series] = field(default_factory=list)

    def convert(self, column: Column) -> pl.Series:
        cells = self.cells[column.name]
        if cells.dtype == pl.String and (self.habits.plan.missing or not self.bare):
            cells = self.tidy(cells)
        if column.kind == "text":
            values = cells = self._text(cells, column)
        elif column.kind in ("int", "float"):
            cells, values = self._number(cells, column)
        elif column.kind == "bool":
            values = cells == "true"
            if not (values | (cells == "false")).all():
                cells = _without(cells, NOTHING)
                truths = vocabulary.translated(cells, vocabulary.TRUTHS)
                values = truths.replace_strict({"true": True, "false": False}, default=None)
                self._unread(cells, values, column, "bad_value", "is not true or false")
        else:
            cells, values = self._time(cells, column)
        if column.required and cells.has_nulls():
            self.reject(cells, cells.is_null(), "missing_value", column, None)
        return values.alias(column.name)

    def tidy(self, cells: pl.Series, any_mark: bool = False) -> pl.Series:
        marks = [mark.lower() for mark in self.habits.plan.missing]
        return _without(cells.str.strip_chars(), marks + NOTHING if any_mark else marks)

    def reject(
        self, cells: pl.Series, bad: pl.Series, code: str, column: Column, why: pl.Expr | str | None
    ) -> None:
        if bad.any():
            rows = cells.to_frame("cell").with_columns(line=pl.int_range(pl.len())).filter(bad)
            words = f"{column.name} is empty" if why is None else reason(column.name, why, "cell")
            self.faults.append(rejections(rows, code, column.name, words))

    def _unread(
        self, cells: pl.Series, values: pl.Series, column: Column, code: str, why: pl.Expr | str
    ) -> None:
        if values.null_count() > cells.null_count():
            self.reject(cells, cells.is_not_null() & values.is_null(), code, column, why)

    def _text(self, cells: pl.Series, column: Column) -> pl.Series:
        if not self.bare and cells.unique().str.contains(r'^="|[^\x00-\x7f]').any():
            # ="007" is how exports keep Excel from eating zeros.
            cells = cells.str.replace(r'^="(.*)"$', "$1")
            cells = cells.str.normalize("NFC").str.replace_all("\u00a0", " ", literal=True)
        if column.name in _NUMERALS:
            if not cells.cast(pl.Int64, strict=False).has_nulls():
                return cells
            cells = self._numerals(cells, column)
        # A tool that takes tracks for numbers writes them all as 18.0.
        if column.name == "track" and str(cells.first() or ".0").endswith(".0"):
            cells = cells.str.strip_suffix(".0") if cells.str.contains(r"^\d+\.0$").all() else cells
        if not column.required:
            may_name = column.name in self.habits.kind.identifiers
            cells = _without(cells, NO_NAME if may_name else NOTHING)
        if column.name == "shoes_under":
            cells = vocabulary.translated(cells, vocabulary.LOADS)
            unknown = ~cells.is_in(["loaded", "empty"])
            self.reject(cells, unknown, "bad_value", column, "is neither loaded nor empty")
            cells = _nulled(cells, unknown)
        return cells

    def _numerals(self, cells: pl.Series, column: Column) -> pl.Series:
        """`2001.0`, `2,001` and `2.001E+03` are 2001, but `6.01235E+07` has lost digits."""
        cells = cells.str.replace(r"^([\d.,\s]+)[.,]00?$", "$1")
        grouped = cells.str.contains(r"^\d{1,3}([.,\s]\d{3})+$") & (column.name != "defect_id")
        cells = cells.str.replace_all(r"\D", "").zip_with(grouped.fill_null(False), cells)
        mantissa = cells.str.extract(_EXPONENT, 1).str.replace("[.,]", "")
        digits = cells.str.extract(_EXPONENT, 2).cast(pl.Int64) + 1
        whole = (mantissa.str.len_bytes() >= digits).fill_null(False)
        lost = mantissa.is_not_null() & ~whole
        why = "is in scientific notation, so its last digits are lost: format the column as text"
        if column.required or "wagon_type" not in self.habits.plan.sources:
            self.reject(cells, lost, "bad_value", column, why)
        elif lost.any():
            self.habits.note(f"{column.name} '{cells.filter(lost)[0]}' {why}; it is left empty")
        return _nulled(mantissa.str.head(digits).zip_with(whole, cells), lost)

    def _number(self, cells: pl.Series, column: Column) -> tuple[pl.Series, pl.Series]:
        unit = self.habits.plan.units.get(column.name)
        if cells.dtype == pl.String:
            values = to_numbers(cells, self.habits.decimal)
            if values.null_count() > cells.null_count():
                cells = _in_words(_without(cells, NOTHING), column, unit)
                values = to_numbers(cells, self.habits.decimal)
                self._unread(cells, values, column, "bad_value", _NO_NUMBER)
        else:
            values = cells.cast(pl.Float64)
        absent = values.is_nan()
        if marks := self.habits.plan.missing:
            absent |= values.is_in(pl.Series(marks).cast(pl.Float64, strict=False).implode())
        written, values = values, _converted(values, unit)
        low = -1e15 if column.low is None else column.low
        high = 1e15 if column.high is None else column.high
        least, most = cast(float | None, values.min()), cast(float, values.max())
        in_range = least is None or low <= least <= most <= high
        if not in_range or (unit is not None and unit.factor != 1) or (least or 0) <= -999:
            outside = ~values.is_between(low, high)
            # An impossible degree or count of shoes is no "none": it must be heard of.
            heard = self.habits.kind.bears_on_safety or column.required
            absent |= nines(written, outside & (not heard), column, unit)
            shown = column.shown_unit if column.kind == "float" else ""
            why = f"is outside {low:g} to {high:g} {shown}".strip()
            self.reject(cells, outside & ~absent, "out_of_range", column, why)
            values = _nulled(values, outside)
        if absent.any():
            cells, values = _nulled(cells, absent), _nulled(values, absent)
        if column.kind == "int":
            whole = values.cast(pl.Int64, strict=False)
            self.reject(cells, whole != values, "bad_value", column, "is not a whole number")
            return cells, _nulled(whole, whole != values)
        return cells, values + 0.0  # −0.0 would be stored apart from 0.0

    def _time(self, cells: pl.Series, column: Column) -> tuple[pl.Series, pl.Series]:
        habits, is_instant = self.habits, column.kind == "instant"
        if column.name == "repaired_on":
            cells = _nulled(cells, cells.str.contains(STILL_OPEN))
        times = to_times(cells, habits.dates, is_instant)
        if times["wall"].null_count() > cells.null_count():
            cells = _without(cells, NOTHING)
            if not (habits.mapping.date_order or habits.mapping.time_format):
                check_dotted(cells)
            form = "a date and time such as 2026-10-25 14:30:05" if is_instant else "a date"
            self._unread(cells, times["wall"], column, "bad_time", f"is not {form}")
        if not is_instant:
            return cells, _days(cells, times, habits.zone)
        is_own = column.name == habits.kind.table.time_column
        if is_own and habits.plan.day is not None:
            wall = past_midnight(times["wall"], self.cells, habits.plan, habits.kind)
            times = times.with_columns(wall=wall)
        values, later = instants(times, habits.zone)
        habits.used_zone |= times["offset"].null_count() > cells.null_count()
        if values.null_count() > times["wall"].null_count():
            skipped = values.is_null() & times["wall"].is_not_null()
            why = f"never happened in {habits.zone}: the clocks went forward over that hour"
            self.reject(cells, skipped, "skipped_hour", column, why)
        if later is not None and is_own:
            self.extra.append(later.alias(LATER))
        elif later is not None:  # the record's own time will tell which train it is
            values = _nulled(values, later.is_not_null())
        return cells, values


def _days(cells: pl.Series, times: pl.DataFrame, zone: str) -> pl.Series:
    """A date is taken as written. An epoch names an instant, so it takes the local day."""
    days = times["wall"].dt.date()
    epoch = cells.str.contains(r"^\d{9,}") & times["offset"].is_not_null()
    if not epoch.any() or "/" not in zone:
        return days
    local = times["wall"].dt.replace_time_zone("UTC").dt.convert_time_zone(zone).dt.date()
    midnight = times["wall"] == times["wall"].dt.truncate("1d")
    return local.zip_with((epoch & ~midnight).fill_null(False), days)


def _without(cells: pl.Series, marks: list[str]) -> pl.Series:
    """Empty cells and these lower-case marks become null."""
    if marks:
        distinct = cells.unique()
        short = distinct.filter(distinct.str.len_chars() <= max(map(len, marks)))
        found = [each for each in short.to_list() if not each or each.lower() in marks]
        return _nulled(cells, cells.is_in(found)) if found else cells
    return _nulled(cells, cells == "") if cells.str.len_bytes().min() == 0 else cells


def _nulled(values: pl.Series, where: pl.Series) -> pl.Series:
    return values.zip_with(~where.fill_null(False), values.clear(1)) if where.any() else values


def _converted(values: pl.Series, unit: Unit | None) -> pl.Series:
    if unit is None or (unit.factor, unit.zero) == (1, 0):
        return values
    # Rounded, so that 28200 kg is the same 28.2 t that another file has.
    return ((values - unit.zero) * unit.factor).round(6)


def _in_words(cells: pl.Series, column: Column, unit: Unit | None) -> pl.Series:
    """Numbers followed by the file's own unit, and winds given in words."""
    unit = unit or units_of(column).get(key_of(column.shown_unit))
    for suffix in cells.str.extract(r"\d\s*([^\d\s.,]+)$").drop_nulls().unique().head(10):
        if unit is not None and units_of(column).get(key_of(suffix)) == unit:
            cells = cells.str.replace(rf"(\d)\s*{pl.escape_regex(suffix)}$", "$1")
    if column.unit in ("grade", "stage"):
        cells = cells.str.replace(r"(?i)[\s-]*(я|а|ст\.?|ступ\w+|степ\w+)$", "")
        cells = (
            cells.str.to_uppercase()
            .str.replace_all("[ІӀ]", "I")
            .str.normalize("NFKC")
            .replace(_ROMAN)
        )
    if column.name == "wind_speed_m_s":
        cells = cells.str.replace(f"^.*({vocabulary.CALM}).*$", "0")
    if column.name == "wind_from_deg":
        aimless = cells.str.contains(f"{vocabulary.CALM}|{vocabulary.VARIABLE}")
        cells = _nulled(cells, aimless).str.strip_suffix("°")
        named = {
            words: f"{degrees:g}"
            for words in cells.drop_nulls().unique()
            if not key_of(words).isdigit()
            and (degrees := vocabulary.compass_deg(words)) is not None
        }
        cells = cells.replace(named)
    return cells
