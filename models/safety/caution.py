"""What safety takes from the fitted law and from the diagnoses: only what makes it stricter."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from humpyard.models.safety.side_wind import SECTOR_DEG
from humpyard.models.yard.law import FittedLaw, Law

_ERRORS = 1.645  # standard errors: the one-sided 95 % bound


@dataclass(frozen=True)
class Caution:
    """The defaults are the norm, with nothing in doubt."""

    easy_law: Law = field(default_factory=Law)  # on which a cut arrives fastest
    drag_factor: float = 1.0  # on the wind's push
    wind_factor: float = 1.0
    vane_offset_deg: float = 0.0
    vane_doubt_deg: float = 0.0
    wind_in_doubt: bool = False
    grades_in_doubt: bool = False

    @classmethod
    def of(cls, fitted: FittedLaw, doubts: Collection[str] = ()) -> "Caution":
        """Each term on its unfavourable side, and never milder than the norm.

        A `wind_factor` under 1 is a mean over sheltered runs, and says nothing of a gust. Terms
        are rounded, so that past months are not judged anew for each night's small change.
        """
        terms = "n_kn_per_m_s", "drag_factor", "curve_factor", "wind_factor", "vane_offset_deg"
        low, high = (fitted.shifted(**dict.fromkeys(terms, z)) for z in (-_ERRORS, _ERRORS))
        vane_doubt_deg = (
            90 if "wind" in doubts else (high.vane_offset_deg - low.vane_offset_deg) / 2
        )
        return cls(
            Law(
                n_kn_per_m_s=min(0.0, round(low.n_kn_per_m_s, 1)),
                drag_factor=float(np.clip(round(low.drag_factor, 1), 0, 1)),
                curve_factor=float(np.clip(round(low.curve_factor, 1), 0, 1)),
            ),
            max(1.0, round(high.drag_factor, 1)),
            max(1.0, round(high.wind_factor, 1)),
            SECTOR_DEG * round(fitted.law.vane_offset_deg / SECTOR_DEG),
            SECTOR_DEG * round(vane_doubt_deg / SECTOR_DEG),
            "wind" in doubts,
            "grades" in doubts,
        )

    @property
    def in_doubt(self) -> bool:
        return self.wind_in_doubt or self.grades_in_doubt

    def compass_deg(
        self, headings_rad: tuple[float, float], bearing_deg: float, veer_deg: float
    ) -> tuple[float, float]:
        """A range of plan headings as the vanes would read it, widened by all that is unsure."""
        high, low = bearing_deg + self.vane_offset_deg - np.degrees(headings_rad)
        unsure_deg = veer_deg + self.vane_doubt_deg
        return float(low - unsure_deg), float(high + unsure_deg)
