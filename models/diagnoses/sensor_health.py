"""Which wheel sensors are silent, chatter or lose axles, and on which days."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from humpyard.models.diagnoses.diagnosis import Diagnosis, span
from humpyard.models.numerics.arrays import Bools, Floats
from humpyard.models.tracking.sensors import Sensors

_SILENT_CUTS = 12  # missed in a row
_SILENT_PULSE_SHARE = 0.5  # of the axles missed: with more pulses than that it is not silence
_LEAST_LOST_SHARE, _LEAST_EXTRA_SHARE = 0.04, 0.1
_LEAST_EXTRA_PULSES = 20
_TIMES_USUAL = 3.0
_SOUND_LOST_SHARE = 0.003, 0.02  # the bounds of what a sound sensor loses
_CHANCE = 1e-6  # for each sensor and day


class SensorDays(NamedTuple):
    """The columns of `sensor_days` for one log, by sensor and day."""

    cuts_due: Floats
    cuts_whole: Floats
    longest_miss: Floats
    axles_due: Floats
    axles_seen: Floats
    pulses_doubled: Floats
    pulses_unmatched: Floats


def sensor_faults(
    names: list[str], sensors: Sensors, days: SensorDays, first_day: int
) -> Iterator[Diagnosis]:
    """One for each sensor and kind, from the first to the last day on which it shows."""
    lost = days.axles_due - days.axles_seen
    silent = _silent(days, lost)
    extra = days.pulses_doubled + _noise(
        sensors, np.maximum(days.pulses_unmatched - lost, 0), silent
    )
    chattering = _on_days_or_throughout(_chatters, ~silent, extra, days.axles_due)
    with np.errstate(invalid="ignore"):
        shares = lost.sum(axis=1) / days.axles_due.sum(axis=1)
    usual = np.clip(_TIMES_USUAL * np.nanmedian(np.append(shares, 0)), *_SOUND_LOST_SHARE)
    losing = _on_days_or_throughout(
        partial(_loses, usual),
        ~silent & ~chattering,
        lost,
        days.axles_due,
        days.cuts_due - days.cuts_whole,
        days.cuts_due,
    )
    for kind, shows, count in (
        ("silent_sensor", silent, lost),
        ("chattering_sensor", chattering, extra),
        ("sensor_losing_axles", losing, lost),
    ):
        for sensor in np.flatnonzero(shows.any(axis=1)):
            on = np.flatnonzero(shows[sensor])
            share = count[sensor, on].sum() / max(days.axles_due[sensor, on].sum(), 1)
            yield Diagnosis(kind, names[sensor], kind, float(share), days=span(first_day + on))


def _silent(days: SensorDays, lost: Floats) -> Bools:
    """It missed a run of cuts within a day, or over several, and gave no pulses for them."""
    blank = (days.axles_seen == 0) & (days.cuts_due > 0)
    spell = np.cumsum((days.axles_seen > 0) | (np.arange(lost.shape[1]) == 0)).reshape(lost.shape)
    missed = np.bincount(spell.ravel(), (days.cuts_due * blank).ravel())[spell] * blank
    quiet = days.pulses_unmatched < _SILENT_PULSE_SHARE * lost
    return np.asarray((np.maximum(missed, days.longest_miss) >= _SILENT_CUTS) & quiet)


def _noise(sensors: Sensors, strays: Floats, silent: Bools) -> Floats:
    """Stray pulses beyond those of the sensor above or those below: a locomotive shows on both."""
    above = sensors.in_line & (sensors.depth[:, None] == sensors.depth + 1)
    explained = np.maximum(above @ strays, above.T @ strays)
    judged = (above | above.T).any(axis=1, keepdims=True) & ~((above | above.T) @ silent)
    return np.where(judged, np.maximum(strays - explained, 0), 0)


def _on_days_or_throughout(test: Callable[..., Bools], judged: Bools, *counts: Floats) -> Bools:
    """The days that fail a test, or all of them where only their sum is enough to."""
    counts = tuple(each * judged for each in counts)
    daily = test(*counts)
    summed = test(*((each * ~daily).sum(axis=1, keepdims=True) for each in counts))
    return np.asarray(daily | (summed & (counts[0] > 0)))


def _chatters(extra: Floats, axles: Floats) -> Bools:
    return (axles > 0) & (extra >= np.maximum(_LEAST_EXTRA_SHARE * axles, _LEAST_EXTRA_PULSES))


def _loses(usual: float, lost: Floats, axles: Floats, flawed: Floats, cuts: Floats) -> Bools:
    """Cuts are what is tested, since a cut's axles are often missed together."""
    flaw_chance = 1 - (1 - usual) ** (axles / np.maximum(cuts, 1))
    chance = bdtrc(flawed - 1, cuts.astype(int), flaw_chance)
    return np.asarray((lost >= _LEAST_LOST_SHARE * axles) & (chance < _CHANCE))
