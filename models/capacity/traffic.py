"""The logged trains, as capacity uses them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints, ranks_within
from humpyard.models.yard.cuts import Cuts, build_cuts
from humpyard.models.yard.norms import Gamma, Norms


@dataclass(frozen=True)
class Traffic:
    """A row a cut, train after train in humping order. There is at least one cut."""

    cuts: Cuts
    train: Ints  # 0, 0, 0, 1, 1 …
    route: Ints  # −1 for a track that the layout lacks
    no_hump: Bools
    arrival_s: Floats  # at its regulator, since its train began; NaN where not logged
    route_count: int
    logged_speed_m_s: float  # the humping speed behind `arrival_s`
    # Where a cut's wagons are not all known, the least that one may weigh on four axles.
    hidden_wagon_t: Floats | float = np.inf

    @property
    def train_count(self) -> int:
        return int(self.train[-1]) + 1

    def per_train(self, per_cut: Floats | Ints | Bools) -> Floats:
        """Each train's sum of a value given for every cut."""
        return np.bincount(self.train, per_cut).astype(float)

    @cached_property
    def rolled(self) -> Bools:
        return ~self.no_hump & (self.route >= 0)

    def replayed(self, most_trains: int) -> tuple[Ints, Bools]:
        """Trains spread evenly over the window, and their rolled cuts."""
        count = min(self.train_count, most_trains)
        trains = np.arange(count) * self.train_count // count
        return trains, np.isin(self.train, trains) & self.rolled

    @cached_property
    def cut_share(self) -> Floats:
        """Each route's share of the rolled cuts."""
        return self._shares(self.rolled, np.ones(len(self.route), np.int64))

    @cached_property
    def wagon_share(self) -> Floats:
        """Each route's share of all the wagons."""
        return self._shares(self.route >= 0, self.cuts.wagon_count)

    def _shares(self, chosen: Bools, weight: Ints) -> Floats:
        if not chosen.any():
            return np.full(self.route_count, 1 / self.route_count)
        totals = np.bincount(self.route[chosen], weight[chosen], self.route_count)
        return totals / totals.sum()

    def typical_cuts(self, count: int) -> Ints:
        """Rolled cuts at evenly spaced quantiles of wagon count, and of mass within it."""
        pool = np.flatnonzero(self.rolled if self.rolled.any() else self.train >= 0)
        pool = pool[np.lexsort((self.cuts.mass_t[pool], self.cuts.wagon_count[pool]))]
        return pool[((np.arange(count) + 0.5) * len(pool) / count).astype(np.int64)]


def chosen_cuts(norms: Norms, cuts: Cuts, chosen: Ints) -> Cuts:
    """The cuts with these indexes, which may repeat."""
    counts = cuts.wagon_count[chosen]
    wagons = np.repeat(cuts.wagon_start[chosen], counts) + ranks_within(counts)
    columns = cuts.wagon_type, cuts.wagon_mass_t, cuts.wagon_axles, cuts.wagon_length_m
    return build_cuts(norms, counts, *(column[wagons] for column in columns))


def wagon_gammas(norms: Norms, cuts: Cuts, gammas: Mapping[str, Gamma]) -> tuple[Floats, Floats]:
    """The shape and the scale of each wagon's basic resistance."""
    by_class = np.array([(gammas[name].shape, gammas[name].scale) for name in norms.class_names])
    shape, scale = by_class[norms.class_of(cuts.wagon_mass_t)].T
    return shape, scale


def hidden_wagon_t(cuts: Cuts, incomplete: Bools, total_only: Bools, heaviest_t: float) -> Floats:
    """The lightest wagon that a cut may hold, where a row is lost or only its total is listed."""
    others = cuts.wagon_count - 1
    least_t = np.where(total_only & (others > 0), cuts.mass_t - others * heaviest_t, np.inf)
    return np.where(incomplete, 0.0, least_t)
