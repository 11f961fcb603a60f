"""What a wagon's earlier runs say of its next one.

A share of each wagon's departure from its class stays with it from run to run. Cuts that had a
wagon in common measure that share, and Bayes' rule then gives each wagon's lasting part.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from humpyard.models.fits.skewed import Moments
from humpyard.models.numerics.arrays import Floats, Ints

_MOST_LASTING = 0.9
_WILDEST_SCORE = 3.5
_LEAST_KNOWN_SHARE = 0.03  # a wagon of which less is known is not worth its place in the file


class Histories(NamedTuple):
    """A value a wagon. Both are 0 for one that was never measured."""

    shift_sd: Floats  # of its mean, in sds of whichever class it rolls in
    known_share: Floats  # of that class's variance


def known_wagons(
    numbers: NDArray[np.str_], cut: Ints, part_n_kn: Floats, w0_n_kn: Floats, expected: Moments
) -> dict[str, tuple[float, float]]:
    """`Histories` by number. `part_n_kn` is a wagon's share of its cut's mass × its class's sd."""
    if not len(numbers):
        return {}
    numbers, wagon = np.unique(numbers, return_inverse=True)
    sd_n_kn = np.sqrt(expected.variance)
    score = (w0_n_kn - expected.mean) / sd_n_kn
    histories = wagon_histories(cut, wagon, part_n_kn / sd_n_kn[cut], score)
    kept = histories.known_share >= _LEAST_KNOWN_SHARE
    known = zip(*(each[kept].round(2).tolist() for each in histories), strict=True)
    return dict(zip(numbers[kept].tolist(), known, strict=True))


def wagon_histories(cut: Ints, wagon: Ints, weight: Floats, score: Floats) -> Histories:
    """From each cut's `score`: its measurement less what was expected, in sds.

    The first three have a row for each numbered wagon in a cut. `weight` is the wagon's part of
    that sd: its share of the mass × its class's sd ÷ the sd of the cut's measurement.
    """
    count = int(wagon.max(initial=-1)) + 1
    score = np.clip(score, -_WILDEST_SCORE, _WILDEST_SCORE)
    weights = csr_array((weight, (cut, wagon)), shape=(len(score), count))
    shared = weights @ weights.T
    own = shared.diagonal()
    pairs = float((shared.data**2).sum() - own @ own)
    agreement = float(score @ (shared @ score) - own @ score**2)
    lasting = float(np.clip(agreement / (pairs + 1), 0, _MOST_LASTING))

    # The other wagons of a cut count as noise.
    trust = lasting * weight / (1 - lasting * weight**2)
    precision = 1 + np.bincount(wagon, trust * weight, count)
    shift_sd = np.bincount(wagon, trust * score[cut], count) / precision
    return Histories(shift_sd, lasting * (1 - 1 / precision))
