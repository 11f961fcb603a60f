"""One kind's rows in the store, month by month.

A month is three parts: the accepted rows (the public table), their line numbers, and the rows
set aside with a verdict. Together they are all that the files held, so a month can be decided
anew without its files, and a duplicate takes over when the row that it repeated is withdrawn.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import cast
from zoneinfo import ZoneInfo

import polars as pl

from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.ingest.rejections import REJECTED, VERDICT
from humpyard.pipelines.ingest.salvage import readable_rows
from humpyard.pipelines.ingest.sync.deduplication import CONFLICT, DUPLICATE, resolve
from humpyard.pipelines.ingest.sync.incomplete_cuts import PLACEHOLDER, with_incomplete_cuts
from humpyard.pipelines.ingest.sync.manifest import Manifest
from humpyard.pipelines.ingest.sync.validation import Validator
from humpyard.pipelines.ingest.sync.weather_join import BORROWED, with_borrowed, without_borrowed
from humpyard.pipelines.store.hump_store import WHOLE, Changes, HumpStore, month_of, row_times
from humpyard.pipelines.tables.frames import local_day, schema_of

REJECTIONS = "rejections"  # a private frame a kind; `month` is null for unreadable rows
_REJECTIONS = pl.Schema(
    {"source_file": pl.String(), **REJECTED, "month": pl.String(), "readable": pl.String()}
)
MOST_WAITING_ROWS = 1_500_000
_LARGE_FILE_ROWS = 10_000


class Ledger:
    def __init__(
        self,
        store: HumpStore,
        changes: Changes,
        kind: Kind,
        validator: Validator,
        manifest: Manifest,
    ) -> None:
        self._store, self._changes, self._kind = store, changes, kind
        self._validator, self._sources = validator, manifest.sources
        types = schema_of(kind.table)
        names = [name for name in types if name != "cut_incomplete"]
        self._schema = pl.Schema({**{name: types[name] for name in names}, "line": pl.Int64()})
        self._waiting: dict[str, list[pl.DataFrame]] = defaultdict(list)
        self._waiting_rows = 0
        # By month: stored sources that get a new name, or None to go.
        self._moves: dict[str, dict[str, str | None]] = defaultdict(dict)
        self._all_moves: dict[str, str | None] = {}
        self._unreadable: list[pl.DataFrame] = []
        self._rejected_by_month: dict[str, pl.DataFrame] = {}

    def withdraw(self, name: str, keep_as: str | None = None) -> None:
        """Take a source's stored rows out, or keep them under another name."""
        self._all_moves[name] = keep_as
        for month in self._sources[name].months:
            self._moves[month][name] = keep_as

    def add(self, name: str, rows: pl.DataFrame) -> None:
        """Wait with a source's rows, and write out full months to keep the memory flat."""
        columns = (
            column
            if column in rows
            else pl.lit(name if column == "source_file" else None, kind).alias(column)
            for column, kind in self._schema.items()
        )
        rows = rows.select(columns)
        if len(rows) > _LARGE_FILE_ROWS:  # such files then make a month that needs no sorted copy
            rows = rows.sort(self._kind.key, maintain_order=True)
        self._queue(rows)

    def reject(self, name: str, rejected: pl.DataFrame) -> None:
        self._unreadable.append(
            self._as_rejections(rejected.with_columns(source_file=pl.lit(name)))
        )

    def validate_again(self, first_month: str = "") -> None:
        for month in self._stored_months():
            if month >= first_month:
                self._moves.setdefault(month, {})

    def regroup(self) -> None:
        """After a change of time zone, move the rows near each month's end to their new month."""
        self.validate_again()
        strays: list[pl.DataFrame] = []
        for month in sorted(self._moves):
            parts = dict(self._by_month(self._stored(month)))
            self._write(month, parts.pop(month, pl.DataFrame(schema=self._schema)))
            strays += parts.values()
        for rows in strays:
            self._queue(rows)
        self._merge_all()

    def close(self) -> None:
        self._merge_all()
        if self._all_moves or self._unreadable or self._rejected_by_month:
            self._write_rejections()

    def _merge_all(self) -> None:
        for month in sorted({*self._waiting, *self._moves}):
            self._merge(month)

    def _queue(self, rows: pl.DataFrame) -> None:
        current = dict(self._by_month(rows))
        for month, part in current.items():
            self._waiting[month].append(part)
        self._waiting_rows += len(rows)
        if self._waiting_rows > MOST_WAITING_ROWS:
            # Files mostly come in order of time, so the months just seen are not full yet.
            open_months = current if len(current) <= 2 else {}
            for month in sorted(self._waiting.keys() - open_months):
                self._merge(month)

    def _by_month(self, rows: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
        column, zone = self._kind.table.time_column, self._store.timezone
        if rows.is_empty():
            return
        if column is None:
            yield WHOLE, rows
            return
        times = row_times(rows, self._kind.table)
        first, last = (
            month_of(cast(datetime, instant).astimezone(ZoneInfo(zone)))
            for instant in (times.min(), times.max())
        )
        if first == last:
            yield first, rows
            return
        dated = rows.hstack(
            times.to_frame().select(month=local_day(column, zone).dt.truncate("1mo"))
        )
        for (day,), part in dated.partition_by("month", as_dict=True, include_key=False).items():
            yield month_of(day), part

    def _stored_months(self) -> set[str]:
        return {month for source in self._sources.values() for month in source.months}

    def _part(self, group: str, month: str) -> pl.DataFrame | None:
        """As this transaction has left it."""
        name = self._changes.names.get((group, month), self._store.parts(group).get(month))
        return pl.read_parquet(self._store.folder / "files" / name, glob=False) if name else None

    def _stored(self, month: str) -> pl.DataFrame:
        name = self._kind.name
        parts = [pl.DataFrame(schema=self._schema), self._part(f"{name}.aside", month)]
        if (lines := self._part(f"{name}.lines", month)) is not None:
            accepted = cast(pl.DataFrame, self._part(name, month)).hstack(lines)
            parts.append(without_borrowed(accepted, self._kind))
        # A part from an earlier release may lack a column.
        rows = pl.concat([each for each in parts if each is not None], how="diagonal")
        return _moved(rows.select(self._schema.names()), self._moves.pop(month, {}))

    def _merge(self, month: str) -> None:
        fresh = self._waiting.pop(month, [])
        self._waiting_rows -= sum(map(len, fresh))
        parts = [part for part in (self._stored(month), *fresh) if len(part)]
        if self._kind.table.time_column:
            parts.sort(key=lambda part: row_times(part.head(1), self._kind.table).item())
        self._write(month, pl.concat([pl.DataFrame(schema=self._schema), *parts]))

    def _write(self, month: str, rows: pl.DataFrame) -> None:
        kind = self._kind
        aside = [rows.clear().with_columns(pl.lit(None, pl.String).alias(n) for n in VERDICT)]
        if kind.name == "wagons" and rows["track"].has_nulls():
            aside.append(
                rows.filter(pl.col("track").is_null()).with_columns(code=pl.lit(PLACEHOLDER))
            )
            rows = rows.drop_nulls("track")
        rows, failed = self._validator.split(self._validator.named(rows))
        rows, lost = resolve(rows, kind)
        others = pl.concat([*aside, *failed, *lost], how="diagonal").sort(
            "source_file", "line", *kind.key
        )
        if kind.name == "wagons":
            rows = with_incomplete_cuts(rows, others)
        if kind.name == "weather":
            rows = with_borrowed(rows, others.filter(code=DUPLICATE), kind)
        private = [name for name in ("line", BORROWED) if name in rows.columns]
        self._changes.put(kind.table, month, rows.drop(private))
        for group, frame in (("lines", rows.select(private)), ("aside", others)):
            if len(frame):
                self._changes.put_frame(f"{kind.name}.{group}", month, frame)
            else:
                self._changes.drop(f"{kind.name}.{group}", month)
        self._count(month, rows, others)
        rejected = others.filter(~pl.col("code").is_in([DUPLICATE, PLACEHOLDER]))
        self._rejected_by_month[month] = self._as_rejections(rejected, month)

    def _count(self, month: str, accepted: pl.DataFrame, others: pl.DataFrame) -> None:
        for source in self._sources.values():
            source.months.pop(month, None)
        for name, count in accepted.lazy().group_by("source_file").len().collect().iter_rows():
            self._sources[name].months[month] = [count, 0, 0, 0]
        for name, code, count in others.group_by("source_file", "code").len().iter_rows():
            counts = self._sources[name].months.setdefault(month, [0, 0, 0, 0])
            counts[1 if code == DUPLICATE else 2] += 0 if code == PLACEHOLDER else count
            counts[3] += count if code == CONFLICT else 0

    def _write_rejections(self) -> None:
        before = self._part(REJECTIONS, self._kind.name)
        before = pl.DataFrame(schema=_REJECTIONS) if before is None else before
        redone = pl.col("month").is_in(list(self._rejected_by_month))
        kept = _moved(before.filter(~redone.fill_null(False)), self._all_moves)
        fresh = [*self._unreadable, *self._rejected_by_month.values()]
        rows = pl.concat([pl.DataFrame(schema=_REJECTIONS), kept, *fresh], how="diagonal")
        self._changes.put_frame(REJECTIONS, self._kind.name, rows.sort(rows.columns))

    def _as_rejections(self, rows: pl.DataFrame, month: str | None = None) -> pl.DataFrame:
        rows = readable_rows(rows, self._kind, self._validator)
        return rows.with_columns(month=pl.lit(month, pl.String)).select(_REJECTIONS.names())


def _moved(rows: pl.DataFrame, moves: dict[str, str | None]) -> pl.DataFrame:
    if not moves:
        return rows
    return rows.with_columns(pl.col("source_file").replace(moves)).drop_nulls("source_file")
