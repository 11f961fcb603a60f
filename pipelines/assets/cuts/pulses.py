"""Hands the pulses to the matcher, and turns what it found into rows."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.tracking.eight_axles import EIGHT_AXLES, eight_axled
from humpyard.models.tracking.matching import Match, match_pulses
from humpyard.models.tracking.plan import Plan, rolled_by_s
from humpyard.models.tracking.pulses import Pulses, pulses_of
from humpyard.models.tracking.sensors import Sensors, sensors_of
from humpyard.models.tracking.sizes import sizes_shown, types_shown
from humpyard.models.yard.layout import Layout
from humpyard.pipelines.assets.cuts.wagons import Fleet
from humpyard.pipelines.night.model_inputs import TRAIN, cuts_from_wagons
from humpyard.pipelines.tables.frames import POLARS_TYPES, epoch_s, floats, index_in, ints, names_at
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_LISTED = ["list", "register"]


@dataclass(frozen=True)
class PulseLog:
    """`rows` are in time order, each with its `sensor`, which is null for an unknown one."""

    layout: Layout
    rows: pl.DataFrame

    @classmethod
    def of(cls, layout: Layout, rows: pl.LazyFrame) -> "PulseLog":
        sensor = index_in("control_point", list(layout.control_points))
        rows = rows.select("control_point", "passed_at", "clock_back_s", sensor=sensor)
        return cls(layout, rows.sort("passed_at").collect())

    @cached_property
    def sensors(self) -> Sensors:
        return sensors_of(self.layout)

    @cached_property
    def pulses(self) -> Pulses:
        return pulses_of(
            ints(self.rows["sensor"]),
            ints(self.rows["passed_at"]),
            floats(self.rows["clock_back_s"]),
            len(self.layout.control_points),
        )


class Matched(NamedTuple):
    """Frames name a planned cut by `cut`, its row in `keys`."""

    keys: pl.DataFrame
    plan: Plan
    wagons: pl.DataFrame  # completed, and still in their planned cuts
    log: PulseLog
    match: Match

    def first_axles(self) -> pl.DataFrame:
        """A row for each planned cut at each sensor. `passed_at` is null where in doubt."""
        passes, points = self.match.passes, self.log.layout.control_points
        at = np.nonzero(passes.seen)
        return pl.DataFrame(
            {
                "cut": at[0],
                "control_point": names_at(points, passes.sensor[at]),
                "passed_at": _instants(np.where(self.match.timed[at], passes.time_s[at], np.nan)),
                "source": names_at(["pulses", "other_axles"], passes.first_axle[at]),
                "axles_seen": np.diff(self.plan.cuts.axle_start)[at[0]] - passes.lost[at],
            }
        )

    def axles(self, leader: Ints) -> pl.DataFrame:
        """A row for each pulse that is surely one axle's, under the cut that it rolled in."""
        axle, row = (each[self.match.placed] for each in (self.match.axle, self.log.pulses.row))
        cut = leader[self.plan.axle_cut][axle]
        rows = self.log.rows.select("control_point", "passed_at")[row]
        return rows.with_columns(cut=cut, axle=axle - self.plan.cuts.axle_start[cut])


def matched(fleet: Fleet, listed: pl.DataFrame, log: PulseLog) -> Matched:
    """The listed cuts among the pulses, and their wagons as the pulses show them."""
    looked_up = fleet.looked_up(listed)
    found = _matched(fleet, looked_up, log)
    supposed = ~found.wagons["axles_source"].is_in(_LISTED).to_numpy()
    eight = eight_axled(found.plan, fleet.norms, log.sensors, log.pulses, found.match, supposed)
    if eight.any():
        looked_up = looked_up.with_columns(pulses_axles=pl.when(pl.Series(eight)).then(EIGHT_AXLES))
        found = _matched(fleet, looked_up, log)
    if not found.match.gaps.measured.any():
        return found
    return found._replace(wagons=_as_measured(fleet, looked_up, found))


def _matched(fleet: Fleet, looked_up: pl.DataFrame, log: PulseLog) -> Matched:
    wagons = fleet.completed(looked_up)
    keys, cuts = cuts_from_wagons(wagons, fleet.norms)
    train, humped_s, route, no_hump = keys.select(
        pl.struct(TRAIN).rle_id().alias("train"),
        epoch_s("humped_at"),
        index_in("track", list(log.layout.routes)),
        pl.col("no_hump").fill_null(False),
    )
    start_s = floats(humped_s)
    plan = Plan(cuts, ints(train), start_s, rolled_by_s(start_s), ints(route), no_hump.to_numpy())
    keys = keys.select(pl.col("cut").cast(pl.Int64), *CUT_KEY_NAMES, "track")
    return Matched(keys, plan, wagons, log, match_pulses(plan, log.sensors, log.pulses))


def _as_measured(fleet: Fleet, looked_up: pl.DataFrame, found: Matched) -> pl.DataFrame:
    gaps, norms = found.match.gaps, fleet.norms
    shown = names_at(norms.type_names, types_shown(found.plan.cuts, gaps, norms))
    other_type = pl.when(pl.col("number_type").ne_missing(shown)).then(shown)
    wagons = fleet.completed(looked_up.with_columns(pulses_type=other_type))
    _, cuts = cuts_from_wagons(wagons, norms)
    sizes = sizes_shown(cuts, gaps, wagons["length_source"].is_in(_LISTED).to_numpy())
    base_m, length_m, sd_m = (pl.lit(pl.Series(each, nan_to_null=True).round(3)) for each in sizes)
    return wagons.with_columns(
        bogie_base_m=base_m,
        length_m=pl.coalesce(length_m, "length_m"),
        length_sd_m=pl.coalesce(sd_m, "length_sd_m"),
        length_source=pl.when(sd_m.is_null()).then("length_source").otherwise(pl.lit("pulses")),
    )


def _instants(time_s: Floats) -> pl.Series:
    time_us = pl.Series(np.round(time_s * 1e6), nan_to_null=True).cast(pl.Int64)
    return time_us.cast(POLARS_TYPES["instant"])
