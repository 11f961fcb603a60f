"""The compiled equation of motion. `rolling.roll` is its public face.

A step ends wherever a force jumps: an axle crosses into another section, the snow begins, a
retarder opens. Between jumps only air and curve resistance vary, and smoothly, so one
midpoint evaluation a step gives travel times to about one part in ten thousand.
"""

import math
from typing import NamedTuple

import numpy as np

from humpyard.models.constants import GRAVITY_M_S2
from humpyard.models.numerics.arrays import Bools, Complexes, Floats, Ints
from humpyard.models.numerics.compiled import inlined, kernel
from humpyard.models.rolling.forces import Forces, air_n_kn, curve_n_kn, rolling_n_kn
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.layout import RouteTable

_MAX_STEP_M = 6.0
_MAX_STEP_S = 1.5
_AIR_SPAN_M = 2.0  # a long cut's steps are far shorter, and its drag is the dearest term
_TINY = 1e-9


class Rolls(NamedTuple):
    """The kernel's input, a row a roll. `rolling.roll` explains the fields."""

    route: Ints
    cut: Ints
    start_m: Floats
    start_speed_m_s: Floats
    pushed: Bools
    w0_n_kn: Floats
    snow_n_kn: Floats
    temperature_c: Floats
    wind_at_s: Floats
    wind_m_s: Complexes
    curve_factor: Floats
    section_n_kn: Floats
    axle_force_kn: Floats
    applied_s: Floats
    brake_height_m: Floats
    marks_m: Floats


class Passage(NamedTuple):
    """What happened in each roll. Values at a mark that was not reached are NaN."""

    time_s: Floats  # (rolls, marks), since the start
    speed_m_s: Floats  # (rolls, marks)
    air_height_m: Floats  # (rolls, marks): energy lost to the air so far
    curve_height_m: Floats  # (rolls, marks): energy lost in curves and switches so far
    parted_m: Floats  # where the train stopped pushing; NaN if it never did
    stop_m: Floats  # where the cut came to rest; NaN if it passed every mark
    applied_s: Floats  # (rolls, positions): how long each retarder held the cut
    brake_height_m: Floats  # (rolls, positions): energy that each retarder took


@inlined
def _wind_at(at_s: Floats, wind_m_s: Complexes, row: int, time_s: float) -> complex:
    """Linear between the knots, and steady outside them."""
    knots = at_s.shape[1]
    after = 0
    while after < knots and at_s[row, after] <= time_s:
        after += 1
    if after == 0:
        return wind_m_s[row, 0]
    if after == knots or not at_s[row, after] > time_s:
        return wind_m_s[row, after - 1]
    share = (time_s - at_s[row, after - 1]) / (at_s[row, after] - at_s[row, after - 1])
    return wind_m_s[row, after - 1] * (1 - share) + wind_m_s[row, after] * share


@inlined
def _advance(
    speed_m_s: float, acceleration: float, most_m: float, most_s: float
) -> tuple[float, float, float]:
    """Distance, time and end speed of a uniform step, cut short by a limit or by a stop."""
    end_m_s = speed_m_s + acceleration * most_s
    step_s = most_s
    if end_m_s <= 0:
        end_m_s = 0.0
        step_s = -speed_m_s / acceleration if acceleration < 0 else 0.0
    step_m = (speed_m_s + end_m_s) / 2 * step_s
    if step_m > most_m:
        step_m = most_m
        end_m_s = math.sqrt(max(speed_m_s * speed_m_s + 2 * acceleration * most_m, 0.0))
        step_s = 2 * most_m / (speed_m_s + end_m_s)
    return step_m, step_s, end_m_s


