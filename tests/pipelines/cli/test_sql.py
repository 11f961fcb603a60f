import json
import subprocess
import sys

import polars as pl
import pytest

from support import humpyard

QUERY = "SELECT '007' AS id, 1.5 AS x, NULL AS gap, TIMESTAMPTZ '2026-01-01 00:00+00' AS at"


def test_results_keep_their_types(sample_out):
    as_json = humpyard("sql", QUERY, "--out", sample_out, "--format", "json").stdout
    assert json.loads(as_json) == [
        {"id": "007", "x": 1.5, "gap": None, "at": "2026-01-01T00:00:00+00:00"}
    ]
    as_csv = humpyard("sql", QUERY, "--out", sample_out, "--format", "csv").stdout
    assert as_csv == "id,x,gap,at\n007,1.5,,2026-01-01T00:00:00+00:00\n"


@pytest.mark.parametrize(("name", "read"), [("h.csv", pl.read_csv), ("h.parquet", pl.read_parquet)])
def test_a_query_file_is_exported(sample_out, tmp_path, name, read):
    (tmp_path / "q.sql").write_text("-- humps\nSELECT hump_id FROM humps ORDER BY 1;", "utf-8-sig")
    humpyard("sql", tmp_path / "q.sql", "--out", sample_out, "--output", tmp_path / name)
    assert read(tmp_path / name)["hump_id"].to_list() == ["steppe", "valley", "wharf"]


def test_a_formula_stays_text_in_a_file_and_is_verbatim_for_a_program(sample_out, tmp_path):
    asked = "sql", "SELECT '=1+1' AS id, -2 AS x", "--out", sample_out
    humpyard(*asked, "--output", tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == "id,x\n'=1+1,-2\n"
    assert humpyard(*asked, "--format", "csv").stdout == "id,x\n=1+1,-2\n"


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("DELETE FROM cuts", "read-only"),
        ("SELECT 1; COPY cuts TO 'copy.csv'", "read-only"),
        ("SELECT nothing_here FROM cuts", "nothing_here"),
    ],
)
def test_writes_and_mistakes_are_refused(sample_out, tmp_path, query, message):
    result = humpyard("sql", query, "--out", sample_out, cwd=tmp_path)
    assert result.returncode == 2 and message in result.stderr and "Traceback" not in result.stderr
    assert list(tmp_path.iterdir()) == []


def test_a_missing_warehouse_says_what_to_do(tmp_path):
    result = humpyard("sql", "SELECT 1", "--out", tmp_path)
    assert result.returncode == 2 and "humpyard run" in result.stderr


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "FROM humps", "--out", "."]])
def test_light_commands_import_nothing_heavy(sample_out, arguments):
    command = [sys.executable, "-X", "importtime", "-m", "humpyard", *arguments]
    result = subprocess.run(command, capture_output=True, text=True, cwd=sample_out, check=True)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"dagster", "numba", "sklearn", "scipy", "polars"}
