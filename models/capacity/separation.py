"""Cuts on their way through the switches: how long they occupy them, and whether they part."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from humpyard.models.capacity.plant import Plant, Powers
from humpyard.models.capacity.route_pauses import pair_chances, per_switch
from humpyard.models.capacity.track import head_m
from humpyard.models.capacity.traffic import Traffic, chosen_cuts, wagon_gammas
from humpyard.models.constants import CURVE_SCATTER_SHAPE, GRAVITY_M_S2
from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.rolling import Air, Braking, Passage
from humpyard.models.safety.cut_kinds import limit_keys
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.norms import Gamma

_SEED = 1520
_SPEED_STEP_M_S = 0.1
_SPEEDS_ABOVE_M_S = 1.0
_LEAST_CUTS_PER_ROUTE = 16
_OCCUPATION_CUTS = 24


@dataclass(frozen=True)
class Descent:
    """One roll for each of `cuts`.

    The retarders above the sorting track take the energy that a cut would have there in excess
    of the last retarder's entry speed. They share it in proportion to their power, and none
    slows the cut below that speed.
    """

    plant: Plant
    cuts: Cuts
    route: Ints
    w0_n_kn: Floats
    air: Air
    curve_factor: Floats | None = None

    def switch_times_s(self, powers: Powers, speed_m_s: float) -> tuple[Floats, Floats]:
        """When the first axle enters each switch and the last leaves it: (cuts, positions).

        Time runs from the first axle's passing the crest. NaN for a cut that stops short.
        """
        tree = self.plant.tree
        leave_m = tree.leave_m[self.route] + self.cuts.wheelbase_m[:, None]
        braking = Braking(self._forces_kn(powers, speed_m_s))
        time_s, _ = self._roll(np.hstack([tree.enter_m[self.route], leave_m]), speed_m_s, braking)
        enter_s, leave_s = np.hsplit(time_s, 2)
        return enter_s, leave_s

    @cached_property
    def _upper_end_m(self) -> Floats:
        """Where each retarder above the sorting track ends; NaN for the others."""
        end_m = self.plant.retarder_spans_m[:, 1].T
        return np.where(end_m <= head_m(self.plant.layout)[:, None], end_m, np.nan)[self.route]

    @cached_property
    def _free_speed_m_s(self) -> Floats:
        """Unbraked speed out of each upper retarder and, last, midway past the track's head."""
        wheelbase_m = self.cuts.wheelbase_m[:, None]
        midway_m = head_m(self.plant.layout)[self.route, None] + wheelbase_m / 2
        marks_m = np.hstack([self._upper_end_m + wheelbase_m, midway_m])
        return np.nan_to_num(self._roll(marks_m, self.plant.humping_speed_m_s)[1])

    def _forces_kn(self, powers: Powers, speed_m_s: float) -> Floats:
        plant, cuts = self.plant, self.cuts
        wanted_m_s = plant.settings.separation.last_entry_speed_m_s
        squares = self._free_speed_m_s**2 + speed_m_s**2 - plant.humping_speed_m_s**2
        excess_m = np.maximum(squares - wanted_m_s**2, 0) / (2 * cuts.gravity_m_s2[:, None])

        top_kn = plant.brakes(powers).known_kn[self.route, *limit_keys(plant.norms, cuts)]
        top_kn[np.isnan(self._upper_end_m)] = 0
        length_m = np.nan_to_num(np.diff(plant.retarder_spans_m, axis=1)[:, 0].T)
        axles_per_kn = np.diff(cuts.axle_start) / (cuts.mass_t * GRAVITY_M_S2)
        full_m = top_kn * length_m[self.route] * axles_per_kn[:, None]
        effort, taken_m = np.zeros_like(full_m), np.zeros(len(full_m))
        for position, own_m in enumerate(full_m.T):
            ahead_m = np.maximum(full_m[:, position:].sum(axis=1), 1e-12)
            fair = (excess_m[:, -1] - taken_m) / ahead_m
            most = (excess_m[:, position] - taken_m) / np.maximum(own_m, 1e-12)
            effort[:, position] = np.clip(np.minimum(fair, most), 0, 1)
            taken_m += effort[:, position] * own_m
        return effort * top_kn

    def _roll(
        self, marks_m: Floats, speed_m_s: float, braking: Braking | None = None
    ) -> tuple[Floats, Floats]:
        roll_to = partial(
            self.plant.hump, self.cuts, self.route,
            start_speed_m_s=speed_m_s, w0_n_kn=self.w0_n_kn,
            air=self.air, braking=braking, curve_factor=self.curve_factor,
        )  # fmt: skip
        return passing(roll_to, marks_m)[:2]


