"""Works out the cuts as they really rolled, from the wagon lists and the logs of motion."""

from datetime import timedelta

import numpy as np
import polars as pl

from humpyard.models.yard.layout import Layout
from humpyard.pipelines.assets.cuts.account import CHECKS, outcome_of
from humpyard.pipelines.assets.cuts.events import events_of
from humpyard.pipelines.assets.cuts.logs import log_results
from humpyard.pipelines.assets.cuts.rolling import LOGS, Rolling
from humpyard.pipelines.assets.cuts.sensor_days import sensor_days
from humpyard.pipelines.assets.cuts.wagons import Fleet
from humpyard.pipelines.assets.declare import Outcome, hump_assets
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.model_inputs import TRAIN, cuts_from_wagons
from humpyard.pipelines.night.months import Month, input_files, refresh_months
from humpyard.pipelines.store.hump_store import Changes, day_start
from humpyard.pipelines.tables.cuts import (
    AXLE_PASSES,
    CUT_PASSES,
    CUT_WAGONS,
    CUTS,
    LOG_RESULTS,
    ROLLING_EVENTS,
    SENSOR_DAYS,
)
from humpyard.pipelines.tables.frames import local_day
from humpyard.pipelines.tables.records import PULSES, WAGON_REGISTER, WAGONS
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

__all__ = ["CHECKS", "run"]

_OUTPUTS = CUTS, CUT_WAGONS, CUT_PASSES, AXLE_PASSES, ROLLING_EVENTS, SENSOR_DAYS
# A train may roll across the month's end, and its neighbours there claim their own pulses.
_MARGIN = timedelta(1)


def run(night: Night) -> Outcome:
    """Each cut as it rolled: its wagons, its passes of the sensors, and what went otherwise."""
    store = night.store
    fleet = Fleet(store.read(WAGON_REGISTER), night.hump.norms, night.hump.config.tracking)

    def compute(month: Month, changes: Changes) -> None:
        rolling = Rolling(night, fleet, month.first_day - _MARGIN, month.last_day + _MARGIN)
        start, end = (
            day_start(day, store.timezone) for day in (month.first_day, month.last_day + _MARGIN)
        )
        own = pl.col("humped_at").is_between(start, end, closed="left")
        wagons, passes, events = (
            each.filter(own) for each in (rolling.wagons(), rolling.passes(), events_of(rolling))
        )
        lost = events.filter(kind="never_rolled").select(pl.struct(TRAIN)).to_series()
        cuts = _cuts_of(night, wagons, passes).with_columns(
            never_rolled=pl.struct(TRAIN).is_in(lost.implode())
        )
        days = sensor_days(rolling).filter(
            pl.col("day").is_between(month.first_day, month.last_day)
        )
        results = cuts, wagons, passes, rolling.axles().filter(own), events, days
        for table, rows in zip(_OUTPUTS, results, strict=True):
            changes.put(table, month.key, rows)

    def inputs_of(month: Month) -> object:
        days = month.first_day - _MARGIN, month.last_day + _MARGIN
        return input_files(night, [*LOGS, WAGON_REGISTER], *days)

    months = {*store.parts(WAGONS.name), *store.parts(PULSES.name)}
    refreshed = refresh_months(night, _OUTPUTS, months, inputs_of, compute)
    allowed = log_results(night.hump.layout, store, night.first_day, night.as_of)
    night.write({LOG_RESULTS: [each._asdict() for each in allowed]})
    return outcome_of(night, refreshed)


ASSETS = hump_assets(
    run,
    "cuts",
    {
        "cut_wagons": [
            "wagons",
            "wagon_register",
            "timings",
            "pulses",
            "braking",
            "sections",
            "control_points",
        ],
        "cut_passes": ["cut_wagons", "timings", "pulses"],
        "axle_passes": ["cut_wagons", "pulses"],
        "cuts": ["cut_wagons", "cut_passes"],
        "rolling_events": ["cuts"],
        "log_results": ["cuts", "radar", "couplings", "weather", "defects", "standing"],
    },
    CHECKS,
)


def _cuts_of(night: Night, wagons: pl.DataFrame, passes: pl.DataFrame) -> pl.DataFrame:
    store, norms = night.store, night.hump.norms
    weighed_singly = (pl.col("mass_source") != "cut").all()
    arrivals = (
        passes.join(_last_points(night.hump.layout), "control_point")
        .group_by(*CUT_KEY_NAMES, "track")
        .agg(arrived_at=pl.col("passed_at").min())
    )
    timed = passes.group_by(CUT_KEY_NAMES).agg(points_passed=pl.col("control_point").n_unique())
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
            day=local_day("humped_at", store.timezone),
            wagon_count=cuts.wagon_count,
            mass_t=cuts.mass_t.round(6),
            weight_class=pl.Series(norms.class_names).gather(cuts.weight_class),
            axles=np.diff(cuts.axle_start),
            length_m=cuts.length_m.round(6),
        )
        .join(timed, CUT_KEY_NAMES, how="left", maintain_order="left")
        .with_columns(pl.col("points_passed").fill_null(0))
        .join(details, CUT_KEY_NAMES, how="left", maintain_order="left")
        .join(arrivals, [*CUT_KEY_NAMES, "track"], how="left", maintain_order="left")
    )


def _last_points(layout: Layout) -> pl.DataFrame:
    points = sorted(
        layout.control_points.values(), key=lambda p: layout.distance_m(p.section_id, p.offset_m)
    )
    last = {
        track: point.control_point
        for point in points
        for track in layout.tracks_behind[point.section_id]
    }
    schema = {"track": pl.String, "control_point": pl.String}
    return pl.DataFrame(list(last.items()), schema, orient="row")
