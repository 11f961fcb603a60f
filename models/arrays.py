"""Array types, and the few array idioms that the models share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]


def dense(values: ArrayLike, shape: int | tuple[int, ...], dtype: DTypeLike = float) -> Any:
    """`values` broadcast to a fresh C array, so that a kernel compiles for one layout only."""
    return np.array(np.broadcast_to(values, shape), dtype=dtype, order="C")


def starts_of(counts: ArrayLike) -> Ints:
    """Where each group starts in a flat array, with the total as the last entry."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def ranks_within(counts: Ints) -> Ints:
    """0, 1, 2 … within each group of a flat array."""
    starts = starts_of(counts)
    return np.arange(starts[-1]) - np.repeat(starts[:-1], counts)
