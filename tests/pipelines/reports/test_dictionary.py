import re

import duckdb

from humpyard.pipelines.reports.dictionary import data_dictionary
from support import ROOT


def test_the_page_in_docs_is_current():
    remake = "python -m humpyard.pipelines.reports.dictionary > docs/data-dictionary.md"
    assert (ROOT / "docs" / "data-dictionary.md").read_text("utf-8") == data_dictionary(), remake


def test_it_describes_the_columns_that_the_warehouse_has(sample_out):
    described = {
        (part.split("\n")[0], *column)
        for part in data_dictionary().split("\n## ")[1:]
        for column in re.findall(r"^\| `(\w+)` \| (\w+)", part, re.MULTILINE)
    }
    with duckdb.connect(sample_out / "warehouse.duckdb", read_only=True) as connection:
        stored = connection.execute(
            "SELECT table_name, column_name, replace(data_type, ' WITH TIME ZONE', 'TZ') "
            "FROM duckdb_columns() SEMI JOIN duckdb_tables() USING (table_name) "
            "WHERE column_name NOT IN ('hump_id', 'as_of')"
        ).fetchall()
    assert described == set(stored)
