"""When a retarder opened, from how the cut moved, where no log says.

A retarder closes at a logged stage as the first axle enters. A strong one closed briefly and a
weak one closed for long take the same energy, but at different places. The axles' times at its
sensors, or a radar's speeds, tell the two apart.
"""

from typing import NamedTuple

import numpy as np

from humpyard.models.braking.passes import Passes
from humpyard.models.braking.radar_passes import Readings
from humpyard.models.braking.regression import as_marks, solve
from humpyard.models.constants import AXLE_SPACING_M
from humpyard.models.numerics.arrays import Bools, Floats, Ints, group_medians, rows_where, stacked
from humpyard.models.rolling import Air, Braking
from humpyard.models.rolling.records import AxlePasses, BrakingLog

_REACH_M = 10.0  # sensors this near a retarder are its own
_MOST_AXLES = 64
_ROUNDS = 8
_JITTER_S, _LOGGED_SPEED_SD_M_S = 0.002, 0.05  # they only weigh observations against each other
_MISFIT = 6.0  # times the usual mean squared residual
# The terms: start time, start speed and w0, then each retarder's power ratio and time closed.
_START, _SPEED, _W0, _RATIO, _APPLIED = range(5)
_PRIOR_SD = np.array([100.0, 10.0, 1.0, 0.25, 30.0])
_NUDGE = np.array([0.0, 0.01, -0.2, -0.01, -0.02])
_LONGEST_STEP = np.array([np.inf, 1.0, 3.0, 0.25, 2.5])
_LEAST_TERM = 0.05  # of a ratio or a time closed: at zero, neither would show the other
_MOST_APPLIED_SE_S = 0.5
_LAST_SHARE = 0.05
_LEAST_TOLD = 0.5  # the share of what is known of a pass's ratio that must be the pass's own


class Releases(NamedTuple):
    """One value a pass; NaN where the motion does not show it."""

    entered_s: Floats
    applied_s: Floats
    entry_speed_m_s: Floats
    entry_speed_se_m_s: Floats
    exit_speed_m_s: Floats
    exit_speed_se_m_s: Floats


class _Seen(NamedTuple):
    """A time or a speed, with the first axle at `at_m`. `bogie` is −1 for a speed."""

    run: Ints
    at_m: Floats
    value: Floats
    sd: Floats
    bogie: Ints


class _Runs(NamedTuple):
    """A cut's way through one retarder, or through several that stand back to back."""

    first: Ints  # its first pass
    size: Ints
    from_m: Floats
    to_m: Floats


def find_releases(passes: Passes, log: BrakingLog, radar: Readings) -> Releases:
    """For the braked passes whose `applied_s` is not in `log`, which has one value a pass."""
    found = Releases(*np.full((6, len(passes.cut)), np.nan))
    runs = _runs(passes, log)
    for size in np.unique(runs.size):
        alike = rows_where(runs, runs.size == size)
        seen = stacked(_pulses(passes, alike), _speeds(alike, radar))
        enough = np.bincount(seen.run, minlength=len(alike.first)) > 2 * size + 1
        if enough.any():
            seen, alike = rows_where(seen, enough[seen.run]), rows_where(alike, enough)
            seen = seen._replace(run=(np.cumsum(enough) - 1)[seen.run])
            member = alike.first[:, None] + np.arange(size)
            for values, fitted in zip(found, _fit(passes, log, alike, member, seen), strict=True):
                values[member] = fitted
    return found


def _runs(passes: Passes, log: BrakingLog) -> _Runs:
    """Those with a release to find, and with no other retarder that may hold the cut meanwhile."""
    follows = np.diff(passes.cut, prepend=-1) == 0
    first = np.flatnonzero(~follows | (passes.start_m - np.roll(passes.end_m, 1) > 2 * _REACH_M))
    size = np.diff(first, append=len(follows))
    last = first + size - 1
    from_m, to_m, cut = passes.start_m[first] - _REACH_M, passes.exit_m[last], passes.cut[first]
    after = (last + 1) % len(follows)
    held = follows[first] & (log.stage[first - 1] != 0) & (passes.exit_m[first - 1] > from_m)
    held |= follows[after] & (log.stage[after] != 0) & (passes.start_m[after] < to_m)
    force_kn = passes.new_force_kn(passes.retarder, log.stage)
    wanted = np.add.reduceat(force_kn * np.isnan(log.applied_s), first) > 0
    wanted &= ~held & (np.diff(passes.rolled.cuts.axle_start)[cut] <= _MOST_AXLES)
    wanted[wanted] = passes.rolled.has_parted(cut[wanted], from_m[wanted])
    return rows_where(_Runs(first, size, from_m, to_m), wanted)


