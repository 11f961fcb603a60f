"""The law's terms, the classes' means and each place's offset, fitted to the evidence together."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from humpyard.models.numerics.arrays import Bools, Floats, Ints, group_medians
from humpyard.models.resistance.law_fit.evidence import Evidence, terms_of
from humpyard.models.resistance.law_fit.mixed_model import Variances, Weighed
from humpyard.models.yard.cuts import place_spread
from humpyard.models.yard.law import Law

NORM_TERMS = terms_of(Law())
# How far a hump may be from the norm, in `terms_of`'s order: wide enough for the cuts to decide.
PRIOR_SD = np.array([0.1, 0.02, 0.5, 0.5, 0.3, 0.4])
TERM_COUNT = len(NORM_TERMS)

# The variances' sizes; the classes' own variances follow them.
PLACES, LEG_REMAINDER, TRACK_REMAINDER, SPEEDS, LEG_WIND, TRACK_WIND = range(6)
_FIRST_SIZES = 0.01, 0.005, 0.005, 1.0, 1.0, 1.0
_PRIOR_SIZES = 0.0, 0.0, 0.0, 1.0, 1.0, 1.0
_PRIOR_SIZE_SD = 0.1, 0.1, 0.1, 5.0, 2.0, 5.0

_MEAN_SD_N_KN = 1.0
_HELD = 1e-4  # times the prior's sd, for a coefficient that stays where its prior is
_SURVEY_WORTH_PLACES = 2.0  # the weight of the assumed survey error against the scatter seen
_LEAST_FACTOR = 0.05
_LEAST_VARIANCE = 1e-5
_MOST_STEPS = 25
_SETTLED_SE = 0.3
_STALE_WIND = 0.03


class Solved(NamedTuple):
    """`values` holds the terms, then the classes' means at 10 °C, then the places' offsets."""

    values: Floats
    covariance: Floats
    sizes: Floats
    sizes_se: Floats
    offset_sd_n_kn: Floats  # by kind of place
    design: sparse.csr_array

    @property
    def terms(self) -> Floats:
        return self.values[:TERM_COUNT]

    @property
    def se(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


def regress(
    evidence: Evidence,
    place_kind: Ints,
    survey_sd_n_kn: float,
    free_terms: Bools,
    free_places: Bools,
    start: Solved | None,
) -> Solved:
    """Gauss–Newton steps in turn with steps of the variances. Each kind of place has a scatter."""
    rolled, rows = evidence.rolled, evidence.rows
    cuts, cut = np.unique(rows.cut, return_inverse=True)
    shares, parts = _class_shares(evidence, cuts), _variances(evidence, cuts, cut)
    means, sds = np.array([(g.mean_n_kn, g.sd_n_kn) for g in rolled.norms.gammas.values()]).T
    places = sparse.eye_array(len(place_kind), format="csr")[rows.place]
    levels = sparse.hstack([sparse.csr_array(shares[cut]), places], format="csr")
    prior = np.concatenate([NORM_TERMS, means, np.zeros(len(place_kind))])
    free = np.concatenate([free_terms, np.ones(len(means), bool), free_places])
    prior_sizes, prior_size_sd = np.append(_PRIOR_SIZES, sds**2), np.append(_PRIOR_SIZE_SD, sds**2)
    if start is None:
        values = np.append(_likeliest_vane(evidence), prior[TERM_COUNT:])
        sizes = np.append(_FIRST_SIZES, sds**2)
        offset_sd = np.full(place_kind.max() + 1, survey_sd_n_kn)
    else:
        values, sizes, offset_sd = start.values, start.sizes, start.offset_sd_n_kn
    values, linear_at = np.where(free, values, prior), np.full(TERM_COUNT, np.inf)

    for step in range(_MOST_STEPS):
        terms = values[:TERM_COUNT]
        if np.abs(terms - linear_at)[2:5].max() > _STALE_WIND:
            linear_at, effects = terms, sparse.csr_array(evidence.effects_n_kn(terms))
            design = sparse.hstack([effects, levels], format="csr")
        residual = evidence.w0_at_10_c_n_kn(terms) - levels @ values[TERM_COUNT:]
        # Until the variances have met the data, everything would look wild.
        settled = step > 1 or start is not None
        weighed = Weighed(cut, rows.side, residual, parts, sizes, trim=settled)

        prior_sd = np.concatenate([PRIOR_SD, _MEAN_SD_N_KN + 0 * means, offset_sd[place_kind]])
        precision = (prior_sd * np.where(free, 1, _HELD)) ** -2
        covariance = np.linalg.inv(weighed.information(design) + np.diag(precision))
        change = covariance @ (design.T @ weighed.score + precision * (prior - values))
        values = np.where(free, values + change, prior)
        values[4:TERM_COUNT] = np.maximum(values[4:TERM_COUNT], _LEAST_FACTOR)
        before, (sizes, sizes_se) = sizes, weighed.better_sizes(prior_sizes, prior_size_sd)

        # Each offset counts as far as the cuts, and not the prior, have decided it.
        decided = (1 - np.diag(covariance) * precision)[-len(place_kind) :]
        squares = np.bincount(place_kind, values[-len(place_kind) :] ** 2)
        offset_sd = np.sqrt(
            (squares + _SURVEY_WORTH_PLACES * survey_sd_n_kn**2)
            / (np.bincount(place_kind, decided) + _SURVEY_WORTH_PLACES)
        )
        moved = np.append(change / np.sqrt(np.diag(covariance)), (sizes - before) / sizes_se)
        if settled and np.abs(moved).max() < _SETTLED_SE:
            break
    return Solved(values, covariance, sizes, sizes_se, offset_sd, design)


def _likeliest_vane(evidence: Evidence) -> Floats:
    """The norm's terms with the vanes turned to the best quarter: steps cannot cross a calm."""
    rows = evidence.rows
    trials = [terms_of(Law(vane_offset_deg=turn_deg)) for turn_deg in (0, 90, 180, 270)]

    def scatter_n_kn(terms: Floats) -> float:
        w0_n_kn = evidence.w0_at_10_c_n_kn(terms)
        usual_n_kn = group_medians(rows.peers, w0_n_kn, rows.peers.max() + 1)
        return float(np.mean(np.abs(w0_n_kn - usual_n_kn[rows.peers])))

    return min(trials, key=scatter_n_kn)


def _class_shares(evidence: Evidence, chosen: Ints, power: int = 1) -> Floats:
    """(cuts, classes): the sum of each class's wagons' shares of the mass, to this power."""
    cuts, norms = evidence.rolled.cuts, evidence.rolled.norms
    share = cuts.wagon_mass_t / np.repeat(cuts.mass_t, cuts.wagon_count)
    by_class = np.eye(len(norms.weight_classes))[norms.class_of(cuts.wagon_mass_t)]
    return np.add.reduceat(by_class * share[:, None] ** power, cuts.wagon_start[:-1])[chosen]


def _variances(evidence: Evidence, cuts: Ints, cut: Ints) -> Variances:
    rolled, rows = evidence.rolled, evidence.rows
    track, squares = rows.on_track, _class_shares(evidence, cuts, 2)
    by_row = np.column_stack(
        [
            place_spread(rolled.cuts, rolled.norms)[rows.cut] ** 2,
            ~track,
            track,
            rows.speed_variance,
            rows.wind_variance * ~track,
            rows.wind_variance * track,
            np.zeros((len(cut), squares.shape[1])),
        ]
    )
    by_cut = np.hstack([np.zeros((len(cuts), len(_FIRST_SIZES))), squares])
    return Variances(np.maximum(rows.variance, _LEAST_VARIANCE), by_row, by_cut)
