"""The cheapest safe way to work the hump, and what each part of it costs.

A regime says what the retarders allow; the yard may always be more careful than that. So it
weighs slowing every train against pausing for a few routes, and a locomotive against closing a
track. Wear only ever removes choices, which is why it can never raise capacity.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from humpyard.models.capacity import route_pauses, separation, throughput
from humpyard.models.capacity.plant import Plant, Powers
from humpyard.models.capacity.regimes import LoggedCuts, Regime, RouteRegimes, Unheld, route_regimes
from humpyard.models.capacity.shoes import Beats, ShoeReplay, beats_for_crew
from humpyard.models.capacity.traffic import Traffic
from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.yard.norms import Gamma


class Delays(NamedTuple):
    """Minutes added to a train, by cause."""

    reduced_speed: float
    split_cuts: float
    route_pauses: float
    shoes: float
    shoe_preparation: float
    shoe_track: float
    locomotive: float


class Working(NamedTuple):
    routes: RouteRegimes
    speed_m_s: float
    worked_as: Ints  # a `Regime` for each route
    paused: Bools
    closed: Bools
    cuts: Unheld  # as worked: with what each cut's route needs as a whole
    route_delays_min: Floats  # (causes in `Delays`, routes)
    wagons_per_day: float

    @property
    def delays_min(self) -> Delays:
        return Delays(*self.route_delays_min.sum(axis=1).tolist())


class Loss(NamedTuple):
    cause: str
    delay_min: float
    lost_wagons_per_day: float
    left_wagons_per_day: float
    tracks: int


@dataclass(frozen=True)
class CapacityModel:
    """A plant with its traffic. Build it once, and ask it about many states of wear."""

    plant: Plant
    traffic: Traffic
    gammas: Mapping[str, Gamma]
    in_other_wind: "CapacityModel | None" = None  # the same but for that: it lends what needs none

    @cached_property
    def mix(self) -> throughput.TrainMix:
        return throughput.train_mix(self.traffic)

    @cached_property
    def roll_min(self) -> float:
        return throughput.roll_min(self.mix, self.plant.operations, self.plant.humping_speed_m_s)

    @cached_property
    def occupation_min(self) -> Floats:
        if self.in_other_wind:
            return self.in_other_wind.occupation_min
        return separation.occupation_min(self.plant, self.traffic, self.gammas)

    @cached_property
    def pair_pauses_min(self) -> Floats:
        """A train's route pauses by (leading, following) route, were every route affected."""
        per_cut_min = route_pauses.pair_delays_min(
            self.plant.layout, self.plant.tree, self.traffic.cut_share, self.occupation_min
        )
        return per_cut_min * route_pauses.paused_cuts(self.mix.cuts, self.mix.no_hump_cuts)

    @cached_property
    def replay(self) -> ShoeReplay:
        return ShoeReplay(self.plant, self.traffic)

    @cached_property
    def logged(self) -> LoggedCuts:
        return LoggedCuts(self.plant, self.traffic)

    @cached_property
    def beats(self) -> Beats:
        return beats_for_crew(self.plant, self.traffic.cut_share, self.plant.crew)

    @property
    def nominal_wagons_per_day(self) -> float:
        return float(self._wagons_per_day(0.0))

    def working(self, powers: Powers) -> Working:
        """The way of working that sorts most wagons with these retarders."""
        return self.best_working(route_regimes(self.plant, powers))

    def best_working(self, routes: RouteRegimes) -> Working:
        slower_m_s = routes.stop_speed_m_s[routes.stop_speed_m_s < self.plant.humping_speed_m_s]
        speeds_m_s = [self.plant.humping_speed_m_s, *np.unique(slower_m_s)[::-1].tolist()]
        unheld = self.logged.unheld(routes.powers)
        choices = (self._at_speed(routes, unheld, speed_m_s) for speed_m_s in speeds_m_s)
        return max(choices, key=lambda choice: choice.wagons_per_day)

    def losses(self, working: Working) -> list[Loss]:
        """From nominal capacity down to this working's, one cause after another."""
        left = self._wagons_per_day(np.cumsum([0.0, *working.delays_min]))
        left = np.append(left, working.wagons_per_day)
        tracks = [*((working.route_delays_min > 0) & ~working.closed), working.closed]
        causes, delays_min = [*Delays._fields, "closed_tracks"], [*working.delays_min, np.nan]
        return [
            Loss(cause, delay_min, max(0.0, before - after), after, int(chosen.sum()))
            for cause, delay_min, before, after, chosen in zip(
                causes, delays_min, left[:-1].tolist(), left[1:].tolist(), tracks, strict=True
            )
        ]

    def switch_pauses_min(self, working: Working) -> Floats:
        """A train's route pauses by switch. A cut that goes with a locomotive needs none."""
        rolling = (working.worked_as < Regime.LOCOMOTIVE) | working.closed
        paused_min = self.pair_pauses_min * (working.paused & rolling)
        return route_pauses.per_switch(paused_min, self.plant.tree)

    def route_rates_per_min(self, regulator_rates_per_min: Sequence[float | None]) -> Floats:
        """Each regulator's fitted rate, shared among the tracks by their traffic.

        A track without a fit has its share of the rolled cuts a minute of rolling.
        """
        share = self.traffic.cut_share
        rates = share * (self.mix.cuts - self.mix.no_hump_cuts) / self.roll_min
        for tracks, rate in zip(self.plant.regulators, regulator_rates_per_min, strict=True):
            routes = [self.plant.layout.route_index[track] for track in tracks]
            if rate and share[routes].any():
                rates[routes] = rate * share[routes] / share[routes].sum()
        return rates

    def _wagons_per_day(self, delay_min: Floats | float, closed: Floats | float = 0.0) -> Floats:
        operations = self.plant.operations
        return throughput.wagons_per_day(self.mix, operations, self.roll_min + delay_min, closed)

    def _at_speed(self, routes: RouteRegimes, unheld: Unheld, speed_m_s: float) -> Working:
        plant, logged, served = self.plant, self.logged, self.beats.served
        paused = ~(routes.stop_speed_m_s >= speed_m_s)
        slowed = routes.stop_speed_m_s < plant.humping_speed_m_s
        stopped = np.maximum(routes.stopped, slowed * Regime.REDUCED_SPEED)
        level = np.where(paused, routes.unstopped, stopped)
        needs = np.maximum(unheld.needs, level[logged.route])
        level[(level == Regime.SHOES) & ~served] = Regime.LOCOMOTIVE
        needs[(needs == Regime.SHOES) & ~served[logged.route]] = Regime.LOCOMOTIVE

        slow_min = throughput.roll_min(self.mix, plant.operations, speed_m_s) - self.roll_min
        slower_min = slow_min * (slowed & ~paused) / max(1, (slowed & ~paused).sum())
        rolling_min = np.array(
            [
                self._splitting_min(unheld.split, speed_m_s),
                self.pair_pauses_min.sum(axis=0) * paused,
                *self._shoes_min(needs >= Regime.SHOES),
            ]
        )
        # Taking a cut down replaces its other delays, but is never counted as quicker.
        cuts = logged.per_train(np.ones(len(needs)))
        hauled = logged.per_train(needs == Regime.LOCOMOTIVE) / np.where(cuts > 0, cuts, 1)
        rolled_min = rolling_min.sum(axis=0)
        hauling_min = hauled * np.maximum(cuts * plant.operations.no_hump_cut_min - rolled_min, 0)
        closed = self._closures(slower_min.sum() + rolled_min.sum(), hauling_min)

        hauled[closed] = hauling_min[closed] = 0
        delays_min = np.vstack(
            [slower_min, rolling_min * (1 - hauled), rolled_min * hauled + hauling_min]
        )
        wagons = self._wagons_per_day(delays_min.sum(), self.traffic.wagon_share[closed].sum())
        worked = unheld._replace(needs=needs)
        return Working(routes, speed_m_s, level, paused, closed, worked, delays_min, float(wagons))

    def _splitting_min(self, split: Bools, speed_m_s: float) -> Floats:
        """A cut that is being split passes the crest at the least humping speed."""
        least_m_s = min(self.plant.settings.least_humping_speed_m_s, speed_m_s)
        length_m = self.logged.per_train(split * self.logged.cuts.length_m)
        return length_m * (1 / least_m_s - 1 / speed_m_s) / 60

    def _shoes_min(self, shod: Bools) -> tuple[Floats, Floats, Floats]:
        """Each route's part of the pauses, of the preparation, and of the cost of lost track.

        A track that loses its head to the shoes fills sooner, and is trimmed that much more often.
        """
        plant, cuts = self.plant, self.logged.per_train(shod)
        if not cuts.any():
            return cuts, cuts, cuts
        delay, share = self.replay.delay(self.beats.beat, shod), cuts / cuts.sum()
        left_m = plant.track_length_m - plant.settings.shoes.track_m
        oftener = plant.settings.shoes.track_m / np.maximum(left_m, self.mix.wagon_length_m)
        trimming_min = plant.operations.trimming_min * self.traffic.wagon_share * (cuts > 0)
        return delay.delay_min * share, delay.preparation_min * share, trimming_min * oftener

    def _closures(self, delay_min: float, hauling_min: Floats) -> Bools:
        """The tracks set as closed, and those that it pays to close rather than haul cuts to."""
        closed, share = self.plant.closed.copy(), self.traffic.wagon_share
        hauled = np.flatnonzero((hauling_min > 0) & ~closed)
        hauled = hauled[np.argsort(share[hauled] / hauling_min[hauled], kind="stable")]
        saved_min = np.cumsum(np.append(0.0, hauling_min[hauled]))
        shares = np.cumsum(np.append(share[closed].sum(), share[hauled]))
        wagons = self._wagons_per_day(delay_min + saved_min[-1] - saved_min, shares)
        closed[hauled[: int(np.argmax(wagons))]] = True
        return closed
