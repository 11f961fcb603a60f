"""Sets the feeds' clocks beside each other. Times are seconds since 1970."""

from collections.abc import Iterator, Mapping

import numpy as np

from humpyard.models.diagnoses.diagnosis import MOTION, PLAN, Diagnosis, daily, span
from humpyard.models.diagnoses.runs import FirstTimes
from humpyard.models.diagnoses.settings import DiagnosisSettings
from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.rolling.records import RolledCuts

_FEWEST_TRAINS = 3
_TICKS_S = 60, 1, 0.5, 0.25, 0.2, 0.1, 0.05, 0.04, 0.02, 0.01
_FEWEST_TIMES = 30
_QUIET_S = 120  # a longer silence in a log parts two trains
LONGEST_OFFSET_S = 15 * 3600
SAME_HUMPING_S = 3600  # after a longer silence, a train's number is another humping's
_ZONE_STEP_S = 1800
_EARLY_S = 15  # a record this long before `humped_at` costs a cut or two at most
_NEAR_M = 30
LOG_TICK_S = 1.0  # enough for a braking log, whose times measure nothing


def judge_ticks(feed: str, day: Ints, time_us: Ints, max_tick_s: float) -> Iterator[Diagnosis]:
    """Stamps that are all multiples of a coarse tick."""
    for tick_s in (each for each in _TICKS_S if each > max_tick_s):
        on_tick = (time_us % round(tick_s * 1e6) == 0).astype(float)
        days, shares = daily(day, on_tick, _FEWEST_TIMES, np.mean)
        if len(days := days[shares > 0.95]):
            yield Diagnosis(
                "coarse_stamps", feed, "tick", tick_s, max_tick_s, days=span(days), spoils=MOTION
            )
            return


def unlabelled_delays_s(
    time_s: Floats, day: Ints, humped_s: Floats, settings: DiagnosisSettings
) -> Floats:
    """Each train's delay to its first record, in a log (in time order) that names no trains.

    It is the delay after which most of that day's trains find the log waking up; else NaN.
    """
    starts_s = time_s[np.diff(time_s, prepend=-np.inf) > _QUIET_S]
    delays_s = np.full(len(day), np.nan)
    for each in np.unique(day):
        ours = day == each
        lags_s = np.sort((starts_s - humped_s[ours, None]).ravel())
        lags_s = lags_s[np.abs(lags_s) < LONGEST_OFFSET_S]
        votes = np.searchsorted(lags_s, lags_s + _QUIET_S) - np.arange(len(lags_s))
        # Trains that keep a timetable fit many delays, so an ordinary one counts double.
        ordinary = (lags_s > -_EARLY_S) & (lags_s < 60 * settings.max_start_delay_min)
        if len(votes) and votes.max() >= max(0.7 * ours.sum(), 2 * _FEWEST_TRAINS):
            best = np.argmax(votes * (1 + ordinary))
            delays_s[ours] = lags_s[best + votes[best] // 2]
    return delays_s


def judge_starts(
    day: Ints, delays_s: Mapping[str, Floats], settings: DiagnosisSettings
) -> Iterator[Diagnosis]:
    """`delays_s` has, by feed, the time from each train's `humped_at` to its first record."""
    by_day = {feed: daily(day, each, _FEWEST_TRAINS, _shared_s) for feed, each in delays_s.items()}
    by_day = {feed: each for feed, each in by_day.items() if len(each[0])}
    longest_s = 60 * settings.max_start_delay_min
    off, early = {}, {}
    for feed, (days, lag_s) in by_day.items():
        if (far := np.abs(lag_s) > longest_s).any():
            off[feed] = _as_zone_s(float(np.median(lag_s[far]))), span(days[far])
        elif (before := lag_s < -_EARLY_S).any():
            early[feed] = float(np.median(lag_s[before])), span(days[before])

    offsets_s = [offset_s for offset_s, _ in off.values()]
    if len(off) == len(by_day) > 1 and np.ptp(offsets_s) < longest_s:
        offset_s, dates = next(iter(off.values()))
        yield clock_offset(PLAN, ", ".join(off), -offset_s, dates)
    elif off:
        yield from (clock_offset(feed, PLAN, *each) for feed, each in off.items())
    elif early:
        feed = min(early, key=early.__getitem__)
        lead_s, dates = early[feed]
        subject = f"{PLAN}humped_at"
        yield Diagnosis(
            "late_humped_at", subject, "early", -lead_s, detail=feed, days=dates, spoils=MOTION
        )


def _shared_s(delays_s: Floats) -> float:
    """The delay that most trains share. Without one, these are other humpings' records."""
    median_s = float(np.median(delays_s))
    return median_s if np.median(np.abs(delays_s - median_s)) < _ZONE_STEP_S / 6 else np.nan


def _as_zone_s(delay_s: float) -> float:
    """Without the minute or two that a train takes to start, where the rest is a zone's offset."""
    zone_s = _ZONE_STEP_S * round(delay_s / _ZONE_STEP_S)
    return zone_s if abs(delay_s - zone_s) < _ZONE_STEP_S / 6 else delay_s


def clock_offset(feed: str, other: str, ahead_s: float, days: tuple[int, int]) -> Diagnosis:
    evidence = "ahead" if ahead_s > 0 else "behind"
    return Diagnosis(
        "clock_offset", feed, evidence, abs(ahead_s), detail=other, days=days, spoils=MOTION
    )


def judge_entries(rolled: RolledCuts, passes: FirstTimes, sensors: str) -> Iterator[Diagnosis]:
    """The braking log's entry times against the passes of sensors just before a retarder."""
    cut, _, distance_m, time_s = passes
    log, starts_m = rolled.braking, rolled.retarder_spans_m[0]
    ahead_m = starts_m[rolled.route[cut]] - distance_m[:, None]
    row, position = np.nonzero((ahead_m > -1) & (ahead_m < _NEAR_M))
    cut, speed_m_s = cut[row], log.entry_speed_m_s[cut[row], position]
    run_s = ahead_m[row, position] / np.where(speed_m_s > 0, speed_m_s, np.nan)
    ahead_s = log.entered_s[cut, position] - time_s[row] - run_s
    days, offsets_s = daily(rolled.day[cut], ahead_s, _FEWEST_TIMES)
    # The run to the retarder is reckoned at one speed, so it may be a tenth out.
    slack_s = 0.1 * np.nanmedian(run_s) if len(days) else 0
    if (off := np.abs(offsets_s) > LOG_TICK_S + slack_s).any():
        yield clock_offset("braking/", sensors, float(np.median(offsets_s[off])), span(days[off]))
