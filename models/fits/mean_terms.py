"""The model of a class's mean resistance as plain numbers, and its prediction."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.numerics.arrays import Floats

__all__ = ["MeanTerm", "mean_shift_n_kn"]


class MeanTerm(NamedTuple):
    """Adds `coefficient` × (value − `centre`) to its class's mean, the value held in low … high.

    `feature` is `mass_t`, `temperature_c`, `open_defects` or `wagon_type`. For the last, the value
    is 1 for a wagon of type `level` and 0 for any other.
    """

    weight_class: str
    feature: str
    level: str | None
    coefficient: float
    centre: float
    low: float
    high: float


def mean_shift_n_kn(
    terms: Iterable[MeanTerm],
    weight_class: ArrayLike,
    mass_t: ArrayLike,
    wagon_type: ArrayLike,
    temperature_c: ArrayLike,
    open_defects: ArrayLike = np.nan,
) -> Floats:
    """How far each wagon's expected resistance lies above its class's mean.

    Classes and types are given by name. A class without terms, and a NaN value, add nothing.
    """
    numbers = {"mass_t": mass_t, "temperature_c": temperature_c, "open_defects": open_defects}
    classes, types = np.asarray(weight_class), np.asarray(wagon_type)
    shift = np.zeros(np.broadcast(classes, types, *numbers.values()).shape)
    for term in terms:
        value = types == term.level if term.feature == "wagon_type" else numbers[term.feature]
        offset = np.clip(np.asarray(value, dtype=float), term.low, term.high) - term.centre
        shift += (classes == term.weight_class) * term.coefficient * np.nan_to_num(offset)
    return shift
