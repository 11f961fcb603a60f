"""The cheapest safe way to work the hump, and what each part of it costs.

A regime says what the retarders allow; the yard may always be more careful than that. So it
weighs slowing every train against pausing for a few routes, and a locomotive against closing a
track. Wear only ever removes choices, which is why it can never raise capacity.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Bools, Floats, Ints
from humpyard.models.capacity import route_pauses, throughput
from humpyard.models.capacity.descent import occupation_min
from humpyard.models.capacity.plant import Plant, Powers
from humpyard.models.capacity.regimes import Regime, RouteRegimes, route_regimes
from humpyard.models.capacity.shoes import Beats, ShoeReplay, beats_for_crew
from humpyard.models.capacity.traffic import Traffic
from humpyard.models.norms import Gamma
from humpyard.models.rolling import Air


class Delays(NamedTuple):
    """Minutes added to a train, by cause."""

    reduced_speed: float
    route_pauses: float
    shoes: float
    locomotive: float


class Working(NamedTuple):
    routes: RouteRegimes
    speed_m_s: float
    worked_as: Ints  # a `Regime` for each route
    closed: Bools
    delays_min: Delays
    wagons_per_day: float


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
    air: Air  # the weather in which cuts occupy their routes

    @cached_property
    def mix(self) -> throughput.TrainMix:
        return throughput.train_mix(self.traffic)

    @cached_property
    def roll_min(self) -> float:
        return throughput.roll_min(self.mix, self.plant.operations, self.plant.humping_speed_m_s)

    @cached_property
    def occupation_min(self) -> Floats:
        return occupation_min(self.plant, self.traffic, self.gammas, self.air)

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
    def beats(self) -> Beats:
        return beats_for_crew(self.plant, self.traffic.cut_share, self.plant.crew)

    @property
    def nominal_wagons_per_day(self) -> float:
        return float(self._wagons_per_day(0.0))

    def working(self, powers: Powers) -> Working:
        """The way of working that sorts most wagons with these retarders."""
        return self.best_working(route_regimes(self.plant, powers))

    def best_working(self, routes: RouteRegimes) -> Working:
        slower_m_s = routes.stop_speed_m_s[routes.regime == Regime.REDUCED_SPEED]
        speeds_m_s = [self.plant.humping_speed_m_s, *np.unique(slower_m_s)[::-1].tolist()]
        choices = (self._at_speed(routes, speed_m_s) for speed_m_s in speeds_m_s)
        return max(choices, key=lambda choice: choice.wagons_per_day)

    def losses(self, working: Working) -> list[Loss]:
        """From nominal capacity down to this working's, one cause after another."""
        left = self._wagons_per_day(np.cumsum([0.0, *working.delays_min]))
        left = np.append(left, working.wagons_per_day)
        level = working.worked_as
        causing = [
            level == Regime.REDUCED_SPEED,
            (level == Regime.ROUTE_PAUSES) | (level == Regime.SHOES),
            level == Regime.SHOES,
            level == Regime.LOCOMOTIVE,
        ]
        tracks = [*(each & ~working.closed for each in causing), working.closed]
        causes, delays_min = [*Delays._fields, "closed_tracks"], [*working.delays_min, np.nan]
        return [
            Loss(cause, delay_min, max(0.0, before - after), after, int(chosen.sum()))
            for cause, delay_min, before, after, chosen in zip(
                causes, delays_min, left[:-1].tolist(), left[1:].tolist(), tracks, strict=True
            )
        ]

    def _wagons_per_day(self, delay_min: Floats | float, closed: Floats | float = 0.0) -> Floats:
        operations = self.plant.operations
        return throughput.wagons_per_day(self.mix, operations, self.roll_min + delay_min, closed)

    def _at_speed(self, routes: RouteRegimes, speed_m_s: float) -> Working:
        level = np.where(routes.stop_speed_m_s >= speed_m_s, routes.regime, routes.unstopped)
        level[(level == Regime.SHOES) & ~self.beats.served] = Regime.LOCOMOTIVE
        slower_min = throughput.roll_min(self.mix, self.plant.operations, speed_m_s) - self.roll_min
        pauses_min, shoes_min = self._rolling_delays_min(level)

        # Taking a cut down replaces its pauses and shoes, but is never counted as quicker.
        cuts = (self.mix.cuts - self.mix.no_hump_cuts) * self.traffic.cut_share
        hauling_min = cuts * self.plant.operations.no_hump_cut_min - pauses_min - shoes_min
        hauling_min = np.where(level == Regime.LOCOMOTIVE, np.maximum(hauling_min, 0), 0)
        closed = self._closures(slower_min + (pauses_min + shoes_min).sum(), hauling_min)

        hauled = (level == Regime.LOCOMOTIVE) & ~closed
        delays = Delays(
            slower_min,
            float(pauses_min[~hauled].sum()),
            float(shoes_min[~hauled].sum()),
            float((pauses_min + shoes_min + hauling_min)[hauled].sum()),
        )
        wagons = self._wagons_per_day(sum(delays), self.traffic.wagon_share[closed].sum())
        return Working(routes, speed_m_s, level, closed, delays, float(wagons))

    def _rolling_delays_min(self, level: Ints) -> tuple[Floats, Floats]:
        """Each route's part of a train's route pauses and shoe pauses, if all its cuts rolled."""
        pauses_min, shoes_min = np.zeros((2, len(level)))
        if (paused := level >= Regime.ROUTE_PAUSES).any():
            pauses_min = self.pair_pauses_min.sum(axis=0) * paused
        shod = level >= Regime.SHOES
        if (share := self.traffic.cut_share * shod).any():
            delay = self.replay.delay(np.where(shod, self.beats.beat, -1))
            shoes_min = delay.delay_min * share / share.sum()
        return pauses_min, shoes_min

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
