"""Cuts by their ids, and with how their runs ended, before the warehouse has either."""

from collections.abc import Mapping
from datetime import UTC, date
from typing import Any

import polars as pl

from humpyard.pipelines.night import Night
from humpyard.pipelines.night.model_inputs import TRAIN
from humpyard.pipelines.night.rolled_cuts import MARGIN
from humpyard.pipelines.tables.cuts import CUTS, ROLLING_EVENTS
from humpyard.pipelines.tables.frames import with_humping
from humpyard.pipelines.tables.records import COUPLINGS
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

END_COLUMNS = "ending", "ended_at", "free_track_m", "coupling_speed_m_s", "gap_m"


def cut_id(hump_id: str, row: Mapping[str, Any]) -> str:
    """The warehouse's `cut_id` of a row that has a cut's key."""
    at = row["humped_at"].astimezone(UTC)
    fraction = f".{at.microsecond}" if at.microsecond else ""
    return f"{hump_id}-{at:%y%m%d%H%M%S}{fraction}-{row['train_id']}-{row['cut_no']}"


def cut_runs(night: Night, first_day: date, last_day: date) -> pl.DataFrame:
    """These days' cuts with their ends, as in the view of this name; `at` is when last seen."""
    store = night.store
    cuts = store.read(CUTS, first_day, last_day + MARGIN)
    events = store.scan(ROLLING_EVENTS, first_day, last_day).filter(kind="not_uncoupled")
    leaders = events.select(*TRAIN, cut_no="other_cut_no", leader="cut_no").collect()
    speed_m_s, gap_m = pl.col("coupling_speed_m_s"), pl.col("gap_m")
    coupled = pl.when(speed_m_s > 0).then(True).otherwise(pl.coalesce(gap_m == 0, speed_m_s > 0))
    ends = (
        with_humping(store.read(COUPLINGS, first_day, last_day + MARGIN), "ended_at", cuts)
        .join(leaders, CUT_KEY_NAMES, how="left")
        .sort("ended_at", "cut_no")
        .with_columns(
            cut_no=pl.coalesce("leader", "cut_no"),
            free_track_m="distance_m",
            ending=pl.when(coupled)
            .then(pl.lit("coupled"))
            .when(~coupled)
            .then(pl.lit("stopped_short")),
        )
        .unique(CUT_KEY_NAMES, keep="first")
        .select(*CUT_KEY_NAMES, *END_COLUMNS)
    )
    return (
        cuts.filter(pl.col("day") <= last_day)
        .join(ends, CUT_KEY_NAMES, how="left")
        .with_columns(at=pl.coalesce("ended_at", "arrived_at", "humped_at"))
        .sort(*TRAIN, "cut_no")
    )
