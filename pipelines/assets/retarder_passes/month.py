"""A month's braking rows, completed from the other logs."""

from datetime import date

import numpy as np
import polars as pl

from humpyard.models.braking.passes import Passes
from humpyard.models.braking.rebuild import rebuild
from humpyard.models.braking.traces import Radar
from humpyard.models.numerics.arrays import Bools
from humpyard.models.rolling.records import BrakingLog
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.months import Month
from humpyard.pipelines.night.rolled_cuts import MARGIN, rolled_cuts, timings_of
from humpyard.pipelines.tables.cuts import AXLE_PASSES, CUTS
from humpyard.pipelines.tables.frames import (
    epoch_s,
    floats,
    index_in,
    ints,
    local_day,
    names_at,
    with_humping,
)
from humpyard.pipelines.tables.records import BRAKING, RADAR
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_PASS_KEY = [*CUT_KEY_NAMES, "retarder"]
_MOST_RAW_ROWS = 3_000_000  # at a time, which take some 500 MB


def rows_of(passes: Passes, keys: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """The table's row for each of `passes`, whose cuts `keys` names; nulls where it has none."""
    return (
        keys.select(*CUT_KEY_NAMES, "day")[passes.cut]
        .with_columns(retarder=names_at(passes.rolled.layout.retarders, passes.retarder))
        .join(rows.filter(status="ok").drop("day"), _PASS_KEY, how="left", maintain_order="left")
    )


def _logged(night: Night, first_day: date, last_day: date) -> pl.DataFrame:
    """Every braking row of these days, with its cut's key where it has one."""
    store, layout, days = night.store, night.hump.layout, (first_day - MARGIN, last_day + MARGIN)
    cuts = store.read(CUTS, *days, [*CUT_KEY_NAMES, "track"])
    rows = store.read(BRAKING, *days).drop("source_file")
    named = pl.col("humped_at").is_not_null()
    timed = with_humping(rows.filter(~named).drop("humped_at"), "entered_at", cuts)
    on_route = pl.DataFrame(
        [(name, track, True) for name in layout.retarders for track in layout.tracks_behind[name]],
        {"retarder": pl.String, "track": pl.String, "on_route": pl.Boolean},
        orient="row",
    )
    return (
        pl.concat([rows.filter(named), timed], how="diagonal")
        .with_columns(day=pl.coalesce("humped_at", "entered_at"))
        .with_columns(day=local_day("day", store.timezone))
        .filter(pl.col("day").is_between(first_day, last_day))
        .join(cuts, CUT_KEY_NAMES, how="left")
        .join(on_route, ["retarder", "track"], how="left")
        .sort("humped_at", "train_id", "cut_no", "entered_at", pl.all(), nulls_last=True)
        .with_columns(
            status=pl.when(pl.col("track").is_null())
            .then(pl.lit("no_cut"))
            .when(pl.col("on_route").is_null())
            .then(pl.lit("off_route"))
            .when(pl.struct(_PASS_KEY).is_first_distinct())
            .then(pl.lit("ok"))
            .otherwise(pl.lit("repeated")),
            entry_source=_source("braking", "entered_at"),
            applied_source=_source("braking", "applied_s"),
            speed_source=_source("braking", "entry_speed_m_s", "exit_speed_m_s"),
        )
        .drop("track", "on_route")
    )


def _source(name: str, *columns: str) -> pl.Expr:
    return pl.when(pl.any_horizontal(pl.col(columns).is_not_null())).then(pl.lit(name))


def month_rows(night: Night, month: Month) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The month's passes, and its radar traces counted. Raw logs go some days at a time."""
    raw = (night.store.scan(each, month.first_day, month.last_day) for each in (RADAR, AXLE_PASSES))
    pieces = 1 + sum(rows.select(pl.len()).collect().item() for rows in raw) // _MOST_RAW_ROWS
    days = pl.date_range(month.first_day, month.last_day, eager=True).to_numpy()
    parts = [
        _rows(night, some[0].item(), some[-1].item())
        for some in np.array_split(days, min(pieces, len(days)))
    ]
    passes, traces = (pl.concat(each, how="diagonal_relaxed") for each in zip(*parts, strict=True))
    return passes, traces


def _rows(night: Night, first_day: date, last_day: date) -> tuple[pl.DataFrame, pl.DataFrame]:
    hump, logged, radar = (
        night.hump,
        _logged(night, first_day, last_day),
        _radar(night, first_day, last_day),
    )
    lacking = logged.filter(pl.col("entered_at").is_null() | pl.col("applied_s").is_null())
    if not hump.layout.retarders or (lacking.is_empty() and len(radar.time_s) == 0):
        return logged, pl.DataFrame()
    # A train of the day before may still be rolling, and its traces are no strays.
    days = first_day - MARGIN, last_day
    # A month is not computed again when the fitted law moves, so it must not depend on it.
    keys, rolled = rolled_cuts(night, *days, hump.layout, hump.norms)
    passes = Passes(rolled, {name: hump.retarder_type(name) for name in hump.layout.retarders})
    rows = rows_of(passes, keys, logged)
    log = rows.select(epoch_s("entered_at"), *BrakingLog._fields[1:])
    found, matched = rebuild(
        passes,
        BrakingLog(*map(floats, log.get_columns())),
        floats(rows.select(epoch_s("humped_at")).to_series()),
        timings_of(night, keys, *days),
        radar,
    )
    rebuilt = (
        rows.with_columns(**found._asdict())
        .with_columns(
            pl.col(pl.Float64).fill_nan(None).round(4), pl.col("^.*_source$").replace("", None)
        )
        .filter(pl.col("status").is_not_null() | pl.col("on_radar"), pl.col("day") >= first_day)
        .with_columns(
            pl.col("stage").cast(pl.Int64), entered_at=_instant("entered_s"), status=pl.lit("ok")
        )
        .drop("entered_s", "on_radar")
    )
    others = logged.join(rebuilt, [*_PASS_KEY, "status"], how="anti", maintain_order="left")
    return pl.concat([rebuilt, others], how="diagonal"), _counted(
        night, first_day, last_day, radar, matched
    )


def _radar(night: Night, first_day: date, last_day: date) -> Radar:
    retarder = index_in("retarder", list(night.hump.layout.retarders))
    readings = night.store.scan(RADAR, first_day - MARGIN, last_day + MARGIN)
    readings = readings.select(retarder, epoch_s("observed_at"), "speed_m_s", "stage")
    rows = readings.drop_nulls("retarder").collect()
    return Radar.screened(ints(rows["retarder"]), *map(floats, rows.get_columns()[1:]))


def _counted(
    night: Night, first_day: date, last_day: date, radar: Radar, matched: Bools
) -> pl.DataFrame:
    retarder = names_at(night.hump.layout.retarders, radar.retarder[radar.first])
    traces = pl.DataFrame(
        {"retarder": retarder, "at": radar.time_s[radar.first], "matched": matched}
    )
    return (
        traces.with_columns(at=_instant("at"))
        .group_by("retarder", day=local_day("at", night.store.timezone))
        .agg(traces=pl.len(), unmatched=(~pl.col("matched")).sum())
        .filter(pl.col("day").is_between(first_day, last_day))
        .sort("day", "retarder")
    )


def _instant(column: str) -> pl.Expr:
    """The inverse of `epoch_s`, to a tenth of a millisecond."""
    return ((pl.col(column) * 1e4).round().cast(pl.Int64) * 100).cast(pl.Datetime("us", "UTC"))
