"""Fits the hump's own law, and decides whether its cuts call for one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, rows_where
from humpyard.models.resistance.law_fit import regression as r
from humpyard.models.resistance.law_fit.ends import Couplings
from humpyard.models.resistance.law_fit.evidence import Evidence, law_of
from humpyard.models.resistance.law_fit.sample import Sample
from humpyard.models.resistance.measure import Allowances
from humpyard.models.resistance.observations import Points, points_of
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.rolling.records import RolledCuts, Timings
from humpyard.models.yard.law import TERMS, FittedLaw, Law

__all__ = ["Couplings", "LawFit", "TrackGrade", "fit_law"]

_FEWEST_CUTS = 150
_MOST_ROUNDS = 4
_SETTLED_N_KN = 0.03
_NORM_CHI_SQUARED = 25.0  # six terms at the norm exceed it once in 3,000 nights
_ROLLING_CHI_SQUARED = 13.3  # and the four that are not the wind's, once in 100
_WIND = np.array([name in ("wind_factor", "vane_offset_deg") for name in TERMS[: r.TERM_COUNT]])
_ALL = np.ones(r.TERM_COUNT, bool)
_MATERIAL_N_KN = 0.03  # a law that moves the cuts apart by less is the norm in all that matters
_SEEN_SHARE = 0.7  # of the prior's sd: a term known less well has not been measured
_CLEAR_SIGMAS = 3.0
_MOST_UNPROVEN_N_KN = 0.2  # allowed for a variation between places that the logs cannot show
_STRETCH, _ZONE, _TRACK = range(3)
_USUAL_TRACK_SPEED_M_S = 2.0


class TrackGrade(NamedTuple):
    """How much steeper a sorting track rolls than its survey says, behind the last retarder."""

    correction_permille: float
    se_permille: float
    forecast_se_n_kn: float  # of grade less mean resistance there; the terms' errors partly cancel
    couplings: int


@dataclass(frozen=True)
class LawFit:
    fitted: FittedLaw = field(default_factory=FittedLaw)
    allowances: Allowances = field(default_factory=Allowances)
    tracks: Mapping[str, TrackGrade] = field(default_factory=dict)
    track_remainder_sd_n_kn: float | None = None  # scatter there that nothing else explains
    cuts: int = 0
    last_round: tuple[Evidence, r.Solved] | None = field(default=None, compare=False, repr=False)


def fit_law(
    rolled: RolledCuts,
    timings: Timings,
    couplings: Couplings | None = None,
    settings: ResistanceSettings | None = None,
    chosen: Bools | None = None,
    start: LawFit | None = None,
) -> LawFit:
    """The law that best explains the `chosen` cuts, by default all.

    Legs and couplings are read under the law so far, and the law is fitted to what they say, until
    it stands still. With `fit_law` off, or too few cuts, the answer is the norm.

    `start` is a fit to these cuts and more. Its readings of the chosen ones are the first round's.
    """
    # The published balance is biased on an uneven grade, and the law would take that bias up.
    settings = (settings or ResistanceSettings()).model_copy(update={"method": "trajectory"})
    points, chosen = points_of(rolled.layout), (rolled.route >= 0) & (chosen is None or chosen)
    if not settings.fit_law or chosen.sum() < _FEWEST_CUTS:
        return _norm()
    ends = couplings or Couplings.none()
    sample = Sample(rolled, points, timings, ends, np.flatnonzero(chosen), settings)
    kind = np.full(len(points.stretch_names), _ZONE)
    kind[: points.stretches], kind[points.track] = _STRETCH, _TRACK
    all_places, survey_sd = np.ones(len(kind), bool), settings.survey_error_permille

    if start and start.last_round:
        known, free = start.last_round
        evidence = Evidence(known.rolled, rows_where(known.rows, chosen[known.rows.cut]))
    else:
        evidence, free = sample.read_under(Law()), None
    for round_number in range(1, _MOST_ROUNDS + 1):
        if len(np.unique(evidence.rows.cut)) < _FEWEST_CUTS:
            return _norm()
        free = r.regress(evidence, kind, survey_sd, _ALL, all_places, free)
        own, law = _departs(free), law_of(free.terms)
        settled = not own or np.std(evidence.added_n_kn(law)) < _SETTLED_N_KN
        if settled or round_number == _MOST_ROUNDS:
            break
        evidence = sample.read_under(law)

    assert free is not None
    # A vane set wrong is no reason to doubt the rest of the norm.
    rolls_otherwise = own and _chi_squared(free, ~_WIND) > _ROLLING_CHI_SQUARED
    seen = free.se[: r.TERM_COUNT] < _SEEN_SHARE * r.PRIOR_SD
    seen = np.where(_WIND, own and seen[_WIND].all(), rolls_otherwise & seen)
    # On a hump that rolls by the norm, its measuring stretches are the yardstick.
    final = r.regress(evidence, kind, survey_sd, seen, rolls_otherwise | (kind != _STRETCH), free)
    return _result(evidence, points, free, final, seen)


def _norm() -> LawFit:
    doubt = np.diag(r.PRIOR_SD**2)
    return LawFit(FittedLaw(se=_errors(r.NORM_TERMS, doubt, np.nan)))


def _departs(free: r.Solved) -> bool:
    """Whether the terms together are both clearly and materially off the norm."""
    apart_n_kn = np.std(free.design[:, : r.TERM_COUNT] @ (free.terms - r.NORM_TERMS))
    return bool(_chi_squared(free, _ALL) > _NORM_CHI_SQUARED and apart_n_kn > _MATERIAL_N_KN)


def _chi_squared(free: r.Solved, chosen: Bools) -> float:
    terms = np.flatnonzero(chosen)
    off = (free.terms - r.NORM_TERMS)[terms]
    return float(off @ np.linalg.solve(free.covariance[np.ix_(terms, terms)], off))


def _errors(terms: Floats, covariance: Floats, places_se_n_kn: float) -> Law:
    """Standard errors by the law's own names."""
    factor = max(float(np.hypot(terms[2], terms[3])), 1e-6)
    along, across = np.array([[terms[2], terms[3]], [-terms[3], terms[2]]]) / factor
    wind, se = covariance[2:4, 2:4], np.sqrt(np.diag(covariance)).tolist()
    vane_deg = min(float(np.degrees(np.sqrt(across @ wind @ across) / factor)), 180.0)
    wind_se = float(np.sqrt(along @ wind @ along))
    return Law(se[0], se[1], wind_se, vane_deg, se[4], se[5], places_se_n_kn)


