"""Which days a night's report covers: all that no earlier night reported as they now stand.

So a missed night, the rest of a day that had only begun, and a late file all reach a report. A
night looks only at earlier nights, so running it again covers the same days.
"""

import polars as pl

from humpyard.pipelines.night import Night
from humpyard.pipelines.store.hump_store import WHOLE, Changes
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.safety import BRAKING_DAYS, BRAKING_VIOLATIONS

COUNTS = "trains", "cuts", "wagons", "passes", "violations", "could_derail", "unjudged"

# A private group of the store, since the warehouse must not depend on which nights ran.
_REPORTED = "reported_days"
_STATE = pl.Schema({"day": pl.Date, **dict.fromkeys((*COUNTS, "mark"), pl.Int64)})


def recorded_days(night: Night) -> pl.DataFrame:
    """Each day with records up to `as_of`, its `COUNTS`, and the `night` that covers it.

    `revised`: an earlier night reported it with other records.
    """
    store, as_of = night.store, night.as_of
    rolled = store.scan(CUTS, None, as_of).filter(pl.col("never_rolled").ne_missing(True))
    # Tells one pass from another where a correction leaves the counts as they were.
    mark = pl.coalesce("entered_at", "humped_at").dt.epoch("s") * pl.col("stage") + pl.col("cut_no")
    parts = [
        pl.LazyFrame({"day": [as_of]}),
        rolled.group_by("day").agg(
            trains=pl.n_unique("humped_at"), cuts=pl.len(), wagons=pl.sum("wagon_count")
        ),
        store.scan(BRAKING_DAYS, None, as_of),
        store.scan(BRAKING_VIOLATIONS, None, as_of).select("day", mark=mark),
    ]
    days = pl.concat(parts, how="diagonal_relaxed").group_by("day").agg(pl.sum(*COUNTS, "mark"))
    earlier = _reported(night).filter(pl.col("night") < as_of, pl.col("day") < as_of)
    told = earlier.group_by(_STATE.names()).agg(pl.max("night"))
    return (
        days.collect()
        .cast(_STATE)
        .join(told, _STATE.names(), "left")
        .with_columns(
            pl.col("night").fill_null(as_of),
            revised=pl.col("night").is_null() & pl.col("day").is_in(earlier["day"].implode()),
        )
        .sort("day")
    )


def covered_days(night: Night) -> pl.DataFrame:
    """Those of `recorded_days` that this night covers; its own day is always the last."""
    return recorded_days(night).filter(night=night.as_of)


def reported_nights(night: Night) -> pl.Series:
    return _reported(night)["night"].unique()


def mark_reported(night: Night, covered: pl.DataFrame, changes: Changes) -> None:
    """Only once the pages are written, so that a killed night's days go to the next."""
    others = _reported(night).filter(pl.col("night") != night.as_of)
    every = pl.concat([others, covered.select(others.columns)])
    changes.put_frame(_REPORTED, WHOLE, every.sort("night", "day"))


def _reported(night: Night) -> pl.DataFrame:
    if (path := night.store.path(_REPORTED, WHOLE)) is None:
        return pl.DataFrame(schema={**_STATE, "night": pl.Date})
    return pl.read_parquet(path, glob=False)
