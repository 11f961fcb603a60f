"""Turns local times into instants, through both changes of the clocks."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.config.units import fixed_offset

# While a row's time may be either of two instants, this column holds the second.
LATER = "later"
_MINUTE_US = 60_000_000
# Cuts roll at the same time, so a log kept cut by cut steps back by this much.
_SLACK_US = 5 * _MINUTE_US
_SAME_TRAIN_US = 25 * _MINUTE_US
_MOST_DISORDER = 0.02

_Ints = np.ndarray[tuple[int], np.dtype[np.int64]]


def instants(times: pl.DataFrame, zone: str) -> tuple[pl.Series, pl.Series | None]:
    """The instants (null in a skipped hour), and the later ones if any hour is repeated."""
    offset = times["offset"]
    if (fixed := fixed_offset(zone)) is not None:
        offset = offset.fill_null(fixed)
    stated = (times["wall"] - offset).cast(pl.Datetime("us", "UTC"))
    if stated.null_count() == times["wall"].null_count():
        return stated, None
    early, late = (
        stated.fill_null(
            times["wall"]
            .dt.replace_time_zone(zone, ambiguous=which, non_existent="null")
            .dt.convert_time_zone("UTC")
        )
        for which in ("earliest", "latest")
    )
    repeated = early != late
    return early, pl.select(pl.when(repeated).then(late)).to_series() if repeated.any() else None


def settle(rows: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """Place the rows of a repeated hour by their order. Those left in doubt keep `LATER`."""
    column = kind.table.time_column or ""
    early = rows[column].dt.epoch("us").to_numpy()
    late = rows[LATER].fill_null(rows[column]).dt.epoch("us").to_numpy()
    # Per row: 0 for the earlier instant, 1 for the later, −1 while unknown.
    fold = np.where(early == late, 0, -1)
    by_train = bool(kind.event_span)
    slack_us = _SLACK_US if by_train or kind.name in ("pulses", "radar") else 0
    for log in _logs(rows, kind):
        if (fold[log] < 0).any():
            found = _folds(early[log], late[log], slack_us, kind.name == "weather")
            fold[log] = np.where(fold[log] < 0, found, fold[log])
    if by_train:
        _follow_trains(rows["train_id"], early, late, fold)
    return rows.with_columns(
        pl.when(pl.Series(fold == 1)).then(LATER).otherwise(column).alias(column),
        pl.when(pl.Series(fold < 0)).then(LATER).alias(LATER),
    )


def _logs(rows: pl.DataFrame, kind: Kind) -> Iterator[_Ints]:
    """Row numbers of each sequence that may be in time order."""
    if kind.name != "weather":
        yield np.arange(len(rows))
    if kind.log_column:
        groups = rows.with_row_index().group_by(kind.log_column).agg("index")
        yield from (indexes.to_numpy() for indexes in groups["index"])


def _folds(early: _Ints, late: _Ints, slack_us: int, one_row_a_time: bool) -> _Ints:
    """In a log that is in order, the clock steps back exactly once in the repeated hour."""
    fold = np.full(len(early), -1)
    doubtful = early != late
    steps = np.diff(early[~doubtful] if (~doubtful).sum() > 1 else early)
    direction = 1 if (steps > 0).sum() >= (steps < 0).sum() else -1
    backward = (np.diff(early[~doubtful]) * direction < -slack_us).sum()
    if backward > _MOST_DISORDER * np.count_nonzero(steps):
        return fold
    change = early // (10 * 1440 * _MINUTE_US)  # tells one autumn from the next
    for each in np.unique(change[doubtful]):
        hour = np.flatnonzero(doubtful & (change == each))[::direction]
        step, length = np.diff(early[hour]), (late - early)[hour[0]]
        turns = (step < -slack_us).astype(int) - (step > length - slack_us)
        if one_row_a_time and len(hour) == 2 and step[0] == 0:
            turns[0] = 1  # an hourly log shows the same time twice
        found = np.concatenate([[0], np.cumsum(turns)])
        if found.min() == 0 and found.max() == found[-1] == 1:
            fold[hour] = found
    return fold


def _follow_trains(trains: pl.Series, early: _Ints, late: _Ints, fold: _Ints) -> None:
    """A row still in doubt lies near the placed rows of its own train."""
    for train in trains.filter(fold < 0).unique():
        own = (trains == train).to_numpy()
        placed = np.sort(np.where(fold == 1, late, early)[own & (fold >= 0)])
        doubtful = np.flatnonzero(own & (fold < 0))
        near_early, near_late = (
            np.searchsorted(placed, times[doubtful] + _SAME_TRAIN_US)
            > np.searchsorted(placed, times[doubtful] - _SAME_TRAIN_US)
            for times in (early, late)
        )
        fold[doubtful] = np.where(near_early == near_late, -1, near_late)
