"""Finds the eight-axle wagons among those that were only supposed to have four."""

import numpy as np

from humpyard.models.numerics.arrays import Bools, ranks_within, starts_of
from humpyard.models.tracking.matching import Match, match_pulses
from humpyard.models.tracking.plan import Plan
from humpyard.models.tracking.pulses import Pulses
from humpyard.models.tracking.sensors import Sensors
from humpyard.models.yard.cuts import build_cuts
from humpyard.models.yard.norms import Norms

EIGHT_AXLES = 8
_FEWEST_FLAWLESS = 2
_WIDEST_IN_BOGIE_M = 2.2


def eight_axled(
    plan: Plan, norms: Norms, sensors: Sensors, pulses: Pulses, match: Match, supposed: Bools
) -> Bools:
    """By wagon. Each unmatched cut is tried on the pulses left over, in several guises: with each
    run of its `supposed` wagons on eight axles. Its guises compete for the same pulses.
    """
    cuts, found = plan.cuts, np.zeros(len(supposed), dtype=bool)
    cut_of = np.repeat(np.arange(len(plan.train)), cuts.wagon_count)
    seen = match.passes.seen.any(axis=1)
    missed = ~seen & ~plan.no_hump & (np.bincount(plan.train, seen) > 0)[plan.train]
    suspects = np.flatnonzero(supposed & missed[cut_of])
    if not len(suspects):
        return found
    runs = np.searchsorted(cut_of[suspects], cut_of[suspects], side="right") - np.arange(
        len(suspects)
    )
    first = np.repeat(np.arange(len(suspects)), runs)
    first, last = suspects[first], suspects[first + ranks_within(runs)]
    cut = cut_of[first]
    counts = cuts.wagon_count[cut]
    wagon = np.repeat(cuts.wagon_start[cut], counts) + ranks_within(counts)
    eight = (
        supposed[wagon] & (np.repeat(first, counts) <= wagon) & (wagon <= np.repeat(last, counts))
    )
    guises = build_cuts(
        norms,
        counts,
        cuts.wagon_type[wagon],
        cuts.wagon_mass_t[wagon],
        np.where(eight, EIGHT_AXLES, cuts.wagon_axles[wagon]),
        cuts.wagon_length_m[wagon],
    )
    tried = Plan._make([guises, np.arange(len(cut)), *(each[cut] for each in plan[2:])])
    retried = match_pulses(tried, sensors, pulses.only(match.axle < 0))
    passes, gaps = retried.passes, retried.gaps
    flawless = (passes.seen & (passes.lost + passes.added == 0)).sum(axis=1)
    fits = flawless >= np.maximum(sensors.on_route.sum(axis=0)[tried.route] / 2, _FEWEST_FLAWLESS)
    # Two four-axle wagons have eight axles too, but not in two groups of four.
    third_axle = starts_of(guises.wagon_axles)[:-1][eight] + 2
    fits[tried.axle_cut[third_axle[gaps.length_m[third_axle] > _WIDEST_IN_BOGIE_M]]] = False
    fits &= np.bincount(cut, fits)[cut] == 1
    found[wagon[eight & np.repeat(fits, counts)]] = True
    return found
