"""What every file format is reduced to: a grid of cells, read in batches."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import polars as pl

TOP_ROWS = 100  # the header must be among these
BATCH_ROWS = 400_000
WORKBOOK = "workbook"
UNSPLITTABLE = -1  # the `width` of a line that could not be split into cells


class Row(NamedTuple):
    line: int  # its last line, where a quoted cell spans several
    cells: list[str]


class Merge(NamedTuple):
    """A cell of a workbook that is merged down over several rows."""

    column: int
    first_line: int
    last_line: int


@dataclass(frozen=True)
class Batch:
    """Rows with their `line`, and cells named `cell(0)`, `cell(1)` and so on.

    Where some line has another number of cells than the header, `width` holds each line's.
    """

    rows: pl.DataFrame
    open_end: bool = False  # the last line has no line end, so it may be cut short
    damaged: bool = False  # some bytes were not text
    bare: bool = False  # plain ASCII with no quotes or spaces, so there is nothing to tidy


def cell(index: int) -> str:
    return f"cell_{index}"


class Sheet(Protocol):
    name: str
    # The mark that this format itself takes for a decimal one, if any.
    decimal: str | None
    merges: Sequence[Merge]

    @property
    def format(self) -> str: ...

    def top(self) -> Iterator[Row]:
        """The first rows, as text."""

    def batches(self, after_line: int, width: int, numeric: Collection[int]) -> Iterator[Batch]:
        """The rows below a line. Cells are text; those in `numeric` may come as floats."""


@dataclass
class Grid:
    """`frames` gives all rows anew, each frame with its `line`."""

    name: str
    format: str
    first_rows: list[Row]
    frames: Callable[[], Iterator[pl.DataFrame]]
    decimal: str | None = None
    merges: Sequence[Merge] = ()

    def top(self) -> Iterator[Row]:
        return iter(self.first_rows)

    def batches(self, after_line: int, width: int, numeric: Collection[int]) -> Iterator[Batch]:
        numbers = {"line", "width", *map(cell, numeric)}
        for frame in self.frames():
            cells = [
                each if each.name in numbers and each.dtype.is_integer() else as_text(each)
                for each in frame.filter(pl.col("line") > after_line)
            ]
            yield Batch(pl.DataFrame(cells))


def as_text(cells: pl.Series) -> pl.Series:
    if isinstance(cells.dtype, pl.Datetime):
        if cells.dtype.time_zone is None:
            return cells.dt.to_string("%Y-%m-%dT%H:%M:%S.%6f")
        return cells.dt.to_string("%Y-%m-%dT%H:%M:%S.%6f%:z")
    if cells.dtype == pl.Time:
        return cells.dt.to_string("%H:%M:%S.%6f")
    if cells.dtype.is_float():
        # Track 18 becomes 18.0 in any tool that meets an empty cell beside it.
        return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    try:
        return cells.cast(pl.String)
    except pl.exceptions.PolarsError:
        return pl.repeat(f"<{cells.dtype}>", len(cells), eager=True).alias(cells.name)


def numbered(frame: pl.DataFrame, first_line: int) -> pl.DataFrame:
    named = frame.select(pl.nth(i).alias(cell(i)) for i in range(frame.width))
    return named.with_columns(line=pl.int_range(pl.len(), dtype=pl.Int64) + first_line)


def top_values(below: Sequence[Row], index: int) -> list[str]:
    """A column's first filled cells."""
    return [each for row in below for each in row.cells[index : index + 1] if each]
