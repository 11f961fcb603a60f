"""Hands the pulses to the matcher, and completes the wagons with what it found."""

from typing import NamedTuple

import polars as pl

from humpyard.models.tracking.matching import Match, match_pulses
from humpyard.models.tracking.plan import Plan, rolled_by_s
from humpyard.models.tracking.pulses import Pulses, pulses_of
from humpyard.models.tracking.sensors import Sensors, sensors_of
from humpyard.models.tracking.sizes import EIGHT_AXLES, eight_axled, sizes_shown, types_shown
from humpyard.models.yard.layout import Layout
from humpyard.pipelines.assets.cuts.wagons import Fleet
from humpyard.pipelines.night.model_inputs import TRAIN, cuts_from_wagons
from humpyard.pipelines.tables.frames import epoch_s, floats, index_in, ints, names_at
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_LISTED = ["list", "register"]


class PulseLog(NamedTuple):
    """`rows` are in time order. `steps` are those at which the clock had stepped back."""

    layout: Layout
    rows: pl.DataFrame
    steps: pl.DataFrame
    sensors: Sensors
    pulses: Pulses

    @classmethod
    def of(cls, layout: Layout, logged: pl.LazyFrame, points: pl.Enum) -> "PulseLog":
        point, count = pl.col("control_point").cast(points), len(layout.control_points)
        rows = logged.select(point, "passed_at", "clock_back_s").collect()
        if not rows["passed_at"].is_sorted():
            rows = rows.sort("passed_at")
        sensor = rows["control_point"].to_physical().cast(pl.Int32).to_numpy(writable=True)
        sensor[sensor >= count] = -1
        pulses = pulses_of(sensor, ints(rows["passed_at"]), floats(rows["clock_back_s"]), count)
        steps = rows.drop_nulls("clock_back_s")
        return cls(layout, rows.drop("clock_back_s").rechunk(), steps, sensors_of(layout), pulses)


class Matched(NamedTuple):
    keys: pl.DataFrame
    plan: Plan
    wagons: pl.DataFrame  # completed, and still in their planned cuts
    match: Match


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
    return Matched(keys, plan, wagons, match_pulses(plan, log.sensors, log.pulses))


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
