"""The one rolling model, for many cuts at once.

    dv/dt = g' (i − w0 − w_curve − w_air − w_snow − w_brake) / 1000

The estimator, the simulator, capacity, stability and exit speeds all roll cuts through `roll`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.numerics.arrays import Floats, Ints, dense
from humpyard.models.numerics.compiled import in_parallel
from humpyard.models.rolling.forces import forces_of
from humpyard.models.rolling.kernel import Passage, Rolls, air_slice, roll_slice
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.layout import RouteTable
from humpyard.models.yard.norms import Norms

__all__ = ["Air", "Braking", "Passage", "roll"]


@dataclass(frozen=True)
class Air:
    """The weather that each roll meets.

    `wind_m_s` is the air's velocity in plan coordinates, u + iv (see `wind.wind_vector_m_s`),
    as the masts report it: one value, or one a roll. With `at_s`, rising times since the roll's
    start, it is (rolls, knots) and linear in time between the knots. NaN times may pad a row's end.
    """

    wind_m_s: ArrayLike = 0j
    temperature_c: ArrayLike = 15.0
    at_s: ArrayLike | None = None


@dataclass(frozen=True)
class Braking:
    """What each retarder on the route does: arrays that broadcast to (rolls, positions).

    A retarder closes as the first axle enters. It opens `applied_s` later, or once it has
    taken `height_m` of energy, whichever comes first. A force of zero leaves it open.
    """

    axle_force_kn: ArrayLike
    applied_s: ArrayLike = np.inf
    height_m: ArrayLike = np.inf


def roll(
    table: RouteTable,
    cuts: Cuts,
    norms: Norms,
    *,
    route: ArrayLike,
    marks_m: ArrayLike,
    start_speed_m_s: ArrayLike,
    w0_n_kn: ArrayLike,
    cut: ArrayLike | None = None,
    start_m: ArrayLike = 0.0,
    pushed: ArrayLike = False,
    air: Air | None = None,
    braking: Braking | None = None,
    curve_factor: ArrayLike | None = None,
    section_n_kn: ArrayLike | None = None,
) -> Passage:
    """Roll cuts down their routes and report on them as the first axle passes each mark.

    Per-roll arguments broadcast against each other. `route` is a row of `table`; `cut` indexes
    `cuts` and defaults to each in turn. `marks_m` are rising distances from the crest, shared
    (marks,) or each roll's own (rolls, marks), padded with NaN at the end. A `pushed` cut keeps
    its start speed until it would run away from the train. `curve_factor` is ξ, by roll and
    column of `table`; it defaults to its mean, 1. `section_n_kn`, of the same shape, is
    further resistance on each section. A cut that stops does not roll back.
    """
    air = air or Air()
    cut = np.arange(len(cuts.mass_t)) if cut is None else cut
    marks = np.atleast_2d(np.asarray(marks_m, dtype=float))
    wind = np.asarray(air.wind_m_s)
    wind = wind.reshape(-1, 1) if air.at_s is None else np.atleast_2d(wind)
    forces = np.zeros((1, 0)) if braking is None else np.atleast_2d(braking.axle_force_kn)
    factors, extras = (
        np.zeros((1, 0)) if each is None else np.atleast_2d(each)
        for each in (curve_factor, section_n_kn)
    )
    per_roll = (route, cut, start_m, start_speed_m_s, w0_n_kn, pushed, air.temperature_c)
    (count,) = np.broadcast_shapes(
        *(np.shape(values) for values in per_roll),
        *((len(values),) for values in (marks, wind, forces, factors, extras)),
    )
    brakes = (count, 0 if braking is None else int(table.retarder_position.max()) + 1)
    braking = braking or Braking(forces)

    routes, chosen = dense(route, count, np.int64), dense(cut, count, np.int64)
    # The kernel does not check its bounds.
    for name, index, limit in (("route", routes, table.end_m), ("cut", chosen, cuts.mass_t)):
        if count and not 0 <= index.min() <= index.max() < len(limit):
            raise IndexError(f"{name} must be from 0 to {len(limit) - 1}")
    temperature_c = dense(air.temperature_c, count)
    rolls = Rolls(
        route=routes,
        cut=chosen,
        start_m=dense(start_m, count),
        start_speed_m_s=dense(start_speed_m_s, count),
        pushed=dense(pushed, count, bool),
        w0_n_kn=dense(w0_n_kn, count),
        snow_n_kn=norms.snow_n_kn(cuts.weight_class[chosen], temperature_c),
        temperature_c=temperature_c,
        wind_at_s=dense(0.0 if air.at_s is None else air.at_s, (count, wind.shape[1])),
        wind_m_s=dense(wind, (count, wind.shape[1]), complex),
        curve_factor=dense(factors, (count, 0 if curve_factor is None else table.end_m.shape[1])),
        section_n_kn=dense(extras, (count, 0 if section_n_kn is None else table.end_m.shape[1])),
        axle_force_kn=dense(forces, brakes),
        applied_s=dense(braking.applied_s, brakes),
        brake_height_m=dense(braking.height_m, brakes),
        marks_m=dense(marks, (count, marks.shape[1])),
    )
    time_s, speed_m_s, air_m, curve_m = np.full((4, *rolls.marks_m.shape), np.nan)
    parted_m, stop_m = np.full((2, count), np.nan)
    passage = Passage(
        time_s, speed_m_s, air_m, curve_m, parted_m, stop_m, np.zeros(brakes), np.zeros(brakes)
    )
    in_parallel(roll_slice, count, table, cuts, forces_of(norms), rolls, passage)
    return passage


def air_resistance_n_kn(
    table: RouteTable,
    cuts: Cuts,
    norms: Norms,
    route: Ints,
    cut: Ints,
    at_m: Floats,
    speed_m_s: Floats,
    air: Air,
) -> Floats:
    """w_air of cuts at given places and speeds, in a steady wind. The arguments broadcast."""
    given = route, cut, at_m, speed_m_s, air.wind_m_s, air.temperature_c
    shape, kinds = np.broadcast(*given).shape, (np.int64, np.int64, float, float, complex, float)
    flat = [dense(values, shape, kind).ravel() for values, kind in zip(given, kinds, strict=True)]
    out = np.empty(len(flat[0]))
    in_parallel(air_slice, len(out), table, cuts, forces_of(norms), *flat, out, min_chunk=4096)
    return out.reshape(shape)
