"""How kernels are compiled and spread over the cores.

Kernels release the GIL and run in plain threads. That compiles faster than numba's parallel
mode, balances cuts of unequal length, and survives a fork in a worker process.
"""

import logging
import os
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from functools import cache, partial
from importlib.resources import files
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_in_worker = ContextVar("in_worker", default=False)
_CHUNKS_PER_THREAD = 8
_BUILT_IN = ("constants", "yard/cuts", "yard/layout", "rolling/forces")


def kernel(function: _Function) -> _Function:
    """Compile on first use and keep the machine code on disk if any place for it is writable."""
    # Numba notices a change to the kernel's own file only, not to the code built into it.
    function.__qualname__ += f"_{_shared_source_stamp()}"
    jit = partial(numba.njit, function, nogil=True, error_model="numpy")
    try:
        return cast(_Function, jit(cache=True))
    except RuntimeError:
        _warn_of_no_cache()
        return cast(_Function, jit())


@cache
def _warn_of_no_cache() -> None:
    logging.getLogger("humpyard").warning(
        "warning: the compiled models cannot be kept, so every start compiles them again. "
        "Set NUMBA_CACHE_DIR to a folder that this user can write to."
    )


@cache
def _shared_source_stamp() -> str:
    sources = (files("humpyard.models").joinpath(f"{name}.py").read_bytes() for name in _BUILT_IN)
    return f"{zlib.crc32(b''.join(sources)):08x}"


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
    threads = _free_threads()
    chunk = max(min_chunk, -(-count // (threads * _CHUNKS_PER_THREAD)) if threads > 1 else count)
    parallel_map(
        lambda first: function(first, min(first + chunk, count), *arguments),
        range(0, max(count, 1), chunk),
    )


def parallel_map(function: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """`function` of each item, in order. Parallel work started inside it runs in its thread."""
    threads = min(_free_threads(), len(items))
    if threads <= 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(threads, initializer=_in_worker.set, initargs=(True,)) as pool:
        return list(pool.map(function, items))


def _free_threads() -> int:
    return 1 if _in_worker.get() else thread_count()
