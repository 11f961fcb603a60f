"""The range of exit speeds that the retarders can give a cut."""

from typing import NamedTuple

import numpy as np

from humpyard.models.control.calibration import Calibration
from humpyard.models.control.hold import Approach, Slope
from humpyard.models.control.stability import Doubts
from humpyard.models.numerics.arrays import Floats, rows_where
from humpyard.models.safety.cut_kinds import limit_keys
from humpyard.models.yard.cuts import Cuts


class Reach(NamedTuple):
    lowest_m_s: Floats  # at the highest stages allowed, with unknown retarders as new
    proven_m_s: Floats  # the same with only what is proven of them
    unbraked_m_s: Floats
    doubts: Doubts


def exit_speed_reach(calibration: Calibration, cuts: Cuts, approach: Approach) -> Reach:
    """Exit speeds under full braking and under none. A cut that stops has 0."""
    lightest, kind = limit_keys(calibration.norms, cuts)
    key = approach.route, lightest[approach.cut], kind[approach.cut]
    brakes, ends = calibration.route_brakes, calibration.track_ends
    hoped_kn, known_kn = brakes.hoped_kn[key], brakes.known_kn[key]
    count = len(approach.cut)
    doubts = Doubts(brakes.barred[key], *np.zeros((3, count), bool))
    if (stability := calibration.stability) is not None:
        share, doubts = stability.judge(calibration.norms, cuts, approach)
        hoped_kn, known_kn = share * hoped_kn, share * known_kn
    doubtful = np.flatnonzero((hoped_kn != known_kn).any(axis=1))

    tried = rows_where(approach, np.concatenate([np.arange(count), np.arange(count), doubtful]))
    forces_kn = np.concatenate([np.zeros_like(hoped_kn), hoped_kn, known_kn[doubtful]])
    slope = Slope(calibration.layout, calibration.norms, calibration.humping_speed_m_s)
    held = slope.hold(cuts, tried, forces_kn, ends.entry_m[tried.route], ends.exit_m[tried.route])
    unbraked_m_s = np.where(held.stalls, 0, held.exit_m_s)[:count]
    braked_m_s = held.exit_m_s[count:]
    lowest_m_s, proven_m_s = np.minimum(braked_m_s[:count], unbraked_m_s), braked_m_s[:count].copy()
    proven_m_s[doubtful] = braked_m_s[count:]
    return Reach(lowest_m_s, proven_m_s, unbraked_m_s, doubts)
