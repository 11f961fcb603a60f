"""Whole runs on a simulated hump-year, beside DuckDB's bare load of the same files.

    python benchmarks/scale.py WORK [PART ...]

WORK keeps the simulated files between calls (700 MB a year). The parts are backfill, night and
pulses, which run by default; humps; steps, a profile; and years and pulse_year, which see whether
memory grows.
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path
from statistics import median
from typing import NamedTuple

import duckdb

from humpyard.pipelines.night import Night
from humpyard.pipelines.store.warehouse import publish
from humpyard.pipelines.tables import TABLES
from humpyard.pipelines.tables.schema import SQL_TYPES
from steps import NEEDS, step

DAILY = "wagons", "timings", "weather", "braking", "pulses", "radar", "couplings"
# A year from here ends on a month's 20th: a night's cost grows through the month.
START = date(2025, 10, 21)


class Cost(NamedTuple):
    wall_s: float
    peak_mb: float


def humpyard(*arguments: object) -> Cost:
    start = time.perf_counter()
    command = [sys.executable, "-m", "humpyard", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(command)}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)


def simulated(work: Path, days: int = 365, raw: bool = False) -> Path:
    yard = work / f"{'raw' if raw else 'simulated'}-{days}"
    if not (yard / "junction").exists():
        options = "--days", days, "--start", START, "--no-gzip", *["--raw"] * raw
        humpyard("simulate", yard, "--preset", "junction", *options)
    return yard / "junction"


def link_days(source: Path, hump: Path, days: slice) -> None:
    """Give a hump some of the source's daily files, and all its others."""
    for file in source.rglob("*.*"):
        target = hump / file.relative_to(source)
        daily = file.parent.name in DAILY
        day = (date.fromisoformat(file.stem) - START) // timedelta(1) if daily else 0
        if not target.exists() and (not daily or days.start <= day < days.stop):
            target.parent.mkdir(parents=True, exist_ok=True)
            os.link(file, target)


def fresh(work: Path) -> tuple[Path, Path]:
    shutil.rmtree(work / "trial", ignore_errors=True)
    return work / "trial" / "yard", work / "trial" / "out"


def first_run(work: Path, source: Path, days: slice, humps: int = 1, jobs: int = 1) -> Cost:
    yard, out = fresh(work)
    for number in range(humps):
        link_days(source, yard / f"hump-{number}", days)
    return humpyard("run", yard, "--out", out, "--jobs", jobs)


def duckdb_load_s(work: Path, hump: Path, typed: bool = False) -> float:
    """Into a database file. `typed` spares DuckDB the sniffing of each file."""
    path = work / "bare.duckdb"
    start = time.perf_counter()
    with duckdb.connect(path) as connection:
        connection.execute("SET enable_progress_bar = false")
        for kind in (kind for kind in DAILY if (hump / kind).exists()):
            with min(hump.glob(f"{kind}/*")).open() as file:
                header = file.readline().strip().split(",")
            types = {column.name: SQL_TYPES[column.kind] for column in TABLES[kind].columns}
            columns = {name: types[name] for name in header}
            options = f", header = true, auto_detect = false, columns = {columns}" if typed else ""
            query = f"CREATE TABLE {kind} AS FROM read_csv(?{options})"
            connection.execute(query, [f"{hump}/{kind}/*.csv"])
    path.unlink()
    return time.perf_counter() - start


