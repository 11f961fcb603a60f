"""Which of the store's parts the warehouse should hold, and what it remembers of those it does."""

from pathlib import Path
from typing import NamedTuple

from humpyard.pipelines.store.catalog import Catalog, read_catalog, store_folder, stored_hump_ids
from humpyard.pipelines.tables import TABLES
from humpyard.pipelines.tables.cuts import CUT_WAGONS
from humpyard.pipelines.tables.records import SOURCE_FILE, WAGONS
from humpyard.pipelines.tables.schema import CUT_ID
from humpyard.pipelines.tables.setup import HUMPS

# A part's own file under `OWN`, and by table those that its added columns are worked out from.
Sources = dict[str, list[str]]
OWN = "own"

Key = tuple[str, str]  # a hump and a table


class Held(NamedTuple):
    """A part as it was loaded."""

    sources: Sources
    span: list[str]  # the first and last value of its time column, by which it is deleted again
    days: list[int]  # a digest of each day's rows, while it is recent


def stored_parts(out: Path) -> dict[Key, dict[str, Sources]]:
    """Each table's parts, in order of time."""
    catalogs = {each: read_catalog(store_folder(out, each)) for each in stored_hump_ids(out)}
    return {
        (hump_id, table): {part: _sources(catalog, table, part) for part in sorted(catalog[table])}
        for hump_id, catalog in catalogs.items()
        for table in TABLES
        if catalog.get(table)
    }


def _sources(catalog: Catalog, name: str, part: str) -> Sources:
    table, sources = TABLES[name], {OWN: [catalog[name][part]]}
    if table.timed_by:
        sources[HUMPS.name] = [*catalog.get(HUMPS.name, {}).values()]
    if SOURCE_FILE in table.columns and CUT_ID in table.published_columns:
        for lists in WAGONS.name, CUT_WAGONS.name:
            months = sorted(catalog.get(lists, {}).items())
            sources[lists] = [file for month, file in months if month <= part][-2:]
    return sources
