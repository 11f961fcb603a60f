"""Loads the hump's record files."""

import polars as pl

from humpyard.pipelines.ingest.reader import read_records
from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.steps.outcome import Outcome
from humpyard.pipelines.store.hump_store import WHOLE
from humpyard.pipelines.tables import TABLES
from humpyard.pipelines.tables.frames import local_day

CHECKS: dict[str, str] = {}


def run(night: Night) -> Outcome:
    """The wagon, timing, weather, defect, braking and standing records of the hump's files."""
    zone = night.hump.config.timezone
    with night.store.transaction() as changes:
        for kind in ("wagons", "timings", "weather", "defects", "braking", "standing"):
            table = TABLES[kind]
            frames = [
                read_records(path, kind, zone).rows.with_columns(
                    source_file=pl.lit(f"{kind}/{path.name}")
                )
                for path in sorted((night.hump.folder / kind).glob("*.csv*"))
            ]
            if not frames:
                continue
            rows = pl.concat(frames)
            if kind == "wagons":
                rows = rows.with_columns(pl.col("no_hump", "cut_incomplete").fill_null(False))
            if table.time_column is None:
                changes.put(table, WHOLE, rows)
                continue
            month = local_day(table.time_column, zone).dt.truncate("1mo")
            rows = rows.sort(table.time_column, maintain_order=True).with_columns(month=month)
            for (first,), part in rows.partition_by("month", as_dict=True).items():
                changes.put(table, f"{first:%Y-%m}", part.drop("month"))
    return Outcome()
