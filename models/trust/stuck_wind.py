"""Finds the days on which a wind sensor was stuck.

A steady reading alone proves little: calms are real, and an airport rounds to whole knots. So
it must be too steady for any wind, or be contradicted by the other masts or by the cuts.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Floats
from humpyard.models.trust.gates import Finding

_HOUR_S = 3600
_FEWEST_READINGS = 8
_LIGHT_AIR_M_S = 1.0  # up to it, cups and vanes may honestly stand still for hours
_CUT_MISS_SD = 0.25  # a smaller miss does the fits no harm
_FEWEST_CUTS = 60
_SPEED, _FROM = 1, 2  # places in a `Log`
# No real wind holds these columns still for so many readings, and so many times the least spell,
# above this speed.
_TOO_STEADY = {
    (_SPEED, _FROM): [(16, 1, _LIGHT_AIR_M_S)],
    (_SPEED,): [(60, 2, _LIGHT_AIR_M_S), (200, 6, -1)],
    (_FROM,): [(60, 4, _LIGHT_AIR_M_S)],
}


class Log(NamedTuple):
    """One sensor's readings, in order of time."""

    time_s: Floats
    speed_m_s: Floats
    from_deg: Floats


class Scores(NamedTuple):
    """Each measured cut's estimate in sds from its class's mean."""

    humped_s: Floats
    score: Floats


def wind_findings(
    logs: Mapping[str, Log], are_masts: bool, cuts: Scores, least_s: float, zone: tzinfo
) -> list[Finding]:
    """A finding for each sensor and day. Only the yard's own masts speak for one another."""
    found: dict[tuple[date, str], Finding] = {}
    for sensor, log in logs.items():
        name = f"wind sensor {sensor}" if sensor else "the wind sensor"
        others = [each for key, each in logs.items() if key != sensor and are_masts]
        for start_s, end_s, reading in _stuck_spells(log, others, cuts, least_s):
            hours, limit_h = (end_s - start_s) / _HOUR_S, least_s / _HOUR_S
            for day in _days(start_s, end_s, zone):
                detail = f"on {day} {name} was stuck at {reading} ({hours:.0f} h in all)"
                stuck = Finding("wind", "stuck_sensor", detail, sensor or None, day, hours, limit_h)
                found.setdefault((day, sensor), stuck)
    return [found[key] for key in sorted(found)]


def spells_to_drop(
    logs: Mapping[str, Log], are_masts: bool, least_s: float
) -> Iterator[tuple[str, float, float]]:
    """The sensor, start and end of each spell that the weather alone shows to be stuck.

    A log that mostly stands still was made so, as from daily means, and is taken at its word.
    """
    no_cuts = Scores(*np.zeros((2, 0)))
    for sensor, log in logs.items():
        others = [each for key, each in logs.items() if key != sensor and are_masts]
        spells = {spell[:2] for spell in _stuck_spells(log, others, no_cuts, least_s)}
        stuck = [(log.time_s >= start_s) & (log.time_s <= end_s) for start_s, end_s in spells]
        if spells and np.any(stuck, axis=0).mean() <= 0.5:
            yield from ((sensor, *spell) for spell in spells)


def _stuck_spells(
    log: Log, others: Sequence[Log], cuts: Scores, least_s: float
) -> Iterator[tuple[float, float, str]]:
    """The start, the end and the reading of each."""
    for columns, limits in _TOO_STEADY.items():
        values = np.array([log[column] for column in columns])
        moved = np.diff(np.nan_to_num(values, nan=-1), prepend=np.inf, append=np.inf).any(axis=0)
        first, last = np.flatnonzero(moved)[:-1], np.flatnonzero(moved)[1:] - 1
        is_long = log.time_s[last] - log.time_s[first] >= least_s
        for a, b in np.column_stack([first, last])[
            is_long & (last - first + 1 >= _FEWEST_READINGS)
        ]:
            start_s, end_s = log.time_s[[a, b]].tolist()
            speed_m_s = round(float(log.speed_m_s[a : b + 1].mean()), 3)
            too_steady = not np.isnan(values[:, a]).any() and any(
                b - a + 1 >= readings and end_s - start_s >= times * least_s and speed_m_s > above
                for readings, times, above in limits
            )
            if too_steady or (
                columns == (_SPEED,) and _is_contradicted(start_s, end_s, speed_m_s, others, cuts)
            ):
                shown = {_SPEED: f"{speed_m_s:.3g} m/s", _FROM: f"{log.from_deg[a]:.0f}°"}
                yield start_s, end_s, " from ".join(shown[column] for column in columns)


def _is_contradicted(
    start_s: float, end_s: float, speed_m_s: float, others: Sequence[Log], cuts: Scores
) -> bool:
    """Whether a mast whose reading did move shows another wind or, lacking one, the cuts do."""
    seen = (log.speed_m_s[(log.time_s >= start_s) & (log.time_s <= end_s)] for log in others)
    if moving := [each.mean() for each in seen if len(np.unique(each)) > 1]:
        return all(abs(each - speed_m_s) > max(_LIGHT_AIR_M_S, speed_m_s / 2) for each in moving)
    during = (cuts.humped_s >= start_s) & (cuts.humped_s <= end_s)
    if min(during.sum(), (~during).sum()) < _FEWEST_CUTS:
        return False
    score = np.clip(cuts.score, -3, 3)
    score -= score[~during].mean()
    (miss, doubt), (usual, _) = (
        _hourly_miss(cuts.humped_s[r], score[r]) for r in (during, ~during)
    )
    return miss > max(_CUT_MISS_SD**2, 4 * usual) + 4 * doubt


def _hourly_miss(humped_s: Floats, score: Floats) -> tuple[float, float]:
    """Mean square of the hourly mean scores beyond what chance gives, and its standard error.

    An unseen wind moves all the cuts of an hour the same way.
    """
    hours, hour = np.unique(humped_s // _HOUR_S, return_inverse=True)
    excess = float((np.bincount(hour, score) ** 2 / np.bincount(hour) - 1).sum())
    return excess / len(score), (2 * len(hours)) ** 0.5 / len(score)


def _days(start_s: float, end_s: float, zone: tzinfo) -> Iterator[date]:
    """The local days that a spell covers for an hour or more."""
    day, from_s = datetime.fromtimestamp(start_s, zone).date(), start_s
    while from_s < end_s:
        to_s = min(end_s, datetime.combine(day + timedelta(1), time(), zone).timestamp())
        if to_s - from_s >= min(_HOUR_S, (end_s - start_s) / 2):
            yield day
        day, from_s = day + timedelta(1), to_s
