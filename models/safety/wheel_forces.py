"""The statics of one bogie: what its wheels carry, and the three coefficients that follow.

Arrays end in (2, places), for the front and the rear bogie. Each force is taken in its harmful
direction. The wind is left out until last, because every term in it is linear in its square.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.numerics.arrays import Floats
from humpyard.models.safety.climb import beam_factor_of, flange_factor, wheel_load_kn
from humpyard.models.safety.couplers import CouplerLoads
from humpyard.models.safety.defects import Jolts
from humpyard.models.safety.geometry import Frame, Lie
from humpyard.models.safety.settings import SafetySettings

CHECKS = ("beam_climb", "rail_climb", "squeeze_out")
CAUSES = ("running", "curve", "cut_kind", "defect", "wind")
MOST_SHOWN = 20.0  # a greater coefficient says nothing more
_RAIL_SPACING_M = 1.58  # between the wheels' contact points on 1520 mm track
_LEAST_SQUEEZE_KN = 1.0


class Wagon(NamedTuple):
    """Masses broadcast along the places."""

    frame: Frame
    axles: int
    mass_t: Floats
    neighbour_t: Floats  # (2, places): ahead and behind


class Coefficient(NamedTuple):
    """K = (hold − hold_loss w²) / (load + load_gain w²) in a side wind w; infinite without load."""

    hold_kn: Floats
    load_kn: Floats
    hold_loss: float
    load_gain: float = 0.0

    def at(self, wind_m_s: float) -> Floats:
        hold_kn = np.maximum(self.hold_kn - self.hold_loss * wind_m_s**2, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = hold_kn / (self.load_kn + self.load_gain * wind_m_s**2)
        return np.where(self.load_kn > 0, ratio, np.inf)

    def wind_square_at(self, limit: ArrayLike) -> Floats:
        """The w² at which K falls to the limit; negative where it is under it in a calm."""
        room_kn = self.hold_kn - np.multiply(limit, self.load_kn)
        square = room_kn / (self.hold_loss + np.multiply(limit, self.load_gain))
        return np.where(self.load_kn > 0, square, np.inf)


@dataclass(frozen=True)
class WheelForces:
    """Forces on one wheel in kN: `down` is taken off its load, `side` presses its flange."""

    settings: SafetySettings
    static: Floats
    running_down: Floats
    curve_down: Floats
    curve_side: Floats
    defect_down: Floats
    defect_side: Floats
    coupler_down: Floats
    coupler_side: Floats
    coupler_tilt: Floats  # moves onto the wheel whose flange the couplers press, off the other
    squeeze_down: Floats  # from lasting compression, which lifts and tilts the slewed body
    wind_down: float  # per (m/s)²
    wind_side: float

    @property
    def _flange(self) -> float:
        return flange_factor(self.settings.wheel.flange_deg, self.settings.wheel.rail_friction)

    def coefficients(self, beam_force_kn: Floats) -> tuple[Coefficient, Coefficient, Coefficient]:
        """In the order of `CHECKS`. `beam_force_kn` is 0 for a bogie outside a closed retarder.

        Squeeze-out is the lasting compression that would lift a wheel ÷ the one that acts.
        """
        flange, beam = self._flange, beam_factor_of(self.settings.wheel)
        free_kn = self.static - self.running_down - self.curve_down - self.defect_down
        coupled_kn = free_kn - self.coupler_down
        return (
            Coefficient(
                beam * (coupled_kn - self.coupler_tilt), beam_force_kn, beam * self.wind_down
            ),
            Coefficient(
                flange * (coupled_kn + self.settings.wheel.tilt_credit * self.coupler_tilt),
                self.curve_side + self.defect_side + self.coupler_side,
                flange * self.wind_down,
                self.wind_side,
            ),
            Coefficient(free_kn, self.squeeze_down, self.wind_down),
        )

    def cause(self, check: str, wind_m_s: float, index: tuple[int, ...]) -> str:
        """Which of `CAUSES` takes most from a coefficient, at one index of the arrays."""

        def pick(values: Floats) -> float:
            axes = zip(index[len(index) - values.ndim :], values.shape, strict=True)
            return float(values[tuple(at % size for at, size in axes)])

        down_kn, tilt_kn = pick(self.coupler_down), pick(self.coupler_tilt)
        coupler = down_kn - self.settings.wheel.tilt_credit * tilt_kn, pick(self.coupler_side)
        if check == "beam_climb":
            coupler = down_kn + tilt_kn, 0.0
        elif check == "squeeze_out":
            coupler = pick(self.squeeze_down), 0.0
        terms = (
            (pick(self.running_down), 0.0),
            (pick(self.curve_down), pick(self.curve_side)),
            coupler,
            (pick(self.defect_down), pick(self.defect_side)),
            (self.wind_down * wind_m_s**2, self.wind_side * wind_m_s**2),
        )
        side_weight = 1 / self._flange if check == "rail_climb" else 0.0
        losses_kn = [down + side_weight * side for down, side in terms]
        return CAUSES[losses_kn.index(max(losses_kn))]


def wheel_forces(
    wagon: Wagon,
    lie: Lie,
    jolts: Jolts,
    loads: CouplerLoads,
    speed_m_s: ArrayLike,
    settings: SafetySettings,
) -> WheelForces:
    """The forces on the worst wheel of each bogie."""
    body, track = settings.wagons, settings.track
    static_kn = wheel_load_kn(wagon.mass_t, wagon.axles)

    # From one hand of curve into the other, the body swings by both curvatures together.
    bend_per_m = np.abs(lie.curvature_per_m)
    swing_per_m = np.maximum(
        bend_per_m.max(axis=-2, keepdims=True), np.abs(np.diff(lie.curvature_per_m, axis=-2))
    )
    outward_kn = wagon.mass_t / wagon.axles * np.square(speed_m_s) * swing_per_m  # on an axle
    centre_m = np.interp(
        wagon.mass_t,
        (body.lightest_t, body.heaviest_t),
        (body.empty_centre_m, body.loaded_centre_m),
    )
    slip = settings.wheel.rail_friction * np.minimum(bend_per_m * track.full_slip_radius_m, 1)
    wind_kn = body.air_density_kg_m3 / 2 * body.side_drag * body.side_area_m2 / 1000 / wagon.axles

    down_kn, side_kn, squeeze_down_kn = (
        settings.couplers.force_factor * each
        for each in _from_couplers(wagon, lie, loads, settings)
    )
    return WheelForces(
        settings,
        static=static_kn,
        running_down=static_kn * track.sound_unloading,
        curve_down=outward_kn * centre_m / _RAIL_SPACING_M,
        curve_side=static_kn * np.maximum(slip, track.straight_lateral) + outward_kn,
        defect_down=static_kn * jolts.unloading,
        defect_side=static_kn * jolts.lateral,
        coupler_down=down_kn,
        coupler_side=side_kn,
        coupler_tilt=side_kn * settings.couplers.height_m / _RAIL_SPACING_M,
        squeeze_down=squeeze_down_kn,
        wind_down=wind_kn * body.wind_height_m / _RAIL_SPACING_M,
        wind_side=wind_kn,
    )


def _from_couplers(
    wagon: Wagon, lie: Lie, loads: CouplerLoads, settings: SafetySettings
) -> tuple[Floats, Floats, Floats]:
    """The peak forces' lift on a wheel and side force on an axle, and the squeeze's lift."""
    gear, bogie_m = settings.couplers, wagon.frame.bogie_m
    pivot_m = wagon.frame.coupler_face_m - gear.length_m
    # A force at one pivot bears on the nearer bogie, and the other way on the farther one.
    near = (pivot_m + bogie_m) / (2 * bogie_m)
    far = max(near - 1, 0)
    bogie_wheels, bogie_axles = wagon.axles, wagon.axles / 2

    # Compression lifts the higher coupler, tension the lower one.
    higher_mm = gear.sink_mm_per_t * (wagon.neighbour_t - wagon.mass_t)
    bar_mm = 2000 * gear.length_m
    push_slope = np.maximum(gear.height_spread_mm + higher_mm, 0) / bar_mm * near / bogie_wheels
    pull_slope = np.maximum(gear.height_spread_mm - higher_mm, 0) / bar_mm * near / bogie_wheels
    down_kn = np.maximum(loads.push_kn * push_slope, loads.pull_kn * pull_slope)

    # Only in an S-bend, with its couplers angled opposite ways, does the far end add.
    own = near * np.abs(lie.coupler_rad) / bogie_axles
    opposed = np.maximum(-np.sign(lie.coupler_rad) * np.flip(lie.coupler_rad, -2), 0)
    other = far * opposed / bogie_axles
    peak_kn = np.maximum(loads.push_kn, loads.pull_kn)
    side_kn = own * peak_kn + other * np.flip(peak_kn, -2)

    # Lasting compression slews the body across the track, and its neighbours the other way.
    slew_rad = gear.side_play_mm / 1000 / bogie_m * (1 + pivot_m / gear.length_m)
    slewed = slew_rad * pivot_m / bogie_m / bogie_axles
    squeeze_kn = np.where(loads.squeeze_kn >= _LEAST_SQUEEZE_KN, loads.squeeze_kn, 0)
    tilt = (own + other + slewed) * gear.height_m / _RAIL_SPACING_M
    return down_kn, side_kn, squeeze_kn * (push_slope + tilt)


def shown(coefficients: Floats) -> Floats:
    """Capped for display, and NaN where a coefficient does not apply."""
    return np.where(np.isinf(coefficients), np.nan, np.minimum(coefficients, MOST_SHOWN)).round(4)


def limits_of(settings: SafetySettings) -> Floats:
    """The least coefficients allowed, in the order of `CHECKS`."""
    return np.array(
        [settings.beam_climb_limit, settings.rail_climb_limit, settings.squeeze_out_limit]
    )
