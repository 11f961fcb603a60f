"""The warehouse's tables, views and comments, as SQL derived from the declarations."""

from humpyard import sql
from humpyard.pipelines.store.catalog import FORMAT_VERSION
from humpyard.pipelines.tables import TABLES
from humpyard.pipelines.tables.schema import SQL_TYPES, Column, Table
from humpyard.pipelines.tables.views import VIEWS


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
    queries = sql.statements("views")
    for name, view in VIEWS.items():
        query = queries[name].replace("$format_version", str(FORMAT_VERSION))
        statements.append(f"CREATE VIEW {quoted(name)} AS\n{query}")
        statements += _comments("VIEW", name, f"One row is {view.row}.", view)
    return statements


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
        *(
            f"COMMENT ON COLUMN {quoted(name)}.{quoted(column.name)} IS {literal(_about(column))}"
            for column in table.published_columns
        ),
    ]


def _about(column: Column) -> str:
    return f"{column.meaning} [{column.shown_unit}]" if column.shown_unit else column.meaning
