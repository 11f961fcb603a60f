"""Gathers the records of some days' cuts for the measuring models."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from humpyard.models.layout import Layout
from humpyard.models.records import BrakingLog, RolledCuts, Timings
from humpyard.pipelines.steps.model_inputs import (
    cuts_from_wagons,
    floats,
    index_in,
    ints,
    wind_field_of,
    with_humping,
)
from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.tables.frames import epoch_s, local_day
from humpyard.pipelines.tables.records import BRAKING, TIMINGS, WAGONS, WEATHER
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES, Table

# Trains roll past midnight, and the wind at midnight needs the readings on both sides.
MARGIN = timedelta(1)
_UNIX_EPOCH_ORDINAL = date(1970, 1, 1).toordinal()
_WEATHER_COLUMNS = "sensor_id", "observed_at", "wind_speed_m_s", "wind_from_deg", "temperature_c"


def rolled_cuts(
    night: Night, first_day: date, last_day: date, layout: Layout
) -> tuple[pl.DataFrame, RolledCuts]:
    """The cuts humped on these days. The frame keys them, and says why any is left out."""
    store, hump = night.store, night.hump
    wagons = store.read(WAGONS, first_day, last_day)
    keys, cuts = cuts_from_wagons(wagons, hump.norms)
    keys = (
        keys.join(_incomplete(wagons), CUT_KEY_NAMES, how="left", maintain_order="left")
        .with_columns(
            day=local_day("humped_at", store.timezone),
            route=index_in("track", list(layout.routes)),
        )
        .with_columns(
            left_out=pl.when("no_hump")
            .then(pl.lit("no_hump"))
            .when(pl.col("route").is_null())
            .then(pl.lit("unknown_track"))
            .when(~pl.col("known_types"))
            .then(pl.lit("unknown_wagon_type"))
            .when("incomplete")
            .then(pl.lit("incomplete_cut"))
        )
    )
    weather = store.read(WEATHER, first_day - MARGIN, last_day + MARGIN, _WEATHER_COLUMNS)
    return keys, RolledCuts(
        layout,
        hump.norms,
        hump.config.humping_speed_m_s,
        cuts,
        route=ints(keys.select(pl.when(pl.col("left_out").is_null()).then("route")).to_series()),
        day=ints(keys["day"]) + _UNIX_EPOCH_ORDINAL,
        braking=_braking_log(night, keys, first_day, last_day),
        weather=wind_field_of(weather, hump.config),
    )


def timings_of(night: Night, keys: pl.DataFrame, first_day: date, last_day: date) -> Timings:
    point = index_in("control_point", list(night.hump.layout.control_points))
    rows = _of_cuts(night, TIMINGS, [point], keys, first_day, last_day).drop_nulls("control_point")
    time_s = floats(rows.select(epoch_s("passed_at")).to_series())
    return Timings(ints(rows["cut"]), ints(rows["control_point"]), time_s)


def _of_cuts(
    night: Night,
    table: Table,
    columns: list[pl.Expr],
    keys: pl.DataFrame,
    first_day: date,
    last_day: date,
) -> pl.DataFrame:
    """A table's rows that belong to these cuts, with `cut` and `route`, in time order."""
    days, time_column = (first_day, last_day + MARGIN), table.time_column or ""
    rows = night.store.scan(table, *days).select("train_id", "cut_no", time_column, *columns)
    humpings = night.store.read(WAGONS, *days, ["train_id", "humped_at"])
    return with_humping(rows.collect(), time_column, humpings).join(
        keys.select(*CUT_KEY_NAMES, "cut", "route"), CUT_KEY_NAMES, maintain_order="left"
    )


def _braking_log(night: Night, keys: pl.DataFrame, first_day: date, last_day: date) -> BrakingLog:
    layout = night.hump.layout
    names = list(layout.retarders)
    # One more row and column take the −1 of an unknown route or retarder.
    position_of = np.full((len(layout.routes) + 1, len(names) + 1), -1)
    for index, route in enumerate(layout.routes.values()):
        for place, section in enumerate(route.retarders):
            position_of[index, names.index(section.section_id)] = place
    columns = [index_in("retarder", names), pl.col(BrakingLog._fields[1:])]
    rows = _of_cuts(night, BRAKING, columns, keys, first_day, last_day)
    rows = rows.with_columns(entered_s=epoch_s("entered_at")).reverse()  # the first entry wins
    position = position_of[ints(rows["route"]), ints(rows["retarder"])]
    on_route = position >= 0
    log = BrakingLog.empty(len(keys), layout.position_count)
    for name, values in log._asdict().items():
        values[ints(rows["cut"])[on_route], position[on_route]] = floats(rows[name])[on_route]
    return log


def _incomplete(wagons: pl.DataFrame) -> pl.DataFrame:
    """Cuts that lost a wagon's row: it was refused, or the train's positions have a gap there."""
    train = "humped_at", "train_id"
    cuts = (
        wagons.group_by(CUT_KEY_NAMES)
        .agg(
            first=pl.col("position").min(),
            last=pl.col("position").max(),
            wagons=pl.len(),
            refused=pl.col("cut_incomplete").any(),
        )
        .sort(*train, "cut_no")
    )
    # Where a whole cut is missing too, that explains the gap.
    gap_before = (
        (pl.col("first") - pl.col("last").shift().over(train) > 1)
        & (pl.col("cut_no").diff().over(train) == 1)
    ).fill_null((pl.col("first") == 2) & (pl.col("cut_no") == 1))
    gap_within = pl.col("last") - pl.col("first") >= pl.col("wagons")
    return cuts.with_columns(gap_before=gap_before).select(
        *CUT_KEY_NAMES,
        incomplete=pl.col("refused")
        | gap_within
        | pl.col("gap_before")
        | pl.col("gap_before").shift(-1).over(train),
    )
