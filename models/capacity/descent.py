"""Cuts on their way through the switches, slowed as a controller would slow them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from humpyard.models.capacity.plant import Plant, Powers
from humpyard.models.capacity.track import head_m
from humpyard.models.capacity.traffic import Traffic, chosen_cuts, wagon_gammas
from humpyard.models.constants import GRAVITY_M_S2
from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.rolling import Air, Braking
from humpyard.models.safety.cut_kinds import limit_keys
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.norms import Gamma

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
        """Times and speeds at marks given in any order."""
        order = np.argsort(marks_m, axis=1, kind="stable")
        passage = self.plant.hump(
            self.cuts, self.route, np.take_along_axis(marks_m, order, axis=1),
            start_speed_m_s=speed_m_s, w0_n_kn=self.w0_n_kn,
            air=self.air, braking=braking, curve_factor=self.curve_factor,
        )  # fmt: skip
        back = np.argsort(order, axis=1)
        return (
            np.take_along_axis(passage.time_s, back, axis=1),
            np.take_along_axis(passage.speed_m_s, back, axis=1),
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
