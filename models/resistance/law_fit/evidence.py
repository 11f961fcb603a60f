"""Legs and couplings in one form: a resistance read under one law, to be carried to another."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from humpyard.models.constants import (
    CURVE_SCATTER_SHAPE,
    REFERENCE_SPEED_M_S,
    REFERENCE_TEMPERATURE_C,
)
from humpyard.models.control.run_kernel import Runs
from humpyard.models.control.runs import Rolling
from humpyard.models.numerics.arrays import Bools, Complexes, Floats, Ints, rows_where
from humpyard.models.resistance.law_fit.ends import Ends
from humpyard.models.resistance.legs import Legs
from humpyard.models.resistance.observations import Points
from humpyard.models.resistance.readings import Readings
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.resistance.trajectory import gust_moments_n_kn, middle_of
from humpyard.models.rolling import Air, air_resistance_n_kn
from humpyard.models.rolling.forces import forces_of
from humpyard.models.rolling.records import RolledCuts
from humpyard.models.yard.law import Law

_NODES = 0.5 + np.array([-1, 1]) / np.sqrt(12)  # Gauss's two points along a run
_WIND_NUDGE = 0.05
_DISTANCE_BINS = 8
_LONG_CUT_WAGONS = 4
_SLOWEST_M_S = 0.1


class Readout(NamedTuple):
    """A row a leg or a coupling. `at_m` and `speed_m_s` have a column for each of two nodes."""

    cut: Ints
    place: Ints
    peers: Ints  # rows with one value here roll at like speeds, whatever their own resistance
    w0_n_kn: Floats
    side: Ints  # as in `Ends`
    on_track: Bools
    variance: Floats  # without the next two
    speed_variance: Floats
    wind_variance: Floats
    curve_n_kn: Floats  # what `w0_n_kn` loses for each unit of the curve factor
    at_m: Floats
    speed_m_s: Floats
    wind_m_s: Complexes
    temperature_c: Floats


def terms_of(law: Law) -> Floats:
    """The terms as the fit takes them: the wind's as a complex factor, which may turn any way."""
    wind = law.mast_to_wagon
    by_weather = law.n_kn_per_m_s, law.n_kn_per_degree_colder, wind.real, wind.imag
    return np.array([*by_weather, law.drag_factor, law.curve_factor])


def law_of(terms: Floats) -> Law:
    by_speed, by_cold, real, imaginary, drag, curve = terms.tolist()
    offset_deg = float(np.degrees(np.arctan2(imaginary, real)))
    return Law(by_speed, by_cold, float(np.hypot(real, imaginary)), offset_deg, drag, curve)


@dataclass(frozen=True)
class Evidence:
    """`rows` were read under `rolled.norms.law`."""

    rolled: RolledCuts
    rows: Readout

    def w0_at_10_c_n_kn(self, terms: Floats) -> Floats:
        """Each row's resistance at 3 m/s and 10 °C, if the law had these terms."""
        law = law_of(terms)
        return self.rows.w0_n_kn - self.added_n_kn(law) - law.cold_n_kn(self.rows.temperature_c)

    def added_n_kn(self, law: Law) -> Floats:
        """How much more of each row's resistance this law explains than that it was read under."""
        return self._moving_n_kn(law) - self._as_read_n_kn

    def effects_n_kn(self, terms: Floats) -> Floats:
        """(rows, terms): the resistance that a unit of each term explains.

        A bad runner is slower for being one, so a fit on its own speed would blame the speed. These
        are worked out for the speed that is usual for its peers at that place.
        """
        rows, usual_m_s, law = self.rows, self._usual_speed_m_s, law_of(terms)
        air_n_kn = self._air_n_kn(law, usual_m_s)
        by_wind = (
            (self._air_n_kn(law_of(terms + _WIND_NUDGE * np.eye(6)[part]), usual_m_s) - air_n_kn)
            / _WIND_NUDGE
            for part in (2, 3)
        )
        return np.column_stack(
            [
                usual_m_s.mean(axis=1) - REFERENCE_SPEED_M_S,
                REFERENCE_TEMPERATURE_C - rows.temperature_c,
                *by_wind,
                air_n_kn / law.drag_factor,
                rows.curve_n_kn * (usual_m_s**2).sum(axis=1) / (rows.speed_m_s**2).sum(axis=1),
            ]
        )

    @cached_property
    def _as_read_n_kn(self) -> Floats:
        return self._moving_n_kn(self.rolled.norms.law)

    def _moving_n_kn(self, law: Law) -> Floats:
        rows = self.rows
        by_speed_n_kn = law.n_kn_per_m_s * (rows.speed_m_s.mean(axis=1) - REFERENCE_SPEED_M_S)
        return (
            by_speed_n_kn + law.curve_factor * rows.curve_n_kn + self._air_n_kn(law, rows.speed_m_s)
        )

    def _air_n_kn(self, law: Law, speed_m_s: Floats) -> Floats:
        rolled, rows, cut = self.rolled, self.rows, self.rows.cut[:, None]
        return air_resistance_n_kn(
            rolled.table, rolled.cuts, replace(rolled.norms, law=law), rolled.table_row[cut], cut,
            rows.at_m, speed_m_s, Air(rows.wind_m_s[:, None], rows.temperature_c[:, None]),
        ).mean(axis=1)  # fmt: skip

    @cached_property
    def _usual_speed_m_s(self) -> Floats:
        usual_m_s = np.zeros(self.rows.speed_m_s.shape)
        for group in (self.rows.peers, self.rows.place):
            counts = np.maximum(np.bincount(group), 1)
            for node, left_m_s in enumerate((self.rows.speed_m_s - usual_m_s).T):
                usual_m_s[:, node] += (np.bincount(group, left_m_s) / counts)[group]
        return np.maximum(usual_m_s, _SLOWEST_M_S)


