"""Publishes every hump's store as one DuckDB file."""

import glob
import hashlib
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from humpyard import sql
from humpyard.errors import HumpyardError
from humpyard.pipelines.store.catalog import Catalog, read_catalog, store_folder, stored_hump_ids
from humpyard.pipelines.store.generations import (
    Generation,
    generations,
    is_published,
    next_generation,
    swap_in,
)
from humpyard.pipelines.store.locks import publish_lock
from humpyard.pipelines.store.warehouse_schema import literal, quoted, schema_statements
from humpyard.pipelines.tables import TABLES
from humpyard.pipelines.tables.cuts import CUT_WAGONS
from humpyard.pipelines.tables.records import SOURCE_FILE, WAGONS
from humpyard.pipelines.tables.schema import CUT_ID, Table
from humpyard.pipelines.tables.setup import HUMPS

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

NO_DOWNLOADS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}

_BULK_BYTES = 8_000_000
_LISTS = CUT_WAGONS.name, WAGONS.name  # what tells a logged row its cut
_ADDED = {
    "hump_id": "$hump_id",
    "cut_id": "cut_id($hump_id, train_id, humped_at, cut_no)",
    "local_day": "timezone($zone, row_time)::DATE",
    "local_hour": "hour(timezone($zone, row_time))",
}

# hump → table → version of a part → the first and last value of its time column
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
                    connection.execute(";\n".join(schema_statements()))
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
    """Tables come in the order of their declarations, with the wagon lists first."""
    stored: Loaded = {}
    for hump_id in stored_hump_ids(out):
        catalog = read_catalog(store_folder(out, hump_id))
        stored[hump_id] = {
            name: dict.fromkeys(_version(catalog, name, part) for part in sorted(catalog[name]))
            for name in dict.fromkeys((HUMPS.name, *_LISTS, *TABLES))
            if name in catalog
        }
    return stored


def _version(catalog: Catalog, table: str, part: str) -> str:
    """A part's file name, then those of the parts that its added columns are worked out from."""
    sources = [*catalog.get(HUMPS.name, {}).values()]
    if _is_log_of_cuts(TABLES[table]):
        for months in (catalog.get(name, {}) for name in _LISTS):
            sources += [months[month] for month in sorted(months) if month <= part][-2:]
    return " ".join([catalog[table][part], *sources])


def _is_log_of_cuts(table: Table) -> bool:
    return SOURCE_FILE in table.columns and CUT_ID in table.published_columns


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
    connection.execute(sql.statements("warehouse")["cut_id"])
    for hump_id, tables in wanted.items():
        folder = store_folder(out, hump_id) / "files"
        for table, spans in tables.items():
            before = loaded.get(hump_id, {}).get(table, {})
            spans.update({name: before[name] for name in spans if name in before})
            if new := {name: folder / name.split()[0] for name in spans if name not in before}:
                _insert(connection, TABLES[table], hump_id, list(new.values()))
                spans.update({name: _span(connection, TABLES[table], new[name]) for name in new})


def _first_of(columns: tuple[str, ...]) -> str:
    return f"coalesce({', '.join(map(quoted, columns)) or 'NULL'})"


def _delete(connection: "DuckDBPyConnection", table: Table, hump_id: str, span: list[str]) -> None:
    within = f" AND {_first_of(table.dated_by)} BETWEEN ? AND ?" if table.time_column else ""
    connection.execute(
        f"DELETE FROM {quoted(table.name)} WHERE hump_id = ?{within}", [hump_id, *span]
    )


def _stored(table: Table, paths: list[Path]) -> str:
    """The parts' rows, with the columns that an earlier release did not write."""
    # DuckDB reads a path as a pattern, and a folder named `a=b` as a column.
    patterns = ", ".join(literal(glob.escape(str(path))) for path in paths)
    files = f"FROM read_parquet([{patterns}], hive_partitioning = false, union_by_name = true)"
    columns = ", ".join(map(quoted, table.column_names))
    return f"(SELECT {columns} FROM {quoted(table.name)} WHERE false UNION ALL BY NAME {files})"


def _insert(
    connection: "DuckDBPyConnection", table: Table, hump_id: str, paths: list[Path]
) -> None:
    # Keeping the rows' order leaves a core idle, which only a backfill would notice.
    in_order = sum(path.stat().st_size for path in paths) < _BULK_BYTES
    connection.execute("SET preserve_insertion_order = ?", [in_order])
    added = {
        each.name: _ADDED[each.name]
        for each in table.published_columns
        if each not in table.columns
    }
    rows, time, values = "incoming", _first_of(table.timed_by), {"hump_id": hump_id}
    if _is_log_of_cuts(table):
        rows, added["cut_id"] = f"(\n{sql.statements('warehouse')['logged_cuts']}\n)", "cut_id"
    if table.timed_by:
        zone = connection.execute("SELECT timezone FROM humps WHERE hump_id = ?", [hump_id])
        values["zone"] = (zone.fetchone() or ["UTC"])[0]
    columns = [*map(quoted, table.column_names), *(f"{it} AS {name}" for name, it in added.items())]
    connection.execute(
        f"WITH incoming AS (SELECT *, {time} AS row_time FROM {_stored(table, paths)}) "
        f"INSERT INTO {quoted(table.name)} BY NAME SELECT {', '.join(columns)} FROM {rows}",
        values,
    )


def _span(connection: "DuckDBPyConnection", table: Table, path: Path) -> list[str]:
    """The first and last time of a part, by which it can be deleted again."""
    if table.time_column is None:
        return []
    time = _first_of(table.dated_by)
    query = f"SELECT min({time})::VARCHAR, max({time})::VARCHAR FROM {_stored(table, [path])}"
    return list(connection.execute(query).fetchall()[0])
