"""Tiny simulated yards for whole runs, and what those runs leave behind."""

from dataclasses import replace

import duckdb

from humpyard.models.simulation.scenario import Scenario
from humpyard.pipelines.orchestration.executors import one_by_one
from humpyard.pipelines.orchestration.runner import Run, run_yard
from humpyard.pipelines.simulate.hump import simulate_hump
from support.simulation import small


def tiny_yard(folder, humps=("a",), days=3, preset="quarry", **changes):
    for seed, hump_id in enumerate(humps):
        scenario = replace(Scenario(small(preset), days, seed), **changes)
        simulate_hump(folder / hump_id, folder / "truth" / hump_id, scenario, compress=False)
    return folder


def run_here(yard, out, *humps, as_of=None, **options):
    """`humpyard run` without the cost of a new process."""
    return run_yard(Run(yard, out, as_of), one_by_one, humps, **options)


def ask(out, query, *parameters):
    with duckdb.connect(out / "warehouse.duckdb", read_only=True) as connection:
        return connection.execute(query, parameters).fetchall()


def warehouse_rows(out, without=()):
    """Every table's rows, in one order, but for the wall clock's times."""
    columns = "COLUMNS(lambda name: name != 'published_at')"
    names = [name for (name,) in ask(out, "SELECT table_name FROM duckdb_tables()")]
    with duckdb.connect(out / "warehouse.duckdb", read_only=True) as connection:
        return {
            name: connection.execute(f'SELECT {columns} FROM "{name}" ORDER BY ALL').fetchall()
            for name in names
            if not name.startswith(tuple(without))
        }
