"""The range of exit speeds that the retarders can give a cut."""

from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Bools, Complexes, Floats, Ints
from humpyard.models.control.calibration import Calibration
from humpyard.models.control.run_kernel import Runs, Sweep
from humpyard.models.control.runs import Rolling
from humpyard.models.cuts import Cuts
from humpyard.models.forces import forces_of

_STEP_M = 5.0  # short enough to find where a cut parts from its train


class Approach(NamedTuple):
    """Cuts on their way to the last retarder, a row each."""

    route: Ints
    cut: Ints
    w0_n_kn: Floats
    wind_m_s: Complexes
    temperature_c: Floats
    entry_speed_m_s: Floats  # at the last retarder; NaN: roll it from the crest

    def take(self, rows: Ints) -> "Approach":
        return Approach._make(column[rows] for column in self)


class Reach(NamedTuple):
    lowest_m_s: Floats  # at the highest stages allowed, with unknown retarders as new
    proven_m_s: Floats  # the same without the retarders whose power is unknown
    unbraked_m_s: Floats
    barred: Bools  # no stage of some retarder is safe for this cut


def exit_speed_reach(calibration: Calibration, cuts: Cuts, approach: Approach) -> Reach:
    """Exit speeds under full braking and under none. A cut that stops has 0."""
    lightest, kind = calibration.limit_keys(cuts)
    key = approach.route, lightest[approach.cut], kind[approach.cut]
    brakes = calibration.route_brakes
    hoped_kn, known_kn = brakes.hoped_kn[key], brakes.known_kn[key]
    count = len(approach.cut)
    doubtful = np.flatnonzero((hoped_kn != known_kn).any(axis=1))

    rows = np.concatenate([np.arange(count), np.arange(count), doubtful])
    forces_kn = np.concatenate([np.zeros_like(hoped_kn), hoped_kn, known_kn[doubtful]])
    sweep = _roll_to_exit(calibration, cuts, approach.take(rows), forces_kn)
    unbraked_m_s = np.sqrt(np.where(sweep.gap_m > 0, 0, sweep.speed_squared))[:count]
    # A retarder that could stop a cut can also let it go at a crawl, to gather speed again.
    braked_m_s = np.sqrt(sweep.crawling_squared[count:])
    lowest_m_s, proven_m_s = np.minimum(braked_m_s[:count], unbraked_m_s), braked_m_s[:count].copy()
    proven_m_s[doubtful] = braked_m_s[count:]
    return Reach(lowest_m_s, proven_m_s, unbraked_m_s, brakes.barred[key])


def _roll_to_exit(
    calibration: Calibration, cuts: Cuts, approach: Approach, forces_kn: Floats
) -> Sweep:
    ends, route, cut = calibration.track_ends, approach.route, approach.cut
    pushed = np.isnan(approach.entry_speed_m_s)
    start_m = np.where(pushed, 0.0, ends.entry_m[route])
    # An entry speed already shows what the earlier retarders did.
    acts = pushed[:, None] | (np.arange(forces_kn.shape[1]) == ends.position[route, None])
    runs = Runs(
        route,
        cut,
        start_m,
        ends.exit_m[route] + cuts.length_m[cut] - cuts.nose_m[cut] - start_m,
        calibration.norms.snow_n_kn(cuts.weight_class[cut], approach.temperature_c),
        approach.temperature_c,
        approach.wind_m_s,
        np.ones(len(cut)),
        pushed,
        forces_kn * acts,
    )
    rolling = Rolling(calibration.layout.table, cuts, forces_of(calibration.norms), runs, _STEP_M)
    start_m_s = np.where(pushed, calibration.humping_speed_m_s, approach.entry_speed_m_s)
    return rolling.sweep(approach.w0_n_kn, start_m_s, 1)