def passing(roll_to: Callable[..., Passage], marks_m: Floats) -> Passage:
    """A roll whose times and speeds are for marks given in any order."""
    order = np.argsort(marks_m, axis=1, kind="stable")
    passage = roll_to(marks_m=np.take_along_axis(marks_m, order, axis=1))
    back = np.argsort(order, axis=1)
    return passage._replace(
        time_s=np.take_along_axis(passage.time_s, back, axis=1),
        speed_m_s=np.take_along_axis(passage.speed_m_s, back, axis=1),
    )


def occupation_min(plant: Plant, traffic: Traffic, gammas: Mapping[str, Gamma]) -> Floats:
    """Mean time from the crest until a cut's tail clears each switch: (routes, positions).

    The same typical cuts go down every route, so that sampling favours none. Each is slowed
    evenly to the last retarder's entry speed, in a calm and whatever retarders there are: no
    tail wind, and no worn or missing retarder, may earn credit for letting cuts run faster.
    """
    routes = traffic.route_count
    typical = np.tile(traffic.typical_cuts(_OCCUPATION_CUTS), routes)
    cuts = chosen_cuts(plant.norms, traffic.cuts, typical)
    route = np.repeat(np.arange(routes), _OCCUPATION_CUTS)
    shape, scale = wagon_gammas(plant.norms, cuts, gammas)
    leave_m = plant.tree.leave_m[route] + cuts.wheelbase_m[:, None]
    w0_n_kn = cuts.mass_weighted(shape * scale)
    last = np.arange(len(route)), np.nan_to_num(leave_m).argmax(axis=1)
    free_m_s = plant.hump(cuts, route, leave_m, w0_n_kn=w0_n_kn).speed_m_s[last]
    squares = free_m_s**2 - plant.settings.separation.last_entry_speed_m_s**2
    braking_n_kn = 1000 * np.fmax(squares / (2 * cuts.gravity_m_s2 * leave_m[last]), 0)
    leave_s = plant.hump(cuts, route, leave_m, w0_n_kn=w0_n_kn + braking_n_kn).time_s
    # A cut that stops short is charged as if it were pushed the whole way.
    leave_s = np.where(np.isnan(leave_s), leave_m / plant.humping_speed_m_s, leave_s)
    return leave_s.reshape(routes, _OCCUPATION_CUTS, -1).mean(axis=1) / 60


class Separation(NamedTuple):
    """NaN marks a switch that no two cuts part at, or one below a retarder of unknown power."""

    speeds_m_s: Floats  # rising; the set humping speed is one of them
    switch_chance: Floats  # (switches, speeds), given that the two cuts should part there
    hump_chance: Floats  # (speeds,), for any two cuts in a row


def separation(
    plant: Plant,
    traffic: Traffic,
    gammas: Mapping[str, Gamma],
    powers: Mapping[str, float | None],
    air: Air,
) -> Separation:
    """Draw cuts like the logged ones, roll each once, and set every one behind every other."""
    tree, speeds_m_s = plant.tree, _speeds_m_s(plant)
    descent = _drawn_descent(plant, traffic, gammas, air)
    known = {key: ratio for key, ratio in powers.items() if ratio is not None}
    enter_s, leave_s = _times_at_speeds_s(descent, known, speeds_m_s)

    # On a clock that starts as the coupling between the two cuts passes the crest.
    cuts, per_m_s = descent.cuts, 1 / speeds_m_s[:, None, None]
    free_s = leave_s - (cuts.length_m - cuts.nose_m)[:, None] * per_m_s
    free_s += plant.settings.separation.switch_throw_s
    needed_s = enter_s + cuts.nose_m[:, None] * per_m_s

    weight = traffic.cut_share[descent.route]
    chance = np.full((len(tree.names), len(speeds_m_s)), np.nan)
    for switch, position in enumerate(tree.position):
        on = (tree.switch[descent.route, position] == switch) & (weight > 0)
        leg = tree.leg[descent.route[on], position]
        sides = [leg == each for each in np.unique(leg)]
        if len(sides) > 1:
            chance[switch] = [
                _failing_share(free[on, position], needed[on, position], weight[on], sides)
                for free, needed in zip(free_s, needed_s, strict=True)
            ]
    chance[_below_unknown(plant, powers)] = np.nan
    parting = per_switch(pair_chances(traffic.cut_share), tree)
    return Separation(speeds_m_s, chance, parting[parting > 0] @ chance[parting > 0])


