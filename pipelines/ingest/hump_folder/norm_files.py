"""A hump's own norm tables: each file in its `norms/` replaces the packaged table of that name."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import polars as pl

from humpyard.errors import ConfigError
from humpyard.models.yard.norms import Norms
from humpyard.norms import TABLES, Rows, default_norms, default_rows, norms_from_rows
from humpyard.pipelines.config.hump_toml import HumpConfig
from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.ingest.files.compression import is_clutter
from humpyard.pipelines.ingest.hump_folder.small_tables import (
    config_rows,
    require_unique,
    table_path,
)
from humpyard.pipelines.tables.schema import Column, Table


def _number(name: str, low: float, high: float) -> Column:
    return Column(name, "float", name, required=True, low=low, high=high)


def _kind(name: str, key_length: int, *columns: Column) -> Kind:
    names = tuple(column.name for column in columns)
    return Kind(Table(name, name, columns), key=names[:key_length], expected=names)


_CLASS = Column("weight_class", "text", "The class.", required=True)
_TYPE = Column("wagon_type", "text", "The type.", required=True)
_TABLES = (
    _kind(
        "weight_classes",
        1,
        _CLASS,
        Column("max_mass_t", "float", "Empty for the heaviest class.", low=1, high=1000),
        _number("mean_n_kn", 0.01, 50),
        _number("sd_n_kn", 0.001, 50),
    ),
    _kind(
        "wagon_types",
        1,
        _TYPE,
        Column("axles", "int", "Axles.", required=True, low=2, high=32),
        _number("length_m", 4, 80),
        _number("bogie_base_m", 1, 80),
        _number("area_m2", 0.5, 30),
    ),
    _kind(
        "drag",
        2,
        _TYPE,
        _number("yaw_deg", 0, 90),
        _number("cx_leading", -1, 10),
        _number("cx_trailing", -1, 10),
    ),
    _kind("snow", 2, _CLASS, _number("temperature_c", -80, 65), _number("resistance_n_kn", 0, 50)),
)
_KINDS = {kind.name: kind for kind in _TABLES}


def norm_paths(hump_folder: Path) -> dict[str, Path]:
    """The hump's own tables. Any other file there is a mistyped name, so it is an error."""
    folder = hump_folder / "norms"
    if not folder.is_dir():
        return {}
    paths = {table: path for table in TABLES if (path := table_path(folder, table)).exists()}
    for path in sorted(folder.glob("*.csv")):
        if path not in paths.values() and not is_clutter(path.name):
            names = ", ".join(f"{table}.csv" for table in TABLES)
            raise ConfigError("no norm table has this name", file=path, remedy=f"Use {names}.")
    return paths


def load_norms(paths: Mapping[str, Path], config: HumpConfig) -> Norms:
    norms = default_norms()
    if paths:
        tables = {table: default_rows(table) for table in TABLES}
        tables |= {table: _rows(table, path, config) for table, path in paths.items()}
        try:
            norms = norms_from_rows(tables)
        except ValueError as error:
            folder = next(iter(paths.values())).parent
            remedy = "Add its rows to that table in this folder."
            raise ConfigError(str(error), file=folder, remedy=remedy) from None
    return replace(norms, air_coefficient=config.physics.air_coefficient)


def _rows(table: str, path: Path, config: HumpConfig) -> Rows:
    kind = _KINDS[table]
    rows = config_rows(path, kind, config)
    if rows.is_empty():
        raise ConfigError("the table has no rows", file=path, remedy="Fill it or remove it.")
    require_unique(path, rows, *kind.key)
    if table == "weight_classes":
        require_unique(path, rows, "max_mass_t")
        if not rows["max_mass_t"].has_nulls():
            remedy = "Leave max_mass_t empty for the heaviest class."
            raise ConfigError("no class takes the heaviest wagons", file=path, remedy=remedy)
    if table == "wagon_types":
        for row in rows.filter(pl.col("bogie_base_m") >= pl.col("length_m")).to_dicts():
            cause = f"'{row['wagon_type']}' has a bogie_base_m no shorter than its length_m"
            raise ConfigError(cause, file=path, line=row["line"], remedy="Correct one of them.")
    return rows.cast(pl.String).fill_null("").to_dicts()
