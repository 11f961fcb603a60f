"""Brake-shoe working: who serves which tracks, and how long humping waits for them."""

from typing import NamedTuple

import numpy as np

from humpyard.models.capacity.pause_plan import plan_pauses
from humpyard.models.capacity.plant import Plant
from humpyard.models.capacity.track import across_the_yard
from humpyard.models.capacity.traffic import Traffic
from humpyard.models.numerics.arrays import Bools, Floats, Ints

# A logged arrival this far out of step with both its neighbours was wrongly timed.
_WRONG_TIME_S = 60.0


class Beats(NamedTuple):
    """For each route, the group of tracks that it belongs to, and whether anyone serves that."""

    beat: Ints
    served: Bools


class ShoeDelay(NamedTuple):
    """Means for a train."""

    delay_min: float
    delay_se_min: float
    pauses: float
    conflicts: float
    preparation_min: float


def beats_for_crew(plant: Plant, cut_share: Floats, crew: int) -> Beats:
    """The configured beats, joined or divided to suit the crew.

    A smaller crew joins the two quietest neighbours. A larger one takes on the tracks that
    nobody serves, then halves the busiest beat. So each crew's beats divide a smaller crew's,
    and one more regulator never adds delay.
    """
    across, index = across_the_yard(plant.layout).tolist(), plant.layout.route_index
    owner = {index[t]: own for own, tracks in enumerate(plant.regulators) for t in tracks}
    grouped: dict[int, list[int]] = {}
    for route in across:
        grouped.setdefault(owner.get(route, -1), []).append(route)
    unserved, groups = grouped.pop(-1, []), list(grouped.values())

    while len(groups) > max(crew, 1):
        loads = np.array([cut_share[group].sum() for group in groups])
        at = int(np.argmin(loads[:-1] + loads[1:]))
        groups[at : at + 2] = [groups[at] + groups[at + 1]]
    if unserved and len(groups) < crew:
        groups, unserved = [*groups, unserved], []
    while len(groups) < min(crew, len(across)):
        at = int(np.argmax([cut_share[g].sum() if len(g) > 1 else -1 for g in groups]))
        running = np.cumsum(cut_share[groups[at]])
        half = 1 + int(np.argmin(np.abs(running[:-1] - running[-1] / 2)))
        groups[at : at + 1] = [groups[at][:half], groups[at][half:]]

    beat = np.full(len(across), len(groups))
    for number, group in enumerate(groups):
        beat[group] = number
    return Beats(beat, (beat < len(groups)) & (crew > 0))


def arrivals_min(traffic: Traffic, speed_m_s: float) -> Floats:
    """When each cut would reach its regulator at this humping speed.

    A cut's lag is its logged arrival less the time taken to push the wagons ahead of it. A
    missing or wrongly timed lag is borrowed from its neighbours in the train.
    """
    train, cuts = traffic.train, np.arange(len(traffic.train))
    first, last = np.searchsorted(train, train), np.searchsorted(train, train, "right") - 1
    ahead_m = np.cumsum(traffic.cuts.length_m) - traffic.cuts.length_m
    ahead_m = ahead_m - ahead_m[first]
    lag_s = traffic.arrival_s - ahead_m / traffic.logged_speed_m_s

    known = np.isfinite(lag_s)
    later = np.minimum.accumulate(np.where(known, cuts, len(cuts))[::-1])[::-1]
    earlier = np.maximum.accumulate(np.where(known, cuts, -1))
    lag_s = np.nan_to_num(lag_s[np.clip(np.where(later <= last, later, earlier), first, last)])

    # A halt makes every later lag longer, so a train's first may be short and its last long.
    middle = np.clip(cuts, first + 1, last - 1)
    usual_s = np.median([lag_s[np.clip(middle + by, first, last)] for by in (-1, 0, 1)], axis=0)
    late = (lag_s > usual_s + _WRONG_TIME_S) & (cuts < last)
    early = (lag_s < usual_s - _WRONG_TIME_S) & (cuts > first)
    lag_s = np.where(late | early, usual_s, lag_s)
    return (lag_s + ahead_m / speed_m_s) / 60


class ShoeReplay:
    """The logged trains, ready to be replayed with shoes on any set of routes.

    `beat` gives each route's regulator, or −1 where it needs no shoes. `shod` picks among the
    replayed cuts, where only some on a route need them.
    """

    def __init__(self, plant: Plant, traffic: Traffic) -> None:
        self._settings = settings = plant.settings.shoes
        trains, chosen = traffic.replayed(settings.replayed_trains)
        self.train_count = len(trains)
        self._train = np.searchsorted(trains, traffic.train[chosen])
        self._route = traffic.route[chosen]
        self._arrival_min = arrivals_min(traffic, plant.humping_speed_m_s)[chosen]
        wagons = traffic.cuts.wagon_count[chosen]
        self._busy_min = settings.busy_min_per_cut + settings.busy_min_per_wagon * wagons
        self._known: dict[bytes, ShoeDelay] = {}

    def delay(self, beat: Ints, shod: Bools | bool = True) -> ShoeDelay:
        """Replay each train with its pauses in the best places."""
        own = np.where(shod, beat[self._route], -1)
        if (key := own.tobytes()) not in self._known:
            least_min = self._settings.least_pause_min
            plan = plan_pauses(self._arrival_min, self._busy_min, own, least_min, self._train)
            trains = self.train_count
            delays_min = np.bincount(self._train, plan.pause_min, trains)
            self._known[key] = ShoeDelay(
                float(delays_min.mean()),
                float(delays_min.std(ddof=1) / np.sqrt(trains)) if trains > 1 else np.nan,
                int((plan.pause_min > 0).sum()) / trains,
                int((plan.conflict_min > 0).sum()) / trains,
                self._settings.preparation_min * len(np.unique(self._train[own >= 0])) / trains,
            )
        return self._known[key]

    def exponential_delay_min(
        self, beat: Ints, rate_per_min: Floats, shod: Bools | bool = True
    ) -> float:
        """A train's delay if each regulator's intervals were exponential.

        `rate_per_min` is each route's part of the fitted rates. Every conflict gets a pause of
        its own, and each cut but a regulator's last in the train can cause one.
        """
        chosen = (beat[self._route] >= 0) & shod
        picked, cuts = (np.bincount(self._route, each, len(beat)) for each in (chosen, None))
        rate_per_min = rate_per_min * np.where(cuts > 0, picked / cuts.clip(1), 1)
        own = beat[self._route][chosen]
        rates = np.bincount(beat[beat >= 0], rate_per_min[beat >= 0]).astype(float)[own]
        waits_min = expected_pause_min(
            rates, self._busy_min[chosen], self._settings.least_pause_min
        )
        shift = self._train[chosen] * len(beat) + own
        followed = 1 - 1 / np.bincount(shift)[shift]
        return float(waits_min @ followed) / self.train_count


def expected_pause_min(rate_per_min: Floats, busy_min: Floats, least_pause_min: float) -> Floats:
    """E[max(least pause, b − T); T < b], for an exponential interval T and a busy time b."""
    beyond_min = np.maximum(busy_min - least_pause_min, 0)
    rate_per_min = np.maximum(rate_per_min, 1e-9)
    conflict_chance = -np.expm1(-rate_per_min * busy_min)
    longer_min = beyond_min + np.expm1(-rate_per_min * beyond_min) / rate_per_min
    return least_pause_min * conflict_chance + longer_min
