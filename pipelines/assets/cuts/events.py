"""The rows of `rolling_events`."""

import numpy as np
import polars as pl

from humpyard.models.tracking.events import near_catch_ups
from humpyard.pipelines.assets.cuts.rolling import Rolling
from humpyard.pipelines.tables.frames import ints


def events_of(rolling: Rolling) -> pl.DataFrame:
    plan, leader, cuts = rolling.plan, rolling.leader, np.arange(len(rolling.leader))
    close = near_catch_ups(
        plan,
        rolling.route,
        rolling.night.hump.layout,
        rolling.log.sensors,
        rolling.match.passes,
        rolling.night.hump.config.tracking.near_catch_up_s,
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
