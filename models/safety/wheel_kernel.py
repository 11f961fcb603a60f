"""The compiled statics of one bogie. `wheel_forces.WheelForces` is its public face.

Each force is taken in its harmful direction: `down` is taken off a wheel's load, and `side`
presses its flange, in kN. Every term in the wind is linear in its square, so that a coefficient is

    K = (hold − hold_loss w²) / (load + load_gain w²),    and infinite without a load.
"""

import math
from typing import NamedTuple

from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.numerics.compiled import inlined, kernel

RAIL_SPACING_M = 1.58  # between the wheels' contact points on 1520 mm track
_LEAST_SQUEEZE_KN = 1.0


class Statics(NamedTuple):
    """The settings, as they bear on one build of wagon. `wheel_forces` explains the fields."""

    limits: tuple[float, float, float]
    axles: float
    flange: float
    beam: float
    tilt_credit: float
    rail_friction: float
    full_slip_radius_m: float
    straight_lateral: float
    sound_unloading: float
    force_factor: float
    coupler_height_m: float
    sink_mm_per_t: float
    height_spread_mm: float
    lift_per_mm: float
    near: float
    far: float
    slewed: float
    wind_down: float  # per (m/s)²
    wind_side: float


class Samples(NamedTuple):
    """A wagon with its loads, each time at one of the stations. An end is front or rear."""

    station: Ints
    mass_t: Floats
    static_kn: Floats  # on a wheel
    centre_m: Floats  # the height of its centre of mass
    neighbour_t: Floats  # (end, sample)
    push_kn: Floats  # (stage, end, sample)
    pull_kn: Floats
    squeeze_kn: Floats  # (stage, 1, sample)
    speed_m_s: Floats  # (station,)
    curvature_per_m: Floats  # (way, end, station)
    coupler_rad: Floats
    gripped: Floats  # the share of the stage's force that the beams press that bogie with
    stage_force_kn: Floats


class Least(NamedTuple):
    """By (check, stage, group). A place is the flat index of (sample, way, end)."""

    value: Floats  # the coefficient
    place: Ints
    cause: Ints  # what takes most from it there: an index of `CAUSES`
    square: Floats  # the w² at which it falls to its limit; negative if it is under it in a calm
    square_place: Ints


@inlined
def _from_curve(of: Statics, at: Samples, sample: int, way: int, end: int) -> tuple[float, float]:
    station = at.station[sample]
    own, other = at.curvature_per_m[way, end, station], at.curvature_per_m[way, 1 - end, station]
    # From one hand of curve into the other, the body swings by both curvatures together.
    swing_per_m = max(abs(own), abs(other), abs(own - other))
    outward_kn = at.mass_t[sample] / of.axles * at.speed_m_s[station] ** 2 * swing_per_m  # an axle
    slip = of.rail_friction * min(abs(own) * of.full_slip_radius_m, 1.0)
    steering_kn = at.static_kn[sample] * max(slip, of.straight_lateral)
    return outward_kn * at.centre_m[sample] / RAIL_SPACING_M, steering_kn + outward_kn


@inlined
def _per_coupler_kn(
    of: Statics, at: Samples, sample: int, way: int, end: int
) -> tuple[float, float, float, float]:
    """The lift on a wheel from a push and a pull; an axle's side force from own and far end."""
    # Compression lifts the higher coupler, tension the lower one.
    higher_mm = of.sink_mm_per_t * (at.neighbour_t[end, sample] - at.mass_t[sample])
    station = at.station[sample]
    own_rad, other_rad = at.coupler_rad[way, end, station], at.coupler_rad[way, 1 - end, station]
    # Only in an S-bend, with its couplers angled opposite ways, does the far end add.
    opposed_rad = abs(other_rad) if own_rad * other_rad < 0 else 0.0
    return (
        of.force_factor * of.lift_per_mm * max(of.height_spread_mm + higher_mm, 0.0),
        of.force_factor * of.lift_per_mm * max(of.height_spread_mm - higher_mm, 0.0),
        of.force_factor * of.near * abs(own_rad),
        of.force_factor * of.far * opposed_rad,
    )


