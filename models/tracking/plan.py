"""The listed cuts that the matcher looks for, and where it has seen them."""

from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.yard.cuts import Cuts

# A train is looked for from its start to the next one's, within these bounds.
_SHORTEST_TRAIN_S, _LONGEST_TRAIN_S = 1800.0, 12 * 3600.0


class Plan(NamedTuple):
    """The listed cuts in rolling order."""

    cuts: Cuts
    train: Ints  # rising from 0
    humped_s: Floats
    until_s: Floats
    route: Ints  # −1 where the layout has no such track
    no_hump: Bools

    @property
    def axle_cut(self) -> Ints:
        return np.repeat(np.arange(len(self.train)), np.diff(self.cuts.axle_start))


def rolled_by_s(humped_s: Floats) -> Floats:
    """By when trains that began at these rising times should have rolled."""
    next_s = np.append(humped_s, np.inf)[np.searchsorted(humped_s, humped_s, side="right")]
    return np.clip(next_s, humped_s + _SHORTEST_TRAIN_S, humped_s + _LONGEST_TRAIN_S)


class Passes(NamedTuple):
    """By cut and the sensor's depth. Where `sensor` is −1 the rest means nothing."""

    sensor: Ints
    first_pulse: Ints
    last_pulse: Ints
    first_axle: Ints  # that of the first pulse
    lost: Ints  # axles without a pulse
    added: Ints  # pulses without an axle
    time_s: Floats  # of the first axle, seen or not
    speed_m_s: Floats
    tail_s: Floats  # the same of the last axle
    tail_m_s: Floats

    @classmethod
    def none(cls, cuts: int, depths: int) -> "Passes":
        return cls._make([*np.full((6, cuts, depths), -1), *np.full((4, cuts, depths), np.nan)])

    @property
    def seen(self) -> Bools:
        return self.sensor >= 0

    def deepest(self) -> Ints:
        """The last sensor that saw each cut; −1 if none did."""
        depth = self.sensor.shape[1] - 1 - self.seen[:, ::-1].argmax(axis=1)
        return self.sensor[np.arange(len(depth)), depth]
