"""Fills the cells that a spreadsheet showed as one, merged down over several rows."""

from collections.abc import Sequence

import polars as pl

from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.files.sheet import Merge, cell
from humpyard.pipelines.ingest.values.wagon_lists import SUMMED

# Merged over several rows, such a value is their sum, and so no one row's.
_AMOUNTS = (*SUMMED, "wagon_count", "shoes", "device_count")


def unmerged(rows: pl.DataFrame, merges: Sequence[Merge], plan: Plan) -> pl.DataFrame:
    """A workbook says which cells are merged."""
    amounts = {index for name in _AMOUNTS for index in plan.sources.get(name, ())}
    for index in {merge.column for merge in merges} & plan.used - amounts:
        covered = [
            line
            for merge in merges
            if merge.column == index and merge.first_line > plan.last_head_line
            for line in range(merge.first_line + 1, min(merge.last_line, rows["line"][-1]) + 1)
        ]
        rows = rows.with_columns(_from_above(index, pl.col("line").is_in(covered)))
    return rows


def dittoed(rows: pl.DataFrame, plan: Plan, kind: Kind) -> pl.DataFrame:
    """Text keeps no merges, but shows them: a train, cut or date is written on its first row only.

    One repeat on two rows running, and the blanks are faults and not a habit.
    """
    cells = {name: each for name, each in plan.sources.items() if each}
    day = () if plan.day is None or kind.name == "wagons" else (plan.day,)
    train, cut = cells.get("train_id", ()), cells.get("cut_no", ())
    if not any(_has_blanks(rows[cell(index)]) for index in (*day, *train, *cut)):
        return rows
    # Each group of cells is blank together; the last of a pair only follow them.
    groups: list[tuple[tuple[int, ...], tuple[int, ...]]] = [(day, ())]
    if kind.name == "wagons" or kind.event_span:
        groups += [((*train, *cells.get("humped_at", ())), ())]
    if kind.name == "wagons":
        groups += [((*cut, *cells.get("track", ())), cells.get("no_hump", ()))]
    elif kind.event_span and kind.log_column and not plan.points:
        groups += [(cut, ())]
    own = cells.get(
        "position" if "position" in cells else kind.table.time_column or "", plan.points
    )
    own = cut if kind.name == "wagons" and "position" not in cells else own
    is_record = ~_blank(own[-1]) if own else pl.lit(True)
    for group, followers in (each for each in groups if each[0]):
        blank = pl.all_horizontal(map(_blank, group))
        key = pl.struct(cell(index) for index in {*group, *(train if group[:1] == cut else ())})
        repeats = (~blank & ~blank.shift() & (key == key.shift())).any()
        # In a wagon list two cells are blank together; one alone must be so more than once.
        habit = ~repeats & ((blank & is_record).sum() > (len(group) == 1))
        covered = habit & blank & is_record
        rows = rows.with_columns(_from_above(index, covered) for index in {*group, *followers})
    return rows


def _has_blanks(cells: pl.Series) -> bool:
    return cells.has_nulls() or (cells.dtype == pl.String and cells.str.len_bytes().min() == 0)


def _blank(index: int) -> pl.Expr:
    return pl.col(cell(index)).cast(pl.String).str.strip_chars().fill_null("") == ""


def _from_above(index: int, covered: pl.Expr) -> pl.Expr:
    top = pl.when(~covered).then(pl.int_range(pl.len())).forward_fill()
    return pl.when(_blank(index)).then(pl.col(cell(index)).gather(top)).otherwise(cell(index))
