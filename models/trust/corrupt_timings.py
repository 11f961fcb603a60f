"""Finds the days whose timings are corrupt, by setting each beside the window's other days."""

from collections.abc import Iterator
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from humpyard.models.control.settings import ParameterSettings
from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.trust.gates import Dates, Finding

_FEWEST_CUTS = 30  # a day with fewer says too little
_SD_PER_QUARTILE_RANGE = 0.7413
_STANDARD_ERRORS = 4  # a sound day is never this far out by chance
_HARMLESS_SCATTER_S = 0.003
_STILL_ROLLING_S = 3600  # the last trains' timings may come with the next day's file


class Measurements(NamedTuple):
    """A row for each cut that rolled. NaN where it has no such figure."""

    day: Dates
    humped_s: Floats
    measured: Bools
    timed: Bools  # the retarders' speeds still measure a cut whose times are lost
    no_weather: Bools  # a gap in that log is no fault of the timings
    residual_s: Floats
    points_used: Floats
    points_dropped: Floats
    score: Floats


class _Day(NamedTuple):
    share: float  # of its cuts that were timed
    scatter_s: float = np.nan
    dropped: float = np.nan
    shift: float = np.nan
    spread: float = np.nan


def scores(
    w0_n_kn: Floats, se_n_kn: Floats, wagon_count: Floats, mean_n_kn: Floats, sd_n_kn: Floats
) -> Floats:
    """Each cut's estimate, in sds from the mean of its class."""
    return (w0_n_kn - mean_n_kn) / np.sqrt(sd_n_kn**2 / wagon_count + se_n_kn**2)


def timing_findings(cuts: Measurements, settings: ParameterSettings) -> Iterator[Finding]:
    has_rolled = cuts.humped_s < cuts.humped_s.max(initial=-np.inf) - _STILL_ROLLING_S
    counted = (cuts.measured | has_rolled) & ~cuts.no_weather
    dates, counts = np.unique(cuts.day[counted], return_counts=True)
    dates, counts = dates[counts >= _FEWEST_CUTS], counts[counts >= _FEWEST_CUTS]
    days = [_day(cuts, np.flatnonzero(counted & (cuts.day == each))) for each in dates]
    for at, day in enumerate(days):
        usual = _usual(np.delete(days, at, axis=0))
        yield from _judge(dates[at].item(), counts[at].item(), day, usual, settings)


def _day(window: Measurements, rows: Ints) -> _Day:
    cuts = Measurements._make(column[rows] for column in window)
    share = float(cuts.timed.mean())
    if cuts.measured.sum() < _FEWEST_CUTS:
        return _Day(share)
    dropped, used = float(np.nansum(cuts.points_dropped)), float(np.nansum(cuts.points_used))
    low, high = (_quantile(cuts.score, each, "nearest") for each in (0.25, 0.75))
    return _Day(
        share,
        scatter_s=_quantile(cuts.residual_s[cuts.timed]),
        dropped=dropped / (dropped + used) if dropped + used else np.nan,
        shift=_quantile(cuts.score),
        spread=(high - low) * _SD_PER_QUARTILE_RANGE,
    )


def _usual(others: Floats) -> _Day:
    """The better quartile of the other days, so that a run of bad days cannot become the norm."""
    share, scatter_s, dropped, shift, spread = others.T
    return _Day(
        _quantile(share, 0.75, "higher"),
        _quantile(scatter_s, 0.25, "lower"),
        _quantile(dropped, 0.25, "lower"),
        _quantile(shift),
        _quantile(spread),
    )


def _quantile(
    values: Floats,
    share: float = 0.5,
    method: Literal["linear", "nearest", "lower", "higher"] = "linear",
) -> float:
    known = values[~np.isnan(values)]
    return float(np.quantile(known, share, method=method)) if len(known) else np.nan


def _judge(
    on: date, cuts: int, day: _Day, usual: _Day, settings: ParameterSettings
) -> Iterator[Finding]:
    def found(code: str, value: float, limit: float, detail: str) -> Finding:
        return Finding("timings", code, f"on {on} {detail}", None, on, value, limit)

    by_chance = usual.share - _STANDARD_ERRORS * (usual.share * (1 - usual.share) / cuts) ** 0.5
    if day.share < (least := min(settings.min_measured_ratio * usual.share, by_chance)):
        detail = f"only {day.share:.0%} of the cuts could be measured, against {usual.share:.0%}"
        yield found("few_measured", day.share, least, f"{detail} on other days")

    usual_s = np.maximum(settings.max_scatter_ratio * usual.scatter_s, _HARMLESS_SCATTER_S)
    if (scatter_s := day.scatter_s) > (most_s := float(np.fmin(settings.max_scatter_s, usual_s))):
        detail = f"the timings scatter by {1000 * scatter_s:.0f} ms, over {1000 * most_s:.0f} ms"
        yield found("timing_scatter", scatter_s, most_s, detail)

    if day.dropped > (most := float(np.nan_to_num(usual.dropped)) + settings.max_dropped_share):
        detail = f"{day.dropped:.0%} of the timings were wrong"
        yield found("points_dropped", day.dropped, most, detail)

    if not usual.spread > 0:
        return
    if abs(shift := (day.shift - usual.shift) / usual.spread) > settings.max_day_shift:
        detail = f"the resistances lie {shift:+.1f} sd from those of other days"
        yield found("resistance_shift", shift, settings.max_day_shift, detail)
    if (spread := day.spread / usual.spread) > settings.max_day_spread:
        detail = f"the resistances spread {spread:.1f} times as wide as on other days"
        yield found("resistance_spread", spread, settings.max_day_spread, detail)
