"""What a user should hear after a load."""

import re
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise

import polars as pl

from humpyard.pipelines.config.hump import Hump
from humpyard.pipelines.config.kinds import KINDS
from humpyard.pipelines.config.names import listed, nearest
from humpyard.pipelines.ingest.loading import Loaded
from humpyard.pipelines.ingest.sync.audit_tables import refusal_of
from humpyard.pipelines.ingest.sync.manifest import Source
from humpyard.pipelines.ingest.vocabulary import DEFECT_KINDS
from humpyard.pipelines.store.hump_store import HumpStore
from humpyard.pipelines.tables import records
from humpyard.pipelines.tables.schema import Table

_MOST_LINES = 6
_MOST_REJECTED = 0.01
_DAY_US = 86_400_000_000
_UNKNOWN_TYPES = (
    "wagon types that the norms lack, so their cuts are not measured: {}; "
    "map them under [ingest.wagon_types] or add them in norms/"
)
_UNKNOWN_DEFECTS = "defect kinds that are not modelled: {}; map them under [ingest.defect_kinds]"
_UNKNOWN_MASTS = "weather sensors that hump.toml lacks count as distant stations: {}"


def refusals(loaded: Loaded) -> list[str]:
    stays = " Its last readable version stays in the store."
    return [
        f"{name} is refused: {refusal_of(source)}"
        + stays * bool(source.read and not source.all_rejected)
        for name, source in loaded.sources.items()
        if source.is_refused
    ]


def soundness(loaded: Loaded, window_days: int) -> tuple[bool, str]:
    """Whether few enough of each kind's recent rows are rejected, and how many at worst."""
    shares = {kind: _rejected_share(loaded.of(kind).values(), window_days) for kind in KINDS}
    if not any(shares.values()):
        return True, "no recent row is rejected"
    worst = max(shares, key=lambda kind: shares[kind])
    detail = f"{shares[worst]:.2%} of the recent rows in {worst}/ are rejected"
    return shares[worst] <= _MOST_REJECTED, detail


def _rejected_share(sources: Collection[Source], window_days: int) -> float:
    since_us = max((each.last_us or 0 for each in sources), default=0) - window_days * _DAY_US
    recent = [s for s in sources if (s.last_us >= since_us if s.last_us else s.status == "loaded")]
    return sum(each.rejected for each in recent) / max(sum(each.read for each in recent), 1)


def rejection_warnings(loaded: Loaded, store: HumpStore) -> list[str]:
    """A line for each file whose count of rejected rows is news, and one for the total."""
    total = sum(source.rejected for source in loaded.sources.values())
    if not total:
        return []
    firsts = (
        store.scan(records.REJECTED_ROWS)
        .filter(pl.col("source_file").is_in(loaded.newly_rejected), pl.col("line").is_not_null())
        .unique("source_file", keep="first", maintain_order=True)
        .select("source_file", "line", "reason")
        .head(_MOST_LINES)
        .collect()
    )
    return [
        f"{total} rejected row{'s' * (total > 1)} in all; the table rejected_rows says why",
        *(
            f"{name}: {loaded.sources[name].rejected} of {loaded.sources[name].read} rows "
            f"rejected, the first at line {line}: {reason}"
            for name, line, reason in firsts.iter_rows()
        ),
    ]


def rejected_lines(store: HumpStore) -> list[str]:
    """For want of a warehouse to look in: the first row of each sort of fault in each file."""
    sort = "source_file", "code", "column_name"
    faults = (
        store.read(records.REJECTED_ROWS)
        .drop_nulls("line")
        .group_by(sort, maintain_order=True)
        .agg(pl.col("line", "reason").first(), pl.len())
        .select("source_file", "line", "reason", "len")
    )
    lines = [
        f"{name}, line {line}: rejected: {reason}"
        + f" (and {count - 1} more like it)" * (count > 1)
        for name, line, reason, count in faults.iter_rows()
    ]
    return brief(lines, 5 * _MOST_LINES)


