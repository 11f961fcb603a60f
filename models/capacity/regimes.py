"""What each route's retarders can do in favourable weather, within their stage limits."""

from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from humpyard.models.capacity.plant import Plant, Powers
from humpyard.models.capacity.runners import runner_cut
from humpyard.models.capacity.track import guard_spans_m
from humpyard.models.control.hold import RouteBrakes
from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.safety.braking_power import FastRunners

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
    """A value for each route. All but the first three are about the very good runner."""

    regime: Ints
    powers: Powers  # at which to judge the logged cuts
    design_release_m_s: Floats
    stopped: Ints  # how it is released at a humping speed that allows the stop
    unstopped: Ints  # its regime at one that does not
    stop_speed_m_s: Floats  # highest humping speed, up to the set one, for the stop; else NaN
    stop_reserve_m: Floats  # energy height to spare in that stop; negative where it is lacking
    release_speed_m_s: Floats
    next_reserve_m: Floats  # braking that can be lost within the regime; NaN in the worst


def release_regime(plant: Plant, release_m_s: Floats) -> Ints:
    """What a wagon needs that leaves the last retarder at this speed."""
    return np.select(
        [release_m_s <= plant.safe_speed_m_s, release_m_s <= plant.settings.shoe_speed_m_s],
        [Regime.NORMAL, Regime.SHOES],
        Regime.LOCOMOTIVE,
    )


def route_regimes(plant: Plant, powers: Powers) -> RouteRegimes:
    """Judge every route with the retarders at these powers.

    It is `normal` if they stop the very good runner above the last switches, and release every
    kind of cut. Where only some cuts of several wagons get away, trains slow down to split those.
    """
    settings, speed_m_s, brakes = plant.settings, plant.humping_speed_m_s, plant.brakes(powers)
    slowest_m_s = min(settings.least_humping_speed_m_s, speed_m_s)
    test = _RunnerTest(plant, brakes)
    left_m, slow_left_m = test.left_at_stop_m(speed_m_s), test.left_at_stop_m(slowest_m_s)
    stop_speed_m_s = np.where(left_m <= 0, speed_m_s, np.nan)
    slowed = (left_m > 0) & (slow_left_m <= 0)
    if slowed.any():
        stop_speed_m_s[slowed] = test.highest_speed_m_s(slowest_m_s, speed_m_s)[slowed]

    release_m_s, release_m = test.release(speed_m_s)
    slow_release_m_s, slow_release_m = test.release(np.where(slowed, slowest_m_s, speed_m_s))
    unstopped = np.maximum(release_regime(plant, release_m_s), Regime.ROUTE_PAUSES)
    stopped = release_regime(plant, slow_release_m_s)
    runner = np.select(
        [left_m <= 0, slowed], [stopped, np.maximum(stopped, Regime.REDUCED_SPEED)], unstopped
    )
    design_m_s = design_release_m_s(plant, brakes)
    alone = np.where(np.isinf(design_m_s), Regime.LOCOMOTIVE, Regime.SHOES)
    needs = np.where(plant.design_cuts.wagon_count > 1, Regime.REDUCED_SPEED, alone)
    needs *= design_m_s > plant.safe_speed_m_s
    regime = np.maximum(runner, needs.max(axis=1))

    safe_m, shoe_m = map(test.height_m, (plant.safe_speed_m_s, settings.shoe_speed_m_s))
    reserves_m = [
        np.minimum(-left_m, safe_m - release_m),
        np.minimum(-slow_left_m, safe_m - slow_release_m),
        safe_m - release_m,
        shoe_m - slow_release_m,
        np.full(len(regime), np.nan),
    ]
    return RouteRegimes(
        regime, powers, design_m_s, stopped, unstopped, stop_speed_m_s,
        -left_m, release_m_s, np.choose(regime, reserves_m),
    )  # fmt: skip


def design_release_m_s(plant: Plant, brakes: RouteBrakes) -> Floats:
    """(routes, design cuts); infinite for one that no stage is safe for."""
    runners = plant.on_every_route(plant.design_cuts)
    speed_m_s = runners.released(brakes.known_kn[runners.key]).exit_m_s
    return np.where(brakes.barred[runners.key], np.inf, speed_m_s).reshape(len(brakes.barred), -1)


class _RunnerTest:
    """The very good runner on every route, at one humping speed or at each route's own."""

    def __init__(self, plant: Plant, brakes: RouteBrakes) -> None:
        self.runners = plant.on_every_route(runner_cut(plant.norms, plant.runners.very_good))
        self.force_kn = brakes.known_kn[self.runners.key]
        self.guards_m = guard_spans_m(plant.layout, plant.tree)
        self.has_switch = (plant.tree.switch >= 0).any(axis=1)

    def _humped_at(self, speed_m_s: float | Floats) -> FastRunners:
        slope = replace(self.runners.slope, humping_speed_m_s=speed_m_s)
        return replace(self.runners, slope=slope)

    def height_m(self, speed_m_s: float | Floats) -> Floats:
        return np.square(speed_m_s) / (2 * self.runners.cuts.gravity_m_s2[0])

    def left_at_stop_m(self, humping_speed_m_s: float | Floats) -> Floats:
        """Energy height left at the last retarder that has a switch after it.

        A stop further up protects the same switches and counts too; else a hump would rate better
        for taking out a weak retarder. Infinite where no retarder guards the switches.
        """
        runners = self._humped_at(humping_speed_m_s)
        left_m = np.where(self.has_switch, np.inf, -np.inf)
        for span_m in self.guards_m:
            here_m = runners.through(self.force_kn, np.nan_to_num(span_m)).left_m
            here_m = np.where(left_m <= 0, np.minimum(left_m, here_m), here_m)
            left_m = np.where(np.isnan(span_m[0]), left_m, here_m)
        return left_m

    def release(self, humping_speed_m_s: float | Floats) -> tuple[Floats, Floats]:
        """Its speed into the sorting track, and its energy height: negative by a stop's spare."""
        hold = self._humped_at(humping_speed_m_s).released(self.force_kn)
        return hold.exit_m_s, hold.left_m

    def highest_speed_m_s(self, stops_m_s: float, fails_m_s: float) -> Floats:
        """Bisect between a speed that allows the stop and one that does not, in whole steps."""
        low = np.zeros(len(self.force_kn))
        high = np.full(len(low), np.ceil(round((fails_m_s - stops_m_s) / _SPEED_STEP_M_S, 6)))
        while (high - low > 1).any():
            middle = (low + high) // 2
            stops = self.left_at_stop_m(stops_m_s + middle * _SPEED_STEP_M_S) <= 0
            low, high = np.where(stops, middle, low), np.where(stops, high, middle)
        return np.round(stops_m_s + low * _SPEED_STEP_M_S, 6)
