"""Holds the train numbers in a log against those of the wagon lists."""

from datetime import date

from humpyard.pipelines.config.names import listed, respelt
from humpyard.pipelines.store.hump_store import HumpStore
from humpyard.pipelines.tables.schema import Table


def trains_of(store: HumpStore, table: Table, first_day: date) -> set[str]:
    return set(store.scan(table, first_day).select("train_id").unique().collect().to_series())


def misspelt_trains(
    logged: set[str], planned: set[str], log: str
) -> tuple[dict[str, str], list[str]]:
    """The lists' spelling of each train that the log can only mean, and warnings of the rest."""
    mended = respelt(logged, planned)
    # Where the lists are the damaged side, their numbers are already part of every cut's key.
    damaged = respelt(planned, logged - planned - mended.keys())
    if not damaged:
        return mended, []
    pairs = listed(f"{short} for {full}" for short, full in sorted(damaged.items()))
    return mended, [
        f"wagons/ has lost the leading zeros of trains in {log}/ ({pairs}), so their rows "
        "match no cut; format that column as text"
    ]