def _pulses(passes: Passes, runs: _Runs) -> _Seen:
    axles = passes.rolled.axles or AxlePasses._make(np.zeros((4, 0), np.int64))
    cuts, sensor_m = passes.rolled.cuts, passes.rolled.layout.points_m[axles.point]
    axle = cuts.axle_start[axles.cut] + axles.axle
    at_m = sensor_m + cuts.axle_behind_m[axle]
    # Complex numbers sort by their real part first.
    keys = passes.cut[runs.first] + 1j * runs.from_m
    run = np.searchsorted(keys, axles.cut + 1j * sensor_m, side="right") - 1
    end_m = passes.end_m[runs.first + runs.size - 1][run]
    own = (run >= 0) & (keys.real[run] == axles.cut) & (sensor_m <= end_m + _REACH_M)
    own &= at_m <= runs.to_m[run] + _REACH_M
    # One sensor alone gives only the bogies' speeds, and a biased power.
    middle_m = (runs.from_m + _REACH_M)[run] / 2 + end_m / 2
    for side in sensor_m < middle_m, sensor_m > middle_m:
        own &= np.isin(run, run[own & side])
    bogie = np.cumsum(~np.isclose(np.diff(cuts.axle_behind_m, prepend=np.inf), AXLE_SPACING_M))
    bogie = bogie[axle] - bogie[cuts.axle_start[axles.cut]]
    tick_s = np.gcd.reduce(np.rint(axles.time_s * 1000).astype(np.int64)) / 1000
    sd_s = np.full(len(run), np.hypot(_JITTER_S, tick_s / np.sqrt(12)))
    return rows_where(_Seen(run, at_m, axles.time_s, sd_s, bogie), own)


def _speeds(runs: _Runs, radar: Readings) -> _Seen:
    one = radar.chosen[radar.owner]
    run = np.searchsorted(runs.first, one, side="right") - 1
    own = (run >= 0) & (one < (runs.first + runs.size)[run]) & (radar.at_m > runs.from_m[run])
    seen = _Seen(run, radar.at_m, radar.speed_m_s, radar.sd_m_s, np.full(len(run), -1))
    return rows_where(seen, own)


class _Motion:
    """The rolling model at the places seen, as a function of each run's terms."""

    def __init__(
        self, passes: Passes, log: BrakingLog, runs: _Runs, member: Ints, seen: _Seen, at_s: Floats
    ) -> None:
        count, size = member.shape
        self.kinds = np.repeat(np.arange(5), [1, 1, 1, size, size])
        self._passes, self._runs, self._seen = passes, runs, seen
        self._marks_m, self._cells = as_marks(seen.run, seen.at_m, count)
        self._air = Air(*passes.weather(runs.first, at_s)[:2])
        self._new_kn = passes.new_force_kn(passes.retarder[member], log.stage[member])
        self._slots = np.arange(count)[:, None], passes.position[member]

    def rolled(self, terms: Floats) -> tuple[Floats, Floats, Floats]:
        """The time and the speed at each place, and how long each retarder held the cut."""
        runs, positions = self._runs, self._passes.rolled.layout.position_count
        force_kn, closed_s = np.zeros((2, len(terms), positions))
        force_kn[self._slots] = terms[:, self.kinds == _RATIO] * self._new_kn
        closed_s[self._slots] = terms[:, self.kinds == _APPLIED]
        passage = self._passes.roll(
            runs.first, runs.from_m, self._marks_m, terms[:, _SPEED], terms[:, _W0], self._air,
            Braking(force_kn, closed_s),
        )  # fmt: skip
        time_s = passage.time_s[self._cells] + terms[self._seen.run, _START]
        return time_s, passage.speed_m_s[self._cells], passage.applied_s[self._slots]

    def slopes(self, terms: Floats, model: Floats) -> Floats:
        """(terms, places): how each foretold time or speed moves with each term."""
        timed = self._seen.bogie >= 0
        slopes = [timed.astype(float)]
        for nudges in np.diag(_NUDGE[self.kinds])[1:]:
            time_s, speed_m_s, _ = self.rolled(terms + nudges)
            slopes.append((np.where(timed, time_s, speed_m_s) - model) / nudges.sum())
        return np.array(slopes)


