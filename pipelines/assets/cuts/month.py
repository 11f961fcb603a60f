"""A month's rows of `cuts`, and of the tables that detail it."""

import numpy as np
import polars as pl

from humpyard.models.tracking.events import near_catch_ups
from humpyard.pipelines.assets.cuts.rolling import Rolling
from humpyard.pipelines.assets.cuts.sensor_days import sensor_days
from humpyard.pipelines.assets.cuts.wagons import Fleet
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.model_inputs import cuts_from_wagons
from humpyard.pipelines.night.months import Month
from humpyard.pipelines.night.rolled_cuts import MARGIN
from humpyard.pipelines.store.hump_store import day_start
from humpyard.pipelines.tables.cuts import (
    AXLE_PASSES,
    CUT_PASSES,
    CUT_WAGONS,
    CUTS,
    ROLLING_EVENTS,
    SENSOR_DAYS,
)
from humpyard.pipelines.tables.frames import ints, local_day
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES, Table

OUTPUTS = CUTS, CUT_WAGONS, CUT_PASSES, AXLE_PASSES, ROLLING_EVENTS, SENSOR_DAYS


def month_rows(night: Night, fleet: Fleet, month: Month) -> dict[Table, pl.DataFrame]:
    # A train may roll across the month's end, and its neighbours there claim their own pulses.
    rolling = Rolling(night, fleet, month.first_day - MARGIN, month.last_day + MARGIN)
    start, end = (
        day_start(d, night.store.timezone) for d in (month.first_day, month.last_day + MARGIN)
    )
    in_month = pl.col("humped_at").is_between(start, end, closed="left")
    own = rolling.keys.select(in_month).to_series().to_numpy()
    wagons, events = rolling.wagons().filter(in_month), _events(rolling).filter(in_month)
    passes = rolling.passes(own)
    cuts = _cuts(rolling, wagons, passes)
    days = sensor_days(rolling).filter(pl.col("day").is_between(month.first_day, month.last_day))
    passes, axles = rolling.keyed(passes), rolling.keyed(rolling.axles(own))
    return dict(zip(OUTPUTS, (cuts, wagons, passes, axles, events, days), strict=True))


def _cuts(rolling: Rolling, wagons: pl.DataFrame, passes: pl.DataFrame) -> pl.DataFrame:
    norms, point = rolling.night.hump.norms, pl.col("control_point").to_physical()
    last = np.append(rolling.log.sensors.last, -1)[rolling.route[ints(passes["cut"])]]
    timed = (
        passes.with_columns(arrived_at=pl.when(point == pl.Series(last)).then("passed_at"))
        .group_by("cut")
        .agg(pl.col("arrived_at").min(), points_passed=point.n_unique())
    )
    planned = (
        rolling.keys.drop("track")
        .with_columns(never_rolled=rolling.never_rolled)
        .join(timed, "cut", how="left")
        .drop("cut")
    )
    weighed_singly = (pl.col("mass_source") != "cut").all()
    keys, cuts = cuts_from_wagons(wagons, norms)
    first_wagon = pl.col("position").arg_min()
    details = wagons.group_by(CUT_KEY_NAMES).agg(
        lightest_wagon_t=pl.when(weighed_singly).then(pl.col("mass_t").min()),
        heaviest_wagon_t=pl.when(weighed_singly).then(pl.col("mass_t").max()),
        mass_sd_t=pl.col("mass_sd_t").pow(2).sum().sqrt().round(3),
        leading_wagon_type=pl.col("wagon_type").get(first_wagon),
        leading_wagon_number=pl.col("wagon_number").get(first_wagon),
    )
    return (
        keys.drop("cut", "known_types")
        .with_columns(
            day=local_day("humped_at", rolling.night.store.timezone),
            wagon_count=cuts.wagon_count,
            mass_t=cuts.mass_t.round(6),
            weight_class=pl.Series(norms.class_names).gather(cuts.weight_class),
            axles=np.diff(cuts.axle_start),
            length_m=cuts.length_m.round(6),
        )
        .join(planned, CUT_KEY_NAMES, how="left", maintain_order="left")
        .with_columns(pl.col("points_passed").fill_null(0))
        .join(details, CUT_KEY_NAMES, how="left", maintain_order="left")
    )


def _events(rolling: Rolling) -> pl.DataFrame:
    plan, leader, cuts = rolling.plan, rolling.leader, np.arange(len(rolling.leader))
    passes, switch = rolling.match.passes, rolling.night.hump.config.capacity.separation
    close = near_catch_ups(
        plan, rolling.route, rolling.layout, rolling.log.sensors, passes, switch.switch_throw_s
    )
    followers = cuts[leader != cuts]
    by_pulses = {
        "not_uncoupled": {"cut": leader[followers], "other": followers},
        "near_catch_up": {
            "cut": close.cut,
            "other": leader[close.ahead],
            "section_id": pl.Series(close.switch, dtype=pl.String),
            "gap_s": close.gap_s.round(2),
        },
        "not_as_listed": {"cut": cuts[rolling.match.not_as_listed]},
    }
    first_cuts = np.diff(plan.train, prepend=-1) != 0
    frames = {
        "misrouted": rolling.misrouted.drop("route"),
        "never_rolled": pl.DataFrame({"cut": cuts[rolling.never_rolled & first_cuts]}),
        **{
            kind: pl.DataFrame(columns).with_columns(evidence=pl.lit("pulses"))
            for kind, columns in by_pulses.items()
        },
    }
    rows = pl.concat(
        (frame.with_columns(kind=pl.lit(kind)) for kind, frame in frames.items()), how="diagonal"
    ).sort("cut", maintain_order=True)

    cut, other, kind = ints(rows["cut"]), ints(rows["other"]), rows["kind"].to_numpy()
    befell, wagons = np.where(kind == "not_uncoupled", other, cut), plan.cuts.wagon_count
    whole_train = np.bincount(plan.train, wagons)[plan.train[cut]]
    rolled = pl.col("kind") != "never_rolled"
    return rolling.keyed(
        rows.with_columns(
            planned_track=pl.when(rolled).then(rolling.keys["track"].gather(befell)),
            track=pl.when(rolled).then(rolling.track.gather(cut)),
            other_cut_no=pl.when(pl.col("other") >= 0).then(rolling.keys["cut_no"].gather(other)),
            wagon_count=np.where(kind == "never_rolled", whole_train, wagons[befell]),
        ).drop("other")
    )
