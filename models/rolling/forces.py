"""The one force law. Every solver takes a cut's resistance from here.

    w = w0 + w_snow + k (v − 3) + w_curve + w_air        N/kN

Winds are given as the masts report them; the law carries them to the wagon.
"""

import math
from typing import NamedTuple

from humpyard.models.constants import REFERENCE_SPEED_M_S, ZERO_CELSIUS_K
from humpyard.models.numerics.arrays import Floats
from humpyard.models.numerics.compiled import inlined
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.layout import RouteTable
from humpyard.models.yard.norms import Norms


class Forces(NamedTuple):
    """The norms' drag table and the hump's own law, as the kernels take them."""

    drag: Floats
    drag_factor: float
    mast_to_wagon: complex
    curve_factor: float
    n_kn_per_m_s: float


def forces_of(norms: Norms) -> Forces:
    law = norms.law
    factors = float(law.drag_factor), law.mast_to_wagon, float(law.curve_factor)
    return Forces(norms.drag, *factors, float(law.n_kn_per_m_s))


@inlined
def curve_n_kn(forces: Forces, curve_loss: float, speed_squared: float) -> float:
    """w_curve, for a loss as in the route table."""
    return forces.curve_factor * curve_loss * speed_squared


@inlined
def rolling_n_kn(
    forces: Forces, basic_n_kn: float, curve_loss: float, speed_m_s: float, speed_squared: float
) -> float:
    """All that resists at the wheels. `basic_n_kn` is w0 with any snow.

    A solver gives its step's mean speed and mean squared speed.
    """
    by_speed_n_kn = forces.n_kn_per_m_s * (speed_m_s - REFERENCE_SPEED_M_S)
    return basic_n_kn + by_speed_n_kn + curve_n_kn(forces, curve_loss, speed_squared)


@inlined
def _air_met(
    forces: Forces, heading_rad: float, speed_m_s: float, wind_m_s: complex, temperature_c: float
) -> tuple[float, float]:
    """The yaw in degrees, and ±Vr² / (273 + t) times the law's factor."""
    wind = wind_m_s * forces.mast_to_wagon * complex(math.cos(heading_rad), -math.sin(heading_rad))
    head_m_s, cross_m_s = speed_m_s - wind.real, wind.imag
    yaw_deg = math.degrees(math.atan(abs(cross_m_s) / (abs(head_m_s) + 1e-100)))  # atan2 is slower
    if not yaw_deg >= 0:
        return 0.0, math.nan
    pressure = (head_m_s * head_m_s + cross_m_s * cross_m_s) / (ZERO_CELSIUS_K + temperature_c)
    return yaw_deg, math.copysign(forces.drag_factor * pressure, head_m_s)


@inlined
def _area(forces: Forces, wagon_type: int, trailing: int, yaw_deg: float) -> float:
    """17.8 × C S."""
    whole = int(yaw_deg)
    low = forces.drag[wagon_type, trailing, whole]
    return low + (forces.drag[wagon_type, trailing, whole + 1] - low) * (yaw_deg - whole)


@inlined
def wagon_air_n_kn_t(
    forces: Forces,
    wagon_type: int,
    trailing: int,
    heading_rad: float,
    speed_m_s: float,
    wind_m_s: complex,
    temperature_c: float,
) -> float:
    """17.8 × ±C S Vr² / (273 + t) for one wagon; divide by the mass for N/kN."""
    yaw_deg, pressure = _air_met(forces, heading_rad, speed_m_s, wind_m_s, temperature_c)
    return _area(forces, wagon_type, trailing, yaw_deg) * pressure


@inlined
def heading_rad(table: RouteTable, route: int, section: int, at_m: float) -> float:
    """The track's heading at a distance. `section` is its column in `table`, or any later one."""
    while section > 0 and at_m < table.start_m[route, section]:
        section -= 1
    along_m = at_m - table.start_m[route, section]
    return table.heading_rad[route, section] + table.turn_rad_m[route, section] * along_m


@inlined
def air_n_kn(
    table: RouteTable,
    cuts: Cuts,
    forces: Forces,
    route: int,
    cut: int,
    section: int,
    at_m: float,
    speed_m_s: float,
    wind_m_s: complex,
    temperature_c: float,
) -> float:
    """w_air with the first axle at `at_m`, in `section`, and each wagon on its own heading."""
    total, ahead_rad, yaw_deg, pressure = 0.0, math.nan, 0.0, 0.0
    first = cuts.wagon_start[cut]
    for wagon in range(first, cuts.wagon_start[cut + 1]):
        heading = heading_rad(table, route, section, at_m - cuts.wagon_behind_m[wagon])
        if heading != ahead_rad:  # on straight track all wagons meet the same air
            yaw_deg, pressure = _air_met(forces, heading, speed_m_s, wind_m_s, temperature_c)
            ahead_rad = heading
        trailing = 1 if wagon > first else 0
        total += _area(forces, cuts.wagon_type[wagon], trailing, yaw_deg) * pressure
    return total / cuts.mass_t[cut]
