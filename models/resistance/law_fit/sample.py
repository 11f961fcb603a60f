"""The cuts that the law is fitted on, read under one law after another."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from humpyard.models.numerics.arrays import Ints, rows_where, stacked
from humpyard.models.resistance.law_fit.ends import Couplings, Ends, ends_of
from humpyard.models.resistance.law_fit.evidence import Evidence, end_rows, leg_rows
from humpyard.models.resistance.legs import Legs, find_legs
from humpyard.models.resistance.observations import Points
from humpyard.models.resistance.readings import read_legs
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.resistance.trajectory import Trajectories
from humpyard.models.rolling.records import RolledCuts, Timings
from humpyard.models.yard.law import Law


@dataclass
class Sample:
    """At most `settings.law_cuts` of the `candidates`, evenly spread."""

    rolled: RolledCuts
    points: Points
    timings: Timings
    couplings: Couplings
    candidates: Ints
    settings: ResistanceSettings
    _last_fitted: Trajectories | None = None

    def read_under(self, law: Law) -> Evidence:
        rolled, legs = self._under_norm.obeying(law), self._legs
        parts = [end_rows(rolled, self.points, self._ends, self.settings)]
        if len(legs.cut):
            read = read_legs(rolled, self.points, legs, self.settings, start=self._last_fitted)
            self._last_fitted = read.fitted
            parts.append(leg_rows(rolled, legs, read))
        rows = stacked(*parts)
        return Evidence(rolled, rows_where(rows, np.isfinite(rows.w0_n_kn + rows.variance)))

    @cached_property
    def _under_norm(self) -> RolledCuts:
        spread = np.linspace(0, len(self.candidates) - 1, self.settings.law_cuts).astype(int)
        chosen, route = self.candidates[spread], np.full(len(self.rolled.route), -1)
        route[chosen] = self.rolled.route[chosen]
        return replace(self.rolled, route=route).obeying(Law())

    @cached_property
    def _legs(self) -> Legs:
        return find_legs(self._under_norm, self.points, self.timings, every_zone=True)[0]

    @cached_property
    def _ends(self) -> Ends:
        return ends_of(self._under_norm, self.couplings)
