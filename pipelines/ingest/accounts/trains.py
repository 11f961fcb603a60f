"""Holds the train numbers in a log against those of the wagon lists."""

from datetime import date

import polars as pl

from humpyard.pipelines.ingest.names import listed, respelt
from humpyard.pipelines.store.hump_store import HumpStore
from humpyard.pipelines.tables.records import WAGONS
from humpyard.pipelines.tables.schema import Table


def misspelt_trains(
    store: HumpStore, log: Table, first_day: date
) -> tuple[dict[str, str], list[str]]:
    """The lists' spelling of each train that the log can only mean, and warnings of the rest."""
    logged, planned = (
        set(store.scan(table, first_day).select(pl.col("train_id").unique()).collect().to_series())
        for table in (log, WAGONS)
    )
    mended = respelt(logged, planned)
    # Where the lists are the damaged side, their numbers are already part of every cut's key.
    damaged = respelt(planned, logged - planned - mended.keys())
    if not damaged:
        return mended, []
    pairs = listed(f"{short} for {full}" for short, full in sorted(damaged.items()))
    return mended, [
        f"wagons/ has lost the leading zeros of trains in {log.name}/ ({pairs}), so their rows "
        "match no cut; format that column as text"
    ]
