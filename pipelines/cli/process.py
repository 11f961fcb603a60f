"""Settings that must be made before the numerical libraries load. Child processes inherit them."""

import ctypes
import gc
import os
import platform

_M_ARENA_MAX = -8  # from glibc's malloc.h


def tune_process() -> None:
    """What the user has set stands."""
    # Our matrices are small, and idle BLAS threads spin on the cores that the kernels need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # the imports make many objects and next to no garbage
    if platform.libc_ver()[0] != "glibc":
        return
    # Without these two, much of a backfill's memory is what Polars and each thread have freed.
    # A parent that imported Polars has set the first already; its later options win.
    inherited = os.environ.get("_RJEM_MALLOC_CONF")
    os.environ["_RJEM_MALLOC_CONF"] = ",".join(filter(None, ["background_thread:true", inherited]))
    if "MALLOC_ARENA_MAX" not in os.environ:
        os.environ["MALLOC_ARENA_MAX"] = "1"
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
