"""Regime and capacity from retarder powers that are measured roughly, or not at all.

Capacity never rises with wear, so the weakest and the strongest that the retarders could be
bracket every case in between.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.capacity.plant import Plant
from humpyard.models.capacity.regimes import Regime, RouteRegimes, release_regime, route_regimes
from humpyard.models.capacity.throughput import mix_error_share
from humpyard.models.capacity.working import CapacityModel, Working
from humpyard.models.constants import Z_95
from humpyard.models.numerics.arrays import Floats

UNKNOWN = "unknown"


class Power(NamedTuple):
    """A retarder's power ratio with its 95 % interval. Without a ratio it lies in `low`–`high`."""

    ratio: float | None = None
    low: float = 0.0
    high: float = 1.0

    @classmethod
    def exactly(cls, ratio: float) -> "Power":
        return cls(ratio, ratio, ratio)

    def is_worn(self, below_ratio: float) -> bool:
        """Weaker than new by more than both the tolerance and its own error."""
        return self.ratio is not None and self.ratio < below_ratio and self.high < 1


class Assessment(NamedTuple):
    regime: Regime | None  # None where it depends on an unknown power, or the set-up is in doubt
    cautious: RouteRegimes  # with only what is proven of each unknown retarder
    hopeful: RouteRegimes  # with every unknown retarder as new
    working: Working | None  # the cautious one; None without trains, or if far from settled

    @property
    def regime_code(self) -> str:
        return UNKNOWN if self.regime is None else self.regime.code

    @property
    def wagons_per_day(self) -> float | None:
        return None if self.working is None else self.working.wagons_per_day


def ratios(powers: Mapping[str, Power], unknown: float) -> dict[str, float]:
    """An unknown ratio is taken as `unknown`, or as what is proven of it if that is more."""
    return {k: max(unknown, p.low) if p.ratio is None else p.ratio for k, p in powers.items()}


def assess(plant: Plant, powers: Mapping[str, Power], model: CapacityModel | None) -> Assessment:
    """The worst open route's regime and, given a `model` with traffic, the capacity."""
    cautious = hopeful = route_regimes(plant, ratios(powers, unknown=0.0))
    if any(power.ratio is None for power in powers.values()):
        hopeful = route_regimes(plant, ratios(powers, unknown=1.0))
    worst, best = (Regime(each.regime[~plant.closed].max()) for each in (cautious, hopeful))
    if plant.in_doubt:
        return Assessment(None, cautious, hopeful, None)
    # A cut rolls whole only on power that is proven, so a vaguer measurement earns nothing.
    proven = cautious._replace(powers={key: power.low for key, power in powers.items()})
    working = model.best_working(proven) if model else None
    if worst == best:
        return Assessment(worst, cautious, hopeful, working)
    # One little-used retarder can leave the regime open, and the capacity all but settled.
    most = model.best_working(hopeful).wagons_per_day if model else 0.0
    settled = working and working.wagons_per_day >= (1 - plant.settings.settled_share) * most
    return Assessment(None, cautious, hopeful, working if settled else None)


def interval_wagons_per_day(
    model: CapacityModel, powers: Mapping[str, Power]
) -> tuple[float, float]:
    """Every power at the low end of its interval, and every one at the high end.

    Each end is widened by the sampling error of the train mix. NaN for a single train, and while
    the set-up is in doubt: the powers' intervals do not allow for that.
    """
    if model.plant.in_doubt:
        return np.nan, np.nan
    operations, ends = model.plant.operations, []
    for side, end in (
        (-1, {key: power.low for key, power in powers.items()}),
        (1, {key: power.high for key, power in powers.items()}),
    ):
        working = model.working(end)
        delay_min = sum(working.delays_min) - working.delays_min.reduced_speed
        error = mix_error_share(model.traffic, operations, working.speed_m_s, delay_min)
        humped = working.wagons_per_day - operations.fixed_wagons_per_day
        ends.append(operations.fixed_wagons_per_day + humped * float(np.exp(side * Z_95 * error)))
    return ends[0], ends[1]


def holds_single_wagons(plant: Plant, assessment: Assessment) -> bool:
    """Whether every open route is proven to be `normal` but for cuts that must be split."""
    routes = assessment.cautious
    sound = (routes.regime <= Regime.REDUCED_SPEED) & (routes.stop_reserve_m >= 0)
    return bool(sound[~plant.closed].all()) and not plant.in_doubt


def limiting_route(plant: Plant, assessment: Assessment) -> int:
    """The open route in the worst regime that lacks most, or has least to spare, for the stop."""
    routes = assessment.cautious
    order = np.lexsort((routes.stop_reserve_m.round(9), -routes.regime, plant.closed))
    return int(order[0])


def agreed(plant: Plant, cautious: ArrayLike, hopeful: ArrayLike) -> Floats:
    """NaN for a figure that an unknown retarder, or a fault in the set-up, could change."""
    sure = np.equal(cautious, hopeful) & np.isfinite(cautious) & (not plant.in_doubt)
    return np.where(sure, cautious, np.nan)


def design_remedies(plant: Plant, assessment: Assessment) -> np.ndarray:
    """What each design cut needs on each route, in the order of `Plant.on_every_route`."""

    def remedy(routes: RouteRegimes) -> np.ndarray:
        needs = release_regime(plant, routes.design_release_m_s)
        cases = [needs == Regime.NORMAL, plant.design_cuts.wagon_count > 1, needs == Regime.SHOES]
        return np.select(cases, ["none", "split", "shoes"], "locomotive").ravel()

    cautious, hopeful = remedy(assessment.cautious), remedy(assessment.hopeful)
    return np.where((cautious == hopeful) & (not plant.in_doubt), cautious, UNKNOWN)
