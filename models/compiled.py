"""How kernels are compiled and spread over the cores.

Kernels release the GIL and run in plain threads. That compiles faster than numba's parallel
mode, balances cuts of unequal length, and survives a fork in a worker process.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])
_CHUNKS_PER_THREAD = 8


def kernel(function: _Function) -> _Function:
    """Compile on first use and keep the machine code on disk."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: _Function) -> _Function:
    """A small helper of a kernel's inner loop: a real call would count array references."""
    return cast(_Function, numba.njit(inline="always", error_model="numpy")(function))


def thread_count() -> int:
    """`HUMPYARD_THREADS`, or else every core that this process may use."""
    if limit := os.environ.get("HUMPYARD_THREADS"):
        return max(1, int(limit))
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_parallel(
    function: Callable[..., None], count: int, *arguments: Any, min_chunk: int = 256
) -> None:
    """Call `function(first, last, *arguments)` on slices that cover `range(count)`."""
    threads = thread_count()
    chunk = max(min_chunk, -(-count // (threads * _CHUNKS_PER_THREAD)))
    if threads == 1 or count <= chunk:
        function(0, count, *arguments)
        return
    with ThreadPoolExecutor(threads) as pool:
        slices = [
            pool.submit(function, first, min(first + chunk, count), *arguments)
            for first in range(0, count, chunk)
        ]
        for done in slices:
            done.result()
