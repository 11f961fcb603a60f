"""Counts what each sensor logged against what went by it: the rows of `sensor_days`."""

import numpy as np
import polars as pl

from humpyard.models.tracking.sensors import due_at
from humpyard.pipelines.assets.cuts.rolling import Rolling
from humpyard.pipelines.tables.frames import index_in, ints, local_day, names_at

_KEY = "day", "control_point"


def sensor_days(rolling: Rolling) -> pl.DataFrame:
    timezone, points = rolling.night.store.timezone, list(rolling.layout.control_points)
    timed = rolling.timings.group_by("cut", "control_point").agg(axles_seen=pl.lit(1, pl.Int64))
    timings = rolling.timings.select(
        "control_point",
        "passed_at",
        doubled=~pl.struct("cut", "control_point").is_first_distinct(),
        unmatched=False,
        clock_back_s=pl.lit(None, pl.Float64),
    )
    log, axles = rolling.log, np.diff(rolling.plan.cuts.axle_start)
    doubled, unmatched = np.zeros(len(log.rows), dtype=bool), np.ones(len(log.rows), dtype=bool)
    doubled[log.pulses.echo_row] = True
    unmatched[log.pulses.echo_row] = False
    unmatched[log.pulses.row] = rolling.match.axle < 0
    pulses = log.rows.with_columns(doubled=doubled, unmatched=unmatched)

    frames = []
    for name, rows, seen, cut_axles in (
        ("timings", timings, timed, np.ones_like(axles)),
        ("pulses", pulses, rolling.first_axles, axles),
    ):
        # Quarter hours are quick to find, and each lies within one local day.
        logged = (
            rows.group_by(pl.col("passed_at").dt.truncate("15m"), "control_point")
            .agg(pl.len(), pl.col("doubled", "unmatched").sum(), pl.col("clock_back_s").max())
            .group_by(local_day("passed_at", timezone).alias("day"), "control_point")
            .agg(
                pl.col("clock_back_s").max(),
                pulses=pl.col("len").sum(),
                pulses_doubled=pl.col("doubled").sum(),
                pulses_unmatched=pl.col("unmatched").sum(),
            )
        )
        due = _due(rolling, seen, pl.Series(cut_axles))
        frames.append(
            due.join(logged, _KEY, how="full", coalesce=True).with_columns(log=pl.lit(name))
        )
    return (
        pl.concat(frames)
        .with_columns(pl.selectors.integer().fill_null(0), in_layout=pl.col(_KEY[1]).is_in(points))
        .sort(*_KEY, "log")
    )


def _due(rolling: Rolling, seen: pl.DataFrame, axles: pl.Series) -> pl.DataFrame:
    layout = rolling.layout
    index = index_in("control_point", list(layout.control_points))
    seen = seen.select("cut", "axles_seen", sensor=index).drop_nulls()
    route = np.where(rolling.plan.no_hump, -1, rolling.route)
    sensor, cut = due_at(
        layout, rolling.log.sensors, route, ints(seen["cut"]), ints(seen["sensor"])
    )
    days = rolling.keys.select(local_day("humped_at", rolling.night.store.timezone)).to_series()
    missed = pl.col("axles_seen").is_null()
    due = pl.DataFrame(
        {"sensor": sensor, "cut": cut, "day": days.gather(cut), "axles": axles.gather(cut)}
    )
    counts = (
        due.join(seen, ["sensor", "cut"], how="left", maintain_order="left")
        .group_by("day", "sensor")
        .agg(
            cuts_due=pl.len(),
            cuts_seen=(~missed).sum(),
            cuts_whole=(pl.col("axles_seen") == pl.col("axles")).sum(),
            longest_miss=(missed.cum_sum() - (missed.cum_sum() * ~missed).cum_max()).max(),
            axles_due=pl.col("axles").sum(),
            axles_seen=pl.col("axles_seen").sum(),
        )
    )
    names = names_at(layout.control_points, ints(counts["sensor"]))
    return counts.with_columns(control_point=names).drop("sensor")
