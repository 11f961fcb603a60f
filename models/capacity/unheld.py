"""The logged cuts that the retarders cannot hold as they are made up."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from humpyard.models.capacity.descent import chosen_cuts
from humpyard.models.capacity.plant import Plant, Powers
from humpyard.models.capacity.regimes import Regime, design_release_m_s, release_regime
from humpyard.models.capacity.traffic import Traffic
from humpyard.models.control.hold import RouteBrakes
from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.safety.cut_kinds import CUT_KINDS, SIZES, braking_mass_t, limit_keys, size_of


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
        wagons, longest_m = (
            plant.safety.wagons,
            np.maximum.reduceat(self.cuts.wagon_length_m, self.cuts.wagon_start[:-1]),
        )
        self._size = size_of(wagons, self.cuts.wagon_count, longest_m)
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
        release_m_s = np.array(
            [design_release_m_s(plant, each) for each in brakes[: size.max(initial=0) + 1]]
        )
        alone = release_regime(plant, release_m_s[..., plant.design_cuts.wagon_count == 1])
        wagon_class = plant.norms.class_of(braking_mass_t(cuts.wagon_mass_t, cuts.wagon_axles))
        cut = np.repeat(np.arange(len(self.route)), cuts.wagon_count)
        needs = np.where(self._too_long, Regime.LOCOMOTIVE, alone[0, self.route, self.lightest])
        np.maximum.at(needs, cut, alone[size, self.route[cut], wagon_class])
        return needs

    def _too_fast(self, brakes: list[RouteBrakes]) -> Bools:
        rows = np.flatnonzero(self.kind != CUT_KINDS.index("single"))
        at = self._size[rows], self.route[rows], self.lightest[rows], self.kind[rows]
        _, force_kn, barred = (np.array(by_size)[at] for by_size in zip(*brakes, strict=True))
        runners = replace(self._plant.on_every_route(self.cuts), route=self.route[rows], cut=rows)
        split = self._too_many.copy()
        split[rows] |= barred | ~runners.held(force_kn, self._plant.safe_speed_m_s)
        return split
