"""Ways to run humps on this machine: one after another, or in several processes."""

import multiprocessing
import os
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from datetime import date
from pathlib import Path

from humpyard.pipelines.orchestration.runner import Executor, Run


def one_by_one(run: Run, humps: Sequence[str]) -> Iterator[tuple[str, str | None]]:
    from humpyard.pipelines.night import current_progress

    for number, hump_id in enumerate(humps, 1):
        label = f"{hump_id} ({number}/{len(humps)})"

        def progress(task: str, done: int, total: int, label: str = label) -> None:
            run.progress(f"{label}: {task.replace('_', ' ')}", done, total)

        current_progress.set(progress)
        yield hump_id, _materialize(run.yard, run.out, run.as_of, hump_id)


def in_processes(jobs: int) -> Executor:
    """Up to `jobs` humps at a time, which share the cores evenly."""

    def execute(run: Run, humps: Sequence[str]) -> Iterator[tuple[str, str | None]]:
        workers = min(jobs, len(humps))
        if workers == 1:
            yield from one_by_one(run, humps)
            return
        threads = max(1, (os.cpu_count() or 1) // workers)
        context = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(workers, context, _start_worker, (threads,)) as pool:
            running = {
                pool.submit(_materialize, run.yard, run.out, run.as_of, hump_id): hump_id
                for hump_id in humps
            }
            run.progress("humps", 0, len(humps))
            for done, future in enumerate(as_completed(running), 1):
                run.progress("humps", done, len(humps))
                try:
                    error = future.result()
                except BrokenProcessPool:
                    error = "a worker process died. If memory ran out, lower --jobs."
                yield running[future], error

    return execute


def _materialize(yard: Path, out: Path, as_of: date | None, hump_id: str) -> str | None:
    from humpyard.pipelines.orchestration.local import materialize_hump

    return materialize_hump(yard, out, as_of, hump_id)


def _start_worker(threads: int) -> None:
    for name in ("HUMPYARD_THREADS", "POLARS_MAX_THREADS"):
        os.environ.setdefault(name, str(threads))
    threading.Thread(target=die_with_parent, daemon=True).start()


def die_with_parent() -> None:
    """A killed run must leave no worker writing behind the next one's back."""
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)
