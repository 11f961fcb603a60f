"""A wagon's coupler forces by place on the track instead of by time."""

from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Floats
from humpyard.models.safety.couplers import Motion
from humpyard.models.safety.settings import CouplerSettings

STATION_M = 0.5  # the stretch of track that one value stands for


class CouplerLoads(NamedTuple):
    """The last axis is the station, and the one before it the front and the rear coupler."""

    push_kn: Floats  # the peak within the station
    pull_kn: Floats
    squeeze_kn: Floats  # (1, stations): lasting compression from both ends
    dwell_s: Floats  # (1, stations): 0 where the wagon never came


def stations_between(start_m: float, end_m: float) -> Floats:
    """The middles of the stations that cover this stretch."""
    return STATION_M * (np.arange(start_m // STATION_M, end_m // STATION_M + 1) + 0.5)


def coupler_loads(
    motion: Motion, wagon: int, stations_m: Floats, gear: CouplerSettings
) -> CouplerLoads:
    """The forces on a wagon while its centre passes each of these consecutive stations."""
    at_m = np.maximum.accumulate(motion.centre_m[:, wagon])
    edges_m = np.append(stations_m - STATION_M / 2, stations_m[-1] + STATION_M / 2)
    forces_kn = motion.coupler_forces_kn(wagon)
    signed_kn = np.zeros((4, len(at_m) + 1))  # one more, for the stations never reached
    signed_kn[:, :-1] = np.maximum(np.concatenate([forces_kn, -forces_kn]), 0)
    peaks_kn = np.maximum.reduceat(signed_kn, np.searchsorted(at_m, edges_m), axis=1)[:, :-1]

    work_kj = np.cumsum(signed_kn[:2, :-1].min(axis=0) * np.diff(at_m, prepend=at_m[0]))
    window_m = stations_m + np.array([[-0.5], [0.5]]) * gear.squeeze_distance_m
    squeeze_kn = np.diff(np.interp(window_m, at_m, work_kj), axis=0) / gear.squeeze_distance_m
    dwell_s = np.diff(np.interp(edges_m, at_m, motion.time_s))
    return CouplerLoads(peaks_kn[:2], peaks_kn[2:], squeeze_kn, dwell_s[None])
