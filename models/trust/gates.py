"""Why a candidate may fail, and how many data it needs, how fresh."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from humpyard.models.control.settings import ParameterSettings
from humpyard.models.numerics.arrays import Floats

GATES = ("setup", "sufficient", "fresh", "timings", "wind", "backtest", "range", "step")
Dates = NDArray[np.datetime64]


class Finding(NamedTuple):
    """One reason why a candidate fails a gate."""

    gate: str
    code: str
    detail: str
    subject: str | None = None
    day: date | None = None
    value: float | None = None
    limit_value: float | None = None


def start_of_last_night(day: Dates, as_of: date) -> date:
    """From each cut's day. A few trains past midnight must not hide the day before them."""
    return as_of - timedelta(bool((day == np.datetime64(as_of)).sum() < _half_a_day(day)))


def too_few(
    temperature_c: Floats, classes_fitted: int, settings: ParameterSettings
) -> Iterator[Finding]:
    """`temperature_c` has a value, or NaN, for each soundly measured cut."""
    cuts, least = len(temperature_c), settings.min_measured_cuts
    if cuts < least:
        detail = f"the window has {cuts} soundly measured cuts, and {least} are needed"
        yield Finding("sufficient", "few_cuts", detail, value=cuts, limit_value=least)
    elif not classes_fitted:
        yield Finding("sufficient", "no_class_measured", "no class has enough cuts for a fit")
    # The snow would be counted twice: within w0, and again for a request in frost.
    elif (unlogged := int(np.isnan(temperature_c).sum())) > cuts / 2:
        detail = f"{unlogged} of {cuts} measured cuts have no temperature"
        yield Finding("sufficient", "no_temperature", detail, value=unlogged)


def stale(last: date | None, as_of: date, settings: ParameterSettings) -> Iterator[Finding]:
    """`last` is the day of the last measured cut."""
    age_days = None if last is None else (as_of - last).days
    if age_days is None or age_days > settings.max_age_days:
        detail = f"the last cut was measured on {last}" if last else "no cut was measured"
        yield Finding("fresh", "stale", detail, None, last, age_days, settings.max_age_days)


def left_behind(later_cuts: int, day: Dates, as_of: date) -> Iterator[Finding]:
    """Timings too corrupt to load leave the night where it was, while the trains go on."""
    if later_cuts > _half_a_day(day):
        detail = f"{later_cuts} cuts humped after {as_of} have no timings"
        yield Finding("fresh", "timings_missing", detail, None, as_of + timedelta(1), later_cuts)


def _half_a_day(day: Dates) -> float:
    """Half of a usual day's cuts."""
    return float(np.median(np.unique(day, return_counts=True)[1])) / 2 if len(day) else 0.0
