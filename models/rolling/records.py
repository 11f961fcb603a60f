"""What was recorded of a set of cuts, as the measuring models take it."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints, rows_where
from humpyard.models.rolling import roll
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.law import Law
from humpyard.models.yard.layout import Layout, RouteTable
from humpyard.models.yard.norms import Norms
from humpyard.models.yard.wind import LocalWeather, WindField

# A cut that rolls this much worse than the norm's mean is taken to have left the train.
_PARTING_MARGIN_N_KN = 3.0
_PARTING_RUN_M = 30.0
_USUAL_SPEED_M_S = 4.5


class Timings(NamedTuple):
    """Passing times in any order. `point` indexes the layout's control points."""

    cut: Ints
    point: Ints
    time_s: Floats


class AxlePasses(NamedTuple):
    """Pulses matched to cuts, in any order. `axle` counts from 0 at the front of the cut."""

    cut: Ints
    point: Ints
    axle: Ints
    time_s: Floats


class WagonDoubts(NamedTuple):
    """What the wagon lists leave open of each cut: sds as shares of its mass and of its drag."""

    mass: Floats
    drag: Floats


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


class PassSources(NamedTuple):
    """Like `BrakingLog`: which of its figures were worked out from other logs."""

    speeds_by_radar: Bools
    speeds_by_pulses: Bools
    times_derived: Bools


@dataclass(frozen=True)
class RolledCuts:
    """Cuts that went over one hump. All times are seconds on one clock.

    `route` is each cut's row of `layout.table`, or −1 to leave the cut out. `day` is its
    `date.toordinal()`, which picks the survey that it rolled on. `weather` may be a steady one for
    each cut.
    """

    layout: Layout
    norms: Norms
    humping_speed_m_s: float
    cuts: Cuts
    route: Ints
    day: Ints
    braking: BrakingLog
    weather: WindField | LocalWeather
    axles: AxlePasses | None = None
    sources: PassSources | None = None  # by default, all of `braking` is as it was logged
    crest_s: Floats | None = None  # roughly when each cut reached the crest, for untimed logs
    doubts: WagonDoubts | None = None

    def obeying(self, law: Law) -> "RolledCuts":
        return replace(self, norms=replace(self.norms, law=law))

    @cached_property
    def pass_sources(self) -> PassSources:
        return self.sources or PassSources(*np.zeros((3, *self.braking.stage.shape), bool))

    def weather_at(self, cut: Ints, distance_m: Floats, time_s: Floats) -> LocalWeather:
        """What each cut meets at its middle, with its first axle at that distance."""
        if isinstance(self.weather, LocalWeather):
            return rows_where(self.weather, cut)
        centre_m = distance_m - self.cuts.wheelbase_m[cut] / 2
        return self.weather.at(self.layout.places_m(self.route[cut], centre_m), time_s)

    def rough_time_s(self, cut: Ints, distance_m: Floats) -> Floats:
        """About when each cut passed that distance: near enough to look its weather up."""
        if self.crest_s is None:
            return np.full(len(cut), np.nan)
        pushed_m = np.minimum(distance_m, (self.cuts.wheelbase_m[cut] + _PARTING_RUN_M) / 2)
        rolled_s = (distance_m - pushed_m) / _USUAL_SPEED_M_S
        return self.crest_s[cut] + pushed_m / self.humping_speed_m_s + rolled_s

    @cached_property
    def _survey_days(self) -> list[date]:
        return [date.min, *sorted({survey.valid_from for survey in self.layout.surveys})]

    @cached_property
    def table(self) -> RouteTable:
        """Every route under every survey, one survey's rows after another's."""
        if not self.layout.surveys:
            return self.layout.table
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
        if len(doubtful) == 0:
            return np.ones(len(cut), bool)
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
