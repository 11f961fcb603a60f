"""What was recorded of a set of cuts, as the measuring models take it."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Floats, Ints
from humpyard.models.cuts import Cuts
from humpyard.models.layout import Layout, RouteTable
from humpyard.models.norms import Norms
from humpyard.models.rolling import roll
from humpyard.models.wind import WindField

# A cut that rolls this much worse than the norm's mean is taken to have left the train.
_PARTING_MARGIN_N_KN = 3.0
_PARTING_RUN_M = 30.0


class Timings(NamedTuple):
    """Passing times in any order. `point` indexes the layout's control points."""

    cut: Ints
    point: Ints
    time_s: Floats


class BrakingLog(NamedTuple):
    """By cut and retarder position; NaN where nothing was logged."""

    entered_s: Floats
    stage: Floats
    applied_s: Floats
    entry_speed_m_s: Floats
    exit_speed_m_s: Floats

    @classmethod
    def empty(cls, cuts: int, positions: int) -> "BrakingLog":
        return cls(*np.full((5, cuts, positions), np.nan))


@dataclass(frozen=True)
class RolledCuts:
    """Cuts that went over one hump. All times are seconds on one clock.

    `route` is each cut's row of `layout.table`, or −1 to leave the cut out. `day` is its
    `date.toordinal()`, which picks the survey that it rolled on.
    """

    layout: Layout
    norms: Norms
    humping_speed_m_s: float
    cuts: Cuts
    route: Ints
    day: Ints
    braking: BrakingLog
    weather: WindField

    @cached_property
    def _survey_days(self) -> list[date]:
        return [date.min, *sorted({survey.valid_from for survey in self.layout.surveys})]

    @cached_property
    def table(self) -> RouteTable:
        """Every route under every survey, one survey's rows after another's."""
        tables = [self.layout.on(day).table[:-1] for day in self._survey_days]
        columns = (np.concatenate(column) for column in zip(*tables, strict=True))
        return RouteTable._make([*columns, self.layout.table.snow_from_m])

    @cached_property
    def table_row(self) -> Ints:
        """Each cut's row of `table`."""
        starts = [day.toordinal() for day in self._survey_days]
        survey = np.searchsorted(starts, self.day, side="right") - 1
        return np.maximum(self.route, 0) + survey * len(self.layout.routes)

    @cached_property
    def retarder_spans_m(self) -> tuple[Floats, Floats]:
        """Where each retarder starts and ends, by route and position; infinity where none."""
        table = self.layout.table
        start_m, end_m = np.full((2, len(table.end_m), self.layout.position_count), np.inf)
        route, section = np.nonzero(table.retarder_position >= 0)
        position = table.retarder_position[route, section]
        start_m[route, position] = table.start_m[route, section]
        end_m[route, position] = table.end_m[route, section]
        return start_m, end_m

    @cached_property
    def norm_mean_n_kn(self) -> Floats:
        means = np.array([each.resistance.mean_n_kn for each in self.norms.weight_classes])
        return means[self.cuts.weight_class]

    def has_parted(self, cut: Ints, distance_m: Floats) -> np.ndarray:
        """Whether each cut has surely left the train when its first axle is at that distance."""
        clear_m = self.cuts.wheelbase_m + _PARTING_RUN_M
        doubtful = np.unique(cut[distance_m < clear_m[cut]])
        parted_m = np.zeros(len(clear_m))
        parted_m[doubtful] = roll(
            self.table,
            self.cuts,
            self.norms,
            route=self.table_row[doubtful],
            cut=doubtful,
            marks_m=clear_m[doubtful, None],
            start_speed_m_s=self.humping_speed_m_s,
            w0_n_kn=self.norm_mean_n_kn[doubtful] + _PARTING_MARGIN_N_KN,
            pushed=True,
        ).parted_m
        return distance_m >= np.fmin(parted_m, clear_m)[cut]
