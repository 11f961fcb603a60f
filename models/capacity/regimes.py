"""What the retarders can do to design and logged cuts, in favourable weather and within limits."""

from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from humpyard.models.capacity.plant import Plant, Powers
from humpyard.models.capacity.track import guard_spans_m
from humpyard.models.capacity.traffic import Traffic, chosen_cuts
from humpyard.models.control.hold import RouteBrakes
from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.safety.braking_power import FastRunners
from humpyard.models.safety.cut_kinds import CUT_KINDS, SIZES, braking_mass_t, limit_keys, size_of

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

    @property
    def next_regime(self) -> Ints:
        """What further wear leads to; one past the last for the worst."""
        return np.where(self.regime == Regime.REDUCED_SPEED, self.unstopped, self.regime + 1)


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
    design_m_s = _release_m_s(plant.on_every_route(plant.design_cuts), brakes)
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


def _release_m_s(runners: FastRunners, brakes: RouteBrakes) -> Floats:
    """(routes, cuts); infinite for one that no stage is safe for."""
    speed_m_s = runners.released(brakes.known_kn[runners.key]).exit_m_s
    return np.where(brakes.barred[runners.key], np.inf, speed_m_s).reshape(len(brakes.barred), -1)


class _RunnerTest:
    """The very good runner on every route, at one humping speed or at each route's own."""

    def __init__(self, plant: Plant, brakes: RouteBrakes) -> None:
        self.runners = plant.on_every_route(plant.runner_cut(plant.runners.very_good))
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


class Unheld(NamedTuple):
    """A value for each replayed cut."""

    split: Bools  # its wagons must roll apart
    needs: Ints  # the `Regime` of the worst of them, rolling alone

    @property
    def by_remedy(self) -> dict[str, Bools]:
        """A cut may be both split and shod; one that is taken down is neither."""
        hauled = self.needs == Regime.LOCOMOTIVE
        return {"split": self.split & ~hauled, "shod": self.needs == Regime.SHOES, "hauled": hauled}


class LoggedCuts:
    """The rolled cuts of the replayed trains, each on its own route and at its fastest."""

    def __init__(self, plant: Plant, traffic: Traffic) -> None:
        trains, chosen = traffic.replayed(plant.settings.shoes.replayed_trains)
        self._plant, self.train_count, self.route = plant, len(trains), traffic.route[chosen]
        self.cuts = chosen_cuts(plant.norms, traffic.cuts, np.flatnonzero(chosen))
        lightest, kind = limit_keys(plant.norms, self.cuts)
        hidden_t = np.broadcast_to(traffic.hidden_wagon_t, chosen.shape)[chosen]
        self.lightest = np.minimum(lightest, plant.norms.class_of(hidden_t))
        self.kind = np.where(self.lightest < lightest, CUT_KINDS.index("mixed"), kind)
        wagons = plant.safety.wagons
        longest_m = np.maximum.reduceat(self.cuts.wagon_length_m, self.cuts.wagon_start[:-1])
        self._size = size_of(wagons, self.cuts.wagon_count, longest_m)
        self._tried: list[tuple[Floats, Bools]] = []
        # No stage limit is known for these.
        self._too_many = self.cuts.wagon_count > SIZES[-1].most_wagons(wagons)
        self._too_long = longest_m > SIZES[-1].longest_wagon_m(wagons)

    def per_train(self, per_cut: Floats | Bools) -> Floats:
        """A train's mean total on each route."""
        return np.bincount(self.route, per_cut, len(self._plant.layout.routes)) / self.train_count

    def unheld(self, powers: Powers) -> Unheld:
        brakes = [self._plant.brakes(powers, size) for size in range(len(SIZES))]
        return Unheld(self._too_fast(brakes), self._needs(brakes))

    def _needs(self, brakes: list[RouteBrakes]) -> Ints:
        """A wagon alone fares as the design wagon of its class does."""
        plant, cuts = self._plant, self.cuts
        size = size_of(plant.safety.wagons, 1, cuts.wagon_length_m)
        design = plant.on_every_route(plant.design_cuts)
        singles = design.take(np.flatnonzero(design.cuts.wagon_count[design.cut] == 1))
        release_m_s = [_release_m_s(singles, each) for each in brakes[: size.max(initial=0) + 1]]
        alone = release_regime(plant, np.array(release_m_s))
        wagon_class = plant.norms.class_of(braking_mass_t(cuts.wagon_mass_t, cuts.wagon_axles))
        cut = np.repeat(np.arange(len(self.route)), cuts.wagon_count)
        needs = np.where(self._too_long, Regime.LOCOMOTIVE, alone[0, self.route, self.lightest])
        np.maximum.at(needs, cut, alone[size, self.route[cut], wagon_class])
        return needs

    def _too_fast(self, brakes: list[RouteBrakes]) -> Bools:
        rows = np.flatnonzero(self.kind != CUT_KINDS.index("single"))
        at = self._size[rows], self.route[rows], self.lightest[rows], self.kind[rows]
        _, force_kn, barred = (np.array(by_size)[at] for by_size in zip(*brakes, strict=True))
        split = self._too_many.copy()
        split[rows] |= barred | ~self._held(rows, force_kn)
        return split

    def _held(self, rows: Ints, force_kn: Floats) -> Bools:
        """Stronger retarders hold what weaker ones did, so most cuts need rolling only once."""
        held, settled = np.zeros((2, len(rows)), bool)
        for tried_kn, was_held in self._tried:
            held |= was_held & (force_kn >= tried_kn).all(axis=1)
            settled |= held | (~was_held & (force_kn <= tried_kn).all(axis=1))
        plant, cut = self._plant, rows[~settled]
        runners = replace(plant.on_every_route(self.cuts), route=self.route[cut], cut=cut)
        held[~settled] = runners.held(force_kn[~settled], plant.safe_speed_m_s)
        self._tried.append((force_kn, held))
        return held