def _fit(passes: Passes, log: BrakingLog, runs: _Runs, member: Ints, seen: _Seen) -> Releases:
    """Gauss–Newton. `member` is each run's passes, and the result has its shape."""
    count, timed = len(member), seen.bogie >= 0
    origin_s = group_medians(seen.run[timed], seen.value[timed], count)
    seen = seen._replace(value=seen.value - np.where(timed, origin_s[seen.run], 0))
    mean_m_s = _mean_speeds_m_s(seen, count)
    seen, ends = _with_logged_speeds(passes, log, member, seen)
    motion = _Motion(passes, log, runs, member, seen, np.fmin(origin_s, log.entered_s[runs.first]))
    run, kinds = seen.run, motion.kinds
    ratio, applied = kinds == _RATIO, kinds == _APPLIED

    usual = np.ones((count, len(kinds)))
    usual[:, _W0] = passes.rolled.norm_mean_n_kn[passes.cut[runs.first]]
    terms = usual.copy()
    terms[:, _SPEED] = np.fmax(log.entry_speed_m_s[runs.first], mean_m_s)
    terms[:, applied] = (passes.exit_m - passes.start_m)[member] / mean_m_s[:, None] / 2
    day = passes.rolled.day[passes.cut[member]]
    _, cell = np.unique(passes.retarder[member] * (day.max() + 1) + day, return_inverse=True)
    for round_ in range(_ROUNDS):
        time_s, speed_m_s, terms[:, applied] = motion.rolled(terms)
        model = np.where(seen.bogie >= 0, time_s, speed_m_s)
        slopes = motion.slopes(terms, model)
        stopped = np.bincount(run, np.isnan(slopes).any(axis=0), count) > 0
        rows = np.nan_to_num(np.vstack([slopes, seen.value - model]) / seen.sd * ~stopped[run])
        rows = _without_bogie_places(rows, seen, np.nan_to_num(1 / (seen.sd * speed_m_s)))
        prior = np.where(np.isin(kinds, (_W0, _RATIO)), usual - terms, 0)
        fit = solve(run, rows[:-1], rows[-1], prior, _PRIOR_SD[kinds])
        stride = np.abs(fit.value / _LONGEST_STEP[kinds]).max(axis=1)
        terms += fit.value / np.maximum(stride, 1)[:, None]
        terms[:, ratio | applied] = terms[:, ratio | applied].clip(_LEAST_TERM)
        terms[stopped] *= np.where(applied, 0.5, 1)
        variance = np.diagonal(fit.covariance, axis1=1, axis2=2)
        told = 1 - variance[:, ratio] / _PRIOR_SD[_RATIO] ** 2
        misfit = fit.squares / np.bincount(run)
        sound = ~stopped & (stride < 0.5) & (misfit < _MISFIT * max(np.median(misfit), 0.5))
        if round_ >= 2:
            usual[:, ratio] += _level_shift(cell, terms[:, ratio] - usual[:, ratio], told, sound)

    time_s, speed_m_s, applied_s = motion.rolled(terms)
    at_ends = slopes[:, ends]
    se_m_s = np.sqrt(np.einsum("iers,rij,jers->ers", at_ends, fit.covariance, at_ends))
    known = np.where(sound, 1.0, np.nan)[:, None]
    # A retarder that is too weak never opens. Noise can only shorten that, and so add to the power.
    se_s, whole_s = np.sqrt(variance[:, applied]), time_s[ends[1]] - time_s[ends[0]]
    throughout = whole_s - applied_s < 2 * se_s + _LAST_SHARE * whole_s
    applied_s = np.where(throughout, whole_s, applied_s)
    shown = (told > _LEAST_TOLD) & (throughout | (se_s < _MOST_APPLIED_SE_S))
    return Releases(
        known * (time_s[ends[0]] + origin_s[:, None]),
        known * np.where(shown, applied_s, np.nan),
        *(known * each[end] for end in range(2) for each in (speed_m_s[ends], se_m_s)),
    )


def _mean_speeds_m_s(seen: _Seen, count: int) -> Floats:
    timed = seen.bogie >= 0
    run, at_m, time_s = seen.run[timed], seen.at_m[timed], seen.value[timed]
    away_m = at_m - group_medians(run, at_m, count)[run]
    with np.errstate(divide="ignore", invalid="ignore"):
        by_pulses = np.bincount(run, abs(away_m), count) / np.bincount(run, abs(time_s), count)
    by_radar = group_medians(seen.run[~timed], seen.value[~timed], count)
    return np.fmax(np.fmin(by_pulses, by_radar), 1.0).clip(max=10)


def _with_logged_speeds(
    passes: Passes, log: BrakingLog, member: Ints, seen: _Seen
) -> tuple[_Seen, Ints]:
    """All in order of run and place, and where each pass's entry and exit went: (2, runs, size)."""
    speeds_m_s = np.array([log.entry_speed_m_s[member], log.exit_speed_m_s[member]]).ravel()
    logged = _Seen(
        np.tile(np.repeat(np.arange(len(member)), member.shape[1]), 2),
        np.array([passes.start_m[member], passes.exit_m[member]]).ravel(),
        np.nan_to_num(speeds_m_s),
        np.where(speeds_m_s > 0, _LOGGED_SPEED_SD_M_S, np.inf),
        np.full(len(speeds_m_s), -1),
    )
    both = stacked(logged, seen)
    order = np.lexsort((both.at_m, both.run))
    ends = np.argsort(order)[: len(speeds_m_s)].reshape(2, *member.shape)
    return rows_where(both, order), ends


def _without_bogie_places(rows: Floats, seen: _Seen, per_m: Floats) -> Floats:
    """Takes out what a misplaced bogie would explain: a wagon's length is seldom known to a cm."""
    per_m, bogie = per_m * (seen.bogie > 0), seen.run * _MOST_AXLES + seen.bogie.clip(0)
    norm = np.bincount(bogie, per_m**2)[bogie] + 1e-12
    return np.array([row - per_m * np.bincount(bogie, per_m * row)[bogie] / norm for row in rows])


def _level_shift(cell: Ints, above: Floats, told: Floats, sound: Bools) -> Floats:
    """Moves each retarder's prior ratio to its day's own level, where it biases nothing."""
    total, weight = (
        np.bincount(cell.ravel(), (each * sound[:, None]).ravel()) for each in (above, told)
    )
    return (total / (weight + 0.2))[cell]
