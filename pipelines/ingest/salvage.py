"""What could be read of rejected defects and standing stock, which safety must not lose."""

import polars as pl

from humpyard.pipelines.store.hump_store import HumpStore
from humpyard.pipelines.tables.frames import schema_of
from humpyard.pipelines.tables.records import REJECTED_ROWS
from humpyard.pipelines.tables.schema import Table


def unread_records(store: HumpStore, table: Table) -> pl.DataFrame:
    """The rejected rows and refused files of a kind, as its columns, null where unreadable.

    Each row also has `line`, `code` and `reason`, as in `rejected_rows`.
    """
    types = {name: kind for name, kind in schema_of(table).items() if name != "source_file"}
    rejected = store.read(REJECTED_ROWS).filter(kind=table.name)
    return rejected.select(
        *(pl.lit(None, kind).alias(name) for name, kind in types.items()),
        "source_file",
        "line",
        "code",
        "reason",
    ).head(len(rejected))
