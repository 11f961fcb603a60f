"""Publishes every hump's store as one DuckDB file."""

import glob
import hashlib
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from humpyard.errors import HumpyardError
from humpyard.pipelines.store.catalog import read_catalog, store_folder, stored_hump_ids
from humpyard.pipelines.store.generations import (
    Generation,
    generations,
    is_published,
    next_generation,
    swap_in,
)
from humpyard.pipelines.store.locks import publish_lock
from humpyard.pipelines.store.warehouse_schema import (
    create_schema,
    literal,
    quoted,
    schema_statements,
)
from humpyard.pipelines.tables import TABLES
from humpyard.pipelines.tables.schema import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

NO_DOWNLOADS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}

_BULK_BYTES = 8_000_000

# hump → table → stored file → the first and last value of its time column
Loaded = dict[str, dict[str, dict[str, Any]]]


class Publication(NamedTuple):
    parts_loaded: int
    rebuilt: bool
    warning: str | None = None


def publish(out: Path, *, rebuild: bool = False) -> Publication:
    """Bring `warehouse.duckdb` up to the store, without touching the file that clients hold.

    The new generation starts as a copy of the last and reloads only the parts that changed.
    """
    with publish_lock(out):
        wanted, schema = _stored_parts(out), _schema_fingerprint()
        last, loaded = (None, {}) if rebuild else _last_sound(out, schema)
        if last and _names(loaded) == _names(wanted):
            return Publication(0, False, None if is_published(out, last) else swap_in(out, last))
        added = len(_names(wanted) - _names(loaded))
        generation = next_generation(out)
        try:
            if last:
                shutil.copyfile(last.database, generation.database)
            with _writing(generation) as connection:
                if not last:
                    create_schema(connection)
                _update(connection, out, loaded, wanted)
            generation.seal({"schema": schema, "loaded": wanted})
        except BaseException:
            generation.remove()
            raise
        return Publication(added, last is None, swap_in(out, generation))


def is_current(out: Path) -> bool:
    """Whether `publish` would find nothing to do."""
    last, loaded = _last_sound(out, _schema_fingerprint())
    return bool(last and is_published(out, last) and _names(loaded) == _names(_stored_parts(out)))


def _schema_fingerprint() -> str:
    return hashlib.sha256("".join(schema_statements()).encode()).hexdigest()


def _stored_parts(out: Path) -> Loaded:
    return {
        hump_id: {
            table: dict.fromkeys(name for _, name in sorted(parts.items()))
            for table, parts in read_catalog(store_folder(out, hump_id)).items()
            if table in TABLES
        }
        for hump_id in stored_hump_ids(out)
    }


def _names(parts: Loaded) -> set[tuple[str, str, str]]:
    return {
        (hump_id, table, name)
        for hump_id, tables in parts.items()
        for table, names in tables.items()
        for name in names
    }


def _last_sound(out: Path, schema: str) -> tuple[Generation | None, Loaded]:
    for generation in generations(out)[-1:]:
        contents = generation.contents()
        if contents is not None and contents["schema"] == schema:
            return generation, contents["loaded"]
    return None, {}


@contextmanager
def _writing(generation: Generation) -> Iterator["DuckDBPyConnection"]:
    import duckdb

    config = NO_DOWNLOADS | {
        "memory_limit": "600MB",
        # These gain nothing on our tables, and trying them is slow.
        "disabled_compression_methods": "fsst,alprd",
        "temp_directory": str(generation.folder / "spill"),
    }
    try:
        with duckdb.connect(config=config) as connection:
            # The old storage format lets DuckDB 1.x clients open the file. An unfinished
            # generation is thrown away, so it needs no write-ahead log.
            connection.execute(
                f"ATTACH {literal(str(generation.database))} AS warehouse "
                "(STORAGE_VERSION 'v1.0.0', RECOVERY_MODE 'no_wal_writes'); "
                "USE warehouse; SET TimeZone = 'UTC'; SET enable_progress_bar = false"
            )
            yield connection
            connection.execute("CHECKPOINT warehouse")
    except duckdb.Error as error:
        raise HumpyardError(
            f"the new warehouse could not be written ({error})",
            file=generation.folder.parent,
            remedy="The last one is untouched. Check the free space and run again.",
        ) from error


def _update(connection: "DuckDBPyConnection", out: Path, loaded: Loaded, wanted: Loaded) -> None:
    """Make the tables hold `wanted`, and fill in its time spans."""
    for hump_id, table, name in sorted(_names(loaded) - _names(wanted)):
        _delete(connection, TABLES[table], hump_id, loaded[hump_id][table][name])
    for hump_id, tables in wanted.items():
        folder = store_folder(out, hump_id) / "files"
        for table, spans in tables.items():
            before = loaded.get(hump_id, {}).get(table, {})
            spans.update({name: before[name] for name in spans if name in before})
            if new := [folder / name for name in spans if name not in before]:
                spans.update(_insert(connection, TABLES[table], hump_id, new))


def _delete(connection: "DuckDBPyConnection", table: Table, hump_id: str, span: list[str]) -> None:
    within = f" AND {quoted(table.time_column)} BETWEEN ? AND ?" if table.time_column else ""
    connection.execute(
        f"DELETE FROM {quoted(table.name)} WHERE hump_id = ?{within}", [hump_id, *span]
    )


def _insert(
    connection: "DuckDBPyConnection", table: Table, hump_id: str, paths: list[Path]
) -> dict[str, list[str]]:
    """Load some parts, and return for each the span by which it can be deleted again."""
    # Keeping the rows' order leaves a core idle, which only a backfill would notice.
    in_order = sum(path.stat().st_size for path in paths) < _BULK_BYTES
    connection.execute("SET preserve_insertion_order = ?", [in_order])
    # DuckDB reads a path as a pattern, and a folder named `a=b` as a column.
    patterns = [glob.escape(str(path)) for path in paths]
    source = "read_parquet(?, hive_partitioning = false, union_by_name = true)"
    connection.execute(
        f"INSERT INTO {quoted(table.name)} BY NAME SELECT ? AS hump_id, * FROM {source}",
        [hump_id, patterns],
    )
    if table.time_column is None:
        return {path.name: [] for path in paths}
    column = quoted(table.time_column)
    query = f"SELECT min({column})::VARCHAR, max({column})::VARCHAR FROM {source}"
    return {
        path.name: list(connection.execute(query, [pattern]).fetchall()[0])
        for path, pattern in zip(paths, patterns, strict=True)
    }
