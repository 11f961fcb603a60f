"""When a hump's data are too old to go by, when a feed has stopped, and when a violation ends."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Literal

import polars as pl

from humpyard.models.diagnoses.lateness import late_records
from humpyard.models.settings import Settings, setting

Feed = Literal["wagons", "weather", "timings", "pulses", "radar", "braking", "couplings"]


class StatusSettings(Settings):
    max_data_age_h: float = setting(
        24, "A run must find records of a day that ended at most this long ago.", gt=0, le=1e5
    )
    max_run_gap_h: float = setting(
        26, "Longest time between runs. Data may age this much more until the next.", ge=0, le=1e5
    )
    max_parameter_age_days: int = setting(
        7, "Most days from the night of the parameters in use to today.", ge=1
    )
    max_feed_lag_h: float = setting(
        12, "Furthest that a feed may be behind the newest record of a train.", gt=0, le=1e5
    )
    ignored_feeds: tuple[Feed, ...] = setting((), "Record folders that are no longer supplied.")
    clear_nights: int = setting(
        3, "Nights within its limit that end a violation; for `securing`, always one.", ge=1
    )
    clear_stage_nights: int = setting(30, "The same for a retarder's `logged_stage`.", ge=1)


def last_train(last_records: Mapping[str, datetime | None]) -> datetime | None:
    """The weather goes on while a hump stands idle, so it is no sign of a train."""
    return max((at for feed, at in last_records.items() if at and feed != "weather"), default=None)


def data_are_stale(
    day_ended: datetime, looked_at: datetime | None, now: datetime, settings: StatusSettings
) -> bool:
    """Data are as old just before a night's run as just after an empty one. So their age counts
    when a run last looked for newer ones, or should have."""
    due = now - timedelta(hours=settings.max_run_gap_h)
    return max(due, looked_at or due) - day_ended > timedelta(hours=settings.max_data_age_h)


def stopped_feeds(
    last_records: Mapping[str, datetime | None], first_day: date, settings: StatusSettings
) -> list[str]:
    """Of the feeds that this hump should have, those that the trains have left behind."""
    if (newest := last_train(last_records)) is None:
        return []
    due = newest - timedelta(hours=settings.max_feed_lag_h)
    last_days = {feed: at.date() if at else None for feed, at in last_records.items()}
    return [
        feed
        for feed in late_records(last_days, date.max, first_day)
        if feed not in settings.ignored_feeds and ((at := last_records[feed]) is None or at < due)
    ]


def open_violations(margins: pl.DataFrame, settings: StatusSettings) -> pl.DataFrame:
    """From every night's margins, the last failing row of each violation that has not ended.

    Its `state` is `holds`, `unknown` (not judged since) or `clearing`. The wind takes a margin
    back and forth over its limit, so one good night ends nothing; and a habit of braking too hard
    shows at a quiet retarder only about once a week. Stock that is badly secured a second time is
    a new danger, and so is a subject that had left the list.
    """
    key, night, status = ["check_name", "subject"], pl.col("as_of"), pl.col("status")
    failed_on = night.filter(status == "violation").max().over(key)
    nights = {"securing": 1, "logged_stage": settings.clear_stage_nights}
    needed = pl.col("check_name").replace_strict(nights, default=settings.clear_nights)
    since = (
        margins.with_columns(nights_left=night.rank("dense", descending=True))
        .filter(night >= failed_on)
        .with_columns(clear=status.is_in(["ok", "warning"]).sum().over(key), n=pl.len().over(key))
    )
    state = (
        pl.when(pl.col("n") == 1)
        .then(pl.lit("holds"))
        .when(pl.col("clear") == 0)
        .then(pl.lit("unknown"))
        .otherwise(pl.lit("clearing"))
    )
    return (
        since.filter(status == "violation", pl.col("clear") < needed, n=pl.col("nights_left"))
        .with_columns(state=state)
        .sort("relative_margin", *key, nulls_last=True)
    )


def is_past(derailing_day: date, margins: pl.DataFrame, settings: StatusSettings) -> bool:
    """Whether enough nights have judged the log since a pass that could have derailed."""
    judged = margins.filter(
        pl.col("as_of") > derailing_day, pl.col("status") != "unknown", check_name="logged_stage"
    )
    return judged["as_of"].n_unique() > settings.clear_nights
