"""What every file format is reduced to: a grid of cells, read in batches."""

from collections.abc import Collection, Iterator, Sequence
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