def leg_rows(rolled: RolledCuts, legs: Legs, read: Readings) -> Readout:
    fitted, estimates, count = read.fitted, read.estimates, len(legs.cut)
    last = np.arange(count), legs.used.sum(axis=1) - 1
    start_m = legs.distance_m[:, 0]
    ahead = (rolled.retarder_spans_m[1][rolled.route[legs.cut]] < start_m[:, None] + 1).sum(axis=1)
    wagons = np.minimum(rolled.cuts.wagon_count[legs.cut], _LONG_CUT_WAGONS) - 1
    rows = Readout(
        legs.cut,
        legs.stretch,
        _peers(rolled, legs.cut, _DISTANCE_BINS + ahead * _LONG_CUT_WAGONS + wagons),
        read.w0_n_kn,
        np.zeros(count, np.int64),
        np.zeros(count, bool),
        read.variance - estimates.speed_variance + read.wagon_sd_n_kn**2,
        estimates.speed_variance,
        read.wind_sd_n_kn**2,
        estimates.curve_n_kn,
        *_nodes(start_m, legs.distance_m[last], fitted.speed_m_s[:, 0], fitted.speed_m_s[last]),
        fitted.weather.wind_m_s[middle_of(legs)],
        fitted.weather.temperature_c,
    )
    return rows_where(rows, read.good)


def end_rows(
    rolled: RolledCuts, points: Points, ends: Ends, settings: ResistanceSettings
) -> Readout:
    """The resistance with which each cut would just have ended as it did."""
    cut, cuts, norms, count = ends.cut, rolled.cuts, rolled.norms, len(ends.cut)
    row, exit_m_s, end_m_s = rolled.table_row[cut], ends.exit_speed_m_s, ends.end_speed_m_s
    runs = Runs(
        route=row,
        cut=cut,
        start_m=ends.start_m,
        length_m=ends.run_m,
        snow_n_kn=norms.snow_n_kn(cuts.weight_class[cut], ends.temperature_c),
        temperature_c=ends.temperature_c,
        wind_m_s=ends.run_wind_m_s,
        curve_factor=np.ones(count),
        pushed=np.zeros(count, bool),
        axle_force_kn=np.zeros((count, 0)),
    )
    rolling = Rolling(rolled.table, cuts, forces_of(norms), runs).rough
    w0_n_kn = rolling.critical_w0_n_kn(exit_m_s, end_m_s, rolled.norm_mean_n_kn[cut])

    at_m, speed_m_s = _nodes(ends.start_m, ends.start_m + ends.run_m, exit_m_s, end_m_s)
    _, _, wind_sd_n_kn = gust_moments_n_kn(
        rolled, cut, at_m.mean(axis=1), speed_m_s.mean(axis=1),
        Air(ends.run_wind_m_s, ends.temperature_c), ends.wind_sd_m_s,
    )  # fmt: skip
    per_squared = 1000 / (2 * cuts.gravity_m_s2[cut] * ends.run_m)
    table, span_m = rolled.table, (ends.start_m[:, None], (ends.start_m + ends.run_m)[:, None])
    curved_m = np.clip(table.end_m[row], *span_m) - np.clip(table.start_m[row], *span_m)
    curve_n_kn = (table.curve_loss[row] * curved_m).sum(axis=1) / ends.run_m * speed_m_s[:, 0] ** 2
    by_length_n_kn = per_squared * (exit_m_s**2 - end_m_s**2) * ends.run_sd_m / ends.run_m
    distance_m = ends.logged.distance_m
    return Readout(
        cut,
        points.track[rolled.route[cut]],
        _peers(rolled, cut, np.argsort(np.argsort(distance_m)) * _DISTANCE_BINS // max(count, 1)),
        w0_n_kn,
        ends.side,
        np.ones(count, bool),
        by_length_n_kn**2 + curve_n_kn**2 / CURVE_SCATTER_SHAPE,
        (2 * per_squared * settings.speed_error_m_s) ** 2 * (exit_m_s**2 + end_m_s**2),
        wind_sd_n_kn**2,
        curve_n_kn,
        at_m,
        speed_m_s,
        ends.run_wind_m_s,
        ends.temperature_c,
    )


def _peers(rolled: RolledCuts, cut: Ints, situation: Ints) -> Ints:
    return situation * len(rolled.norms.weight_classes) + rolled.cuts.weight_class[cut]


def _nodes(from_m: Floats, to_m: Floats, from_m_s: Floats, to_m_s: Floats) -> tuple[Floats, Floats]:
    def between(first: Floats, last: Floats) -> Floats:
        return first[:, None] + _NODES * (last - first)[:, None]

    return between(from_m, to_m), np.sqrt(between(from_m_s**2, to_m_s**2))
