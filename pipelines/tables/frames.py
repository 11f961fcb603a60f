"""Polars frames in the shape of a declared table."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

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
