"""Counts each record once, and settles disagreements by a rule that ignores arrival order.

Of the rows for one record, the one with the most cells filled stands; then the one whose
file's name sorts last; then the last in that file. A row that contradicts it is a conflict.
A row that only repeats it, or says less, is a duplicate.
"""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
import polars as pl

from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.ingest.rejections import LINES_PER_MEMBER, VERDICT, quoted

DUPLICATE, CONFLICT = "duplicate", "conflict"
_BOUNCE = timedelta(milliseconds=100)
_TRAIN = ["humped_at", "train_id"]
# Without its extensions, so that `day_corrected.csv` and `day-2.csv` both come after `day.csv`.
_FILE_RANK = (
    pl.col("source_file").str.replace(r"(\.[A-Za-z]\w*)+(@\w+)?$", "").str.to_lowercase(),
    ~pl.col("source_file").str.contains(r"@\w+$"),
    pl.col("source_file"),
)
_OF_WINNER = "_standing"


def resolve(rows: pl.DataFrame, kind: Kind) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """The rows that stand, in key order, and the others with `code`, `column_name`, `reason`."""
    if kind.name == "wagons" and rows["position"].has_nulls():
        return _beside_fuller_rows(rows, "position", kind, kind)
    if kind.untimed and rows[kind.key[0]].has_nulls():
        return _beside_fuller_rows(rows, kind.key[0], kind, kind.untimed)
    return _one_row_a_record(rows, kind)


def _beside_fuller_rows(
    rows: pl.DataFrame, detail: str, kind: Kind, coarse_kind: Kind
) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """A sorting list's row repeats the cut's wagon rows, and a pass without a time a timed one."""
    fine, losers = _one_row_a_record(rows.drop_nulls(detail), kind)
    coarse = rows.filter(pl.col(detail).is_null()).sort(coarse_kind.key)
    coarse, lost = _one_row_a_key(coarse, coarse_kind.key, coarse_kind)
    time = pl.col(kind.key[0])
    same = [name for name in kind.key[1:] if name != detail]
    repeated = coarse.join_asof(
        fine.select(*same, humped_at=time, found=True),
        on="humped_at",
        by=same,
        strategy="forward",
        tolerance=2 * kind.event_span,
        check_sortedness=False,
    )["found"].is_not_null()
    repeats = coarse.filter(repeated).with_columns(code=pl.lit(DUPLICATE))
    return pl.concat([fine, coarse.filter(~repeated)]).sort(kind.key), [*losers, *lost, repeats]


def _one_row_a_record(rows: pl.DataFrame, kind: Kind) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    losers = []
    if kind.event:
        rows, lost = _one_file_an_event(rows, kind)
        losers += lost
    rows, lost = _one_row_a_key(_in_key_order(rows, kind.key), kind.key, kind)
    losers += lost
    if kind.name == "wagons":
        rows, lost = _one_cut_a_wagon(rows, kind)
        losers += lost
    return rows, losers


