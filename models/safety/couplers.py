"""A cut as wagons joined by draft gear with slack.

Each wagon meets the rolling model's forces under its own axles, so a retarder holds only the
wagons inside it and the couplers pass that on to the rest.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.constants import ROTATING_MASS_PER_AXLE_T
from humpyard.models.numerics.arrays import Floats, dense
from humpyard.models.rolling.forces import forces_of
from humpyard.models.safety.coupler_kernel import Run, couple
from humpyard.models.safety.settings import CouplerSettings
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.layout import RouteTable
from humpyard.models.yard.norms import Norms

STATION_M = 0.5  # the stretch of track that one value of `CouplerLoads` stands for
_SAMPLE_S = 0.02
_STEP_RAD = 0.25  # of the fastest vibration
_SLOWEST_M_S = 0.25  # a cut that crawls slower than this on average is not followed to the end


class Motion(NamedTuple):
    """A row a sample and a column a wagon. Coupler forces are positive in compression."""

    time_s: Floats
    centre_m: Floats  # from the crest
    speed_m_s: Floats
    rear_force_kn: Floats
    opened_s: Floats  # by retarder position; infinite if it stayed closed, NaN if not reached

    def coupler_forces_kn(self, wagon: int) -> Floats:
        """The forces in a wagon's front and rear couplers: (2, samples)."""
        # The last wagon's rear force, zero, serves as the first one's front force.
        return self.rear_force_kn[:, [wagon - 1, wagon]].T


def roll_coupled(
    table: RouteTable,
    cut: Cuts,
    norms: Norms,
    gear: CouplerSettings,
    *,
    route: int,
    start_m: float,
    end_m: float,
    start_speed_m_s: ArrayLike,
    w0_n_kn: ArrayLike,
    axle_force_kn: ArrayLike = (),
    applied_s: ArrayLike = np.inf,
    release_m_s: float = 0.0,
    wind_m_s: complex = 0j,
    temperature_c: float = 15.0,
) -> Motion:
    """Roll one cut, its slack stretched, until its first axle reaches `end_m` or it stops.

    Speeds and `w0_n_kn` may be given by wagon, `axle_force_kn` and `applied_s` by retarder
    position. A retarder closes as the first axle enters, and opens after `applied_s` or once the
    cut has slowed to `release_m_s`.
    """
    if len(cut.mass_t) != 1:
        raise ValueError("roll_coupled takes one cut")
    if not 0 <= route < len(table.end_m):  # the kernel does not check its bounds
        raise IndexError(f"route must be from 0 to {len(table.end_m) - 1}")
    wagons, forces_kn = len(cut.wagon_mass_t), np.array(axle_force_kn, dtype=float, ndmin=1)
    inertia_t = cut.wagon_mass_t + ROTATING_MASS_PER_AXLE_T * cut.wagon_axles
    pair_t = 1 / (1 / inertia_t[:-1] + 1 / inertia_t[1:])
    stiffness_kn_m = 1000.0 * gear.stiffness_kn_mm
    fastest_rad_s = math.sqrt(2 * stiffness_kn_m / pair_t.min(initial=np.inf))
    steps = max(1, math.ceil(_SAMPLE_S * fastest_rad_s / _STEP_RAD))
    run = Run(
        route=int(route),
        end_m=float(end_m),
        inertia_t=inertia_t,
        w0_n_kn=dense(w0_n_kn, wagons),
        snow_n_kn=float(norms.snow_n_kn(cut.weight_class, np.array([temperature_c]))[0]),
        wind_m_s=complex(wind_m_s),
        temperature_c=float(temperature_c),
        axle_force_kn=forces_kn,
        applied_s=dense(applied_s, len(forces_kn)),
        release_m_s=float(release_m_s),
        play_m=gear.slack_mm / 2000,
        stiffness_kn_m=stiffness_kn_m,
        damping_kn_s_m=2 * gear.damping_ratio * np.sqrt(stiffness_kn_m * pair_t),
        step_s=_SAMPLE_S / steps,
        steps_per_sample=steps,
    )
    out = np.empty((int(max(end_m - start_m, 0) / _SLOWEST_M_S / _SAMPLE_S) + 2, 3, wagons))
    at_m = start_m - run.play_m * np.arange(wagons)
    speeds_m_s, opened_s = dense(start_speed_m_s, wagons), np.full(len(forces_kn), np.nan)
    count = couple(table, cut, forces_of(norms), run, at_m, speeds_m_s, opened_s, out)
    place_m, speed_m_s, rear_kn = out[:count].transpose(1, 0, 2).copy()
    time_s = _SAMPLE_S * np.arange(count, dtype=np.float64)
    return Motion(time_s, place_m - cut.wagon_behind_m, speed_m_s, rear_kn, opened_s)


class CouplerLoads(NamedTuple):
    """A wagon's coupler forces by place instead of by time: (front and rear coupler, station)."""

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
