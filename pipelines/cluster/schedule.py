"""Gives each idle worker a hump, and a dead worker's hump to another."""

import time
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

ATTEMPTS = 3  # a hump that kills its worker, by its size perhaps, must not kill them all


class Ended(NamedTuple):
    error: str | None


class Pool(Protocol):
    def workers(self) -> Sequence[str]:
        """Those that are alive and can take a hump."""

    def start(self, hump_id: str, worker: str) -> str:
        """Returns the id of the run."""

    def ended(self, run_id: str, hump_id: str) -> Ended | None: ...

    def abandon(self, run_id: str) -> None: ...

    def why_empty(self) -> str:
        """The error of a hump that found no worker."""


def schedule(
    pool: Pool, humps: Sequence[str], patience_s: float, poll_s: float = 0.25
) -> Iterator[tuple[str, str | None]]:
    """Each hump's id and error, if any, as it ends. Waits `patience_s` when no worker is left."""
    waiting, deaths = deque(humps), Counter[str]()
    running: dict[str, tuple[str, str]] = {}  # hump and run, by worker
    staffed_s = time.monotonic()
    while waiting or running:
        # Asked first: a worker that ends its run and then leaves has lost nothing.
        alive = pool.workers()
        for worker, (hump_id, run_id) in list(running.items()):
            if ended := pool.ended(run_id, hump_id):
                del running[worker]
                yield hump_id, ended.error
            elif worker not in alive:
                del running[worker]
                pool.abandon(run_id)
                deaths[hump_id] += 1
                if deaths[hump_id] < ATTEMPTS:
                    waiting.appendleft(hump_id)
                else:
                    yield hump_id, f"{ATTEMPTS} workers died on this hump. Check their memory."
        for worker in alive:
            if waiting and worker not in running:
                hump_id = waiting.popleft()
                running[worker] = hump_id, pool.start(hump_id, worker)
        if alive:
            staffed_s = time.monotonic()
        elif time.monotonic() - staffed_s >= patience_s:
            yield from ((hump_id, pool.why_empty()) for hump_id in waiting)
            return
        time.sleep(poll_s)