def separation_air(plant: Plant, tail_winds_m_s: Floats, temperature_c: float | None) -> Air:
    """A strong head wind among those logged. The adverse weather stands in for a missing log."""
    wind_m_s, adverse_c = (
        -plant.settings.adverse_head_wind_m_s,
        plant.settings.adverse_temperature_c,
    )
    if len(tail_winds_m_s):
        share = 1 - plant.settings.separation.head_wind_quantile
        wind_m_s = float(np.quantile(tail_winds_m_s, share))
    return Air(wind_m_s, adverse_c if temperature_c is None else temperature_c)


def highest_speed_m_s(speeds_m_s: Floats, chance: Floats, limit: float) -> float:
    """Where the chance first passes the limit, rounded down to 0.01 m/s.

    NaN if it is unknown or starts above the limit; the last speed if it never gets there.
    """
    if not chance[0] <= limit:
        return np.nan
    over = int(np.argmax(chance > limit))
    if over == 0:
        return float(speeds_m_s[-1])
    around = slice(over - 1, over + 1)
    return float(np.floor(100 * np.interp(limit, chance[around], speeds_m_s[around]) + 1e-9) / 100)


def _speeds_m_s(plant: Plant) -> Floats:
    set_m_s = plant.humping_speed_m_s
    slowest_m_s = min(plant.settings.least_humping_speed_m_s, set_m_s)
    steps = np.arange(slowest_m_s, set_m_s + _SPEEDS_ABOVE_M_S + 1e-9, _SPEED_STEP_M_S).round(6)
    return np.union1d(steps[np.abs(steps - set_m_s) > 1e-5], [set_m_s])


def _drawn_descent(
    plant: Plant, traffic: Traffic, gammas: Mapping[str, Gamma], air: Air
) -> Descent:
    """As many cuts on every route, each with its own wagons' resistances and curve losses."""
    random, routes = np.random.default_rng(_SEED), traffic.route_count
    per_route = max(_LEAST_CUTS_PER_ROUTE, plant.settings.separation.drawn_cuts // routes)
    cuts = chosen_cuts(plant.norms, traffic.cuts, traffic.typical_cuts(per_route * routes))
    # Each run of similar cuts is dealt out over all the routes.
    route = random.permuted(np.tile(np.arange(routes), (per_route, 1)), axis=1).ravel()
    shape = len(route), plant.layout.table.end_m.shape[1]
    curve_factor = random.gamma(CURVE_SCATTER_SHAPE, 1 / CURVE_SCATTER_SHAPE, shape)
    w0_n_kn = cuts.mass_weighted(random.gamma(*wagon_gammas(plant.norms, cuts, gammas)))
    return Descent(plant, cuts, route, w0_n_kn, air, curve_factor)


def _times_at_speeds_s(
    descent: Descent, powers: Mapping[str, float], speeds_m_s: Floats
) -> tuple[Floats, Floats]:
    """Entering and leaving times as (speeds, cuts, positions); infinite for a cut that stops.

    Time is a pushed distance ÷ speed, plus a free roll that speed changes little. So speed × time
    is all but a parabola, and three rolls give the whole range.
    """
    nodes_m_s = speeds_m_s[[0, len(speeds_m_s) // 2, -1]]
    rolled_m = np.array([v * np.array(descent.switch_times_s(powers, v)) for v in nodes_m_s])
    blend = np.vander(speeds_m_s, 3) @ np.linalg.inv(np.vander(nodes_m_s, 3))
    times_s = np.einsum("sn,nkcp->kscp", blend / speeds_m_s[:, None], rolled_m)
    enter_s, leave_s = np.where(np.isnan(times_s), np.inf, times_s)
    return enter_s, leave_s


def _failing_share(free_s: Floats, needed_s: Floats, weight: Floats, sides: list[Bools]) -> float:
    """Among pairs on different legs, the share whose second cut comes before the switch is free."""
    failing = total = 0.0
    for leading in sides:
        order = np.argsort(needed_s[~leading])
        sooner = np.concatenate([[0], np.cumsum(weight[~leading][order])])
        too_soon = np.searchsorted(needed_s[~leading][order], free_s[leading])
        failing += weight[leading] @ sooner[too_soon]
        total += weight[leading].sum() * sooner[-1]
    return failing / total


def _below_unknown(plant: Plant, powers: Mapping[str, float | None]) -> Bools:
    """The switches that lie below a retarder of unknown power."""
    layout = plant.layout
    unknown = {key for key, ratio in powers.items() if ratio is None}
    paths = (layout.path_to(name)[:-1] for name in plant.tree.names)
    return np.array([any(s.section_id in unknown for s in path) for path in paths], dtype=bool)
