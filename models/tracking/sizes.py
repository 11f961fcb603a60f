"""What the pulses tell of each wagon: its bogie base, length, type and axles."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_banded

from humpyard.models.numerics.arrays import Bools, Floats, Ints, ranks_within, starts_of
from humpyard.models.tracking.matching import Match, match_pulses
from humpyard.models.tracking.plan import Plan
from humpyard.models.tracking.pulses import Pulses
from humpyard.models.tracking.queue import SURE_MARGIN
from humpyard.models.tracking.sensors import Sensors
from humpyard.models.tracking.spacing import SHORTEST_END_M, Gaps
from humpyard.models.yard.cuts import Cuts, build_cuts
from humpyard.models.yard.norms import Norms

_BIAS_SD_M = 0.03  # what more sensors do not average away
_DIFFERS_Z = 3.0
# From an outer axle to the coupler: with a listed length, with its type's base, and with neither.
_END_SD_M = 0.01, 0.1, 0.5

EIGHT_AXLES = 8
_FEWEST_FLAWLESS = 2
_WIDEST_IN_BOGIE_M = 2.2


class Sizes(NamedTuple):
    """By wagon; NaN where the pulses add nothing."""

    bogie_base_m: Floats  # only where it differs from what the list implies
    length_m: Floats  # likewise
    length_sd_m: Floats


def types_shown(cuts: Cuts, gaps: Gaps, norms: Norms) -> Ints:
    """The one type whose bogie base each wagon has; −1 if none, or if several might be."""
    base_m, sd_m, _ = _bogie_bases_m(cuts, gaps)
    axles, bases_m = np.array([(t.axles, t.bogie_base_m) for t in norms.wagon_types]).T
    z2 = np.nan_to_num(((base_m[:, None] - bases_m) / sd_m[:, None]) ** 2, nan=np.inf)
    z2[cuts.wagon_axles[:, None] != axles] = np.inf
    least = z2.min(axis=1, keepdims=True)
    alone = (z2 < least + 2 * SURE_MARGIN).sum(axis=1) == 1
    return np.where(alone & (least[:, 0] < _DIFFERS_Z**2), z2.argmin(axis=1), -1)


def sizes_shown(cuts: Cuts, gaps: Gaps, length_listed: Bools) -> Sizes:
    """A wagon's bogies are centred, so a gap over a coupler is the sum of two wagons' ends."""
    base_m, base_sd_m, bogie_m = _bogie_bases_m(cuts, gaps)
    start = starts_of(cuts.wagon_axles)
    first, last = start[:-1], start[1:] - 1
    listed_base_m = cuts.axle_behind_m[last] - cuts.axle_behind_m[first] - bogie_m
    other_base = np.abs(base_m - listed_base_m) > _DIFFERS_Z * base_sd_m
    span_m = np.where(other_base, base_m, listed_base_m) + bogie_m

    usual_m = (cuts.wagon_length_m - np.where(length_listed, span_m, listed_base_m + bogie_m)) / 2
    usual_m = np.where(length_listed, usual_m, np.maximum(usual_m, SHORTEST_END_M))
    confirmed = ~np.isnan(base_m) & ~other_base
    variance_m2 = np.select([length_listed, confirmed], _END_SD_M[:2], _END_SD_M[2]) ** 2
    link_m2 = np.where(gaps.measured[first], gaps.sd_m[first] ** 2 + _BIAS_SD_M**2, np.inf)
    end_m, end_sd_m = _ends_m(usual_m, variance_m2, gaps.length_m[first], link_m2)

    differs = other_base | (np.abs(end_m - usual_m) > np.sqrt(variance_m2))
    shown = ~length_listed & ~np.isnan(base_m)
    return Sizes(
        np.where(differs, span_m - bogie_m, np.nan),
        np.where(shown & differs, span_m + 2 * end_m, np.nan),
        np.where(shown, np.hypot(base_sd_m, 2 * end_sd_m), np.nan),
    )


def _bogie_bases_m(cuts: Cuts, gaps: Gaps) -> tuple[Floats, Floats, Floats]:
    """Each wagon's measured base, its error, and the length of one of its bogies."""
    first = starts_of(cuts.wagon_axles)[:-1]
    middle = first + cuts.wagon_axles // 2
    bogie_m = cuts.axle_behind_m[middle - 1] - cuts.axle_behind_m[first]
    span_m = np.add.reduceat(gaps.length_m, first) - gaps.length_m[first]
    base_m = np.where(gaps.measured[middle], span_m - bogie_m, np.nan)
    return base_m, np.hypot(gaps.sd_m[middle], _BIAS_SD_M), bogie_m


def _ends_m(
    usual_m: Floats, variance_m2: Floats, link_m: Floats, link_m2: Floats
) -> tuple[Floats, Floats]:
    """Least squares on each wagon's usual end and its link to the one before; and the error."""
    ahead, behind = 1 / link_m2, np.roll(1 / link_m2, -1)
    bands = np.array([ahead, 1 / variance_m2 + ahead + behind, behind])
    pulls = usual_m / variance_m2 + ahead * link_m + behind * np.roll(link_m, -1)
    precision = (
        1 / variance_m2
        + 1 / (link_m2 + np.roll(variance_m2, 1))
        + 1 / np.roll(link_m2 + variance_m2, -1)
    )
    return solve_banded((1, 1), bands, pulls), precision**-0.5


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
    owners = cut_of[suspects]
    runs = np.searchsorted(owners, owners, side="right") - np.arange(len(suspects))
    first = np.repeat(np.arange(len(suspects)), runs)
    first, last = suspects[first], suspects[first + ranks_within(runs)]
    cut = cut_of[first]
    counts = cuts.wagon_count[cut]
    wagon = np.repeat(cuts.wagon_start[cut], counts) + ranks_within(counts)
    eight = supposed[wagon] & (first.repeat(counts) <= wagon) & (wagon <= last.repeat(counts))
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
