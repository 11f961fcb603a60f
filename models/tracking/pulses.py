"""A log of axle pulses, sensor by sensor, without its echoes."""

from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints, run_starts, starts_of

# No two axles are this close in time, even 1.35 m apart at 10 m/s.
_ECHO_S = 0.11
_JITTER_S = 0.003
_LONGEST_ROLL_S = 120.0
# So many pulses in a row on whole quarter seconds come from a clock that cannot tell axles apart.
_COARSE_US, _COARSE_RUN = 250_000, 16
_TICK_SAMPLE = 10_000


class Pulses(NamedTuple):
    """Sensor `s` owns `start[s]:start[s + 1]`, in time order."""

    start: Ints
    time_s: Floats
    row: Ints  # in the log as it was given
    echo_row: Ints
    clock_variance_s2: float  # of the time between two pulses
    relived_s: Floats  # the starts, and the ends, of the times that the clock showed twice

    def of(self, sensor: int) -> slice:
        return slice(self.start[sensor], self.start[sensor + 1])

    def only(self, kept: Bools) -> "Pulses":
        start = starts_of(kept)[self.start]
        return self._replace(start=start, time_s=self.time_s[kept], row=self.row[kept])


def is_fine_enough(time_us: Ints) -> bool:
    """Whether most of a log's times can be matched."""
    return bool(np.count_nonzero(time_us % _COARSE_US) > len(time_us) / 2)


def _coarse(time_us: Ints) -> Bools:
    whole, coarse = np.flatnonzero(time_us % _COARSE_US == 0), np.zeros(len(time_us), dtype=bool)
    run_ends = whole[_COARSE_RUN - 1 :]
    run_ends = run_ends[run_ends - whole[: len(run_ends)] == _COARSE_RUN - 1]
    for back in range(_COARSE_RUN):
        coarse[run_ends - back] = True
    return coarse


def pulses_of(sensor: Ints, time_us: Ints, clock_back_s: Floats, sensors: int) -> Pulses:
    """From a log in time order. Sensor −1 is left out, and so are times too coarse to match.

    `clock_back_s` is NaN but where the clock had just stepped back.
    """
    stepped = np.flatnonzero(clock_back_s > 0)
    step_s = time_us[stepped] / 1e6
    relived_s = np.sort([step_s, step_s + np.minimum(clock_back_s[stepped], _LONGEST_ROLL_S)])
    row = np.flatnonzero((sensor >= 0) & ~_coarse(time_us))
    row = row[np.argsort(sensor[row].astype(np.int16), kind="stable")]
    sensor, time_us = sensor[row], time_us[row]
    step_us = np.diff(time_us, prepend=0)
    echo = step_us <= _ECHO_S * 1e6
    echo[run_starts(sensor)] = False
    # The clock's tick is what most steps are multiples of.
    sample_us = step_us[:: 1 + len(step_us) // _TICK_SAMPLE]
    tick_s = np.quantile(np.append(np.gcd(sample_us[1:], sample_us[:-1]), 0), 0.25) / 1e6
    return Pulses(
        starts_of(np.bincount(sensor[~echo], minlength=sensors)),
        time_us[~echo] / 1e6,
        row[~echo],
        row[echo],
        float(tick_s**2 / 6 + 2 * _JITTER_S**2),
        relived_s,
    )
