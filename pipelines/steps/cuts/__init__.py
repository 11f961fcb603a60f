"""Groups wagons into cuts."""

from datetime import timedelta

import numpy as np
import polars as pl

from humpyard.models.layout import Layout
from humpyard.pipelines.steps.cuts.wagons import identified, weighed
from humpyard.pipelines.steps.model_inputs import cuts_from_wagons, with_humping
from humpyard.pipelines.steps.months import Month, input_files, refresh_months
from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.steps.outcome import Check, Outcome
from humpyard.pipelines.store.hump_store import Changes
from humpyard.pipelines.tables import TABLES
from humpyard.pipelines.tables.cuts import AXLE_PASSES, CUT_PASSES, CUT_WAGONS, CUTS, ROLLING_EVENTS
from humpyard.pipelines.tables.frames import local_day
from humpyard.pipelines.tables.records import TIMINGS, WAGONS
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

CHECKS = {
    "timings_match_cuts": "At least 99 % of the window's timings belong to a recorded cut.",
    "trains_are_fresh": "Trains were humped on the night's own day or the day before.",
}
_ONE_DAY = timedelta(1)


def run(night: Night) -> Outcome:
    """Each cut with its mass, length, class and arrival at the sorting track."""

    def compute(month: Month, changes: Changes) -> None:
        setup = register, night.hump.norms, night.hump.config.tracking
        listed = night.store.read_part(WAGONS, month.key)
        absent = {"load_t": pl.Float64, "tare_t": pl.Float64, "wagon_count": pl.Int64}
        listed = listed.with_columns(
            pl.lit(None, kind).alias(name) for name, kind in absent.items() if name not in listed
        )
        wagons = weighed(identified(listed, *setup), *setup)
        passes = _logged_passes(night, month, wagons)
        changes.put(CUT_WAGONS, month.key, wagons)
        changes.put(CUT_PASSES, month.key, passes)
        changes.put(CUTS, month.key, _cuts_of(night, wagons, passes))

    register = _register(night)

    months = refresh_months(
        night,
        [CUTS, CUT_WAGONS, CUT_PASSES, AXLE_PASSES, ROLLING_EVENTS],
        night.store.parts(WAGONS.name),
        lambda month: input_files(
            night, [WAGONS, TIMINGS], month.first_day, month.last_day + _ONE_DAY
        ),
        compute,
    )
    cuts = night.store.read(CUTS, night.first_day - _ONE_DAY, night.as_of, CUT_KEY_NAMES)
    timings = night.window(TIMINGS, ["train_id", "cut_no", "passed_at"])
    orphans = len(with_humping(timings, "passed_at", cuts).join(cuts, CUT_KEY_NAMES, how="anti"))
    last_day = night.last_day(WAGONS, night.as_of)
    return Outcome(
        {"months_refreshed": months, "timings_without_cut": orphans},
        {
            "timings_match_cuts": Check(
                orphans <= 0.01 * len(timings),
                f"{orphans} of {len(timings)} timings match no cut in the wagon records",
            ),
            "trains_are_fresh": Check(
                last_day is not None and last_day >= night.as_of - _ONE_DAY,
                f"the last train was humped on {last_day}" if last_day else "there are no trains",
            ),
        },
    )


def _register(night: Night) -> pl.DataFrame:
    if "wagon_register" in TABLES:
        return night.store.read(TABLES["wagon_register"])
    text, number = pl.String, pl.Float64
    schema = {"wagon_number": text, "wagon_type": text, "tare_t": number, "length_m": number}
    return pl.DataFrame(schema={**schema, "axles": pl.Int64})


def _cuts_of(night: Night, wagons: pl.DataFrame, passes: pl.DataFrame) -> pl.DataFrame:
    store, norms = night.store, night.hump.norms
    weighed_singly = (pl.col("mass_source") != "cut").all()
    arrivals = (
        passes.join(_last_points(night.hump.layout), "control_point")
        .group_by(*CUT_KEY_NAMES, "track")
        .agg(arrived_at=pl.col("passed_at").min())
    )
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
            never_rolled=False,
            wagon_count=cuts.wagon_count,
            mass_t=cuts.mass_t.round(6),
            weight_class=pl.Series(norms.class_names).gather(cuts.weight_class),
            axles=np.diff(cuts.axle_start),
            length_m=cuts.length_m.round(6),
        )
        .join(details, CUT_KEY_NAMES, how="left", maintain_order="left")
        .join(arrivals, [*CUT_KEY_NAMES, "track"], how="left", maintain_order="left")
    )


def _logged_passes(night: Night, month: Month, wagons: pl.DataFrame) -> pl.DataFrame:
    # A train may roll on into the next month.
    days = month.first_day, month.last_day + _ONE_DAY
    timings = night.store.read(TIMINGS, *days).drop("source_file")
    humpings = night.store.read(WAGONS, *days, ["train_id", "humped_at"])
    return (
        with_humping(timings, "passed_at", humpings)
        .join(wagons, CUT_KEY_NAMES, how="semi", maintain_order="left")
        .with_columns(source=pl.lit("timings"))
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