def warnings(hump: Hump, loaded: Loaded, store: HumpStore) -> list[str]:
    notes = [f"{name}: {note}" for name in loaded.read for note in loaded.sources[name].notes]
    of_files = [*brief(loaded.warnings), *brief(notes), *brief(_feed_changes(loaded))]
    return [*_misnamed_folders(hump), *of_files, *_unknown_sensors(hump, loaded, store)]


def _feed_changes(loaded: Loaded) -> list[str]:
    """Where a file just read has other headers or units than the one before it in its feed.

    A feed is the files whose names differ only in their digits.
    """
    feeds: dict[str, list[tuple[int, str]]] = {}
    for name, source in loaded.sources.items():
        if source.origins:
            feed = re.sub(r"@\w+$|\d+", "", name)
            feeds.setdefault(feed, []).append((source.first_us or 0, name))
    lines, fresh = [], set(loaded.read)
    for files in feeds.values():
        for (_, before), (_, name) in pairwise(sorted(files)):
            if name in fresh and (
                changes := _changes(loaded.sources[before], loaded.sources[name])
            ):
                lines.append(f"{name} is not written as {before} is: {'; '.join(changes)}")
    return lines


def _changes(old: Source, new: Source) -> list[str]:
    def shown(source: Source, column: str) -> str:
        header, unit = source.origins.get(column, ("", ""))
        return f"'{header}'" + f" [{unit}]" * bool(unit) if header else "absent"

    changes = [
        f"{column} was {shown(old, column)} and is now {shown(new, column)}"
        for column in old.origins | new.origins
        if old.origins.get(column) != new.origins.get(column)
    ]
    added = [header for header in new.unread if header not in old.unread]
    return changes + [f"it has new columns that are not read: {listed(added)}"] * bool(added)


def _unknown_sensors(hump: Hump, loaded: Loaded, store: HumpStore) -> list[str]:
    """The pulses in the files just read that come from no known control point."""
    if (first_day := loaded.first_day(store.timezone, "pulses")) is None:
        return []
    point = pl.col("control_point")
    counts = (
        store.scan(records.PULSES, first_day)
        .filter(
            pl.col("source_file").is_in(loaded.read), ~point.is_in(list(hump.layout.control_points))
        )
        .group_by(point)
        .len()
        .sort(point)
        .collect()
    )
    if counts.is_empty():
        return []
    return [
        f"{counts['len'].sum()} pulses are kept but not used, as control_points.csv lacks their "
        f"control point: {listed(f'{name} ({count})' for name, count in counts.iter_rows())}"
    ]


def brief(lines: list[str], most: int = _MOST_LINES) -> list[str]:
    more = len(lines) - most
    return lines if more <= 1 else [*lines[:most], f"… and {more} more like these"]


def _misnamed_folders(hump: Hump) -> list[str]:
    """`Timings` or `timing` would otherwise be passed over in silence."""
    entries = sorted(hump.folder.iterdir())
    absent = [kind for kind in KINDS if not (hump.folder / kind).exists()]
    return [
        f"{entry.name} is not read: records belong in a folder named {kind}"
        for entry in entries
        if entry.name not in KINDS and (kind := nearest(entry.name.partition(".")[0], absent))
    ]


def unknown_names(hump: Hump, store: HumpStore) -> list[str]:
    """Names that are kept as written, but that the models can do less with."""

    def unknown(table: Table, column: str, known: Iterable[str], message: str) -> Iterator[str]:
        names = store.scan(table).select(pl.col(column).drop_nulls().unique()).collect()
        if others := sorted(set(names.to_series()) - set(known)):
            yield message.format(listed(others))

    masts = [sensor.id for sensor in hump.config.weather_sensors]
    return [
        *unknown(records.WAGONS, "wagon_type", hump.norms.type_names, _UNKNOWN_TYPES),
        *unknown(records.DEFECTS, "kind", DEFECT_KINDS.values(), _UNKNOWN_DEFECTS),
        *unknown(records.WEATHER, "sensor_id", masts, _UNKNOWN_MASTS),
    ]
