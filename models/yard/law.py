"""How one hump departs from the design norm's rolling law."""

import cmath
import math
from dataclasses import astuple, dataclass, field, fields, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.constants import REFERENCE_TEMPERATURE_C
from humpyard.models.numerics.arrays import Floats

__all__ = ["TERMS", "FittedLaw", "Law"]


@dataclass(frozen=True)
class Law:
    """The defaults are the norm.

    A `w0_n_kn` is always at 3 m/s and in that day's temperature. So the cold moves what is
    expected of a wagon, and is not added to a resistance that was measured.
    """

    n_kn_per_m_s: float = 0.0
    n_kn_per_degree_colder: float = 0.0
    wind_factor: float = 1.0
    vane_offset_deg: float = 0.0
    drag_factor: float = 1.0
    curve_factor: float = 1.0
    between_places_sd_n_kn: float = 0.0

    @property
    def mast_to_wagon(self) -> complex:
        """Multiplies a plan wind as the masts report it into the wind that a wagon meets."""
        return cmath.rect(self.wind_factor, math.radians(self.vane_offset_deg))

    def cold_n_kn(self, temperature_c: ArrayLike) -> Floats:
        """What stiff bearings add to the resistance at 10 °C; negative in warmer air."""
        below_c = REFERENCE_TEMPERATURE_C - np.asarray(temperature_c, dtype=float)
        return self.n_kn_per_degree_colder * below_c


TERMS = tuple(each.name for each in fields(Law))


@dataclass(frozen=True)
class FittedLaw:
    """A law with each term's standard error. A term that is not `measured` stays at the norm."""

    law: Law = field(default_factory=Law)
    se: Law = field(default_factory=lambda: Law(*[0.0] * len(TERMS)))
    measured: frozenset[str] = frozenset()

    def shifted(self, **errors: float) -> Law:
        """The law with measured terms moved by these many standard errors: its doubtful side."""
        law, se = dict(zip(TERMS, astuple(self.law), strict=True)), self.se
        moved = {name: law[name] + z * getattr(se, name) for name, z in errors.items()}
        return replace(self.law, **{name: moved[name] for name in moved.keys() & self.measured})

    def source(self, term: str) -> Literal["measured", "norm"]:
        return "measured" if term in self.measured else "norm"
