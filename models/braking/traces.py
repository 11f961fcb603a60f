"""A radar log carries no train or cut. This splits it into traces: one cut's readings each."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.ndimage import median_filter

from humpyard.models.constants import SD_PER_MAD
from humpyard.models.numerics.arrays import Floats, Ints, group_medians, order_by

_STANDING_M_S = 0.3  # what a radar that never sleeps reads with nothing in view
_SPIKE_M_S = 0.8
_LONGEST_PERIOD_S = 2.5
_SILENCE_S, _SILENCE_READINGS = 1.0, 2.5  # the longer of these ends a trace
_LEAST_NOISE_M_S = 0.005


@dataclass(frozen=True)
class Radar:
    """Readings by retarder and then in time order. `stage` is NaN where it was not logged."""

    retarder: Ints
    time_s: Floats
    speed_m_s: Floats
    stage: Floats

    @classmethod
    def screened(cls, retarder: Ints, time_s: Floats, speed_m_s: Floats, stage: Floats) -> Self:
        """From readings in any order, less standstills, spikes, repeats and lone readings."""
        kept = order_by(time_s, speed_m_s)
        kept = kept[np.argsort(retarder[kept].astype(np.int16), kind="stable")]
        kept = kept[speed_m_s[kept] > _STANDING_M_S]
        kept = kept[np.abs(speed_m_s[kept] - median_filter(speed_m_s[kept], 5)) < _SPIKE_M_S]
        kept = kept[np.diff(time_s[kept], prepend=np.nan) != 0]
        follows = np.diff(time_s[kept], prepend=-np.inf) <= _LONGEST_PERIOD_S
        follows &= np.diff(retarder[kept], prepend=-1) == 0
        kept = kept[follows | np.roll(follows, -1)]
        return cls(retarder[kept], time_s[kept], speed_m_s[kept], stage[kept])

    @cached_property
    def _gap_s(self) -> Floats:
        """Since the same radar's previous reading."""
        same = np.diff(self.retarder, prepend=-1) == 0
        return np.where(same, np.diff(self.time_s, prepend=0), np.inf)

    @cached_property
    def period_s(self) -> Floats:
        """By retarder: the usual time between two readings."""
        close, retarders = self._gap_s <= _LONGEST_PERIOD_S, self.retarder.max(initial=-1) + 1
        return group_medians(self.retarder[close], self._gap_s[close], retarders)

    @cached_property
    def first(self) -> Ints:
        """Each trace's first reading."""
        silence_s = np.maximum(_SILENCE_S, _SILENCE_READINGS * self.period_s[self.retarder])
        return np.flatnonzero(self._gap_s >= silence_s)

    @cached_property
    def last(self) -> Ints:
        return np.append(self.first, len(self.time_s))[1:] - 1

    @cached_property
    def trace(self) -> Ints:
        """Each reading's trace."""
        return np.repeat(np.arange(len(self.first)), self.last - self.first + 1)

    @cached_property
    def run_m(self) -> Floats:
        """The distance rolled up to each reading. It runs on from one trace into the next."""
        step_m = self._gap_s * (self.speed_m_s + np.roll(self.speed_m_s, 1)) / 2
        step_m[self.first] = 0
        return np.cumsum(step_m)

    @cached_property
    def noise_m_s(self) -> Floats:
        """By retarder: the sd of a reading. Second differences take the cut's own motion out."""
        inner = self.trace[2:] == self.trace[:-2]
        bends = np.abs(np.diff(self.speed_m_s, 2))[inner] / np.sqrt(6)
        noise = SD_PER_MAD * group_medians(self.retarder[2:][inner], bends, len(self.period_s))
        return np.fmax(noise, _LEAST_NOISE_M_S)

    def reading_near(self, retarder: Ints, time_s: Floats) -> Ints:
        """That radar's reading nearest in time; −1 unless it is within a trace's own spacing."""
        origin_s, span_s = self.time_s.min(), np.ptp(self.time_s) + 3600
        keys_s = self.time_s - origin_s + span_s * self.retarder
        middles_s = (keys_s[1:] + keys_s[:-1]) / 2
        best = np.searchsorted(middles_s, time_s - origin_s + span_s * retarder)
        near = np.abs(self.time_s[best] - time_s) <= 1.5 * self.period_s[self.retarder[best]]
        return np.where(near & (self.retarder[best] == retarder), best, -1)

    def run_at_m(self, reading: Ints, time_s: Floats) -> Floats:
        """`run_m` at a time close to that reading."""
        return self.run_m[reading] + (time_s - self.time_s[reading]) * self.speed_m_s[reading]

    def reading_after(self, trace: Ints, run_m: Floats) -> Ints:
        """The trace's first reading at that `run_m` or beyond, or else its last."""
        return np.clip(np.searchsorted(self.run_m, run_m), self.first[trace], self.last[trace])