@inlined
def _is_first(value: float, place: int, least: float, its_place: int) -> bool:
    """Equals go by place, so that the order of the search does not matter."""
    return value <= least and (value < least or place < its_place)


@kernel
def search(
    of: Statics,
    at: Samples,
    unloading: Floats,
    lateral: Floats,
    wind_square: float,
    samples: Ints,
    group: Ints,
    out: Least,
) -> None:
    """Lower `out` to what the worst wheel meets in these samples. The jolts are as in `Jolts`.

    Squeeze-out is the lasting compression that would lift a wheel ÷ the one that acts.
    """
    ways, lever = len(at.gripped), of.coupler_height_m / RAIL_SPACING_M
    hold_loss = of.beam * of.wind_down, of.flange * of.wind_down, of.wind_down
    load_gain, side_weight = (0.0, of.wind_side, 0.0), (0.0, 1 / of.flange, 0.0)
    value, found, cause, square, square_found = out
    push_kn, pull_kn, squeeze_kn, force_kn = (
        at.push_kn,
        at.pull_kn,
        at.squeeze_kn,
        at.stage_force_kn,
    )
    for sample in samples:
        station, static_kn, own = at.station[sample], at.static_kn[sample], group[sample]
        running_down = static_kn * of.sound_unloading
        for bogie in range(2 * ways):
            way, end, place = bogie // 2, bogie % 2, 2 * ways * sample + bogie
            curve_down, curve_side = _from_curve(of, at, sample, way, end)
            by_push, by_pull, by_own, by_far = _per_coupler_kn(of, at, sample, way, end)
            by_squeeze = by_push + (by_own + by_far + of.force_factor * of.slewed) * lever
            defect_down = static_kn * unloading[way, end, station]
            defect_side = static_kn * lateral[way, end, station]
            free_kn = static_kn - running_down - curve_down - defect_down
            gripped = at.gripped[way, end, station]

            for stage in range(len(force_kn)):
                push, pull = push_kn[stage, end, sample], pull_kn[stage, end, sample]
                far_kn = max(push_kn[stage, 1 - end, sample], pull_kn[stage, 1 - end, sample])
                down = max(push * by_push, pull * by_pull)
                side = by_own * max(push, pull) + by_far * far_kn
                tilt = side * lever  # moves onto the wheel whose flange is pressed, off the other
                lasting_kn = squeeze_kn[stage, 0, sample]
                squeezed = by_squeeze * lasting_kn if lasting_kn >= _LEAST_SQUEEZE_KN else 0.0
                coupler_down = down + tilt, down - of.tilt_credit * tilt, squeezed
                holds_kn = (
                    of.beam * (free_kn - coupler_down[0]),
                    of.flange * (free_kn - coupler_down[1]),
                    free_kn,
                )
                loads_kn = force_kn[stage] * gripped, curve_side + defect_side + side, squeezed

                for check in range(3):
                    hold, load, limit = holds_kn[check], loads_kn[check], of.limits[check]
                    ratio = bearable = math.inf
                    if load > 0:
                        left_kn = max(hold - hold_loss[check] * wind_square, 0.0)
                        ratio = left_kn / (load + load_gain[check] * wind_square)
                        per_square_kn = hold_loss[check] + limit * load_gain[check]
                        bearable = (hold - limit * load) / per_square_kn
                    cell = check, stage, own
                    if _is_first(bearable, place, square[cell], square_found[cell]):
                        square[cell], square_found[cell] = bearable, place
                    if _is_first(ratio, place, value[cell], found[cell]):
                        weight = side_weight[check]
                        losses_kn = (
                            running_down,
                            curve_down + weight * curve_side,
                            coupler_down[check] + weight * side,
                            defect_down + weight * defect_side,
                            (of.wind_down + weight * of.wind_side) * wind_square,
                        )
                        value[cell], found[cell] = ratio, place
                        cause[cell] = losses_kn.index(max(losses_kn))
