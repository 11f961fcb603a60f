"""Array types, and the few array idioms that the models share."""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
_Columns = TypeVar("_Columns", bound=NamedTuple)


def rows_where(columns: _Columns, kept: Bools | Ints) -> _Columns:
    """Some rows of a named tuple of arrays, and of any such tuple within it."""
    parts: Iterable[Any] = columns
    return columns._make(rows_where(p, kept) if hasattr(p, "_make") else p[kept] for p in parts)


def stacked(*parts: _Columns) -> _Columns:
    """Named tuples of arrays, end to end."""
    return parts[0]._make(map(np.concatenate, zip(*parts, strict=True)))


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


def sums_by(group: Ints, values: Floats, groups: int = 0) -> Floats:
    """The sum of the values in each group 0, 1, 2 …, for at least `groups` of them."""
    return np.bincount(group, values, groups).astype(float)


def order_by(first: Ints | Floats, second: Ints | Floats) -> Ints:
    """`lexsort` for two keys without NaN; many times quicker where they are nearly in order."""
    return np.argsort(first + 1j * second, kind="stable")


def group_medians(group: Ints, values: Floats, groups: int) -> Floats:
    """The median of each group's values; NaN for an empty group."""
    counts = np.bincount(group, minlength=groups)
    order = np.argsort(values)
    # Small integers are sorted by counting, which makes this thrice as quick as `lexsort`.
    order = order[np.argsort(group[order].astype(np.min_scalar_type(len(counts))), kind="stable")]
    ordered = np.append(values[order], np.nan)
    first = starts_of(counts)[:-1]
    middle = (ordered[first + (counts - 1) // 2] + ordered[first + counts // 2]) / 2
    return np.where(counts > 0, middle, np.nan)


def row_medians(values: Floats) -> Floats:
    """Each row's median without its NaNs: `np.nanmedian`, but quick on short rows."""
    ordered, counts = np.sort(values, axis=1), (~np.isnan(values)).sum(axis=1)
    rows = np.arange(len(values))
    return (ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2


def run_starts(*keys: Ints) -> Ints:
    """Where each run of equal keys starts."""
    changes = np.ones(len(keys[0]), bool)
    changes[1:] = np.logical_or.reduce([key[1:] != key[:-1] for key in keys])
    return np.flatnonzero(changes)
