"""Finds the wagons that roll badly again and again."""

from typing import NamedTuple

import numpy as np
from scipy import special

from humpyard.models.fits.settings import FitSettings
from humpyard.models.fits.skewed import Moments
from humpyard.models.numerics.arrays import Floats, Ints, rows_where, sums_by

__all__ = ["BadRoller", "bad_rollers"]

_LEAST_MASS_SHARE = 0.3  # a cut says little about a smaller part of it
_BAD_SHARE = 0.1
_LONG_CUT = 3


class BadRoller(NamedTuple):
    wagon: int
    passes: int
    passes_alone: int
    bad_passes: int
    excess_n_kn: float
    p_value: float
    last_cut: int


class _Passes(NamedTuple):
    wagon: Ints
    cut: Ints
    mass_share: Floats
    rank: Floats
    excess_n_kn: Floats


def bad_rollers(
    wagon: Ints,
    cut: Ints,
    mass_share: Floats,
    w0_n_kn: Floats,
    expected: Moments,
    settings: FitSettings,
) -> tuple[list[BadRoller], int]:
    """The bad rollers, worst first, and the number of wagons that could be judged.

    The first three arrays have an entry for each wagon of each measured cut: the wagon's index
    (−1 if it has no number), and the cut's index in `w0_n_kn` and `expected`.

    A pass scores its cut's rank among cuts of like length, so a brake left on once, or a tail
    heavier than the gamma's, raises no alarm. Fisher's method combines a wagon's ranks, and
    Bonferroni's rule holds the chance of any false finding to `false_finding_rate`.
    """
    ranks = _ranks(expected.normal_score(w0_n_kn), np.bincount(cut, minlength=len(w0_n_kn)))
    excess = (w0_n_kn - expected.mean)[cut] / mass_share
    passes = _Passes(wagon, cut, mass_share, ranks[cut], excess)
    passes = rows_where(passes, (wagon >= 0) & (mass_share >= _LEAST_MASS_SHARE))
    counts = np.bincount(passes.wagon)
    enough = counts >= settings.bad_roller_min_passes
    judged = int(enough.sum())
    p_values = _adjusted_p(counts, sums_by(passes.wagon, -np.log(passes.rank)), judged)
    suspects = np.flatnonzero(enough & (p_values <= settings.false_finding_rate))
    passes = rows_where(passes, np.isin(passes.wagon, suspects))

    found: list[BadRoller] = []
    blamed = np.full(len(w0_n_kn), np.inf)  # the least p-value of a bad roller in each cut
    for suspect in suspects[np.argsort(p_values[suspects], kind="stable")]:
        # A cut shared with a clearer culprit is no evidence against this wagon.
        own = rows_where(
            passes, (passes.wagon == suspect) & (blamed[passes.cut] >= p_values[suspect])
        )
        if roller := _judge(own, judged, settings):
            found.append(roller)
            blamed[own.cut] = p_values[suspect]
    return sorted(found, key=lambda roller: -roller.excess_n_kn), judged


def _ranks(scores: Floats, wagon_count: Ints) -> Floats:
    """The share of cuts of like length that scored at least as high."""
    lengths, ranks = np.minimum(wagon_count, _LONG_CUT), np.ones(len(scores))
    for length in np.unique(lengths):
        own = scores[lengths == length]
        ranks[lengths == length] = 1 - np.searchsorted(np.sort(own), own) / len(own)
    return ranks


def _adjusted_p(passes: Ints | int, evidence: Floats | float, judged: int) -> Floats:
    return np.minimum(judged * special.gammaincc(np.maximum(passes, 1), evidence), 1.0)


def _judge(own: _Passes, judged: int, settings: FitSettings) -> BadRoller | None:
    count, bad = len(own.cut), int(np.sum(own.rank <= _BAD_SHARE))
    if count < settings.bad_roller_min_passes or bad < 2:
        return None
    p_value = float(_adjusted_p(count, -np.log(own.rank).sum(), judged))
    excess = float(np.median(own.excess_n_kn))
    if p_value > settings.false_finding_rate or excess < settings.bad_roller_excess_n_kn:
        return None
    alone = int(np.isclose(own.mass_share, 1).sum())
    return BadRoller(int(own.wagon[0]), count, alone, bad, excess, p_value, int(own.cut.max()))