def _in_key_order(rows: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    # A stable sort is the quicker one on rows that are nearly in order.
    return rows if _rises(rows, key, or_repeats=True) else rows.sort(key, maintain_order=True)


def _rises(rows: pl.DataFrame, key: Sequence[str], or_repeats: bool = False) -> bool:
    """Whether the keys are in order, as in clean files. It saves the sort."""
    rises = pl.lit(or_repeats)
    for name in reversed(key):
        this, last = pl.col(name).slice(1), pl.col(name).head(max(len(rows) - 1, 0))
        rises = (this > last).fill_null(False) | (this.eq_missing(last) & rises)
    return len(rows) < 2 or bool(rows.select(rises.all()).item())


def _one_row_a_key(
    rows: pl.DataFrame, key: Sequence[str], kind: Kind
) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """`rows` are sorted by `key`, and stay so."""
    again = pl.all_horizontal(pl.col(name).eq_missing(pl.col(name).shift()) for name in key)
    repeats = rows.select(again).to_series()
    if not repeats.any():
        return rows, []
    filled = pl.sum_horizontal(pl.col(kind.column_names).is_not_null())
    at = (repeats | repeats.shift(-1, fill_value=False)).arg_true()
    rivals = (
        rows[at]
        .with_columns(row=at, record=(~repeats.gather(at)).cum_sum())
        .sort("record", filled, *_FILE_RANK, "line")
    )
    stands = pl.col("record").is_last_distinct()
    lost = rivals.filter(~stands).join(rivals.filter(stands), "record", suffix=_OF_WINNER)
    differing = [name for name in kind.column_names if name not in key]
    return _without(rows, lost["row"]), [
        _verdicts(lost, differing, kind).select(*rows.columns, *VERDICT)
    ]


def _without(rows: pl.DataFrame, numbers: pl.Series) -> pl.DataFrame:
    keep = np.ones(len(rows), bool)
    keep[numbers.to_numpy()] = False
    return rows.filter(keep)


def _verdicts(lost: pl.DataFrame, columns: Sequence[str], kind: Kind) -> pl.DataFrame:
    """The first column in which each row contradicts the one that stands, if any."""
    nothing = pl.lit(None, pl.String)
    differs = {
        # A reading borrows what it lacks, so there an empty cell contradicts nothing.
        name: pl.col(name).is_not_null()
        & (pl.col(name) != pl.col(name + _OF_WINNER)).fill_null(kind.name != "weather")
        for name in columns
    }
    first = pl.coalesce(*(pl.when(it).then(pl.lit(name)) for name, it in differs.items()), nothing)
    lost = lost.with_columns(column_name=first)
    reasons = [
        pl.when(pl.col("column_name") == name).then(
            pl.format(
                f"{name} {{}} conflicts with {{}} in {{}}, line {{}}, which stands",
                quoted(pl.col(name)),
                quoted(pl.col(name + _OF_WINNER)),
                pl.col("source_file" + _OF_WINNER),
                pl.col("line" + _OF_WINNER) % LINES_PER_MEMBER,
            )
        )
        for name in lost["column_name"].drop_nulls().unique()
    ]
    code = pl.when(pl.col("column_name").is_null()).then(pl.lit(DUPLICATE))
    return lost.with_columns(
        code=code.otherwise(pl.lit(CONFLICT)), reason=pl.coalesce(*reasons, nothing)
    )


def _one_cut_a_wagon(rows: pl.DataFrame, kind: Kind) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """Two files may cut one train differently. A file may also number wagons cut by cut."""
    key = [*_TRAIN, "position"]
    if _rises(rows, key):
        return rows, []
    by_cut = pl.struct(*key, "source_file").is_duplicated().any().over(_TRAIN)
    mask = rows.select(by_cut).to_series()
    kept, lost = _one_row_a_key(rows.filter(~mask).sort(key), key, kind)
    return pl.concat([kept, rows.filter(mask)]).sort(kind.key), lost


def _one_file_an_event(rows: pl.DataFrame, kind: Kind) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """Two times for one pass are a bounce within a file, and a conflict between two files
    that cover the same time and agree on neither.
    """
    column = kind.table.time_column or ""
    time = pl.col(column)
    files = rows.lazy().group_by("source_file")  # an eager one would copy all the rows
    spans = files.agg(first=time.min(), last=time.max()).sort("first").collect(engine="streaming")
    near = _near_an_overlap(rows[column], spans, kind.event_span)
    if near is None:
        return rows, []
    another = pl.any_horizontal(pl.col(name) != pl.col(name).shift() for name in kind.event)
    told = (
        rows.with_columns(row=pl.int_range(pl.len()))
        .filter(near)
        .sort(*kind.event, column)
        .with_columns(event=(another | (time.diff() > kind.event_span)).fill_null(True).cum_sum())
        .filter(pl.col("event").is_duplicated())
        .join(spans, "source_file")
        .sort("event", *_FILE_RANK, "line")
    )
    leads = pl.col("source_file") == pl.col("source_file").last().over("event")
    pairs = told.filter(~leads).join(told.filter(leads), "event", suffix=_OF_WINNER)
    others = [name for name in kind.key if name not in (column, *kind.event)]
    agree = pl.all_horizontal(
        (time - pl.col(column + _OF_WINNER)).abs() <= _BOUNCE,
        *(pl.col(name).eq_missing(pl.col(name + _OF_WINNER)) for name in others),
    )
    lost = (
        pairs.filter(
            ~agree.any().over("event", "source_file"),
            pl.col("first") <= pl.col("last" + _OF_WINNER),
            pl.col("last") >= pl.col("first" + _OF_WINNER),
        )
        .sort("row", "line" + _OF_WINNER)
        .unique("row", keep="first")
    )
    verdicts = _verdicts(lost, [column, *others], kind).select(*rows.columns, *VERDICT)
    return _without(rows, lost["row"]), [verdicts]


def _near_an_overlap(times: pl.Series, spans: pl.DataFrame, margin: timedelta) -> pl.Series | None:
    """Which times lie where two files overlap; None if no files do. `spans` are in order."""
    reached = pl.col("last").cum_max().shift()
    overlaps = (
        spans.with_columns(last=pl.min_horizontal("last", reached), reached=reached)
        .filter(pl.col("first") <= pl.col("reached"))
        .select(start=pl.col("first") - margin, end=pl.col("last").cum_max() + margin)
    )
    if overlaps.is_empty():
        return None
    index = overlaps["start"].search_sorted(times, side="right").cast(pl.Int64) - 1
    return (index >= 0) & (times <= overlaps["end"].gather(index.clip(0)))
