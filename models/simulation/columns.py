"""Simulated records as named columns, ready to become a file."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from humpyard.models.numerics.arrays import Floats, Ints


class Labels(NamedTuple):
    """A text column as indexes into its few values."""

    names: Sequence[str | None]
    rows: Ints


Columns = dict[str, NDArray[Any] | Labels]


def instants(time_s: Floats) -> NDArray[np.datetime64]:
    """Seconds since 1970 as UTC instants, to the millisecond."""
    return np.round(time_s * 1000).astype("datetime64[ms]")
