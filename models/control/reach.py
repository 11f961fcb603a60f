"""The range of exit speeds that the retarders can give a cut."""

from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Bools, Complexes, Floats, Ints
from humpyard.models.control.calibration import Calibration
from humpyard.models.cuts import Cuts
from humpyard.models.rolling import Air, Braking, roll

# A retarder that could stop a cut can also let it go at a crawl.
_CRAWL_M_S = 0.1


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
    hoped_kn, known_kn, barred = (column[key] for column in calibration.route_brakes)
    count = len(approach.cut)
    doubtful = np.flatnonzero((hoped_kn != known_kn).any(axis=1))

    rows = np.concatenate([np.arange(count), np.arange(count), doubtful])
    forces_kn = np.concatenate([np.zeros_like(hoped_kn), hoped_kn, known_kn[doubtful]])
    speed_m_s = _exit_speed_m_s(calibration, cuts, approach.take(rows), forces_kn)
    unbraked_m_s, lowest_m_s = speed_m_s[:count], speed_m_s[count : 2 * count]
    proven_m_s = lowest_m_s.copy()
    proven_m_s[doubtful] = speed_m_s[2 * count :]
    return Reach(lowest_m_s, proven_m_s, unbraked_m_s, barred)


def _exit_speed_m_s(
    calibration: Calibration, cuts: Cuts, approach: Approach, forces_kn: Floats
) -> Floats:
    ends, route, cut = calibration.track_ends, approach.route, approach.cut
    clear_m = ends.exit_m[route] + cuts.length_m[cut] - cuts.nose_m[cut]
    pushed = np.isnan(approach.entry_speed_m_s)
    start_m = np.where(pushed, 0.0, ends.entry_m[route])
    start_m_s = np.where(pushed, calibration.humping_speed_m_s, approach.entry_speed_m_s)
    positions = np.arange(forces_kn.shape[1])
    # An entry speed already shows what the earlier retarders did.
    forces_kn = forces_kn * (pushed[:, None] | (positions == ends.position[route, None]))

    exit_m_s, rows = np.zeros(len(cut)), np.arange(len(cut))
    while len(rows):
        passage = roll(
            calibration.layout.table,
            cuts,
            calibration.norms,
            route=route[rows],
            cut=cut[rows],
            marks_m=clear_m[rows, None],
            start_m=start_m[rows],
            start_speed_m_s=start_m_s[rows],
            pushed=pushed[rows],
            w0_n_kn=approach.w0_n_kn[rows],
            air=Air(approach.wind_m_s[rows], approach.temperature_c[rows]),
            braking=Braking(forces_kn[rows]),
        )
        exit_m_s[rows] = np.nan_to_num(passage.speed_m_s[:, 0])
        # A cut held by an earlier retarder crawls out of it, and may yet gather speed.
        early = (passage.stop_m < ends.entry_m[route[rows]]) & passage.applied_s.any(axis=1)
        rows = rows[early]
        forces_kn[rows] *= passage.applied_s[early] == 0
        start_m[rows], start_m_s[rows], pushed[rows] = passage.stop_m[early], _CRAWL_M_S, False
    return exit_m_s
