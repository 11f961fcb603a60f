"""What was written against release 0.1, and what was stored with it, keeps working.

`format_1.tar.xz` is a small simulated yard, and the output folder that the release made of it.
"""

import doctest
import json
import re
import shutil
import tarfile
from importlib import import_module
from pathlib import Path

import duckdb
import pytest

from humpyard.pipelines.definitions import defs
from support.yards import ask, run_here

HERE = Path(__file__).parent
EXAMPLES = re.findall(
    r"## (\S+)\n\n```(\w+)\n(.*?)```", (HERE / "examples.md").read_text("utf-8"), re.S
)
NAMES = json.loads((HERE / "names.json").read_text())
RECORDS = "wagons", "timings", "weather", "defects", "braking", "standing"


@pytest.fixture
def stored(tmp_path, monkeypatch):
    with tarfile.open(HERE / "format_1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("module", NAMES)
def test_its_public_names_import_from_where_they_were(module):
    assert [name for name in NAMES[module] if not hasattr(import_module(module), name)] == []


@pytest.mark.parametrize("page", [page for page, kind, _ in EXAMPLES if kind == "python"])
def test_its_examples_run(page, stored, capsys):
    shutil.copy(min(stored.glob("yard/valley/weather/*")), "log.xls")  # the content decides
    exec(next(code for name, _, code in EXAMPLES if name == page), {})
    assert capsys.readouterr().out or (stored / "yard4/test/hump.toml").exists()


def test_its_sessions_print_what_they_did():
    text = "".join(code for _, kind, code in EXAMPLES if kind == "pycon")
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "", None, 0))
    assert result.attempted > 10 and not result.failed


def test_its_dagster_names_stand():
    assets = {key.to_user_string() for key in defs.resolve_asset_graph().get_all_asset_keys()}
    assert assets >= {
        "setup", "records", "cuts", "cut_resistance", "resistance_fits", "interarrival_fits",
        "retarder_condition", "capacity", "safety", "parameters", "hump_report", "warehouse",
        "overview",
    }  # fmt: skip
    assert {job.name for job in defs.jobs} == {"nightly", "hump", "publish"}
    assert {each.name for each in (*defs.schedules, *defs.sensors)} >= {
        "every_night", "new_humps", "show_failures",
    }  # fmt: skip


def test_its_output_folder_opens_whole_and_takes_another_night(stored):
    out = stored / "out"
    columns = (
        "SELECT table_name, list(column_name) FROM duckdb_columns() WHERE NOT internal GROUP BY 1"
    )
    tables = dict(ask(out, columns))
    [(night,)] = ask(out, "SELECT as_of FROM nights")
    nightly = [name for name in tables if "as_of" in tables[name] and "latest_" not in name]

    def rows():
        with duckdb.connect(out / "warehouse.duckdb", read_only=True) as connection:
            picked = {
                name: connection.table(name).select(*map(duckdb.ColumnExpression, tables[name]))
                for name in (*RECORDS, *nightly)
            }
            return {
                name: (each.filter(f"as_of = '{night}'") if name in nightly else each)
                .order("ALL")
                .fetchall()
                for name, each in picked.items()
            }

    before = rows()
    # Some files were archived, so the store is their only copy. The last day has had no night yet.
    for kind in ("wagons", "timings", "weather", "braking"):
        min(stored.glob(f"yard/valley/{kind}/*")).unlink()
    result = run_here(stored / "yard", out)
    assert result.exit_status == 0, result.statuses
    assert rows() == before and all(before[name] for name in RECORDS)
    assert len(ask(out, "FROM nights")) == 2
    now = dict(ask(out, columns))
    assert [name for name in tables if not set(tables[name]) <= set(now.get(name, ()))] == []
