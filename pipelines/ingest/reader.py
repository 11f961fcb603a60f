"""Reads one file into clean rows."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from humpyard.pipelines.tables import TABLES
from humpyard.pipelines.tables.frames import conform
from humpyard.pipelines.tables.schema import Table


@dataclass(frozen=True)
class Reading:
    rows: pl.DataFrame
    rejected: pl.DataFrame


def _typed(text: pl.DataFrame, table: Table) -> pl.DataFrame:
    kinds = {c.name: c.kind for c in table.columns if c.name in text.columns}
    return conform(
        table,
        text.select(
            pl.col(name).str.to_datetime("%Y-%m-%dT%H:%M:%S%.f%#z", time_zone="UTC")
            if kind == "instant"
            else pl.col(name).str.to_date()
            if kind == "date"
            else pl.col(name).str.to_lowercase() == "true"
            if kind == "bool"
            else pl.col(name)
            for name, kind in kinds.items()
        ),
    )


def read_table(path: Path, table: Table) -> pl.DataFrame:
    """The declared columns and `line`."""
    rows = _typed(pl.read_csv(path, infer_schema=False), table)
    return rows.with_columns(line=pl.int_range(2, pl.len() + 2))


def read_records(path: Path, kind: str, timezone: str) -> Reading:
    """One file of wagons, timings, weather, defects, braking or standing records."""
    from datetime import UTC, datetime
    from zoneinfo import ZoneInfo

    text = pl.read_csv(path, infer_schema=False)
    if "HourlyWindSpeed" in text.columns:
        now = datetime(2023, 1, 1, tzinfo=UTC).astimezone(ZoneInfo(timezone))
        text = text.filter(pl.col("HourlyWindSpeed").is_not_null()).select(
            observed_at=pl.col("DATE") + now.strftime("%z"),
            sensor_id="STATION",
            wind_speed_m_s="HourlyWindSpeed",
            wind_from_deg=pl.col("HourlyWindDirection").cast(pl.Float64, strict=False),
            temperature_c="HourlyDryBulbTemperature",
        )
    return Reading(_typed(text, TABLES[kind]).drop("source_file"), pl.DataFrame())
