"""The force and the number of devices or brake shoes that hold standing stock.

Forces and devices follow Negrey, Pozhidaev, Chaevsky and Boreyko; shoes the operating rules.
"""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.constants import GRAVITY_M_S2
from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.numerics.compiled import kernel
from humpyard.models.rolling.forces import Forces, forces_of, wagon_air_n_kn_t
from humpyard.models.safety.securing.settings import SecuringSettings
from humpyard.models.yard.norms import Norms

STRONG_WIND_M_S = 15.0
_LEVEL_PERMILLE = 0.5
_SHOE_RULE_AXLES = 200
WAGON_AXLES = 4
_BEAM_FRICTION = 0.2


def holding_force_kn(
    mass_t: ArrayLike, grade_permille: ArrayLike, resistance_n_kn: ArrayLike
) -> Floats:
    """Q g (i − w) / 1000, whichever way the track falls; zero where its own resistance holds it."""
    drive_n_kn = np.abs(grade_permille) - np.asarray(resistance_n_kn)
    return np.maximum(np.asarray(mass_t) * GRAVITY_M_S2 * drive_n_kn / 1000, 0.0)


def devices_needed(force_kn: ArrayLike, device_force_kn: ArrayLike) -> Ints:
    """Rounded up, and at least one."""
    return np.maximum(round_up(np.divide(force_kn, device_force_kn)), 1)


def held_mass_t(device_force_kn: float, grade_permille: float, resistance_n_kn: float) -> float:
    """The mass that one device holds; infinite where stock stands by itself."""
    per_tonne_kn = float(holding_force_kn(1.0, grade_permille, resistance_n_kn))
    return device_force_kn / per_tonne_kn if per_tonne_kn else np.inf


def energy_height_m(beam_length_m: float, axle_load_kn: float, wagon_weight_kn: float) -> float:
    """The energy that a device which grips by wheel load takes from a wagon."""
    return _BEAM_FRICTION * beam_length_m * axle_load_kn / wagon_weight_kn


def worst_resistance_n_kn(
    norms: Norms,
    settings: SecuringSettings,
    mass_t: ArrayLike,
    axles: ArrayLike,
    wind_m_s: ArrayLike,
    temperature_c: ArrayLike,
) -> Floats:
    """Starting and least basic resistance, less the push of a wind that blows downhill.

    The wind meets the wagon type, and comes at the angle, that give the greatest push. A
    temperature of NaN is the design temperature.
    """
    temperature_c = np.nan_to_num(temperature_c, nan=settings.design_temperature_c)
    stock = np.broadcast(mass_t, axles, wind_m_s, temperature_c)
    winds_m_s, air_c = (
        np.broadcast_to(each, stock.shape).astype(float).ravel()
        for each in (wind_m_s, temperature_c)
    )
    leading, trailing = _pushes_n_kn_t(forces_of(norms), winds_m_s, air_c).reshape(2, *stock.shape)
    push_n_kn = (leading + trailing * np.maximum(np.divide(axles, WAGON_AXLES) - 1, 0)) / mass_t
    return settings.starting_resistance_n_kn + settings.least_basic_resistance_n_kn - push_n_kn


@kernel
def _pushes_n_kn_t(forces: Forces, wind_m_s: Floats, temperature_c: Floats) -> Floats:
    """The greatest push on a standing wagon in each wind: (leading and trailing, wind)."""
    pushes = np.empty((2, len(wind_m_s)))
    for trailing in range(2):
        drag = forces.drag[:, trailing]
        wagon_type, yaw_deg = divmod(drag.argmax(), drag.shape[1])
        heading_rad = cmath.phase(forces.mast_to_wagon) + math.radians(yaw_deg)
        for each in range(len(wind_m_s)):
            wind, air_c = complex(wind_m_s[each]), temperature_c[each]
            pushes[trailing, each] = abs(
                wagon_air_n_kn_t(forces, wagon_type, trailing, heading_rad, 0.0, wind, air_c)
            )
    return pushes


def are_alike(mass_t: Floats, axles: Floats, settings: SecuringSettings) -> Bools:
    """The mass shows the group to be all empty, or too heavy to hold one empty wagon."""
    empty_t, full_t = settings.empty_axle_t, settings.full_axle_t
    with_one_empty_t = (axles - WAGON_AXLES) * full_t + WAGON_AXLES * empty_t
    return (mass_t <= axles * empty_t) | (mass_t > with_one_empty_t)


def grip_share(axle_t: ArrayLike, by_wheel_load: ArrayLike, settings: SecuringSettings) -> Floats:
    """The share of its holding force that a device gives under this axle load."""
    return np.where(by_wheel_load, np.minimum(np.divide(axle_t, settings.full_axle_t), 1), 1.0)


def shoes_needed(
    axles: ArrayLike,
    grade_permille: ArrayLike,
    settings: SecuringSettings,
    *,
    loaded: ArrayLike,
    oily: ArrayLike = False,
    wind_m_s: ArrayLike = 0.0,
) -> Ints:
    """n (1.5 i + 1) / 200 if `loaded`, else n (4 i + 1) / 200.

    `loaded` says that the shoes lie under loaded wagons, or that the wagons `are_alike`.
    Up to 0.5 ‰ it is one on each side. Oil takes half as many again. Wind over 15 m/s adds 3 for
    200 axles, and a storm 7.
    """
    steepness, share = np.abs(grade_permille), np.divide(axles, _SHOE_RULE_AXLES)
    on_grade = share * (np.where(loaded, 1.5, 4.0) * steepness + 1)
    shoes = np.where(np.round(steepness, 9) <= _LEVEL_PERMILLE, 2.0, on_grade)
    speed_m_s = np.asarray(wind_m_s)
    for_wind = np.select([speed_m_s >= settings.storm_m_s, speed_m_s > STRONG_WIND_M_S], [7, 3])
    return round_up(shoes * np.where(oily, 1.5, 1.0) + share * for_wind)


def round_up(count: Floats) -> Ints:
    """A count that is whole but for rounding error stays as it is."""
    return np.ceil(np.round(count, 9)).astype(np.int64)
