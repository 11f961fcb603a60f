"""Turns arrival times into the waits between them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.fits.settings import FitSettings
from humpyard.models.numerics.arrays import Bools, Floats, Ints, starts_of

__all__ = ["Waits", "stray_arrivals", "waits_between_trains", "waits_within_trains"]

MOST_UNTIMED_SHARE = 0.05  # of the cuts; each one joins two intervals
_OUTAGE_MEDIANS = 20  # an exponential interval is this long once in a million
_NEIGHBOURS = 5


class Waits(NamedTuple):
    """Waits in the order in which they happened. One that is not `complete` was cut short.

    Waits that share a `group` (a train) may depend on each other.
    """

    duration_s: Floats
    complete: Bools
    group: Ints


def waits_within_trains(train: ArrayLike, arrived_s: ArrayLike, in_stream: ArrayLike) -> Waits:
    """One stream's waits, from the arrivals of all streams. NaN marks a cut without a time.

    After the stream's last arrival in a train comes a censored wait, up to that train's last
    arrival anywhere.
    """
    times = np.asarray(arrived_s, dtype=float)
    timed = np.isfinite(times)
    names, trains = np.unique(np.asarray(train)[timed], return_inverse=True)
    times, own = times[timed], np.asarray(in_stream, dtype=bool)[timed]
    end_s = np.full(len(names), -np.inf)
    np.maximum.at(end_s, trains, times)
    order = np.lexsort((times[own], trains[own]))
    times, trains = times[own][order], trains[own][order]
    complete = np.diff(trains, append=-1) == 0
    duration_s = np.where(complete, np.roll(times, -1), end_s[trains]) - times
    counts = complete | (duration_s > 0)
    return Waits(duration_s[counts], complete[counts], trains[counts])


def waits_between_trains(humped_s: ArrayLike, settings: FitSettings) -> tuple[Waits, int]:
    """The intervals between trains, and how many were left out as outages."""
    gaps_s = np.diff(np.unique(np.asarray(humped_s, dtype=float)))
    usual_s = float(np.median(gaps_s)) if len(gaps_s) else 0.0
    kept_s = gaps_s[gaps_s <= max(60 * settings.outage_min, _OUTAGE_MEDIANS * usual_s)]
    waits = Waits(kept_s, np.ones(len(kept_s), bool), np.arange(len(kept_s)))
    return waits, len(gaps_s) - len(kept_s)


def stray_arrivals(
    train: ArrayLike, cut_no: ArrayLike, arrived_s: ArrayLike, settings: FitSettings
) -> Bools:
    """Arrivals far from the median of the five nearest in their train's rolling order.

    One of them would add its error to the censored wait of every regulator. A pause in humping
    moves all later cuts alike, and is kept if three or more cuts lie on each side of it.
    """
    times = np.asarray(arrived_s, dtype=float)
    order = np.lexsort((np.asarray(cut_no), np.asarray(train)))
    order = order[np.isfinite(times[order])]
    counts = np.unique(np.asarray(train)[order], return_counts=True)[1]
    first, size = np.repeat(starts_of(counts)[:-1], counts), np.repeat(counts, counts)
    width = np.minimum(size, _NEIGHBOURS)
    start = np.clip(np.arange(len(order)) - _NEIGHBOURS // 2, first, first + size - width)
    steps = np.arange(_NEIGHBOURS)
    near = times[order].take(start[:, None] + steps, mode="clip")
    near = np.sort(np.where(steps < width[:, None], near, np.inf), axis=1)
    median_s = near[np.arange(len(order)), (width - 1) // 2]
    stray = np.zeros(len(times), bool)
    stray[order] = np.abs(times[order] - median_s) > 60 * settings.stray_arrival_min
    return stray
