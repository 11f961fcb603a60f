"""One cut's whole run: the rolling model, fitted to every speed and time that was logged of it.

The terms are the speed at the crest, the resistance before each retarder and behind the last, and
the share of its force that each retarder gave. Priors hold those that no observation shows.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from humpyard.models.constants import Z_95
from humpyard.models.numerics.arrays import Floats
from humpyard.models.rolling import Air, Braking, roll
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.layout import RouteTable
from humpyard.models.yard.norms import Norms

# All assumed. They shape a drawing and its band, and no advice.
_SPEED_SD_M_S, _STOP_SD_M_S, _CREST_SD_M_S = 0.05, 0.25, 0.3
_UNSEEN_SD_N_KN = 0.1  # errors of the wind and of the grades
_SLOW_M_S = 0.5
_SLOWING_M_S2 = 0.02  # carries the squared speed on below zero, so that a stop has a slope
_NUDGE = 0.01
_DRAWN_POINTS = 250


class Course(NamedTuple):
    """One cut on its route, and what is believed of it before the fit."""

    table: RouteTable
    route: int
    cut: Cuts
    norms: Norms
    air: Air
    humping_speed_m_s: float
    w0_n_kn: float
    w0_sd_n_kn: float  # at any one place
    axle_force_kn: Floats  # by position: of a new retarder at the logged stage, or else the top one
    applied_s: Floats  # NaN: not logged, so the braking is spread over the whole pass


class Speeds(NamedTuple):
    """Mean speeds of the first axle between two places. Where these are one, a spot speed."""

    from_m: Floats
    to_m: Floats
    speed_m_s: Floats


class Run(NamedTuple):
    """Speed against the first axle's distance from the crest, with its 95 % band."""

    distance_m: Floats
    speed_m_s: Floats
    low_m_s: Floats
    high_m_s: Floats
    miss_m_s: float  # root mean square, over the speeds observed


def fit_run(course: Course, seen: Speeds, end_m: float) -> Run:
    """The run from the crest to `end_m`. A wrong observation counts for little."""
    marks_m, cells = np.unique([*seen.from_m, *seen.to_m], return_inverse=True)
    first, last = cells.reshape(2, -1)
    sd_m_s = np.where(seen.speed_m_s > 0, _SPEED_SD_M_S, _STOP_SD_M_S)
    square_sd = 2 * np.maximum(seen.speed_m_s, _SLOW_M_S) * sd_m_s
    prior, prior_sd = _priors(course)

    def squares_seen(terms: Floats) -> Floats:
        time_s, squares = _rolled(course, terms, marks_m)
        with np.errstate(invalid="ignore"):
            means_m_s = (seen.to_m - seen.from_m) / (time_s[:, last] - time_s[:, first])
        return np.where(np.isnan(means_m_s), squares[:, last], means_m_s**2)

    def misses(terms: Floats) -> Floats:
        by_speeds = (squares_seen(terms) - seen.speed_m_s**2) / square_sd
        return np.hstack([by_speeds, (terms - prior) / prior_sd])

    # Begin lightly braked: a cut that stops in a retarder shows nothing of the track behind it.
    is_share = np.arange(len(prior)) > len(course.applied_s) + 1
    lowest = np.where(is_share, 0, -np.inf)
    lowest[0] = course.humping_speed_m_s / 4
    fit = least_squares(
        lambda terms: misses(terms[None])[0],
        np.where(is_share, prior**2 / 2, prior),
        lambda terms: _with_slopes(misses, terms)[1].T,
        bounds=(lowest, np.inf),
        loss="soft_l1",
        f_scale=2,
        ftol=1e-3,
        x_scale=prior_sd,
        max_nfev=40,
    )
    at_m = np.union1d(np.linspace(0, end_m, _DRAWN_POINTS), marks_m[marks_m < end_m])
    squares = _banded(course, fit.x, np.linalg.pinv(fit.jac.T @ fit.jac), at_m)
    speed_m_s, low_m_s, high_m_s = np.sqrt(squares.clip(0))
    miss_m_s = np.sqrt(squares_seen(fit.x[None])[0].clip(0)) - seen.speed_m_s
    return Run(at_m, speed_m_s, low_m_s, high_m_s, float(np.sqrt(np.mean(miss_m_s**2))))


def _banded(course: Course, terms: Floats, covariance: Floats, at_m: Floats) -> Floats:
    """The squared speed, and its band's two edges."""
    squares, slopes = _with_slopes(lambda rows: _rolled(course, rows, at_m)[1], terms)
    sd = np.sqrt(np.einsum("im,ij,jm->m", slopes, covariance, slopes))
    high = squares + Z_95 * sd
    # Beyond a stop there are no true slopes, so the fastest run that the band allows is rolled on.
    if squares[-1] <= 0 and len(moving := np.flatnonzero(squares > _SLOW_M_S**2)):
        last = moving[-1]
        fastest = terms + Z_95 * covariance @ slopes[:, last] / sd[last]
        high[last:] = _rolled(course, fastest[None], at_m)[1][0, last:]
    return np.array([squares, squares - Z_95 * sd, np.maximum(high, squares)])


def _priors(course: Course) -> tuple[Floats, Floats]:
    """Each term's mean and sd."""
    crest = course.humping_speed_m_s, _CREST_SD_M_S
    zone = course.w0_n_kn, np.hypot(course.w0_sd_n_kn, _UNSEEN_SD_N_KN)
    shares = [(0.5, 0.5) if np.isnan(applied_s) else (1.0, 0.3) for applied_s in course.applied_s]
    mean, sd = np.array([crest, *[zone] * (len(shares) + 1), *shares]).T
    return mean, sd


def _with_slopes(function: Callable[[Floats], Floats], terms: Floats) -> tuple[Floats, Floats]:
    values = function(terms + _NUDGE * np.eye(len(terms) + 1, len(terms), -1))
    return values[0], (values[1:] - values[0]) / _NUDGE


def _rolled(course: Course, terms: Floats, marks_m: Floats) -> tuple[Floats, Floats]:
    """The time and the squared speed at each mark, for each row of terms."""
    zone = np.cumsum(course.table.retarder_position[course.route] >= 0)
    speed_m_s, w0_n_kn, shares = np.split(terms, [1, len(course.applied_s) + 2], axis=1)
    passage = roll(
        course.table,
        course.cut,
        course.norms,
        route=course.route,
        marks_m=marks_m,
        start_speed_m_s=speed_m_s[:, 0],
        w0_n_kn=0.0,
        section_n_kn=w0_n_kn[:, zone],
        pushed=True,
        air=course.air,
        braking=Braking(shares * course.axle_force_kn, np.nan_to_num(course.applied_s, nan=np.inf)),
    )
    short = 2 * _SLOWING_M_S2 * (passage.stop_m[:, None] - marks_m)
    return passage.time_s, np.where(np.isnan(passage.speed_m_s), short, passage.speed_m_s**2)
