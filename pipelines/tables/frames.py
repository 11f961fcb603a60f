"""Polars frames in the shape of a declared table."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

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

Rows = pl.DataFrame | Sequence[Mapping[str, Any]]


def schema_of(table: Table) -> dict[str, pl.DataType]:
    return {column.name: POLARS_TYPES[column.kind] for column in table.columns}


def conform(table: Table, rows: Rows) -> pl.DataFrame:
    """The declared columns, in order and typed. An absent column and NaN both become null."""
    schema = schema_of(table)
    frame = rows if isinstance(rows, pl.DataFrame) else pl.DataFrame(rows, infer_schema_length=None)
    if undeclared := set(frame.columns) - set(schema):
        raise ValueError(f"{table.name} declares no column {sorted(undeclared)}")
    if frame.is_empty():
        return pl.DataFrame(schema=schema)
    absent = (pl.lit(None).alias(name) for name in schema if name not in frame.columns)
    return (
        frame.with_columns(absent)
        .with_columns(pl.col(pl.Float64).fill_nan(None))
        .select(pl.col(name).cast(kind) for name, kind in schema.items())
    )


def local_day(column: str, timezone: str) -> pl.Expr:
    """The hump's local day of an instant."""
    return pl.col(column).dt.convert_time_zone(timezone).dt.date()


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
