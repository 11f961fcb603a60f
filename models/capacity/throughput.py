"""The hump cycle, and the wagons a day that follow from it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.capacity.settings import Operations
from humpyard.models.capacity.traffic import Traffic
from humpyard.models.numerics.arrays import Floats

_MIN_PER_DAY = 1440


class TrainMix(NamedTuple):
    """The mean train."""

    wagons: float
    cuts: float
    no_hump_cuts: float
    wagon_length_m: float


def train_mix(traffic: Traffic) -> TrainMix:
    wagons, trains = len(traffic.cuts.wagon_length_m), traffic.train_count
    return TrainMix(
        wagons / trains,
        len(traffic.train) / trains,
        int(traffic.no_hump.sum()) / trains,
        float(traffic.cuts.wagon_length_m.mean()),
    )


def roll_min(mix: TrainMix, operations: Operations, speed_m_s: float) -> float:
    """t_roll = m l (1 − 1 / (2 g)) / (60 v) + k × the time for a no-hump cut."""
    pushed_m = mix.wagons * mix.wagon_length_m * (1 - 1 / (2 * mix.cuts))
    return pushed_m / (60 * speed_m_s) + mix.no_hump_cuts * operations.no_hump_cut_min


def cycle_min(operations: Operations, rolling_min: ArrayLike) -> Floats:
    """Time from one train to the next, where rolling and its delays take `rolling_min`.

    One locomotive does everything in turn. Several share that work, but the crest serves one
    train at a time: only the approach overlaps, and with a second push track the push.
    """
    at_crest_min = np.asarray(rolling_min) + operations.trimming_min + operations.extra_min
    round_trip_min = operations.approach_min + operations.push_min + at_crest_min
    gap_min = operations.push_min
    if operations.push_tracks > 1:
        gap_min = min(gap_min, operations.train_gap_min)
    return np.maximum(at_crest_min + gap_min, round_trip_min / operations.locomotives)


def wagons_per_day(
    mix: TrainMix, operations: Operations, rolling_min: ArrayLike, closed_share: ArrayLike = 0.0
) -> Floats:
    """N = (1440 availability − fixed time) m / (t_hump × re-sorting) + fixed wagons.

    Wagons for closed tracks, `closed_share` of all, pass the hump unsorted and come again, so
    re-sorting grows by 1 / (1 − closed_share).
    """
    free_min = max(0.0, _MIN_PER_DAY * operations.availability - operations.fixed_min_per_day)
    sorted_wagons = mix.wagons * (1 - np.asarray(closed_share)) / operations.resorting_factor
    trains = free_min / cycle_min(operations, rolling_min)
    return trains * sorted_wagons + operations.fixed_wagons_per_day


def mix_error_share(
    traffic: Traffic, operations: Operations, speed_m_s: float, delay_min: float
) -> float:
    """Relative standard error of wagons ÷ cycle time, from the scatter between trains.

    Each train bears the mean `delay_min` in proportion to its cuts. NaN for a single train.
    """
    if traffic.train_count < 2:
        return np.nan
    wagons = traffic.per_train(traffic.cuts.wagon_count)
    cuts = traffic.per_train(np.ones(len(traffic.train)))
    rolling_min = (
        traffic.per_train(traffic.cuts.length_m) * (1 - 1 / (2 * cuts)) / (60 * speed_m_s)
        + traffic.per_train(traffic.no_hump) * operations.no_hump_cut_min
        + delay_min * cuts / cuts.mean()
    )
    cycles_min = cycle_min(operations, rolling_min)
    influence = wagons / wagons.mean() - cycles_min / cycles_min.mean()
    return float(influence.std(ddof=1) / np.sqrt(len(wagons)))
