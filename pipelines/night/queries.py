"""Runs the joins and aggregates in `sql/night/` on frames."""

from functools import cache

import duckdb
import polars as pl

from humpyard import sql
from humpyard.pipelines.store.warehouse import NO_DOWNLOADS


def query(name: str, **inputs: object) -> pl.DataFrame:
    """A frame is the table of its name, and any other input the `$parameter` of its name."""
    database, texts = _database()
    with database.cursor() as connection:
        connection.execute("SET TimeZone = 'UTC'")
        frames = {key: each for key, each in inputs.items() if isinstance(each, pl.DataFrame)}
        for key, frame in frames.items():
            connection.register(key, frame)
        values = {key: each for key, each in inputs.items() if key not in frames}
        return pl.DataFrame(connection.sql(texts[name], params=values or None))


@cache
def _database() -> tuple[duckdb.DuckDBPyConnection, dict[str, str]]:
    # One thread adds floats in one order, so that a rerun gives the same bits.
    return duckdb.connect(config=NO_DOWNLOADS | {"threads": 1}), sql.statements("night")
