import re

import duckdb

from humpyard.pipelines.reports.dictionary import data_dictionary
from humpyard.pipelines.store.warehouse import publish
from humpyard.pipelines.tables import TABLES
from humpyard.pipelines.tables.views import VIEWS
from support import ROOT


def test_the_page_in_docs_is_current():
    remake = "python -m humpyard.pipelines.reports.dictionary > docs/data-dictionary.md"
    assert (ROOT / "docs" / "data-dictionary.md").read_text("utf-8") == data_dictionary(), remake


def test_it_describes_the_columns_that_the_warehouse_has(tmp_path):
    publish(tmp_path)
    described = {
        (part.split("\n")[0], *column)
        for part in data_dictionary().split("\n## ")[1:]
        for column in re.findall(r"^\| `(\w+)` \| (\w+)", part, re.MULTILINE)
        if part.split("\n")[0] in TABLES
    }
    with duckdb.connect(tmp_path / "warehouse.duckdb", read_only=True) as connection:
        stored = connection.execute(
            "SELECT table_name, column_name, replace(data_type, ' WITH TIME ZONE', 'TZ') "
            "FROM duckdb_columns() SEMI JOIN duckdb_tables() USING (table_name) "
            "WHERE column_name NOT IN ('hump_id', 'as_of')"
        ).fetchall()
    assert described == set(stored)


def test_the_diagram_joins_on_columns_that_both_sides_have():
    declared = TABLES | VIEWS
    edges = re.findall(r"^    (\w+) \S+ (\w+) : (.+)", data_dictionary(), re.MULTILINE)
    assert edges
    for *names, label in edges:
        for name in names:
            columns = {column.name for column in declared[name].published_columns}
            assert set(re.findall(r"\w+", label)) <= columns
