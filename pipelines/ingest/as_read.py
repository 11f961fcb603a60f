"""Shows how a hump's files were read: each column's header, unit and range, and the first rows."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

import polars as pl

from humpyard.pipelines.config.hump import Hump
from humpyard.pipelines.config.kinds import CONTROL_POINTS, KINDS, LAYOUT
from humpyard.pipelines.config.names import listed
from humpyard.pipelines.ingest.hump_folder.small_tables import table_path
from humpyard.pipelines.ingest.loading import Loaded
from humpyard.pipelines.ingest.reader import FileReader
from humpyard.pipelines.ingest.rejections import mapping_block
from humpyard.pipelines.store.hump_store import HumpStore

_FIRST_ROWS = 3


def explanation(hump: Hump, loaded: Loaded, store: HumpStore) -> Iterator[str]:
    """A block for the files of each kind that are written alike, and a mapping for the refused."""
    zone, settings = hump.config.timezone, hump.config.ingest
    for table in (LAYOUT, CONTROL_POINTS):
        path = table_path(hump.folder, table.name)
        file = FileReader(
            path, table, zone, settings.mapping(table.name, path.name), settings.limits
        )
        rows = [part.rows.lazy() for part in file.parts()]
        yield f"\n{path.name}: {file.format}"
        yield from _columns(file.origins, file.unread, pl.concat(rows), zone) if rows else ()
    for kind in KINDS.values():
        alike: dict[str, list[str]] = {}
        for name, source in loaded.of(kind.name).items():
            if source.origins or source.mapping:
                way = source.format, source.origins, source.unread, source.mapping
                alike.setdefault(repr(way), []).append(name)
        for names in alike.values():
            source = loaded.sources[names[0]]
            more = f" and {len(names) - 1} more like it" if names[1:] else ""
            title = f"\n{listed(names[:1])}{more}"
            if source.mapping:
                yield f"{title}: refused"
                yield mapping_block(kind.name, names[0].partition("/")[2], source.mapping)
                continue
            yield f"{title}: {source.format}"
            stored = store.scan(kind.table).filter(pl.col("source_file").is_in(names))
            origins = {n: source.origins[n] for n in kind.column_names if n in source.origins}
            yield from _columns(origins, source.unread, stored, zone)


def _columns(
    origins: Mapping[str, Sequence[str]], unread: Sequence[str], rows: pl.LazyFrame, zone: str
) -> Iterator[str]:
    def shown(value: object) -> str:
        if isinstance(value, datetime):
            return value.astimezone(ZoneInfo(zone)).isoformat(" ", "milliseconds")
        return (
            "" if value is None else listed([f"{value:g}" if type(value) is float else str(value)])
        )

    rows = rows.select(*origins)
    least, most, filled = (each.collect().row(0) for each in (rows.min(), rows.max(), rows.count()))
    yield from _aligned(
        [
            ["column", "from header", "unit or zone", "values", "range"],
            *(
                [name, *origin, str(count), f"{shown(low)} to {shown(high)}" if count else ""]
                for (name, origin), low, high, count in zip(
                    origins.items(), least, most, filled, strict=True
                )
            ),
        ]
    )
    yield f"  not read: {listed(unread, most=40) or 'nothing'}"
    first = rows.head(_FIRST_ROWS).collect().rows()
    yield "  first rows, as understood:" if first else "  no row is accepted"
    yield from _aligned([list(origins), *(list(map(shown, row)) for row in first)] if first else [])


def _aligned(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield ("  " + "  ".join(map(str.ljust, row, widths))).rstrip()
