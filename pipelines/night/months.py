"""Refreshes a derived table month by month, skipping the months whose inputs are as before."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date, timedelta

from humpyard.models.numerics.compiled import thread_count
from humpyard.pipelines.night import Night
from humpyard.pipelines.store.hump_store import Changes, digest, month_of
from humpyard.pipelines.tables.records import PULSES
from humpyard.pipelines.tables.schema import Table
from humpyard.release import code_fingerprint

_FINGERPRINTS = "fingerprints"
_MONTHS_AT_ONCE = 2


@dataclass(frozen=True)
class Month:
    """A local calendar month."""

    first_day: date

    @classmethod
    def of(cls, day: date) -> "Month":
        return cls(day.replace(day=1))

    @classmethod
    def keyed(cls, key: str) -> "Month":
        return cls(date.fromisoformat(f"{key}-01"))

    @property
    def key(self) -> str:
        return month_of(self.first_day)

    @property
    def last_day(self) -> date:
        return (self.first_day + timedelta(31)).replace(day=1) - timedelta(1)


def input_files(
    night: Night, tables: Sequence[Table], first_day: date, last_day: date
) -> list[str]:
    """Names for the stored rows of these days, which change when the rows do."""
    names = []
    for table in tables:
        parts = night.store.parts(table.name)
        for part, name in parts.items():
            if table.time_column is None:
                names.append(name)
            elif last_day.day == 1 and part == month_of(last_day) == max(parts):
                # The newest part grows each night, but last month needs only its first day.
                rows = night.store.read(table, last_day, last_day)
                names.append(f"{table.name} {rows.hash_rows().bitwise_xor()!r} {len(rows)}")
            elif month_of(first_day) <= part <= month_of(last_day):
                names.append(name)
    return names


def setup_digest(night: Night) -> str:
    """A name for the code, and for all that describes the hump."""
    hump = night.hump
    return digest(
        [code_fingerprint(), hump.config.model_dump(mode="json"), repr((hump.layout, hump.norms))]
    )


def refresh_months(
    night: Night,
    outputs: Sequence[Table],
    months: Iterable[str],
    inputs_of: Callable[[Month], object],
    compute: Callable[[Month, Changes], None],
    *,
    holds_pulses: bool = False,
) -> int:
    """Call `compute` for each month whose inputs changed, and return how many did.

    `inputs_of` names what a month depends on, in anything that JSON can hold; the hump's
    configuration and the code version are added here. Each month commits alone, so a killed
    backfill resumes. Months no longer listed leave `outputs`. `compute` may run in two threads,
    unless it holds a month of pulses, which takes a gigabyte.
    """
    name, keys, setup = outputs[0].name, sorted(set(months)), setup_digest(night)
    done: dict[str, str] = night.store.document(_FINGERPRINTS, name) or {}
    wanted = {key: digest([setup, inputs_of(Month.keyed(key))]) for key in keys}
    stale = [key for key in sorted({*done, *wanted}) if done.get(key) != wanted.get(key)]

    def prepare(key: str) -> Changes:
        changes = Changes(night.store)
        if key in wanted:
            compute(Month.keyed(key), changes)
        else:
            for table in outputs:
                changes.drop(table.name, key)
        return changes

    # Part of a month's work runs on one core; a second month keeps the others busy.
    alone = holds_pulses and night.store.parts(PULSES.name)
    pool = ThreadPoolExecutor(1 if alone else min(thread_count(), _MONTHS_AT_ONCE))
    try:
        for count, (key, prepared) in enumerate(zip(stale, pool.map(prepare, stale), strict=True)):
            night.progress(name, count + 1, len(stale))
            if key in wanted:
                done[key] = wanted[key]
            else:
                del done[key]
            with night.store.transaction() as changes:
                changes.names.update(prepared.names)
                changes.put_document(_FINGERPRINTS, name, done)
    finally:
        pool.shutdown(cancel_futures=True)
    return len(stale)
