"""Kills runs at random moments. What they leave must be whole, and the next run must mend it.

    PYTHONPATH=tests python benchmarks/kills.py [KILLS [SEED]]

The kills are shared among a timed and a raw simulated hump, on a first run and on a later night.
Late moments are the likelier, since a run begins with its imports. A kill costs 30 s of CPU.
"""

import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

from humpyard.pipelines.simulate.hump import simulate_hump
from humpyard.pipelines.store.status import Status
from support.simulation import contents, raw_scenario
from support.yards import run_here, tiny_yard, warehouse_rows


class Case(NamedTuple):
    name: str
    yard: Path
    before: Path
    old: dict[str, object]
    new: dict[str, object]
    lasts_s: float


def run(yard: Path, out: Path, for_s: float | None = None) -> bool:
    """Whether it was killed."""
    command = [sys.executable, "-m", "humpyard", "run", yard, "--out", out]
    try:
        subprocess.run(command, capture_output=True, timeout=for_s, check=True)
    except subprocess.TimeoutExpired:
        return True
    return False


def finish(yard: Path, out: Path) -> None:
    """In this process, which spares the imports."""
    if run_here(yard, out).exit_status:
        raise SystemExit(f"the run into {out} failed")


def outputs(out: Path) -> dict[str, object]:
    """All that users read."""
    found: dict[str, object] = {
        f"{folder}/{name}": content
        for folder in ("parameters", "reports")
        for name, content in contents(out / folder).items()
        if not name.endswith(".partial")
    }
    if (out / "warehouse.duckdb").exists():
        found["warehouse"] = warehouse_rows(out)
    return found


def cases(name: str, yard: Path) -> list[Case]:
    """A first run; and a third night, on which the retired warehouse file is used again."""
    work, days = yard.parent, sorted(file.name for file in yard.glob("a/wagons/*"))
    late = [{file: file.read_bytes() for file in yard.glob(f"a/*/{day}")} for day in days[-2:]]
    for file in (*late[0], *late[1]):
        file.unlink()
    for files in late:
        finish(yard, work / "later")
        for file, content in files.items():
            file.write_bytes(content)
    (work / "first").mkdir()
    found = []
    for before in work / "first", work / "later":
        after = Path(shutil.copytree(before, f"{before}-undisturbed", symlinks=True))
        start_s = time.perf_counter()
        run(yard, after)
        lasts_s, label = time.perf_counter() - start_s, f"{name}, {before.name} night"
        found.append(Case(label, yard, before, outputs(before), outputs(after), lasts_s))
    return found


def faults(case: Case, out: Path) -> list[str]:
    left = outputs(out)
    torn = [
        f"not whole: {name}"
        for name in {*left, *case.old}
        if left.get(name) not in (case.old.get(name), case.new.get(name))
    ]
    finish(case.yard, out)
    mended = outputs(out)
    differing = (name for name in {*mended, *case.new} if mended.get(name) != case.new.get(name))
    litter = (f"left over: {file}" for file in out.rglob("*.partial"))
    return [*torn, *(f"differs: {name}" for name in differing), *litter]


def main(kills: int = 200, seed: int = 0) -> None:
    chance, tally, steps_done = random.Random(seed), Counter[str](), Counter[int]()
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        simulate_hump(work / "raw/yard/a", work / "raw/truth", raw_scenario(days=4))
        all_cases = cases("timed", tiny_yard(work / "timed/yard", days=4))
        all_cases += cases("raw", work / "raw/yard")
        turns = cycle(all_cases)
        while steps_done.total() < kills:
            case, out = next(turns), work / "out"
            while True:  # a run that ends before its moment does not count
                shutil.rmtree(out, ignore_errors=True)
                shutil.copytree(case.before, out, symlinks=True)
                if run(case.yard, out, chance.triangular(0, case.lasts_s, case.lasts_s)):
                    break
            status = Status.read(out, "a")
            steps_done[0 if status == Status.read(case.before, "a") else len(status.notices)] += 1
            found = faults(case, out)
            tally[f"{case.name}: {'FAULTY' if found else 'sound'}"] += 1
            if found:
                print(case.name, *found, sep="\n  ", flush=True)
    print(*(f"{count:4} {label}" for label, count in sorted(tally.items())), sep="\n")
    print("kills by steps done:", dict(sorted(steps_done.items())))
    sys.exit(any("FAULTY" in label for label in tally))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
