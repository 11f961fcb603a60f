"""How a leg's times and speeds answer to small changes, worked out from one rolled trajectory.

A change δE(x) in energy per unit mass delays the cut by δt = −∫ δE / v³ dx, and adds δE / v to
its speed. That is exact to first order but for the change in drag that follows from it, a percent
or two, which slows the fit's convergence and does not move its answer.
"""

from typing import NamedTuple

import numpy as np

from humpyard.models.constants import CURVE_SCATTER_SHAPE
from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.numerics.compiled import in_parallel, inlined, kernel
from humpyard.models.resistance.legs import Legs
from humpyard.models.rolling.records import RolledCuts
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.layout import RouteTable

# Lists give the wagons' lengths only roughly, so the last bogie tells more by the time that it
# takes between two sensors than by how far it follows the first.
_LAST_BOGIE_SD_M = 0.3


class Sensitivity(NamedTuple):
    """Seconds of delay at each point of each leg, or m/s more where a speed was read."""

    start_time: Floats  # per s
    start_speed: Floats  # per m/s
    w0: Floats  # per N/kN
    grade: Floats  # per ‰ on the stretch's own sections
    curve: Floats  # per unit of the law's curve factor
    covariance: Floats  # from the scatter of ξ and the last bogie's place; see `packed`

    @classmethod
    def zeros(cls, legs: int, points: int) -> "Sensitivity":
        return cls._make(
            [*np.zeros((5, legs, points)), np.zeros((legs, points * (points + 1) // 2))]
        )

    def variance_of(self, gain: Floats) -> Floats:
        """Of each leg's sum of its points' errors with these weights."""
        row, column = np.tril_indices(gain.shape[1])
        return (gain[:, row] * gain[:, column] * self.covariance) @ (1.0 + (row != column))


@inlined
def packed(row: int, column: int) -> int:
    """A cell's place in a lower triangle that is kept row after row."""
    return row * (row + 1) // 2 + column


def sensitivity(
    rolled: RolledCuts, legs: Legs, stretch_span_m: Floats, speed_m_s: Floats
) -> Sensitivity:
    out, timed = Sensitivity.zeros(*legs.point.shape), np.isnan(legs.speed_m_s)
    out.start_time[:] = timed
    in_parallel(
        _fill, len(legs.cut), rolled.table, rolled.cuts, float(rolled.norms.law.curve_factor),
        rolled.table_row[legs.cut], legs.cut, stretch_span_m, legs.distance_m, speed_m_s, timed,
        legs.axle > 1, out,
    )  # fmt: skip
    return out


@inlined
def _add_delays(
    out: Floats, energy: Floats, pace: Floats, at_m: Floats, timed: Bools, points: int
) -> None:
    """Simpson's rule over nodes at each point and midway between."""
    delay_s = 0.0
    for point in range(points):
        end = 2 * point
        if point > 0:
            ends = energy[end - 2] * pace[end - 2] + energy[end] * pace[end]
            middle = 4 * energy[end - 1] * pace[end - 1]
            delay_s -= (at_m[end] - at_m[end - 2]) * (ends + middle) / 6
        out[point] += delay_s if timed[point] else energy[end] * np.cbrt(pace[end])


@kernel
def _fill(
    first: int,
    last: int,
    table: RouteTable,
    cuts: Cuts,
    curve_factor: float,
    routes: Ints,
    chosen: Ints,
    stretch_span_m: Floats,
    distance_m: Floats,
    speed_m_s: Floats,
    is_timed: Bools,
    last_bogie: Bools,
    out: Sensitivity,
) -> None:
    width = distance_m.shape[1]
    at_m, squared, pace = np.zeros(2 * width), np.zeros(2 * width), np.zeros(2 * width)
    covered_m, energy, delay_s = np.zeros(2 * width), np.zeros(2 * width), np.zeros(width)
    for leg in range(first, last):
        route, cut, timed = routes[leg], chosen[leg], is_timed[leg]
        per_n_kn = cuts.gravity_m_s2[cut] / 1000
        points = 0
        while points < width and speed_m_s[leg, points] > 0:
            points += 1
        nodes = 2 * points - 1
        for node in range(nodes):
            before, after = node // 2, (node + 1) // 2
            at_m[node] = (distance_m[leg, before] + distance_m[leg, after]) / 2
            squared[node] = (speed_m_s[leg, before] ** 2 + speed_m_s[leg, after] ** 2) / 2
            pace[node] = 1 / (squared[node] * np.sqrt(squared[node]))
            energy[node] = speed_m_s[leg, 0]
        _add_delays(out.start_speed[leg], energy, pace, at_m, timed, points)
        for node in range(nodes):
            energy[node] = -per_n_kn * (at_m[node] - at_m[0])
        _add_delays(out.w0[leg], energy, pace, at_m, timed, points)

        for row in range(points):
            for column in range(row + 1):
                if last_bogie[leg, row] and last_bogie[leg, column]:
                    speeds = speed_m_s[leg, row] * speed_m_s[leg, column]
                    out.covariance[leg, packed(row, column)] = _LAST_BOGIE_SD_M**2 / speeds

        for section in range(1, table.end_m.shape[1]):
            start_m, end_m = table.start_m[route, section], table.end_m[route, section]
            if points == 0 or start_m >= at_m[nodes - 1]:
                break
            loss = table.curve_loss[route, section]
            own = stretch_span_m[leg, 0] < (start_m + end_m) / 2 < stretch_span_m[leg, 1]
            if end_m <= at_m[0] - cuts.wheelbase_m[cut] or not (own or loss > 0):
                continue
            for node in range(nodes):
                covered_m[node] = 0.0
                for axle in range(cuts.axle_start[cut], cuts.axle_start[cut + 1]):
                    axle_m = min(max(at_m[node] - cuts.axle_behind_m[axle], start_m), end_m)
                    covered_m[node] += cuts.axle_share[axle] * (axle_m - start_m)
            if own:
                for node in range(nodes):
                    energy[node] = per_n_kn * (covered_m[node] - covered_m[0])
                _add_delays(out.grade[leg], energy, pace, at_m, timed, points)
            energy[0] = 0.0
            for node in range(1, nodes):
                step_m = covered_m[node] - covered_m[node - 1]
                mean_squared = (squared[node] + squared[node - 1]) / 2
                energy[node] = energy[node - 1] - per_n_kn * loss * mean_squared * step_m
            for point in range(points):
                delay_s[point] = 0.0
            _add_delays(delay_s, energy, pace, at_m, timed, points)
            for row in range(points):
                out.curve[leg, row] += delay_s[row]
                for column in range(row + 1):
                    both = delay_s[row] * delay_s[column] / CURVE_SCATTER_SHAPE
                    out.covariance[leg, packed(row, column)] += curve_factor**2 * both
