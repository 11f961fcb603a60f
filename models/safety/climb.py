"""The published coefficients against a wheel climbing the rail or a retarder's beam.

Kozachenko, Pozhidaev and Zheleznov (2015). Under 1 the wheel climbs.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.constants import GRAVITY_M_S2
from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.safety.settings import SafetySettings, WheelSettings
from humpyard.models.yard.norms import Norms
from humpyard.models.yard.retarders import RetarderType

DESIGN_AXLES = 4


def flange_factor(flange_deg: float, friction: float) -> float:
    """(tan β − μ) / (1 + μ tan β): K_rail is this times V / H."""
    return math.tan(math.radians(flange_deg) - math.atan(friction))


def beam_factor(
    outer_radius_m: float, inner_radius_m: float, contact_height_m: float, friction: float
) -> float:
    """R √((r + R)² − 4 (R − y)²) / (2 μ (R − y) √((r + R)² − 4 R (R − 2y))).

    K_beam is this times V / P. Raises `ValueError` where the beam does not meet the rim.
    """
    span_m2 = (inner_radius_m + outer_radius_m) ** 2
    below_axle_m = outer_radius_m - contact_height_m
    chord_m2 = span_m2 - 4 * below_axle_m**2
    if inner_radius_m > outer_radius_m:
        raise ValueError("the inner radius must not exceed the outer radius")
    if below_axle_m <= 0 or chord_m2 <= 0:
        lowest_m = (outer_radius_m - inner_radius_m) / 2
        raise ValueError(
            f"the contact height must lie between {lowest_m:.4g} and {outer_radius_m:.4g} m, "
            "or the beam does not meet the rim"
        )
    arm_m2 = span_m2 - 4 * outer_radius_m * (outer_radius_m - 2 * contact_height_m)
    return outer_radius_m * math.sqrt(chord_m2 / arm_m2) / (2 * friction * below_axle_m)


def beam_factor_of(wheel: WheelSettings) -> float:
    return beam_factor(
        wheel.outer_radius_m, wheel.inner_radius_m, wheel.contact_height_m, wheel.beam_friction
    )


def wheel_load_kn(mass_t: ArrayLike, axles: ArrayLike = DESIGN_AXLES) -> Floats:
    """The static load of one wheel."""
    return np.asarray(mass_t) * GRAVITY_M_S2 / (2 * np.asarray(axles))


def static_beam_climb(mass_t: ArrayLike, force_kn: ArrayLike, wheel: WheelSettings) -> Floats:
    """K_beam on the static wheel load of a four-axle wagon."""
    return beam_factor_of(wheel) * wheel_load_kn(mass_t) / np.asarray(force_kn)


def class_limits_t(norms: Norms) -> list[float]:
    """The masses that part the weight classes."""
    return [each.max_mass_t for each in norms.weight_classes[:-1]]


def class_masses_t(norms: Norms, settings: SafetySettings) -> tuple[Floats, Floats]:
    """The lightest and the heaviest design wagon of each weight class."""
    limits_t, wagons = class_limits_t(norms), settings.wagons
    lightest_t = np.array([min([wagons.lightest_t, *limits_t]), *limits_t], dtype=float)
    return lightest_t, np.array([*limits_t, max([wagons.heaviest_t, *limits_t])], dtype=float)


def static_force_kn(norms: Norms, settings: SafetySettings) -> Floats:
    """The beam force that each class's lightest wagon bears on its static wheel load."""
    load_kn = wheel_load_kn(class_masses_t(norms, settings)[0])
    return load_kn * beam_factor_of(settings.wheel) / settings.beam_climb_limit


def static_stage_limits(retarder: RetarderType, norms: Norms, settings: SafetySettings) -> Ints:
    """The highest stage for each weight class, before wind, curves, defects and couplers."""
    forces_kn = static_force_kn(norms, settings)
    return np.searchsorted(retarder.stage_force_kn, forces_kn, side="right").astype(np.int64)
