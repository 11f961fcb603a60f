"""What a night's publishing costs as the warehouse grows, and whether the file bloats.

    python benchmarks/warehouse.py OUT WORK [HUMPS]

OUT is the output of a run with one hump, such as `scale.py`'s year. Its store is cloned HUMPS times
(10) into WORK, which is deleted afterwards, and its last days are then published one by one.
"""

import os
import shutil
import sys
import time
from datetime import date, timedelta
from pathlib import Path

from humpyard.pipelines.store.catalog import store_folder, stored_hump_ids
from humpyard.pipelines.store.generations import NAME, generations
from humpyard.pipelines.store.hump_store import HumpStore, month_of
from humpyard.pipelines.store.warehouse import publish
from humpyard.pipelines.tables import TABLES
from humpyard.pipelines.tables.setup import HUMPS, NIGHTS

NIGHT_COUNT = 5


def show_up_to(whole: HumpStore, clone: HumpStore, day: date) -> None:
    with clone.transaction() as changes:
        for table in (each for each in TABLES.values() if each.time_column):
            for part in (each for each in whole.parts(table.name) if each >= month_of(day)):
                changes.put(table, part, whole.read(table, date.fromisoformat(f"{part}-01"), day))


def timed(label: str, work: Path) -> None:
    start_s, start_cpu_s = time.perf_counter(), time.process_time()
    done = publish(work)
    wall_s, cpu_s = time.perf_counter() - start_s, time.process_time() - start_cpu_s
    how = "built" if done.rebuilt else "copied" if done.copied else "brought forward"
    size_mb = (work / NAME).stat().st_size / 1e6
    print(f"{label:34} {how:16} {wall_s:6.1f} s, {cpu_s:6.1f} s of CPU, {size_mb:6.0f} MB")


def main(out: Path, work: Path, humps: int) -> None:
    (hump_id,) = stored_hump_ids(out)
    zone = HumpStore(out, hump_id).read(HUMPS)["timezone"].item()
    whole, clones = HumpStore(out, hump_id, zone), []
    last_day = whole.read(NIGHTS)["as_of"].max()
    for name in (f"hump-{number}" for number in range(humps)):
        shutil.copytree(whole.folder, store_folder(work, name), copy_function=os.link)
        clones.append(HumpStore(work, name, zone))
    for days_left in range(NIGHT_COUNT, 0, -1):
        for clone in clones:
            show_up_to(whole, clone, last_day - timedelta(days_left))
        timed(f"a new day at each of {humps} humps", work)
    # The first of these still has the other humps' last night to catch up on.
    for clone in clones[1:3]:
        show_up_to(whole, clone, last_day)
        timed("a new day at one hump", work)
    show_up_to(whole, clones[0], last_day)
    with generations(work)[0].database.open("rb"):
        timed("the same, the old file still open", work)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        raise SystemExit(__doc__)
    folder = Path(sys.argv[2])
    folder.mkdir(parents=True)
    try:
        main(Path(sys.argv[1]), folder, int(sys.argv[3]) if sys.argv[3:] else 10)
    finally:
        shutil.rmtree(folder)