def _result(
    evidence: Evidence, points: Points, free: r.Solved, final: r.Solved, seen: Bools
) -> LawFit:
    clear = np.where(final.sizes > _CLEAR_SIGMAS * final.sizes_se, final.sizes, 0.0)
    places_n_kn, places_se = float(np.sqrt(clear[r.PLACES])), final.sizes_se[r.PLACES]
    places_se_n_kn = float(np.sqrt(clear[r.PLACES] + places_se)) - places_n_kn
    fitted = FittedLaw(
        replace(law_of(final.terms), between_places_sd_n_kn=places_n_kn),
        _errors(free.terms, free.covariance, places_se_n_kn),
        frozenset(compress(TERMS, [*seen, places_n_kn])),
    )
    rows, first = evidence.rows, len(final.values) - len(points.stretch_names)
    counts = np.bincount(rows.place, minlength=len(points.stretch_names))
    offsets = {
        points.stretch_names[place]: float(final.values[first + place])
        for place in np.unique(rows.place[~rows.on_track])
        if final.values[first + place]
    }
    remainder = clear[r.LEG_REMAINDER]
    if seen[~_WIND].any():  # such a hump gets no benefit of the doubt
        unproven = (
            0 if places_n_kn else min(final.sizes[r.PLACES] + places_se, _MOST_UNPROVEN_N_KN**2)
        )
        remainder = final.sizes[r.LEG_REMAINDER] + unproven
    allowances = Allowances(offsets, *np.sqrt([remainder, final.sizes[r.SPEEDS]]).tolist())
    # A run down a track that no cut was followed on: the usual cut and weather, slow and straight.
    unseen = np.append(final.design[:, :first].mean(axis=0), np.zeros(len(counts)))
    unseen[[0, r.TERM_COUNT - 1]] = _USUAL_TRACK_SPEED_M_S - 3, 0
    tracks = {}
    for track, place in zip(evidence.rolled.layout.routes, points.track, strict=True):
        own = np.flatnonzero(rows.place == place)
        usual = final.design[own].mean(axis=0) if len(own) else unseen.copy()
        usual[first + place] = 1
        tracks[track] = TrackGrade(
            -float(final.values[first + place]) if len(own) else 0.0,
            float(final.se[first + place]),
            float(np.sqrt(usual @ final.covariance @ usual)),
            len(own),
        )
    left = float(np.sqrt(final.sizes[r.TRACK_REMAINDER])) if rows.on_track.any() else None
    return LawFit(fitted, allowances, tracks, left, len(np.unique(rows.cut)), (evidence, free))
