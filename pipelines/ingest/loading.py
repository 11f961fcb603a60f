"""Brings the store in step with a hump's record folders."""

from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta

import polars as pl

from humpyard.pipelines.config.hump import Hump
from humpyard.pipelines.config.kinds import KINDS, Kind
from humpyard.pipelines.config.names import listed, respelt
from humpyard.pipelines.ingest.rejections import Refusal
from humpyard.pipelines.ingest.sync.audit_tables import write_summary
from humpyard.pipelines.ingest.sync.changed_files import KindUpdate, LateRefusal, Progress, day_of
from humpyard.pipelines.ingest.sync.manifest import Manifest, Source
from humpyard.pipelines.store.hump_store import HumpStore, month_of

_KINDS_AT_ONCE = 2
_TRAIN_LOGS = [kind.name for kind in KINDS.values() if "train_id" in kind.event]


@dataclass
class Loaded:
    """Every source as it now stands, and what this run did."""

    sources: dict[str, Source] = field(default_factory=dict)
    read: list[str] = field(default_factory=list)
    newly_rejected: list[str] = field(default_factory=list)  # sources with news of rejected rows
    warnings: list[str] = field(default_factory=list)

    def of(self, kind: str) -> dict[str, Source]:
        return {name: each for name, each in self.sources.items() if name.startswith(f"{kind}/")}

    def first_day(self, timezone: str, *kinds: str) -> date | None:
        """The first local day in the files of these kinds that this run read."""
        fresh = (self.sources[name] for name in self.read if name.partition("/")[0] in kinds)
        first_us = min(filter(None, (source.first_us for source in fresh)), default=None)
        return None if first_us is None else day_of(first_us, timezone)


def load_records(hump: Hump, store: HumpStore, progress: Progress) -> Loaded:
    """Each kind commits alone, so a killed backfill resumes. Hold the hump's lock."""

    def load(kind: Kind) -> tuple[KindUpdate, dict[str, int]]:
        refused: dict[str, Refusal] = {}
        while True:
            with suppress(LateRefusal):
                with store.transaction() as changes:
                    update = KindUpdate(hump, store, changes, kind)
                    before = {name: each.rejected for name, each in update.sources.items()}
                    update.follow_folder(refused, progress)
                    update.close()
                return update, before

    def is_kept(kind: Kind) -> bool:
        return (hump.folder / kind.name).exists() or Manifest.exists(store, kind.name)

    # While one kind merges a month on one core, another reads its files on the rest.
    with ThreadPoolExecutor(min(pl.thread_pool_size(), _KINDS_AT_ONCE)) as pool:
        updates = list(pool.map(load, filter(is_kept, KINDS.values())))
    loaded = Loaded()
    for update, before in updates:
        loaded.sources |= update.sources
        loaded.read += update.read
        before |= dict.fromkeys(update.read, 0)
        loaded.newly_rejected += [
            name for name, each in update.sources.items() if each.rejected > before.get(name, 0)
        ]
        loaded.warnings += update.warnings
    _mend_trains(hump, store, loaded)
    write_summary(store, loaded.sources)
    return loaded


def _mend_trains(hump: Hump, store: HumpStore, loaded: Loaded) -> None:
    """Only once all kinds are in can the logs' train numbers be held against the wagon lists."""
    if (first_day := loaded.first_day(store.timezone, "wagons", *_TRAIN_LOGS)) is None:
        return
    first_day -= timedelta(1)

    def trains_in(kind: str) -> set[str]:
        rows = store.scan(KINDS[kind].table, first_day)
        return set(rows.select("train_id").unique().collect().to_series())

    planned = trains_in("wagons")
    for name in filter(store.parts, _TRAIN_LOGS):
        logged = trains_in(name)
        trains = respelt(logged, planned)
        # Where the lists are the damaged side, their numbers are already part of every cut's key.
        if damaged := respelt(planned, logged - planned - trains.keys()):
            pairs = listed(f"{short} for {full}" for short, full in sorted(damaged.items()))
            loaded.warnings.append(
                f"wagons/ has lost the leading zeros of trains in {name}/ ({pairs}), so their rows "
                "match no cut; format that column as text"
            )
        if trains:
            with store.transaction() as changes:
                update = KindUpdate(hump, store, changes, KINDS[name], trains)
                update.ledger.validate_again(month_of(first_day))
                update.close()
            loaded.sources |= update.sources


def forget(hump: Hump, store: HumpStore, names: Collection[str], undo: bool = False) -> None:
    """Withdraw these sources' rows. A file that is still there is passed over until it changes.

    With `undo`, the next run reads such a file again. Hold the hump's lock.
    """
    sources: dict[str, Source] = {}
    with store.transaction() as changes:
        for kind in KINDS.values():
            update = KindUpdate(hump, store, changes, kind)
            for name in update.sources.keys() & set(names):
                update.forget(name, undo)
            update.close()
            sources |= update.sources
    write_summary(store, sources)


def stored_sources(store: HumpStore) -> dict[str, Source]:
    manifests = (Manifest.load(store, kind) for kind in KINDS)
    return {name: source for each in manifests for name, source in each.sources.items()}
