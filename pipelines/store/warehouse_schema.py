"""The warehouse's tables, views and comments, as SQL derived from the declarations."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from humpyard import sql
from humpyard.pipelines.store.catalog import FORMAT_VERSION
from humpyard.pipelines.tables import TABLES
from humpyard.pipelines.tables.schema import HUMP_ID, SQL_TYPES, Column, Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    """For the statements in which DuckDB takes no parameters."""
    return "'" + text.replace("'", "''") + "'"


def schema_statements() -> list[str]:
    statements = []
    for table in TABLES.values():
        columns = (f"{quoted(c.name)} {SQL_TYPES[c.kind]}" for c in table.published_columns)
        statements.append(f"CREATE TABLE {quoted(table.name)} ({', '.join(columns)})")
        statements += _comments("TABLE", table.name, f"One row is {table.row}.", table)
        if table.is_nightly:
            statements += _latest_view(table)
    for name, query in sql.statements("views").items():
        statements.append(f"CREATE VIEW {quoted(name)} AS\n{query.rstrip().removesuffix(';')}")
        opening = query.split("\n", 1)[0].removeprefix("--").strip()
        statements.append(f"COMMENT ON VIEW {quoted(name)} IS {literal(opening)}")
    statements.append(
        "CREATE VIEW warehouse_format AS "
        f"SELECT hump_id, {FORMAT_VERSION} AS format_version FROM humps"
    )
    return [
        *statements,
        "COMMENT ON VIEW warehouse_format IS 'One row is a hump: the format of its tables.'",
        f"COMMENT ON COLUMN warehouse_format.hump_id IS {literal(HUMP_ID.meaning)}",
        "COMMENT ON COLUMN warehouse_format.format_version IS 'Rises when a table changes shape.'",
    ]


def create_schema(connection: "DuckDBPyConnection") -> None:
    connection.execute(";\n".join(schema_statements()))
    # A view's columns are described as in the tables that it reads.
    for name, query in sql.statements("views").items():
        tables = [
            TABLES[word] for word in re.findall(r"(?:FROM|JOIN) (\w+)", query) if word in TABLES
        ]
        declared = {c.name: c for table in tables for c in table.published_columns}
        columns = [declared[each] for each in connection.sql(f"FROM {quoted(name)}").columns]
        connection.execute(";\n".join(_column_comments(name, columns)))


def _latest_view(table: Table) -> list[str]:
    # The night comes from a table that every night fills. A fault that has been mended leaves
    # no row tonight, and the table's own last as_of would show it for ever.
    name = f"latest_{table.name}"
    return [
        f"CREATE VIEW {quoted(name)} AS SELECT * FROM {quoted(table.name)} SEMI JOIN "
        "(SELECT hump_id, max(as_of) AS as_of FROM nights GROUP BY hump_id) USING (hump_id, as_of)",
        *_comments("VIEW", name, f"One row is {table.row}, on each hump's latest night.", table),
    ]


def _comments(kind: str, name: str, comment: str, table: Table) -> list[str]:
    return [
        f"COMMENT ON {kind} {quoted(name)} IS {literal(comment)}",
        *_column_comments(name, table.published_columns),
    ]


def _column_comments(name: str, columns: Iterable[Column]) -> list[str]:
    return [
        f"COMMENT ON COLUMN {quoted(name)}.{quoted(column.name)} IS {literal(_about(column))}"
        for column in columns
    ]


def _about(column: Column) -> str:
    return f"{column.meaning} [{column.shown_unit}]" if column.shown_unit else column.meaning
