"""The compiled motion of coupled wagons. `couplers.roll_coupled` is its public face.

Semi-implicit Euler steps, short against the draft gear's fastest vibration. The forces from
track, air and retarder change slowly, so a wagon's are renewed only when one of its axles enters
another section or it has moved on a little.
"""

import math
from typing import NamedTuple

import numpy as np

from humpyard.models.constants import GRAVITY_M_S2
from humpyard.models.numerics.arrays import Floats
from humpyard.models.numerics.compiled import inlined, kernel
from humpyard.models.rolling.forces import Forces, heading_rad, rolling_n_kn, wagon_air_n_kn_t
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.layout import RouteTable

_RENEW_M = 1.0
_AT_REST_M_S = 0.02
_TINY = 1e-9


class Run(NamedTuple):
    """The kernel's input. `couplers.roll_coupled` explains the fields."""

    route: int
    end_m: float
    inertia_t: Floats  # by wagon, with the turning wheels
    w0_n_kn: Floats
    snow_n_kn: float
    wind_m_s: complex
    temperature_c: float
    axle_force_kn: Floats  # by retarder position
    applied_s: Floats
    release_m_s: float
    play_m: float  # half the slack
    stiffness_kn_m: float
    damping_kn_s_m: Floats  # by coupling
    step_s: float
    steps_per_sample: int


@inlined
def _gear_force_kn(closing_m: float, rate_m_s: float, run: Run, coupling: int) -> float:
    """Compression is positive. The damper cannot reverse the spring's force."""
    travel_m = abs(closing_m) - run.play_m
    if travel_m <= 0:
        return 0.0
    sign = 1.0 if closing_m > 0 else -1.0
    force_kn = run.stiffness_kn_m * travel_m + run.damping_kn_s_m[coupling] * rate_m_s * sign
    return sign * max(force_kn, 0.0)


@kernel
def couple(
    table: RouteTable,
    cuts: Cuts,
    forces: Forces,
    run: Run,
    at_m: Floats,
    speed_m_s: Floats,
    opens_s: Floats,
    out: Floats,
) -> int:
    """Move the wagons of cut 0 on from `at_m`, and return how many samples were written.

    A wagon's `at_m` is where the cut's first axle would be if the cut were rigid. `out` is
    (samples, 3, wagons): that place, the speed, and the force in the wagon's rear coupler.
    `opens_s` starts as NaN, and gets the time at which each retarder that is entered opens.
    """
    route, wagons, positions = run.route, len(at_m), len(run.axle_force_kn)
    under = np.zeros(cuts.axle_start[1], np.int64)  # the section under each axle
    renew_m = np.full(wagons, -np.inf)
    drive_kn, hold_kn, rear_kn = np.zeros(wagons), np.zeros(wagons), np.zeros(wagons)
    basic_n_kn, curve_loss = np.zeros(wagons), np.zeros(wagons)
    kn_per_n_kn = cuts.wagon_mass_t * GRAVITY_M_S2 / 1000
    closed = np.zeros(positions, np.bool_)
    inertia_t = run.inertia_t.sum()
    time_s, cut_m_s = 0.0, (run.inertia_t * speed_m_s).sum() / inertia_t

    for sample in range(len(out)):
        for step in range(run.steps_per_sample):
            for position in range(positions):
                if closed[position] and (time_s >= opens_s[position] or cut_m_s <= run.release_m_s):
                    closed[position], opens_s[position] = False, time_s
                    renew_m[:] = -np.inf

            axle = 0
            for wagon in range(wagons):
                first, axle = axle, axle + cuts.wagon_axles[wagon]
                if at_m[wagon] < renew_m[wagon]:
                    continue
                axle_kn_per_n_kn = kn_per_n_kn[wagon] / cuts.wagon_axles[wagon]
                snow_n_kn = run.snow_n_kn if at_m[wagon] >= table.snow_from_m else 0.0
                basic_n_kn[wagon] = run.w0_n_kn[wagon] + snow_n_kn
                drive_kn[wagon] = hold_kn[wagon] = curve_loss[wagon] = 0.0
                ahead_m = _RENEW_M
                for each in range(first, axle):
                    axle_m, section = at_m[wagon] - cuts.axle_behind_m[each], under[each]
                    while axle_m >= table.end_m[route, section] - _TINY:
                        section += 1
                    under[each] = section
                    ahead_m = min(ahead_m, table.end_m[route, section] - axle_m)
                    drive_kn[wagon] += axle_kn_per_n_kn * table.grade_permille[route, section]
                    curve_loss[wagon] += table.curve_loss[route, section] / cuts.wagon_axles[wagon]
                    position = table.retarder_position[route, section]
                    if 0 <= position < positions:
                        if math.isnan(opens_s[position]):
                            opens_s[position] = time_s + run.applied_s[position]
                            closed[position] = True
                        if closed[position]:
                            hold_kn[wagon] += run.axle_force_kn[position]
                renew_m[wagon] = at_m[wagon] + ahead_m

                centre_m = at_m[wagon] - cuts.wagon_behind_m[wagon]
                drive_kn[wagon] -= GRAVITY_M_S2 / 1000 * wagon_air_n_kn_t(
                    forces, cuts.wagon_type[wagon], min(wagon, 1),
                    heading_rad(table, route, under[first], centre_m),
                    speed_m_s[wagon], run.wind_m_s, run.temperature_c,
                )  # fmt: skip

            for wagon in range(wagons - 1):
                closing_m = at_m[wagon + 1] - at_m[wagon]
                rate_m_s = speed_m_s[wagon + 1] - speed_m_s[wagon]
                rear_kn[wagon] = _gear_force_kn(closing_m, rate_m_s, run, wagon)

            if step == 0:
                for wagon in range(wagons):
                    out[sample, 0, wagon] = at_m[wagon]
                    out[sample, 1, wagon] = speed_m_s[wagon]
                    out[sample, 2, wagon] = rear_kn[wagon]
                if at_m[0] >= run.end_m or not cut_m_s > _AT_REST_M_S:
                    return sample + 1

            momentum, front_kn = 0.0, 0.0
            for wagon in range(wagons):
                speed = speed_m_s[wagon]
                wheels_kn = kn_per_n_kn[wagon] * rolling_n_kn(
                    forces, basic_n_kn[wagon], curve_loss[wagon], abs(speed), speed * speed
                )
                against_kn = math.copysign(1.0, speed) * (hold_kn[wagon] + wheels_kn)
                force_kn = drive_kn[wagon] - against_kn + rear_kn[wagon] - front_kn
                speed_m_s[wagon] = speed + force_kn / run.inertia_t[wagon] * run.step_s
                at_m[wagon] += speed_m_s[wagon] * run.step_s
                momentum += run.inertia_t[wagon] * speed_m_s[wagon]
                front_kn = rear_kn[wagon]
            cut_m_s = momentum / inertia_t
            time_s += run.step_s
    return len(out)
