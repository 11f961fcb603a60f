"""The gaps between a cut's axles: as the list suggests them, and as the pulses show them."""

from typing import NamedTuple

import numpy as np

from humpyard.models.constants import AXLE_SPACING_M
from humpyard.models.numerics.arrays import Bools, Floats, Ints, ranks_within
from humpyard.models.numerics.compiled import kernel
from humpyard.models.tracking.pattern_kernel import Patterns
from humpyard.models.tracking.pulses import Pulses
from humpyard.models.yard.cuts import Cuts

# Before any pulse: wide, since a wagon may be twice as long as its type.
_BETWEEN_BOGIES_SD, _LEAST_BETWEEN_BOGIES_SD_M = 0.35, 2.0
_OVER_COUPLERS_SD_M = 0.8
SHORTEST_END_M = 1.1  # from an outer axle to its coupler, whatever the type's overhang implies
_BOGIE_SD_M = 0.01
_TWIN_BOGIES_SD_M = 0.3  # the two halves of a four-axle bogie may be closer than their axles

# Errors of one sensor's figure for a gap, as shares: the least, and per share of speed gained.
_LEAST_ERROR, _ERROR_PER_SPEED_CHANGE = 0.003, 0.15
_OUTLIER_Z = 2.0


class Gaps(NamedTuple):
    """From each axle back to the one before it; nothing before a cut's first."""

    length_m: Floats
    sd_m: Floats
    in_bogie: Bools
    measured: Bools

    def patterns(self, cuts: Cuts) -> Patterns:
        return Patterns(cuts.axle_start, np.cumsum(self.length_m), np.cumsum(self.sd_m**2))


def listed_gaps(cuts: Cuts) -> Gaps:
    length_m = np.diff(cuts.axle_behind_m, prepend=0)
    rank, axles = ranks_within(cuts.wagon_axles), np.repeat(cuts.wagon_axles, cuts.wagon_axles)
    length_m[rank == 0] = np.maximum(length_m[rank == 0], 2 * SHORTEST_END_M)
    length_m[cuts.axle_start[:-1]] = 0
    between_bogies = (rank == axles // 2) | (rank == (axles + 1) // 2)
    twin = (axles % 8 == 0) & (rank % 2 == 0)
    between_sd_m = np.maximum(_BETWEEN_BOGIES_SD * length_m, _LEAST_BETWEEN_BOGIES_SD_M)
    sd_m = np.select(
        [rank == 0, between_bogies, twin],
        [_OVER_COUPLERS_SD_M, between_sd_m, _TWIN_BOGIES_SD_M],
        _BOGIE_SD_M,
    )
    return Gaps(length_m, sd_m, sd_m == _BOGIE_SD_M, np.zeros(len(sd_m), dtype=bool))


def measured_gaps(listed: Gaps, pulses: Pulses, axle: Ints) -> Gaps:
    """Each gap between two bogies, from the speeds that those show at every sensor.

    `axle` is each pulse's, or −1.
    """
    wanted = ~listed.in_bogie & (listed.length_m > 0)
    wanted &= np.roll(listed.in_bogie, 1) & np.roll(listed.in_bogie, -1)
    mean_m = np.full(len(wanted), np.nan)
    for _ in range(3):  # each round leans less on the sensors that stray from the last
        weight, total_m = _weigh(pulses.time_s, axle, wanted, mean_m, pulses.clock_variance_s2)
        weight[weight == 0] = np.nan
        mean_m = total_m / weight
    measured = ~np.isnan(mean_m)
    return Gaps(
        np.where(measured, mean_m, listed.length_m),
        np.where(measured, weight**-0.5, listed.sd_m),
        listed.in_bogie,
        measured,
    )


@kernel
def _weigh(
    time_s: Floats, axle: Ints, wanted: Bools, about_m: Floats, clock_variance_s2: float
) -> tuple[Floats, Floats]:
    weights, totals_m = np.zeros(len(wanted)), np.zeros(len(wanted))
    for pulse in range(2, len(axle) - 1):
        gap = axle[pulse]
        if gap < 2 or not wanted[gap]:
            continue
        if axle[pulse - 2] != gap - 2 or axle[pulse - 1] != gap - 1 or axle[pulse + 1] != gap + 1:
            continue
        front_s, gap_s = time_s[pulse - 1] - time_s[pulse - 2], time_s[pulse] - time_s[pulse - 1]
        rear_s = time_s[pulse + 1] - time_s[pulse]
        front_m_s, rear_m_s = AXLE_SPACING_M / front_s, AXLE_SPACING_M / rear_s
        along = (front_s + gap_s) / (front_s + 2 * gap_s + rear_s)
        speed_m_s = front_m_s + along * (rear_m_s - front_m_s)
        length_m = speed_m_s * gap_s
        variance_m2 = length_m**2 * (
            _LEAST_ERROR**2
            + (_ERROR_PER_SPEED_CHANGE * (rear_m_s - front_m_s) / speed_m_s) ** 2
            + clock_variance_s2 * (1 / front_s + 1 / gap_s) * (1 / rear_s + 1 / gap_s) / 2
        )
        stray_m2 = ((length_m - about_m[gap]) / _OUTLIER_Z) ** 2
        weight = 1 / (stray_m2 if stray_m2 > variance_m2 else variance_m2)
        weights[gap] += weight
        totals_m[gap] += weight * length_m
    return weights, totals_m