@kernel
def air_slice(
    first: int,
    last: int,
    table: RouteTable,
    cuts: Cuts,
    forces: Forces,
    route: Ints,
    cut: Ints,
    at_m: Floats,
    speed_m_s: Floats,
    wind_m_s: Complexes,
    temperature_c: Floats,
    out: Floats,
) -> None:
    """The air resistance of rows `first:last`, each at one place."""
    for row in range(first, last):
        section = 0
        while at_m[row] >= table.end_m[route[row], section]:
            section += 1
        out[row] = air_n_kn(
            table, cuts, forces, route[row], cut[row], section,
            at_m[row], speed_m_s[row], wind_m_s[row], temperature_c[row],
        )  # fmt: skip


@kernel
def roll_slice(
    first: int,
    last: int,
    table: RouteTable,
    cuts: Cuts,
    forces: Forces,
    rolls: Rolls,
    out: Passage,
) -> None:
    """Integrate rolls `first:last` into `out`."""
    most_axles = 0
    for row in range(first, last):
        cut = rolls.cut[row]
        most_axles = max(most_axles, cuts.axle_start[cut + 1] - cuts.axle_start[cut])
    under = np.zeros(most_axles, np.int64)  # the section under each axle
    crossing_m = np.zeros(most_axles)  # where the cut will be when that axle leaves it
    positions, marks = rolls.axle_force_kn.shape[1], rolls.marks_m.shape[1]
    inside = np.zeros(positions, np.int64)  # axles in each retarder
    held_n_kn = np.zeros(positions)
    scattered, uneven = rolls.curve_factor.shape[1] > 0, rolls.section_n_kn.shape[1] > 0

    for row in range(first, last):
        route, cut = rolls.route[row], rolls.cut[row]
        axle_0 = cuts.axle_start[cut]
        axles = cuts.axle_start[cut + 1] - axle_0
        per_n_kn = cuts.gravity_m_s2[cut] / 1000
        n_kn_per_kn = 1000 / (cuts.mass_t[cut] * GRAVITY_M_S2)
        at_m, speed, pushed = rolls.start_m[row], rolls.start_speed_m_s[row], rolls.pushed[row]
        time_s = drag_n_kn = air_m = curve_m = 0.0
        if not (math.isfinite(at_m) and speed >= 0):
            continue
        air_until_m = at_m
        if not pushed:
            out.parted_m[row] = at_m
        grade, curve_loss, section = 0.0, 0.0, 0
        for position in range(positions):
            inside[position] = 0
        for axle in range(axles - 1, -1, -1):
            behind_m, share = cuts.axle_behind_m[axle_0 + axle], cuts.axle_share[axle_0 + axle]
            while at_m - behind_m >= table.end_m[route, section]:
                section += 1
            under[axle], crossing_m[axle] = section, table.end_m[route, section] + behind_m
            factor = rolls.curve_factor[row, section] if scattered else 1.0
            extra_n_kn = rolls.section_n_kn[row, section] if uneven else 0.0
            grade += share * (table.grade_permille[route, section] - extra_n_kn)
            curve_loss += share * factor * table.curve_loss[route, section]
            if 0 <= table.retarder_position[route, section] < positions:
                inside[table.retarder_position[route, section]] += 1
        mark = 0

        while mark < marks and math.isfinite(rolls.marks_m[row, mark]):
            to_mark_m = rolls.marks_m[row, mark] - at_m
            if to_mark_m <= _TINY:
                if to_mark_m > -1e-6:  # a mark behind the cut stays NaN
                    out.time_s[row, mark], out.speed_m_s[row, mark] = time_s, speed
                    out.air_height_m[row, mark], out.curve_height_m[row, mark] = air_m, curve_m
                mark += 1
                continue

            most_m, most_s = min(to_mark_m, _MAX_STEP_M), _MAX_STEP_S
            # The sums over axles change only by the axles that have crossed into a new section.
            for axle in range(axles):
                while crossing_m[axle] <= at_m + _TINY:
                    left, share = under[axle], cuts.axle_share[axle_0 + axle]
                    for section, sign in ((left, -1), (left + 1, 1)):
                        factor = rolls.curve_factor[row, section] if scattered else 1.0
                        extra_n_kn = rolls.section_n_kn[row, section] if uneven else 0.0
                        grade += sign * share * (table.grade_permille[route, section] - extra_n_kn)
                        curve_loss += sign * share * factor * table.curve_loss[route, section]
                        if 0 <= table.retarder_position[route, section] < positions:
                            inside[table.retarder_position[route, section]] += sign
                    under[axle] = left + 1
                    crossing_m[axle] = (
                        table.end_m[route, left + 1] + cuts.axle_behind_m[axle_0 + axle]
                    )
                most_m = min(most_m, crossing_m[axle] - at_m)
            drive_n_kn, basic_n_kn = grade, rolls.w0_n_kn[row]

            if at_m >= table.snow_from_m - _TINY:
                basic_n_kn += rolls.snow_n_kn[row]
            else:
                most_m = min(most_m, table.snow_from_m - at_m)

            # A closed retarder's clock must run between two bogies too, when it holds no axle.
            closed = 0
            for section in range(under[axles - 1], under[0] + 1):
                position = table.retarder_position[route, section]
                if not (0 <= position < positions and rolls.axle_force_kn[row, position] > 0):
                    continue
                left_s = rolls.applied_s[row, position] - out.applied_s[row, position]
                left_m = rolls.brake_height_m[row, position] - out.brake_height_m[row, position]
                if left_s > _TINY and left_m > _TINY:
                    closed |= 1 << position
                    force_kn = inside[position] * rolls.axle_force_kn[row, position]
                    held_n_kn[position] = force_kn * n_kn_per_kn
                    drive_n_kn -= held_n_kn[position]
                    most_s = min(most_s, left_s)
                    if held_n_kn[position] > 0:
                        most_m = min(most_m, 1000 * left_m / held_n_kn[position])

            # Predict with the last step's air resistance, then correct at the midpoint.
            wheels_n_kn = rolling_n_kn(forces, basic_n_kn, curve_loss, speed, speed * speed)
            guess = per_n_kn * (drive_n_kn - wheels_n_kn - drag_n_kn)
            step_m, step_s, end = _advance(speed, 0.0 if pushed else guess, most_m, most_s)
            if at_m + step_m >= air_until_m:
                span_m, span_s, span_end = step_m, step_s, end
                if step_m < _AIR_SPAN_M:
                    span_m, span_s, span_end = _advance(
                        speed, 0.0 if pushed else guess, min(to_mark_m, _AIR_SPAN_M), _MAX_STEP_S
                    )
                wind = _wind_at(rolls.wind_at_s, rolls.wind_m_s, row, time_s + span_s / 2)
                ahead = under[0]
                while at_m + span_m / 2 >= table.end_m[route, ahead]:
                    ahead += 1
                drag_n_kn = air_n_kn(
                    table, cuts, forces, route, cut, ahead,
                    at_m + span_m / 2, (speed + span_end) / 2, wind, rolls.temperature_c[row],
                )  # fmt: skip
                air_until_m = at_m + span_m
            squared = (speed * speed + end * end) / 2
            wheels_n_kn = rolling_n_kn(forces, basic_n_kn, curve_loss, (speed + end) / 2, squared)
            acceleration = per_n_kn * (drive_n_kn - wheels_n_kn - drag_n_kn)
            if not math.isfinite(acceleration):
                break
            if pushed and acceleration > 0:
                pushed, out.parted_m[row] = False, at_m
                continue
            step_m, step_s, speed = _advance(speed, 0.0 if pushed else acceleration, most_m, most_s)

            at_m += step_m
            time_s += step_s
            air_m += drag_n_kn * step_m / 1000
            curve_m += curve_n_kn(forces, curve_loss, squared) * step_m / 1000
            for position in range(positions):
                if closed >> position & 1:
                    out.applied_s[row, position] += step_s
                    out.brake_height_m[row, position] += held_n_kn[position] * step_m / 1000
            if speed <= 0:
                out.stop_m[row] = at_m
                break
