"""Reads a table that is part of a hump's configuration."""

from pathlib import Path
from typing import Any

from humpyard.errors import ConfigError, HumpyardError
from humpyard.pipelines.config.hump_toml import HumpConfig
from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.ingest.reader import read_table

Row = dict[str, Any]
_SUFFIXES = (".csv", ".xlsx", ".xls", ".tsv", ".txt", ".csv.gz", ".zip", ".parquet", ".jsonl")


def table_path(folder: Path, name: str) -> Path:
    """`name.csv`, or else the same table in another format."""
    paths = [folder / f"{name}{suffix}" for suffix in _SUFFIXES]
    return next((path for path in paths if path.exists()), paths[0])


def config_rows(path: Path, kind: Kind, config: HumpConfig) -> list[Row]:
    """Each row with its `line`. A fault in any of them is a configuration error."""
    try:
        return read_table(path, kind, config.timezone, config.ingest).to_dicts()
    except HumpyardError as error:
        raise ConfigError(error.cause, remedy=error.remedy, file=path, line=error.line) from None


def require_unique(path: Path, rows: list[Row], *columns: str) -> None:
    lines: dict[tuple[Any, ...], int] = {}
    for row in rows:
        key = tuple(row[column] for column in columns)
        if key in lines:
            named = " and ".join(f"{column} '{row[column]}'" for column in columns)
            raise ConfigError(
                f"{named} is already on line {lines[key]}",
                remedy="Keep one.",
                file=path,
                line=row["line"],
            )
        lines[key] = row["line"]
