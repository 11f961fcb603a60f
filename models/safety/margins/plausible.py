"""Which verdicts rest on an assumed constant."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.safety.settings import SafetySettings
from humpyard.models.settings import Settings

_Group = TypeVar("_Group", bound=Settings)
_OF_SECURING = "securing.", "gust_factor"


class Plausible:
    """The settings with one constant at a time at an end of its plausible range."""

    def __init__(self, settings: SafetySettings, *, securing: bool = False) -> None:
        self._settings = settings
        self._ends = [
            (key, _scaled(settings, key, factor))
            for key, factors in settings.plausible_ranges.items()
            for factor in factors
            if factor != 1 and key.startswith(_OF_SECURING) == securing
        ]

    def flips_with(self, verdicts: Callable[[SafetySettings], ArrayLike]) -> list[str | None]:
        """For each of the verdicts, flattened: the keys of the constants that can change it."""
        usual = np.ravel(verdicts(self._settings))
        found: list[dict[str, None]] = [{} for _ in usual]
        for key, varied in self._ends:
            for index in np.flatnonzero(np.ravel(verdicts(varied)) != usual):
                found[index][key] = None
        return [", ".join(keys) or None for keys in found]


def _scaled(settings: _Group, key: str, factor: float) -> _Group:
    name, _, rest = key.partition(".")
    value = getattr(settings, name)
    value = _scaled(value, rest, factor) if rest else np.multiply(value, factor).tolist()
    return settings.model_copy(update={name: value})
