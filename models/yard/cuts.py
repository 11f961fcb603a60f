"""Many cuts as flat arrays: their wagons, and where each axle sits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.constants import AXLE_SPACING_M, GRAVITY_M_S2, ROTATING_MASS_PER_AXLE_T
from humpyard.models.numerics.arrays import Floats, Ints, dense, ranks_within, starts_of
from humpyard.models.yard.norms import Norms

_LEAST_OVERHANG_M = 0.5  # a wheel's radius


class Cuts(NamedTuple):
    """Cut `c` owns wagons `wagon_start[c]:wagon_start[c + 1]`, and axles likewise.

    A cut's position is that of its first axle; `behind_m` is measured back from there.
    """

    mass_t: Floats
    gravity_m_s2: Floats  # g', reduced for the rotating wheels
    weight_class: Ints
    length_m: Floats  # over the couplers
    nose_m: Floats  # front coupler to first axle
    wheelbase_m: Floats  # first axle to last axle
    wagon_start: Ints
    wagon_type: Ints
    wagon_mass_t: Floats
    wagon_length_m: Floats
    wagon_axles: Ints
    wagon_behind_m: Floats  # of its centre
    axle_start: Ints
    axle_behind_m: Floats
    axle_share: Floats  # of the cut's mass

    @property
    def wagon_count(self) -> Ints:
        return np.diff(self.wagon_start)

    def mass_weighted(self, per_wagon: Floats) -> Floats:
        """Each cut's mass-weighted mean of a value given for every wagon."""
        return np.add.reduceat(per_wagon * self.wagon_mass_t, self.wagon_start[:-1]) / self.mass_t


def reduced_gravity_m_s2(mass_t: ArrayLike, axles: ArrayLike) -> Floats:
    """g' = g / (1 + 0.42 n / Q): the wheels' rotation adds to the inertia."""
    return GRAVITY_M_S2 / (1 + ROTATING_MASS_PER_AXLE_T * np.asarray(axles) / np.asarray(mass_t))


def place_spread(cuts: Cuts, norms: Norms) -> Floats:
    """How much each cut's resistance varies between places, if a medium wagon's varies by 1.

    Each wagon varies on its own, in proportion to the spread of its class.
    """
    squares = (cuts.wagon_mass_t * norms.spread_ratio(cuts.wagon_mass_t)) ** 2
    return np.sqrt(np.add.reduceat(squares, cuts.wagon_start[:-1])) / cuts.mass_t


def build_cuts(
    norms: Norms,
    wagon_count: ArrayLike,
    wagon_type: ArrayLike,
    mass_t: ArrayLike,
    axles: ArrayLike = np.nan,
    length_m: ArrayLike = np.nan,
    bogie_base_m: ArrayLike = np.nan,
) -> Cuts:
    """Cuts from their wagons, listed cut after cut in rolling order.

    `wagon_type` indexes `norms.wagon_types`, which fill in `axles` and `length_m` where NaN.
    Without a `bogie_base_m` a wagon keeps its type's overhang, so a long one's bogies move apart.
    A wagon too short to hold its axles is lengthened.
    """
    counts = np.asarray(wagon_count, dtype=np.int64)
    start = starts_of(counts)
    first, last, wagons = start[:-1], start[1:] - 1, int(start[-1])
    types, masses_t = dense(wagon_type, wagons, np.int64), dense(mass_t, wagons)
    usual = np.array([(t.axles, t.length_m, t.bogie_base_m) for t in norms.wagon_types])[types]
    axle_counts = np.where(np.isnan(axles), usual[:, 0], axles).astype(np.int64)
    lengths_m = np.where(np.isnan(length_m), usual[:, 1], length_m)

    bogie_m, usual_bogie_m = (np.ceil([axle_counts / 2, usual[:, 0] / 2]) - 1) * AXLE_SPACING_M
    longer_m = lengths_m - usual[:, 1]
    longer_m -= np.minimum(longer_m, bogie_m - usual_bogie_m).clip(0)  # longer bogies take theirs
    base_m = np.where(np.isnan(bogie_base_m), usual[:, 2] + longer_m, bogie_base_m)
    base_m = np.maximum(base_m, bogie_m + AXLE_SPACING_M)
    reach_m = (base_m + bogie_m) / 2  # centre to outer axle
    lengths_m = np.maximum(lengths_m, 2 * (reach_m + _LEAST_OVERHANG_M))
    centre_m = np.cumsum(lengths_m) - lengths_m / 2
    behind_m = centre_m - np.repeat(centre_m[first] - reach_m[first], counts)

    owner, rank = np.repeat(np.arange(wagons), axle_counts), ranks_within(axle_counts)
    from_rear = axle_counts[owner] - 1 - rank
    inward_m = np.minimum(rank, from_rear) * AXLE_SPACING_M
    axle_behind_m = behind_m[owner] + np.sign(rank - from_rear) * (reach_m[owner] - inward_m)

    cut_mass_t, cut_axles = np.add.reduceat(masses_t, first), np.add.reduceat(axle_counts, first)
    return Cuts(
        mass_t=cut_mass_t,
        gravity_m_s2=reduced_gravity_m_s2(cut_mass_t, cut_axles),
        weight_class=norms.class_of(cut_mass_t / counts),
        length_m=np.add.reduceat(lengths_m, first),
        nose_m=lengths_m[first] / 2 - reach_m[first],
        wheelbase_m=behind_m[last] + reach_m[last],
        wagon_start=start,
        wagon_type=types,
        wagon_mass_t=masses_t,
        wagon_length_m=lengths_m,
        wagon_axles=axle_counts,
        wagon_behind_m=behind_m,
        axle_start=starts_of(cut_axles),
        axle_behind_m=axle_behind_m,
        axle_share=(masses_t / axle_counts / np.repeat(cut_mass_t, counts))[owner],
    )


def one_cut(norms: Norms, wagons: Sequence[tuple[str, float]]) -> Cuts:
    """A single cut from `(wagon type, mass in t)` pairs in rolling order."""
    types = [norms.type_names.index(name) for name, _ in wagons]
    return build_cuts(norms, [len(wagons)], types, [mass_t for _, mass_t in wagons])
