"""Polars frames in the shape of a declared table."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

import polars as pl

from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.pipelines.tables.schema import Kind, Table

POLARS_TYPES: dict[Kind, pl.DataType] = {
    "text": pl.String(),
    "int": pl.Int64(),
    "float": pl.Float64(),
    "bool": pl.Boolean(),
    "date": pl.Date(),
    "instant": pl.Datetime("us", "UTC"),
}

# No cut is still rolling this long after its train's humping began.
_LONGEST_HUMPING = "12h"
_QUARTER_HOUR_US = 900_000_000

Rows = pl.DataFrame | Sequence[Mapping[str, Any]]


def schema_of(table: Table) -> dict[str, pl.DataType]:
    return {column.name: POLARS_TYPES[column.kind] for column in table.columns}


def conform(table: Table, rows: Rows) -> pl.DataFrame:
    """The declared columns, in order and typed. An absent column and NaN both become null."""
    return conforming(table, rows).collect(engine="in-memory")


def conforming(table: Table, rows: Rows) -> pl.LazyFrame:
    """The same, yet to be worked out, so that a large table need never be whole in memory."""
    schema = schema_of(table)
    frame = rows if isinstance(rows, pl.DataFrame) else pl.DataFrame(rows, infer_schema_length=None)
    given = frame.schema
    if undeclared := given.keys() - schema.keys():
        raise ValueError(f"{table.name} declares no column {sorted(undeclared)}")
    if frame.is_empty():
        return pl.LazyFrame(schema=schema)
    absent = (pl.lit(None).alias(name) for name in schema if name not in given)
    return (
        frame.lazy()
        .with_columns(*absent, pl.col(pl.Float64).fill_nan(None))
        .select(pl.col(name).cast(kind) for name, kind in schema.items())
    )


def local_day(column: str, timezone: str) -> pl.Expr:
    """The hump's local day of an instant."""
    return pl.col(column).dt.convert_time_zone(timezone).dt.date()


def local_times(instants: pl.Series, timezone: str) -> pl.Series:
    """What the hump's clock showed. Converts only the quarter hours, at which offsets change."""
    time_us = instants.to_physical()
    quarter = time_us // _QUARTER_HOUR_US
    first, last = (cast(int, end or 0) for end in (quarter.min(), quarter.max()))
    starts_us = pl.int_range(first, last + 1, eager=True) * _QUARTER_HOUR_US
    shown = starts_us.cast(pl.Datetime("us", timezone)).dt.replace_time_zone(None)
    offset_us = (shown.to_physical() - starts_us).gather(quarter - first)
    return (time_us + offset_us).cast(pl.Datetime("us"))


def with_humping(events: pl.DataFrame, time_column: str, humpings: pl.DataFrame) -> pl.DataFrame:
    """Adds `humped_at` to timings or braking rows: the latest humping of that train before them.

    `humpings` is any frame with `train_id` and `humped_at`. The result is in time order, with
    null where no humping fits.
    """
    return events.sort(time_column, maintain_order=True).join_asof(
        humpings.select("train_id", "humped_at").unique().sort("humped_at"),
        left_on=time_column,
        right_on="humped_at",
        by="train_id",
        tolerance=_LONGEST_HUMPING,
        check_sortedness=False,
    )


def epoch_s(column: str) -> pl.Expr:
    """An instant as seconds, for the models."""
    return pl.col(column).dt.epoch("us") / 1e6


def floats(column: pl.Series) -> Floats:
    """A writable array with NaN for null."""
    return column.cast(pl.Float64).to_numpy(writable=True)


def index_in(column: str, names: list[str] | tuple[str, ...]) -> pl.Expr:
    """Each value's index in `names`; null for any other value."""
    indexes = {name: index for index, name in enumerate(names)}
    return pl.col(column).replace_strict(indexes, default=None, return_dtype=pl.Int64)


def names_at(names: Iterable[str], index: Ints) -> pl.Series:
    """The reverse of `index_in`: null for −1."""
    return pl.Series([*names, None], dtype=pl.String).gather(index)


def ints(column: pl.Series) -> Ints:
    """A writable array with −1 for null."""
    return column.cast(pl.Int64).fill_null(-1).to_numpy(writable=True)
