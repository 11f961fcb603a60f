"""What a page is made of. Every string here is plain text: the templates escape it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

from humpyard.models.trust.watch import StatusSettings
from humpyard.pipelines.reports.charts.svg import Chart
from humpyard.pipelines.reports.words import MISSING, Words
from humpyard.pipelines.store.hump_store import day_start

_HALF_A_CARD = 36  # characters, in two lines

Status = Literal["violation", "warning", "unknown", "ok"]
WORST_FIRST: tuple[Status, ...] = ("violation", "warning", "unknown", "ok")


@dataclass(frozen=True)
class Age:
    """A day's start, and when its records become old. The reader's browser has the clock."""

    day: datetime
    old_at: datetime

    @classmethod
    def of(cls, day: date, timezone: str, settings: StatusSettings) -> "Age":
        """Old when `humpyard status` would say so, had no run looked since."""
        grace = timedelta(hours=settings.max_data_age_h + settings.max_run_gap_h)
        return cls(day_start(day, timezone), day_start(day + timedelta(1), timezone) + grace)


@dataclass(frozen=True)
class Marked:
    """Text with a status, shown by a sign as well as a colour, and a smaller line under it."""

    text: str
    status: Status | None = None
    detail: str = ""
    link: str = ""
    age: Age | None = None


Cell = str | Marked


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["", "lead", "aside"] = ""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Cell]


@dataclass(frozen=True)
class Grid:
    """A table. `align` has a letter a column, `l` or `r`. On a phone a wide one becomes cards."""

    headers: Sequence[str]
    align: str
    rows: Sequence[Sequence[Cell]]

    @property
    def is_wide(self) -> bool:
        return len(self.headers) > 3

    @staticmethod
    def size(cell: Cell) -> Literal["blank", "short", "long"]:
        """How much of a card the cell needs."""
        lines = (cell,) if isinstance(cell, str) else (cell.text, cell.detail)
        if "".join(lines) in ("", MISSING):
            return "blank"
        return "long" if max(map(len, lines)) > _HALF_A_CARD else "short"


@dataclass(frozen=True)
class Matrix:
    """A table of short cells that holds for each of `names`. It keeps its shape on a phone."""

    names: Sequence[str]
    corner: str
    columns: Sequence[str]
    rows: Sequence[tuple[str, Sequence[Marked]]]


@dataclass(frozen=True)
class Figure:
    title: str
    chart: Chart
    caption: str = ""


@dataclass(frozen=True)
class Bar:
    """From `start` to `end`, as shares of the full width."""

    label: str
    value: str
    start: float
    end: float
    style: str = "bar"
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class Bars:
    title: str
    bars: Sequence[Bar]
    caption: str = ""


@dataclass(frozen=True)
class Gallery:
    """Small figures side by side, as many as fit."""

    blocks: Sequence["Block"]
    caption: str = ""


@dataclass(frozen=True)
class Fold:
    """Closed until the reader opens it."""

    title: str
    blocks: Sequence["Block"]


Block = Text | Heading | Bullets | Grid | Matrix | Figure | Bars | Gallery | Fold


@dataclass(frozen=True)
class Section:
    anchor: str
    topic: str
    title: str
    blocks: Sequence[Block]
    fault: str = ""  # why it could not be drawn


def grid(
    say: Words, headers: str, align: str, rows: Iterable[Sequence[Cell]], fold: str = ""
) -> Block:
    """A table under the phrase `headers`. An empty one shows nothing.

    A long one goes behind the phrase `fold` and its number of rows.
    """
    table = Grid(say.each(headers), align, list(rows))
    return Fold(f"{say(fold)} ({len(table.rows)})", [table]) if fold and table.rows else table


def worst(statuses: Iterable[str | None]) -> Status:
    """Nothing to judge is `unknown`, never `ok`."""
    present = set(statuses)
    return next((status for status in WORST_FIRST if status in present), "unknown")
