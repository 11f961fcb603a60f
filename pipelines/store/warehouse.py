"""Publishes every hump's store as one DuckDB file."""

import hashlib
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from humpyard.errors import HumpyardError
from humpyard.pipelines.store.catalog import store_folder
from humpyard.pipelines.store.generations import (
    Generation,
    generations,
    is_published,
    next_generation,
    swap_in,
)
from humpyard.pipelines.store.locks import publish_lock
from humpyard.pipelines.store.warehouse_parts import Held, Key, Sources, stored_parts
from humpyard.pipelines.store.warehouse_schema import literal, schema_statements
from humpyard.pipelines.tables import TABLES

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

NO_DOWNLOADS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}

Loaded = dict[Key, dict[str, Held]]


class Publication(NamedTuple):
    parts_loaded: int
    rebuilt: bool
    warning: str | None = None
    copied: bool = False


def publish(out: Path, *, rebuild: bool = False) -> Publication:
    """Bring `warehouse.duckdb` up to the store, without touching a file that clients hold."""
    with publish_lock(out):
        wanted, schema = stored_parts(out), _schema_fingerprint()
        sound = {} if rebuild else dict(_sound_generations(out, schema))
        last = next(iter(sound), None)
        if last and _sources(sound[last]) == wanted:
            return Publication(0, False, None if is_published(out, last) else swap_in(out, last))
        retired = [each for each in sound if not is_published(out, each)]
        generation = next_generation(out)
        try:
            taken = next(filter(generation.take_over, retired), None)
            if last and not taken:
                shutil.copyfile(last.database, generation.database)
            start = taken or last
            with _writing(generation) as connection:
                if not start:
                    connection.execute(";\n".join(["BEGIN", *schema_statements(), "COMMIT"]))
                loaded = _update(connection, out, sound[start] if start else {}, wanted)
            tables = [[*key, parts] for key, parts in loaded.items() if parts]
            generation.seal({"schema": schema, "tables": tables})
        except BaseException:
            generation.remove()
            raise
        before = _sources(sound[last]) if last else {}
        added = sum(
            before.get(key, {}).get(part) != sources
            for key, parts in wanted.items()
            for part, sources in parts.items()
        )
        return Publication(added, not last, swap_in(out, generation), bool(last and not taken))


def is_current(out: Path) -> bool:
    """Whether `publish` would find nothing to do."""
    last, loaded = next(_sound_generations(out, _schema_fingerprint()), (None, {}))
    return bool(last and is_published(out, last) and _sources(loaded) == stored_parts(out))


def _schema_fingerprint() -> str:
    return hashlib.sha256("".join(schema_statements()).encode()).hexdigest()


def _sound_generations(out: Path, schema: str) -> Iterator[tuple[Generation, Loaded]]:
    """Those that are finished, untouched and of today's schema, the newest first."""
    for generation in reversed(generations(out)):
        contents = generation.contents() or {}
        if contents.get("schema") == schema and "tables" in contents:
            loaded = {
                (hump_id, table): {part: Held(*held) for part, held in parts.items()}
                for hump_id, table, parts in contents["tables"]
            }
            yield generation, loaded


def _sources(loaded: Loaded) -> dict[Key, dict[str, Sources]]:
    return {key: {part: it.sources for part, it in parts.items()} for key, parts in loaded.items()}


def _update(
    connection: "DuckDBPyConnection", out: Path, held: Loaded, wanted: dict[Key, dict[str, Sources]]
) -> Loaded:
    from polars.exceptions import PolarsError

    from humpyard.pipelines.store.warehouse_rows import update_table

    loaded: Loaded = {}
    for key in sorted({*held, *wanted}):
        folder, table = store_folder(out, key[0]), TABLES[key[1]]
        try:
            parts = held.get(key, {}), wanted.get(key, {})
            loaded[key] = update_table(connection, table, folder, *parts)
        except (PolarsError, OSError) as error:
            raise HumpyardError(
                f"the store's table {table.name} cannot be read ({error})",
                file=folder,
                remedy="Restore this folder from a backup. The last warehouse is untouched.",
            ) from error
    return loaded


@contextmanager
def _writing(generation: Generation) -> Iterator["DuckDBPyConnection"]:
    import duckdb

    config = {"memory_limit": "600MB", "temp_directory": str(generation.folder / "spill")}
    try:
        with duckdb.connect(config=NO_DOWNLOADS | config) as connection:
            # These gain little on our tables, and trying them is slow. `config` would ignore it.
            connection.execute("SET disabled_compression_methods = 'fsst,alprd'")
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
