"""What a night's checks are judged in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from humpyard.models.safety.defects import Defect
from humpyard.models.safety.margins.plausible import Plausible
from humpyard.models.safety.side_wind import WindLog
from humpyard.models.safety.stability.hump import HumpStability


@dataclass(frozen=True)
class Day:
    """The hump with one day's open defects, and its wind: a stub of a day adds the day before's."""

    hump: HumpStability
    defects: tuple[Defect, ...]
    wind: WindLog
    has_register: bool
    masses_in_doubt: bool

    @cached_property
    def plausible(self) -> Plausible:
        return Plausible(self.hump.settings)

    @property
    def weather_known(self) -> bool:
        return bool(self.wind.known.all())

    def side_gust_m_s(self, section_id: str) -> float:
        """A calm where the wind is missing or in doubt, so that what fails then fails in any."""
        gusts_m_s = self.wind.winds.side_gusts_m_s(self.hump.compass_deg(section_id))
        return 0.0 if self.hump.caution.wind_in_doubt else float(np.nan_to_num(gusts_m_s).max())

    def shown_m_s(self, side_gust_m_s: float) -> float | None:
        """A calm that only stands in for a missing wind is not shown."""
        return side_gust_m_s if self.weather_known else side_gust_m_s or None

    def missing_among(self, defects: Sequence[Defect]) -> tuple[str | None, str | None]:
        """What a check lacks that these defects bear on, and the defect if one is at fault."""
        if self.hump.caution.in_doubt:
            return "diagnosis", None
        if not self.weather_known:
            return "weather", None
        if not self.has_register:
            return "defect_register", None
        for each in sorted(defects, key=lambda each: not each.rejected):
            if each.rejected or not each.is_modelled:
                return "rejected_record" if each.rejected else "unmodelled_defect", each.defect_id
        return None, None
