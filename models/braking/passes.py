"""Every retarder on every cut's route, and what is known of the cut's pass through it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from humpyard.models.constants import REFERENCE_TEMPERATURE_C
from humpyard.models.numerics.arrays import Bools, Complexes, Floats, Ints
from humpyard.models.rolling import Air, Braking, Passage, roll
from humpyard.models.rolling.records import RolledCuts, Timings
from humpyard.models.yard.retarders import RetarderType

_AT_THE_ENTRY_M = 3.0


class Nearest(NamedTuple):
    """For each pass, the nearest place at which its cut was timed. NaN where there is none."""

    before_m: Floats  # how far before the retarder's start; negative if past it
    time_s: Floats

    def entered_s(self, entry_speed_m_s: Floats) -> Floats:
        """The entry time, where that place is so near that the speed hardly changes on the way."""
        near = (np.abs(self.before_m) <= _AT_THE_ENTRY_M) & (entry_speed_m_s > 0)
        return self.time_s + self.before_m / np.where(near, entry_speed_m_s, np.nan)


@dataclass(frozen=True)
class Passes:
    """The arrays have one value a pass: cut after cut, and down each cut's route."""

    rolled: RolledCuts
    types: Mapping[str, RetarderType]

    @cached_property
    def cells(self) -> tuple[Ints, Ints]:
        """The passes' places in an array by cut and retarder position."""
        route, retarder_at = self.rolled.route, self.rolled.layout.retarder_at
        cut, position = np.nonzero((retarder_at[route] >= 0) & (route >= 0)[:, None])
        return cut, position

    @property
    def cut(self) -> Ints:
        return self.cells[0]

    @property
    def position(self) -> Ints:
        return self.cells[1]

    @cached_property
    def retarder(self) -> Ints:
        return self.rolled.layout.retarder_at[self.rolled.route[self.cut], self.position]

    @cached_property
    def start_m(self) -> Floats:
        return self.rolled.retarder_spans_m[0][self.rolled.route[self.cut], self.position]

    @cached_property
    def end_m(self) -> Floats:
        return self.rolled.retarder_spans_m[1][self.rolled.route[self.cut], self.position]

    @cached_property
    def exit_m(self) -> Floats:
        """Where the first axle is as the last one leaves."""
        return self.end_m + self.rolled.cuts.wheelbase_m[self.cut]

    def new_force_kn(self, retarder: Ints, stage: Floats) -> Floats:
        """Force on each axle in a new retarder. NaN for a stage that is unknown, or too high."""
        top_stage = max((each.top_stage for each in self.types.values()), default=0)
        forces_kn = np.full((len(self.rolled.layout.retarders), top_stage + 2), np.nan)
        for row, (name, section) in enumerate(self.rolled.layout.retarders.items()):
            stages = np.arange(self.types[name].top_stage + 1)
            forces_kn[row, stages] = self.types[name].axle_force_kn(stages, section.length_m)
        return forces_kn[retarder, np.fmin(stage, top_stage + 1).astype(np.int64)]

    def nearest(self, timings: Timings) -> Nearest:
        """Of a timing that bounced, the first counts."""
        found = Nearest(*np.full((2, len(self.cut)), np.nan))
        if len(timings.cut) == 0:
            return found
        order = np.lexsort((timings.time_s, timings.point, timings.cut))
        cut, time_s = timings.cut[order], timings.time_s[order]
        at_m, far_m = self.rolled.layout.points_m[timings.point[order]], 1e5
        keys_m, first = np.unique(cut * far_m + at_m, return_index=True)
        wanted_m = self.cut * far_m + self.start_m
        best = first[np.searchsorted((keys_m[1:] + keys_m[:-1]) / 2, wanted_m)]
        own = cut[best] == self.cut
        found.before_m[own], found.time_s[own] = (self.start_m - at_m[best])[own], time_s[best][own]
        return found

    def weather(self, chosen: Ints, time_s: Floats) -> tuple[Complexes, Floats, Bools]:
        """Wind, temperature, and whether both are known. Calm and mild stand in for what is not."""
        cut, start_m = self.cut[chosen], self.start_m[chosen]
        time_s = np.where(np.isnan(time_s), self.rolled.rough_time_s(cut, start_m), time_s)
        wind_m_s, _, temperature_c = self.rolled.weather_at(cut, start_m, time_s)
        known = ~np.isnan(wind_m_s + temperature_c)
        temperature_c = np.nan_to_num(temperature_c, nan=REFERENCE_TEMPERATURE_C)
        return np.nan_to_num(wind_m_s), temperature_c, known

    def roll(
        self,
        chosen: Ints,
        start_m: Floats,
        marks_m: Floats,
        speed_m_s: Floats,
        w0_n_kn: Floats,
        air: Air | None = None,
        braking: Braking | None = None,
    ) -> Passage:
        rolled, cut = self.rolled, self.cut[chosen]
        return roll(
            rolled.table,
            rolled.cuts,
            rolled.norms,
            route=rolled.table_row[cut],
            cut=cut,
            start_m=start_m,
            marks_m=marks_m,
            start_speed_m_s=speed_m_s,
            w0_n_kn=w0_n_kn,
            air=air,
            braking=braking,
        )