def size_mb(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e6


def backfill(work: Path) -> None:
    hump = simulated(work)
    tenth, year = (first_run(work, hump, slice(first, 365)) for first in (329, 0))
    sizes = {name: size_mb(work / "trial/out" / name) for name in ("store", "generations")}
    print(f"hump-year ({size_mb(hump):.0f} MB): {year.wall_s:.1f} s, peak {year.peak_mb:.0f} MB")
    print(f"  store {sizes['store']:.0f} MB, warehouse {sizes['generations']:.0f} MB")
    for label, typed in ("types detected", False), ("types declared", True):
        bare_s = duckdb_load_s(work, hump, typed)
        print(f"  DuckDB's load, {label}: {bare_s:.1f} s, ratio {year.wall_s / bare_s:.1f}")
    print(f"36 days: {tenth.wall_s:.1f} s; a year ÷ that: {year.wall_s / tenth.wall_s:.1f} ×")


def night(work: Path) -> None:
    """The two histories and the bare load take turns, as the machine's speed drifts."""
    hump, trial, rounds = simulated(work), fresh(work)[0].parent, []

    def run_s(first: int, last: int) -> float:
        link_days(hump, trial / f"yard-{first}/hump", slice(first, last + 1))
        return humpyard("run", trial / f"yard-{first}", "--out", trial / f"out-{first}").wall_s

    for day in range(360, 365):
        rounds.append((run_s(320, day), run_s(0, day), duckdb_load_s(work, hump)))
    # The first round is the backfill, and the second still copies the warehouse.
    weeks_s, year_s, bare_s = map(median, zip(*rounds[2:], strict=True))
    print(f"one new day on a year: {year_s:.1f} s; nothing new: {run_s(0, 364):.1f} s")
    print(f"  DuckDB's load of the year: {bare_s:.1f} s, ratio {year_s / bare_s:.2f}")
    print(f"  one new day on six weeks: {weeks_s:.1f} s, ratio {year_s / weeks_s:.2f}")


def pulses(work: Path, days: int = 96) -> None:
    hump, (_, out) = simulated(work, days, raw=True), fresh(work)
    cost, bare_s = humpyard("run", hump.parent, "--out", out), duckdb_load_s(work, hump)
    print(f"{days} days of pulses and radar ({size_mb(hump):.0f} MB): {cost.wall_s:.1f} s")
    print(f"  DuckDB's load: {bare_s:.1f} s, ratio {cost.wall_s / bare_s:.1f}")
    print(f"  peak {cost.peak_mb:.0f} MB")


def pulse_year(work: Path) -> None:
    pulses(work, 365)


def humps(work: Path) -> None:
    hump, days = simulated(work), slice(335, 365)
    one = first_run(work, hump, days)
    print(f"one hump, 30 days: {one.wall_s:.1f} s")
    for jobs in 1, 2:
        ten = first_run(work, hump, days, 10, jobs)
        print(
            f"  ten humps, --jobs {jobs}: {ten.wall_s:.1f} s, "
            f"ratio {ten.wall_s / one.wall_s:.1f}, largest process {ten.peak_mb:.0f} MB"
        )


def steps(work: Path) -> None:
    """Where a backfill's time goes, without Dagster and the imports."""
    yard, out = fresh(work)
    link_days(simulated(work), yard / "hump", slice(0, 365))
    runs = {name: step(name).run for name in NEEDS} | {"warehouse": lambda _: publish(out)}
    for name, run in runs.items():
        start_s, start_cpu_s = time.perf_counter(), time.process_time()
        run(Night.open(yard / "hump", out))
        wall_s, cpu_s = time.perf_counter() - start_s, time.process_time() - start_cpu_s
        print(f"{name:20} {wall_s:5.1f} s, {cpu_s:5.1f} s of CPU")


def years(work: Path) -> None:
    cost = first_run(work, simulated(work, 730), slice(0, 730))
    print(f"two years: {cost.wall_s:.1f} s, peak {cost.peak_mb:.0f} MB")


def main() -> None:
    parts: dict[str, Callable[[Path], None]] = {
        part.__name__: part for part in (backfill, night, pulses, humps, steps, years, pulse_year)
    }
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(parts):
        raise SystemExit(__doc__)
    work = Path(sys.argv[1]).absolute()
    first_run(work, simulated(work), slice(351, 365))  # compiles the kernels
    for name in sys.argv[2:] or ("backfill", "night", "pulses"):
        parts[name](work)


if __name__ == "__main__":
    main()
