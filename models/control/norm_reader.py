"""The best figures for a controller that knows only the norm's law, and takes the masts' wind."""

import math
from dataclasses import replace

import numpy as np

from humpyard.models.control.calibration import LEAST_MEAN_SHARE, Calibration
from humpyard.models.control.exit_speed import last_runs, releases
from humpyard.models.control.scatter import Scatter
from humpyard.models.rolling.forces import forces_of
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.law import Law
from humpyard.models.yard.norms import Gamma

_WIND_DIRECTIONS = np.exp(2j * np.pi * np.arange(8) / 8)
_TRACK_SHARES = np.array([0.25, 0.5, 0.75])


def for_the_norm(own: Calibration, wagons: Cuts, wind_m_s: float) -> tuple[list[Gamma], float]:
    """Gammas and a wind's sd with which the norm's law foretells the runs much as `own` does.

    `wagons` has one of each class. They run part-way down every track, in a usual wind from every
    side. The gammas take in the errors that such a controller has no other way to allow for.
    """
    gammas, ends, scatter = list(own.norms.gammas.values()), own.track_ends, own.scatter
    routes = np.flatnonzero(_TRACK_SHARES[0] * ends.length_m > wagons.length_m.max())
    if not len(routes):
        return gammas, 0.0
    grid = np.meshgrid(range(len(gammas)), routes, _TRACK_SHARES, _WIND_DIRECTIONS, indexing="ij")
    cut, route, share, direction = (axis.ravel() for axis in grid)
    distance_m, temperature_c = share * ends.length_m[route], scatter.usual_temperature_c
    asked = releases(route, cut, distance_m, wind_m_s * direction, temperature_c)
    runs = last_runs(own, wagons, asked).rough
    mean_n_kn, sd_n_kn = np.array([(each.mean_n_kn, each.sd_n_kn) for each in gammas]).T

    target_m_s = own.settings.target_speed_m_s
    exit_m_s, _ = runs.exit_speed_m_s(mean_n_kn[cut], target_m_s)
    end_m_s, _ = runs.arrival(mean_n_kn[cut], exit_m_s)
    on_norm = replace(runs, forces=forces_of(replace(own.norms, law=Law())))
    alike_n_kn = on_norm.critical_w0_n_kn(exit_m_s, end_m_s, mean_n_kn[cut])
    means_n_kn = alike_n_kn.reshape(len(gammas), -1).mean(axis=1)
    means_n_kn = np.maximum(means_n_kn, LEAST_MEAN_SHARE * mean_n_kn)
    variance = sd_n_kn**2 + own.place_sd_n_kn(wagons) ** 2 + scatter.track_sd_n_kn**2

    # What the norm misreads of the wind turns with its direction, so it counts as wandering.
    misread_n_kn = alike_n_kn.reshape(-1, len(_WIND_DIRECTIONS)).std(axis=1)
    only_wind = {"wind_sd_m_s": np.ones(len(cut)), "curve_sd": np.zeros(len(cut))}
    per_m_s = on_norm.scatter_n_kn(alike_n_kn, target_m_s, exit_sd_m_s=0, **only_wind)
    misread_m_s = float(np.sqrt(np.mean(misread_n_kn**2) / np.mean(per_m_s**2)))
    sds_n_kn = scatter.widening * np.sqrt(variance)
    return list(map(Gamma.from_moments, means_n_kn, sds_n_kn)), misread_m_s


def run_errors_m_s(scatter: Scatter, wind_m_s: float, misread_m_s: float) -> tuple[float, float]:
    """The sds of the wind and of the exit speed, within the bounds that such a reader accepts."""
    wind_sd_m_s = math.hypot(misread_m_s, scatter.wandering_m_s(np.array(wind_m_s + 0j)))
    miss_m_s = math.hypot(scatter.exit_speed_sd_m_s, scatter.exit_speed_bias_m_s)
    return min(round(wind_sd_m_s, 4), 10), min(round(miss_m_s, 4), 1)
