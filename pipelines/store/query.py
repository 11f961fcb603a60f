"""Read-only queries on the published warehouse."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from humpyard.errors import ConfigError, HumpyardError
from humpyard.pipelines.store.generations import NAME
from humpyard.pipelines.store.warehouse import NO_DOWNLOADS


@contextmanager
def query(out: Path, text: str) -> Iterator[tuple[duckdb.DuckDBPyConnection, str]]:
    """A connection, and the text once it is known to be one SELECT. DuckDB's errors become ours.

    Instants are in the humps' time zone if they share one, else in UTC.
    """
    with _connect(out / NAME) as connection:
        zones = connection.execute("SELECT DISTINCT timezone FROM humps").fetchall()
        connection.execute("SET TimeZone = ?", zones[0] if len(zones) == 1 else ["UTC"])
        connection.execute("SET enable_progress_bar = false")
        try:
            statements = connection.extract_statements(text)
            if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
                raise ConfigError(
                    "the warehouse is read-only", remedy="Give one SELECT, DESCRIBE or SHOW."
                )
            yield connection, statements[0].query
        except duckdb.IOException as error:
            raise HumpyardError(str(error)) from None
        except duckdb.Error as error:
            raise ConfigError(str(error)) from None


def _connect(path: Path) -> duckdb.DuckDBPyConnection:
    if not path.exists():
        raise ConfigError(
            "there is no warehouse", file=path, remedy="Check --out, or `humpyard run` first."
        )
    try:
        return duckdb.connect(path, read_only=True, config=NO_DOWNLOADS)
    except duckdb.Error as error:
        raise HumpyardError(
            f"cannot be opened ({error})",
            file=path,
            remedy="If a client holds it for writing, reopen it there read-only.",
        ) from None
