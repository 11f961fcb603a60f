"""What each route's retarders can do to the very good runner in favourable weather."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Floats, Ints
from humpyard.models.capacity.plant import Plant, Powers
from humpyard.models.capacity.runners import mean_height_m, runner_cut
from humpyard.models.capacity.track import head_m
from humpyard.models.constants import GRAVITY_M_S2
from humpyard.models.rolling import Braking, roll

_SPEED_STEP_M_S = 0.01


class Regime(IntEnum):
    """From the best to the worst."""

    NORMAL = 0
    REDUCED_SPEED = 1
    ROUTE_PAUSES = 2
    SHOES = 3
    LOCOMOTIVE = 4

    @property
    def code(self) -> str:
        return self.name.lower()


class RouteRegimes(NamedTuple):
    """A value for each route."""

    regime: Ints
    unstopped: Ints  # its regime at a humping speed too high for the stop
    stop_speed_m_s: Floats  # highest humping speed, up to the set one, for the stop; else NaN
    stop_reserve_m: Floats  # energy height to spare in that stop; negative where it is lacking
    release_speed_m_s: Floats
    next_reserve_m: Floats  # braking that it can lose within its regime; NaN in the worst


class _Leftover(NamedTuple):
    """Energy height left after full braking. Below zero, the braking that was not needed."""

    second_m: Floats
    last_m: Floats


def route_regimes(plant: Plant, powers: Powers) -> RouteRegimes:
    """Judge every route, with each retarder at its top stage and at these powers."""
    settings, speed_m_s = plant.settings, plant.humping_speed_m_s
    test = _BrakingTest(plant, powers)
    routes = np.arange(len(plant.layout.routes))
    slowest_m_s = min(settings.least_humping_speed_m_s, speed_m_s)
    left = test.run(routes, speed_m_s)
    slow = test.run(routes, slowest_m_s) if (left.second_m > 0).any() else left

    release_reserve_m = test.height_m(settings.release_speed_m_s) - left.last_m
    shoe_reserve_m = test.height_m(settings.shoe_speed_m_s) - left.last_m
    unstopped = np.select(
        [release_reserve_m >= 0, shoe_reserve_m >= 0],
        [Regime.ROUTE_PAUSES, Regime.SHOES],
        Regime.LOCOMOTIVE,
    )
    regime = np.select(
        [left.second_m <= 0, slow.second_m <= 0], [Regime.NORMAL, Regime.REDUCED_SPEED], unstopped
    )
    stop_speed_m_s = np.where(regime == Regime.NORMAL, speed_m_s, np.nan)
    slowed = np.flatnonzero(regime == Regime.REDUCED_SPEED)
    if len(slowed):
        stop_speed_m_s[slowed] = test.highest_speed_m_s(slowed, slowest_m_s, speed_m_s)
    reserves_m = [-left.second_m, -slow.second_m, release_reserve_m, shoe_reserve_m]
    return RouteRegimes(
        regime,
        unstopped,
        stop_speed_m_s,
        -left.second_m,
        np.sqrt(np.maximum(left.last_m, 0) / test.height_m(1.0)),
        np.vstack([*reserves_m, np.full(len(routes), np.nan)])[regime, routes],
    )


class _BrakingTest:
    """The very good runner, held by every retarder with all its power."""

    def __init__(self, plant: Plant, powers: Powers) -> None:
        self.plant, self.runner = plant, plant.runners.very_good
        self.cut = runner_cut(plant.norms, self.runner)
        self.force_kn = plant.top_force_kn(powers)
        weight_kn = self.runner.mass_t * GRAVITY_M_S2
        axles = len(self.cut.axle_share)
        self.full_m = axles * self.force_kn * plant.retarder_length_m / weight_kn
        # A short route repeats its last exit; one with no retarder is judged at its track's head.
        exits_m = np.fmax.accumulate(plant.retarder_end_m + self.cut.wheelbase_m[0], axis=1)
        self.exits_m = np.where(np.isnan(exits_m), head_m(plant.layout)[:, None], exits_m)

    def height_m(self, speed_m_s: float) -> float:
        return speed_m_s**2 / (2 * float(self.cut.gravity_m_s2[0]))

    def run(self, routes: Ints, humping_speed_m_s: float | Floats) -> _Leftover:
        """Roll from one retarder's exit to the next.

        A runner that one retarder could stop is let out of it at a crawl: strength above does
        not excuse a dead retarder below.
        """
        plant, count = self.plant, len(routes)
        at_m, speed_m_s = np.zeros(count), np.broadcast_to(humping_speed_m_s, count)
        left_m, unused_m = [np.zeros(count)], self.full_m[routes]
        for position, exit_m in enumerate(self.exits_m[routes].T):
            passage = roll(
                plant.layout.table, self.cut, plant.norms,
                route=routes, marks_m=exit_m[:, None], start_m=at_m, start_speed_m_s=speed_m_s,
                w0_n_kn=self.runner.w0_n_kn, pushed=position == 0, air=plant.favourable_air,
                braking=Braking(plant.braking_columns(self.force_kn[routes])),
            )  # fmt: skip
            unused_m[:, : plant.layout.position_count] -= passage.brake_height_m
            spare_m = unused_m[:, position] - self._gain_m(routes, passage.stop_m, exit_m)
            speed_m_s = np.nan_to_num(passage.speed_m_s[:, 0])
            here_m = np.where(spare_m > 0, -spare_m, self.height_m(1.0) * speed_m_s**2)
            left_m.append(np.where((exit_m > at_m) | (position == 0), here_m, left_m[-1]))
            at_m = exit_m
        return _Leftover(left_m[min(2, len(left_m) - 1)], left_m[-1])

    def _gain_m(self, routes: Ints, from_m: Floats, to_m: Floats) -> Floats:
        """Energy height that a crawling runner gains between two places; NaN from NaN."""
        table = self.plant.layout.table
        upper_m, lower_m = (mean_height_m(table, self.cut, routes, at) for at in (from_m, to_m))
        return upper_m - lower_m - self.runner.w0_n_kn * (to_m - from_m) / 1000

    def highest_speed_m_s(self, routes: Ints, stops_m_s: float, fails_m_s: float) -> Floats:
        """Bisect between a speed that allows the stop and one that does not, in whole steps."""
        low = np.zeros(len(routes))
        high = np.full(len(routes), np.ceil(round((fails_m_s - stops_m_s) / _SPEED_STEP_M_S, 6)))
        while (high - low > 1).any():
            middle = (low + high) // 2
            stops = self.run(routes, stops_m_s + middle * _SPEED_STEP_M_S).second_m <= 0
            low, high = np.where(stops, middle, low), np.where(stops, high, middle)
        return np.round(stops_m_s + low * _SPEED_STEP_M_S, 6)
