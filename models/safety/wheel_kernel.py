"""The compiled statics of one bogie. `wheel_forces.WheelForces` is its public face.

Each force is taken in its harmful direction: `down` is taken off a wheel's load, and `side`
presses its flange, in kN. Every term in the wind is linear in its square, so that a coefficient is

    K = (hold − hold_loss w²) / (load + load_gain w²),    and infinite without a load.
"""

import math
from typing import NamedTuple

from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.numerics.compiled import kernel

RAIL_SPACING_M = 1.58  # between the wheels' contact points on 1520 mm track
_LEAST_SQUEEZE_KN = 1.0
_BEAM, _RAIL = 0, 1  # as in `CHECKS`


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
    station_of, mass_t, static_kn, centre_m, neighbour_t, push_kn, pull_kn, squeeze_kn = at[:8]
    speed_m_s, curvature_per_m, coupler_rad, gripped, force_kn = at[8:]
    value, found, cause, square, square_found = out
    bogies, lever = 2 * len(gripped), of.coupler_height_m / RAIL_SPACING_M
    for sample in samples:
        station, static, own = station_of[sample], static_kn[sample], group[sample]
        running_down = static * of.sound_unloading
        for bogie in range(bogies):
            way, end, place = bogie >> 1, bogie & 1, bogies * sample + bogie
            here, there = (way, end, station), (way, 1 - end, station)

            # From one hand of curve into the other, the body swings by both curvatures together.
            bend, far_bend = curvature_per_m[here], curvature_per_m[there]
            swing_per_m = max(abs(bend), abs(far_bend), abs(bend - far_bend))
            outward_kn = (
                mass_t[sample] / of.axles * speed_m_s[station] ** 2 * swing_per_m
            )  # an axle
            slip = of.rail_friction * min(abs(bend) * of.full_slip_radius_m, 1.0)
            curve_down = outward_kn * centre_m[sample] / RAIL_SPACING_M
            curve_side = static * max(slip, of.straight_lateral) + outward_kn
            defect_down, defect_side = static * unloading[here], static * lateral[here]
            free_kn = static - running_down - curve_down - defect_down

            # For each kN in a coupler. Compression lifts the higher one, tension the lower one.
            higher_mm = of.sink_mm_per_t * (neighbour_t[end, sample] - mass_t[sample])
            by_push = of.lift_per_mm * max(of.height_spread_mm + higher_mm, 0.0)
            by_pull = of.lift_per_mm * max(of.height_spread_mm - higher_mm, 0.0)
            # Only in an S-bend, with its couplers angled opposite ways, does the far end add.
            own_rad, far_rad = coupler_rad[here], coupler_rad[there]
            by_own, by_far = of.near * abs(own_rad), of.far * abs(far_rad) * (own_rad * far_rad < 0)
            by_squeeze = by_push + (by_own + by_far + of.slewed) * lever

            for stage in range(len(force_kn)):
                push, pull = push_kn[stage, end, sample], pull_kn[stage, end, sample]
                far_kn = max(push_kn[stage, 1 - end, sample], pull_kn[stage, 1 - end, sample])
                down = max(push * by_push, pull * by_pull)
                side = by_own * max(push, pull) + by_far * far_kn
                tilt = side * lever  # moves onto the wheel whose flange is pressed, off the other
                lasting_kn = squeeze_kn[stage, 0, sample]
                squeezed = by_squeeze * lasting_kn if lasting_kn >= _LEAST_SQUEEZE_KN else 0.0

                for check in range(3):
                    if check == _BEAM:
                        factor, lifted, sideways = of.beam, down + tilt, 0.0
                        hold, load = free_kn - lifted, force_kn[stage] * gripped[here]
                    elif check == _RAIL:
                        factor, lifted, sideways = of.flange, down - of.tilt_credit * tilt, 1.0
                        hold, load = free_kn - lifted, curve_side + defect_side + side
                    else:
                        factor, lifted, sideways = 1.0, squeezed, 0.0
                        hold, load = free_kn, squeezed
                    hold, hold_loss = factor * hold, factor * of.wind_down
                    limit, load_gain = of.limits[check], sideways * of.wind_side
                    ratio = bearable = math.inf
                    if load > 0:
                        left_kn = max(hold - hold_loss * wind_square, 0.0)
                        ratio = left_kn / (load + load_gain * wind_square)
                        bearable = (hold - limit * load) / (hold_loss + limit * load_gain)

                    # Equals go by place, so that the order of the search does not matter.
                    cell = check, stage, own
                    least = square[cell]
                    if bearable <= least and (bearable < least or place < square_found[cell]):
                        square[cell], square_found[cell] = bearable, place
                    if ratio <= value[cell] and (ratio < value[cell] or place < found[cell]):
                        weight = sideways / of.flange
                        value[cell], found[cell] = ratio, place
                        losses_kn = (
                            running_down,
                            curve_down + weight * curve_side,
                            lifted + weight * side,
                            defect_down + weight * defect_side,
                            (of.wind_down + weight * of.wind_side) * wind_square,
                        )
                        cause[cell] = losses_kn.index(max(losses_kn))
