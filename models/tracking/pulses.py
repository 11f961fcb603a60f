"""A log of axle pulses, sensor by sensor, without its echoes."""

from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Bools, Floats, Ints, starts_of

# No two axles are this close in time, even 1.35 m apart at 10 m/s.
_ECHO_S = 0.11
_JITTER_S = 0.003
_LONGEST_ROLL_S = 120.0
_TICK_SAMPLE = 10_000


class Pulses(NamedTuple):
    """Sensor `s` owns `start[s]:start[s + 1]`, in time order."""

    start: Ints
    time_s: Floats
    row: Ints  # in the log as it was given
    clock_variance_s2: float  # of the time between two pulses
    relived_s: Floats  # the starts, and the ends, of the times that the clock showed twice

    def of(self, sensor: int) -> slice:
        return slice(self.start[sensor], self.start[sensor + 1])

    def only(self, kept: Bools) -> "Pulses":
        start = starts_of(kept)[self.start]
        return self._replace(start=start, time_s=self.time_s[kept], row=self.row[kept])


def pulses_of(sensor: Ints, time_us: Ints, clock_back_s: Floats, sensors: int) -> Pulses:
    """From a log in time order; sensor −1 is left out.

    `clock_back_s` is NaN but where the clock had just stepped back.
    """
    stepped = np.flatnonzero(clock_back_s > 0)
    step_s = time_us[stepped] / 1e6
    relived_s = np.sort([step_s, step_s + np.minimum(clock_back_s[stepped], _LONGEST_ROLL_S)])
    row = np.argsort(sensor.astype(np.int16), kind="stable")[np.sum(sensor < 0) :]
    sensor, time_us = sensor[row], time_us[row]
    step_us = np.diff(time_us)
    first = np.append(True, (step_us > _ECHO_S * 1e6) | (np.diff(sensor) != 0))[: len(row)]
    # The clock's tick is what most steps are multiples of.
    sample_us = step_us[:: 1 + len(step_us) // _TICK_SAMPLE]
    tick_s = np.quantile(np.append(np.gcd(sample_us[1:], sample_us[:-1]), 0), 0.25) / 1e6
    return Pulses(
        starts_of(np.bincount(sensor[first], minlength=sensors)),
        time_us[first] / 1e6,
        row[first],
        float(tick_s**2 / 6 + 2 * _JITTER_S**2),
        relived_s,
    )
