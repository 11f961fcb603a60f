"""Loads the store's parts into a warehouse table, with the columns that the warehouse adds.

Of a recent part that has changed, the first days stay in place for as long as they are the same.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow
from duckdb import DuckDBPyConnection

from humpyard.pipelines.store.hump_store import ROW_GROUP, row_time, row_times, scan_files
from humpyard.pipelines.store.warehouse_parts import OWN, Held, Sources
from humpyard.pipelines.store.warehouse_schema import quoted
from humpyard.pipelines.tables.cuts import CUT_WAGONS
from humpyard.pipelines.tables.frames import POLARS_TYPES, local_times, with_humping
from humpyard.pipelines.tables.records import WAGONS
from humpyard.pipelines.tables.schema import CUT_ID, CUT_KEY_NAMES, Table
from humpyard.pipelines.tables.setup import HUMPS

_BATCH_ROWS = 4 * ROW_GROUP
_BULK_BYTES = 8_000_000  # beyond this, keeping the rows' order is not worth its time
_RECENT_PARTS = 2
_LOCAL, _CUT = "local_time", [f"rolled_{name}" for name in CUT_KEY_NAMES]


def update_table(
    connection: DuckDBPyConnection,
    table: Table,
    folder: Path,
    held: Mapping[str, Held],
    wanted: Mapping[str, Sources],
) -> dict[str, Held]:
    """Make a table hold the wanted parts of the hump whose store is `folder`."""
    now: dict[str, Held] = {}
    fresh, fresh_bytes = [], 0
    for key in held.keys() - wanted.keys():
        _delete(connection, table, folder.name, held[key].span)
    for key, sources in wanted.items():
        old, is_recent = held.get(key), key in [*wanted][-_RECENT_PARTS:]
        if old and old.sources == sources:
            now[key] = old if is_recent else old._replace(days=[])
            continue
        part = _Part(table, folder, sources)
        digests, ends = part.days() if is_recent and table.time_column else ([], [])
        now[key] = Held(sources, part.span(), digests)
        same = _common_start(old.days, digests) if old else 0
        kept_until = ends[same - 1] if same else None
        if old and not 0 < same == len(old.days):
            _delete(connection, table, folder.name, old.span, kept_until)
        if not 0 < same == len(digests):
            fresh.append(part.published(kept_until))
            fresh_bytes += (folder / "files" / sources[OWN][0]).stat().st_size
    # All deletions come first, as a change of time zone moves rows from one month to the next.
    _insert(connection, table, chain(*fresh), in_order=fresh_bytes < _BULK_BYTES)
    return now


def _common_start(one: Sequence[int], other: Sequence[int]) -> int:
    differing = (at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(differing, min(len(one), len(other)))


def _delete(
    connection: DuckDBPyConnection, table: Table, hump_id: str, span: list[str], after: Any = None
) -> None:
    conditions, values = ["hump_id = ?"], [hump_id, *span]
    if span:
        time = f"coalesce({', '.join(map(quoted, table.dated_by))})"
        conditions.append(f"{time} BETWEEN ? AND ?")
        if after is not None:
            conditions.append(f"{time} > ?")
            values.append(str(after))
    connection.execute(f"DELETE FROM {quoted(table.name)} WHERE {' AND '.join(conditions)}", values)


def _insert(
    connection: DuckDBPyConnection, table: Table, frames: Iterator[pl.DataFrame], in_order: bool
) -> None:
    newest = pl.CompatLevel.newest()  # spares copying the texts
    batches = (each for rows in frames for each in rows.to_arrow(compat_level=newest).to_batches())
    if (first := next(batches, None)) is not None:
        rows = pyarrow.RecordBatchReader.from_batches(first.schema, chain([first], batches))
        connection.execute(f"SET preserve_insertion_order = {in_order}")
        connection.from_arrow(rows).insert_into(quoted(table.name))


@dataclass(frozen=True)
class _Part:
    table: Table
    folder: Path
    sources: Sources

    def _scan(self, table: Table, role: str | None = None) -> pl.LazyFrame:
        return scan_files(table, self.folder, self.sources[role or table.name])

    @cached_property
    def _zone(self) -> str:
        return self._scan(HUMPS).select(pl.col("timezone").first()).collect().item() or "UTC"

    def span(self) -> list[str]:
        if not self.table.time_column:
            return []
        time = row_time(self.table)
        ends = self._scan(self.table, OWN).select(first=time.min(), last=time.max())
        return [*ends.cast(pl.String).collect().row(0)]

    def days(self) -> tuple[list[int], list[date]]:
        """Each local day's digest, and its last time."""
        digests, ends = Counter[date](), dict[date, date]()
        for rows in self._batches():
            times = row_times(rows, self.table)
            local = times if times.dtype == pl.Date else local_times(times, self._zone)
            frame = pl.DataFrame({"day": local.dt.date(), "at": times, "hash": rows.hash_rows()})
            by_day = frame.drop_nulls().group_by("day").agg(pl.sum("hash"), pl.max("at"))
            for day, digest, end in by_day.iter_rows():
                digests[day] += digest
                ends[day] = max(end, ends.get(day, end))
        days = sorted(ends)
        return [digests[day] % 2**64 for day in days], [ends[day] for day in days]

    def published(self, after: date | None) -> Iterator[pl.DataFrame]:
        hump_id, local = self.folder.name, pl.col(_LOCAL)
        for rows in self._batches(after):
            added = {"hump_id": pl.lit(hump_id)}
            if self.table.timed_by:
                added |= {"local_day": local.dt.date(), "local_hour": local.dt.hour()}
            if CUT_ID in self.table.published_columns:
                key = _CUT if WAGONS.name in self.sources else CUT_KEY_NAMES
                added["cut_id"] = _cut_id(hump_id, *rows.select(key))
            names = (column.name for column in self.table.published_columns)
            yield rows.select(added.get(name, pl.col(name)).alias(name) for name in names).rechunk()

    def _batches(self, after: date | None = None) -> Iterator[pl.DataFrame]:
        """The rows, with all that their added columns are made from."""
        stored = self._scan(self.table, OWN)
        if after is not None:
            stored = stored.filter(row_time(self.table) > after)
        start = 0
        while len(rows := stored.slice(start, _BATCH_ROWS).collect()):
            if self.table.timed_by:
                times = rows.select(pl.coalesce(self.table.timed_by)).to_series()
                if WAGONS.name in self.sources:
                    rows = rows.hstack(self._cuts_of(rows, times))
                rows = rows.with_columns(local_times(times, self._zone).alias(_LOCAL))
            yield rows
            if len(rows) < _BATCH_ROWS:
                return
            start += _BATCH_ROWS

    def _cuts_of(self, log: pl.DataFrame, times: pl.Series) -> pl.DataFrame:
        """A logged row belongs to the latest humping of its train, unless it states one."""
        stated = "humped_at" if "humped_at" in log else pl.lit(None, POLARS_TYPES["instant"])
        cuts = log.select("train_id", humped_at=stated, planned_cut_no="cut_no")
        if cuts["humped_at"].has_nulls():
            humpings = self._scan(WAGONS).select("train_id", "humped_at").unique().collect()
            timed = log.select("train_id", at=times).with_row_index()
            found = with_humping(timed, "at", humpings).sort("index")["humped_at"]
            cuts = cuts.with_columns(pl.coalesce("humped_at", found))
        # A cut that failed to uncouple is logged under its own number, and rolled under another.
        followers = self._scan(CUT_WAGONS).filter(pl.col("planned_cut_no") != pl.col("cut_no"))
        leaders = followers.group_by(cuts.columns).agg(pl.min("cut_no")).collect()
        cuts = cuts.join(leaders, cuts.columns, how="left", maintain_order="left")
        rolled = cuts.with_columns(pl.coalesce("cut_no", "planned_cut_no")).select(CUT_KEY_NAMES)
        return rolled.rename(dict(zip(CUT_KEY_NAMES, _CUT, strict=True)))


def _cut_id(hump_id: str, train_id: pl.Series, humped_at: pl.Series, cut_no: pl.Series) -> pl.Expr:
    """A cut's key as one text: hump, start of humping in UTC, train and number."""
    starts = humped_at.unique()
    fractions = ("." + starts.dt.microsecond().cast(pl.String)).replace(".0", "")
    heads = f"{hump_id}-" + starts.dt.strftime("%y%m%d%H%M%S") + fractions
    head = humped_at.replace_strict(starts, heads, return_dtype=pl.String)
    return pl.concat_str(pl.lit(head), pl.lit(train_id), pl.lit(cut_no), separator="-")
