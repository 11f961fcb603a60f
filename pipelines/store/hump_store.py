"""One hump's tables as Parquet, a file a month, changed in atomic transactions."""

import hashlib
import io
import json
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from humpyard.pipelines.store.catalog import Catalog, read_catalog, store_folder, write_catalog
from humpyard.pipelines.store.files import discard, write_atomically
from humpyard.pipelines.tables.frames import Rows, conform, conforming, schema_of
from humpyard.pipelines.tables.schema import Table

WHOLE = "all"  # the only part of a table without a time column
ROW_GROUP = 122_880  # as in DuckDB


def month_of(day: date) -> str:
    """The key of the part that holds a local day."""
    return f"{day.year:04d}-{day.month:02d}"


def digest(value: object) -> str:
    """A short name for JSON-like data, by which a change in it is noticed."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:24]


def day_start(day: date, timezone: str) -> datetime:
    return datetime.combine(day, time(), ZoneInfo(timezone)).astimezone(UTC)


def row_time(table: Table) -> pl.Expr:
    return pl.coalesce(table.dated_by)


def row_times(rows: pl.DataFrame, table: Table) -> pl.Series:
    times = rows[table.time_column or ""]
    return rows.select(row_time(table)).to_series() if times.has_nulls() else times


def scan_files(table: Table, folder: Path, names: Sequence[str]) -> pl.LazyFrame:
    """Some parts of a table, by their files' names in a hump's store."""
    paths, schema = [folder / "files" / name for name in names], schema_of(table)
    if not paths:
        return pl.LazyFrame(schema=schema)
    # Parts from an earlier release lack the columns added since.
    return pl.scan_parquet(paths, schema=schema, missing_columns="insert", glob=False)


class HumpStore:
    """Reads see the catalog as it was on opening, plus this object's own transactions.

    Besides the declared tables it keeps private data under any other group name; the warehouse
    leaves those out. A writer holds the hump's lock (see `locks`).
    """

    def __init__(self, out: Path, hump_id: str, timezone: str = "UTC") -> None:
        self.folder = store_folder(out, hump_id)
        self.timezone = timezone
        self.catalog: Catalog = read_catalog(self.folder)
        self._committing = threading.Lock()

    def parts(self, group: str) -> dict[str, str]:
        """Each part's file name, in order. The name changes whenever the content does."""
        return dict(sorted(self.catalog.get(group, {}).items()))

    def path(self, group: str, part: str) -> Path | None:
        name = self.catalog.get(group, {}).get(part)
        return None if name is None else self.folder / "files" / name

    def document(self, group: str, part: str = WHOLE) -> Any:
        """A private JSON document, or None."""
        path = self.path(group, part)
        return None if path is None else json.loads(path.read_bytes())

    def scan(
        self, table: Table, first_day: date | None = None, last_day: date | None = None
    ) -> pl.LazyFrame:
        """The rows whose time column falls on these local days, both included."""
        names = [
            name
            for part, name in self.parts(table.name).items()
            if table.time_column is None
            or month_of(first_day or date.min) <= part <= month_of(last_day or date.max)
        ]
        rows = scan_files(table, self.folder, names)
        if (column := table.time_column) is None:
            return rows
        is_date = schema_of(table)[column] == pl.Date
        if first_day is not None:
            start = first_day if is_date else day_start(first_day, self.timezone)
            rows = rows.filter(row_time(table) >= start)
        if last_day is not None:
            next_day = last_day + timedelta(1)
            end = next_day if is_date else day_start(next_day, self.timezone)
            rows = rows.filter(row_time(table) < end)
        return rows

    def read(
        self,
        table: Table,
        first_day: date | None = None,
        last_day: date | None = None,
        columns: Sequence[str] | None = None,
    ) -> pl.DataFrame:
        return self.scan(table, first_day, last_day).select(columns or pl.all()).collect()

    def read_part(self, table: Table, part: str = WHOLE) -> pl.DataFrame:
        path = self.path(table.name, part)
        return conform(table, [] if path is None else pl.read_parquet(path, glob=False))

    @contextmanager
    def transaction(self) -> Iterator["Changes"]:
        """Everything put inside the block becomes visible at once, or not at all."""
        changes = Changes(self)
        yield changes
        with self._committing:
            self._commit(changes)

    def _commit(self, changes: "Changes") -> None:
        catalog = read_catalog(self.folder)
        changed = False
        for (group, part), name in changes.names.items():
            changed |= catalog.get(group, {}).get(part) != name
            if name is None:
                catalog.get(group, {}).pop(part, None)
            else:
                catalog.setdefault(group, {})[part] = name
        if changed:
            write_catalog(self.folder, catalog)
        self.catalog = catalog

    def sweep(self) -> None:
        """Delete the files that the catalog no longer names."""
        kept = {name for parts in read_catalog(self.folder).values() for name in parts.values()}
        for path in self.folder.glob("files/*"):
            if path.name not in kept:
                discard(path)


class Changes:
    """The writes of one transaction. Each goes to disk at once, so memory stays flat."""

    def __init__(self, store: HumpStore) -> None:
        self._store = store
        self.names: dict[tuple[str, str], str | None] = {}

    def put(self, table: Table, part: str, rows: Rows) -> None:
        """Replace one part of a table."""
        if len(rows):
            self.put_frame(table.name, part, conforming(table, rows))
        else:
            self.drop(table.name, part)

    def put_night(self, table: Table, as_of: date, rows: Rows) -> None:
        """Replace one night of a nightly table. `rows` need no `as_of`."""
        tonight = conform(table, rows).with_columns(as_of=pl.lit(as_of))
        others = self._store.read_part(table, month_of(as_of)).filter(pl.col("as_of") != as_of)
        month = pl.concat([others, tonight]).sort("as_of", maintain_order=True)
        self.put(table, month_of(as_of), month)

    def put_frame(self, group: str, part: str, frame: pl.DataFrame | pl.LazyFrame) -> None:
        buffer = io.BytesIO()
        # With row groups of a set size, the same rows give the same bytes however they are held.
        frame.lazy().sink_parquet(buffer, compression="lz4", row_group_size=ROW_GROUP)
        self.put_bytes(group, part, buffer.getvalue(), ".parquet")

    def put_document(self, group: str, part: str, document: Any) -> None:
        self.put_bytes(group, part, json.dumps(document, sort_keys=True).encode(), ".json")

    def put_bytes(self, group: str, part: str, content: bytes, suffix: str) -> None:
        name = f"{group}-{hashlib.sha256(content).hexdigest()[:24]}{suffix}"
        path = self._store.folder / "files" / name
        if not path.exists():
            write_atomically(path, content)
        self.names[group, part] = name

    def drop(self, group: str, part: str) -> None:
        self.names[group, part] = None
