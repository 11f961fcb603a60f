"""Reads a table that is part of a hump's configuration."""

from pathlib import Path

import polars as pl

from humpyard.errors import ConfigError, HumpyardError
from humpyard.pipelines.config.hump_toml import HumpConfig
from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.ingest.reader import read_table

_SUFFIXES = (".csv", ".xlsx", ".xls", ".tsv", ".txt", ".csv.gz", ".zip", ".parquet", ".jsonl")


def table_path(folder: Path, name: str) -> Path:
    """`name.csv`, or else the same table in another format."""
    paths = [folder / f"{name}{suffix}" for suffix in _SUFFIXES]
    return next((path for path in paths if path.exists()), paths[0])


def config_rows(path: Path, kind: Kind, config: HumpConfig) -> pl.DataFrame:
    """Each row with its `line`. A fault in any of them is a configuration error."""
    try:
        return read_table(path, kind, config.timezone, config.ingest)
    except HumpyardError as error:
        raise ConfigError(error.cause, remedy=error.remedy, file=path, line=error.line) from None


def require_unique(path: Path, rows: pl.DataFrame, *columns: str) -> None:
    firsts = rows.select(*columns, "line", first=pl.col("line").first().over(columns))
    for *key, line, first in firsts.filter(~pl.struct(columns).is_first_distinct()).iter_rows():
        named = " and ".join(f"{name} '{value}'" for name, value in zip(columns, key, strict=True))
        cause = f"{named} is already on line {first}"
        raise ConfigError(cause, remedy="Keep one.", file=path, line=line)
