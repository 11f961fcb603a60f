"""Route pauses: a cut that cannot be stopped waits until the one before has cleared its route."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from humpyard.models.capacity.track import SwitchTree, guard_spans_m
from humpyard.models.numerics.arrays import Floats
from humpyard.models.yard.layout import Layout


class LadderDelay(NamedTuple):
    separation_probabilities: list[float]
    delay_per_cut_min: float
    delay_per_train_min: float


def paused_cuts(cuts: float, no_hump_cuts: float) -> float:
    """(g − k)(g − k − 1) / g: the cuts of a train that roll right after a rolled cut."""
    rolled = cuts - no_hump_cuts
    return rolled * max(0.0, rolled - 1) / cuts


def ladder_delay(
    tracks: int, cuts: float, no_hump_cuts: float, occupation_min: Sequence[float]
) -> LadderDelay:
    """The delay in a symmetric ladder of equally used tracks, with every route affected.

    Two cuts part at a switch with S tracks on each leg with probability 2 S² / (M (M − 1)).
    `occupation_min` has a time for each switch position, 0 where parting costs nothing.
    """
    positions = tracks.bit_length() - 1
    if tracks < 2 or tracks != 2**positions:
        raise ValueError(f"a symmetric ladder has 2, 4, 8, 16 … tracks, not {tracks}")
    if len(occupation_min) != positions:
        raise ValueError(
            f"{tracks} tracks have {positions} switch positions, "
            f"but {len(occupation_min)} occupation times are given"
        )
    if not all(0 <= each < np.inf for each in occupation_min):
        raise ValueError("an occupation time must be a number of minutes, 0 or more")
    if not (1 <= cuts < np.inf and 0 <= no_hump_cuts <= cuts):
        raise ValueError("a train has at least one cut, and no more no-hump cuts than cuts")
    chances = [
        2**position * 2 * (tracks >> position + 1) ** 2 / (tracks * (tracks - 1))
        for position in range(positions)
    ]
    per_cut_min = float(np.dot(chances, occupation_min))
    return LadderDelay(chances, per_cut_min, per_cut_min * paused_cuts(cuts, no_hump_cuts))


def pair_chances(cut_share: Floats) -> Floats:
    """Chance of each (leading, following) pair of routes. Neighbours for one track are one cut."""
    pairs = np.outer(cut_share, cut_share)
    np.fill_diagonal(pairs, 0.0)
    return pairs / (pairs.sum() or 1.0)


def at_parting(by_position: Floats, tree: SwitchTree) -> Floats:
    """For each (leading, following) pair, the leading route's value where the two part."""
    return np.where(tree.parting >= 0, np.take_along_axis(by_position, tree.parting, axis=1), 0.0)


def per_switch(by_pair: Floats, tree: SwitchTree) -> Floats:
    """Sums of a value for each pair of routes, by the switch at which the pair parts."""
    parts = tree.parting >= 0
    switch = np.take_along_axis(tree.switch, tree.parting, axis=1)
    return np.bincount(switch[parts], by_pair[parts], len(tree.names)).astype(float)


def pair_delays_min(
    layout: Layout, tree: SwitchTree, cut_share: Floats, occupation_min: Floats
) -> Floats:
    """Chance × wait for each (leading, following) pair of routes.

    `occupation_min` is by route and switch position. The sum over the columns of the affected
    routes is the delay per cut. Only a switch past the position of the stop costs a pause.
    """
    stop_m = np.fmax.reduce(guard_spans_m(layout, tree)[:, 0], initial=0.0)
    costly = at_parting(tree.enter_m, tree) >= stop_m
    return pair_chances(cut_share) * at_parting(occupation_min, tree) * costly
