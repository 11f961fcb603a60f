"""The strongest winds of each day by direction, and the gusts that they bring to the track."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from humpyard.models.safety import side_wind
from humpyard.models.safety.caution import Caution
from humpyard.models.safety.side_wind import Gusts, WindLog, Winds
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.months import Month, input_files, refresh_months
from humpyard.pipelines.store.hump_store import Changes
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.frames import epoch_s, floats, local_day
from humpyard.pipelines.tables.records import WEATHER
from humpyard.pipelines.tables.safety import WIND_DAYS
from humpyard.pipelines.tables.schema import Column, Table

_ONE_DAY = timedelta(1)
# Private to the store: kept so that judging the passes need not read every reading again.
GUSTS: Table = Table(
    "ten_minute_gusts",
    "a sensor's ten minutes",
    (
        Column("observed_at", "instant", "Their start."),
        Column("gust_m_s", "float", "The gust at a wagon's roof."),
        Column("wind_from_deg", "float", "Its sector; null without a steady direction."),
    ),
    "observed_at",
)


def refresh_wind_days(night: Night) -> int:
    def compute(month: Month, changes: Changes) -> None:
        spells = _ten_minutes(night, month.first_day, month.last_day)
        day = local_day("observed_at", night.store.timezone).alias("day")
        strongest = spells.group_by(day, "wind_from_deg").agg(
            pl.col("mean_m_s", "peak_m_s", "gust_m_s").max().round(6), pl.min("coldest_c")
        )
        gusts = spells[GUSTS.column_names].with_columns(pl.col("gust_m_s").round(9))
        changes.put(GUSTS, month.key, gusts.sort(pl.all()))
        changes.put(WIND_DAYS, month.key, strongest.sort("day", "wind_from_deg"))

    return refresh_months(
        night,
        [WIND_DAYS, GUSTS],
        night.store.parts(WEATHER.name),
        lambda month: input_files(night, [WEATHER], month.first_day, month.last_day),
        compute,
    )


def _ten_minutes(night: Night, first_day: date, last_day: date) -> pl.DataFrame:
    """Each sensor's ten-minute winds, so that a mast that logs often and an airport count alike."""
    config = night.hump.config
    heights_m = {each.id: each.height_m for each in config.weather_sensors}
    # As in the wind field, readings without a `sensor_id` belong to a hump's only mast.
    sensor = pl.col("sensor_id").fill_null(next(iter(heights_m)) if len(heights_m) == 1 else "")
    declared_m = sensor.replace_strict(heights_m, default=None, return_dtype=pl.Float64)
    speed, angle = pl.col("wind_speed_m_s"), pl.col("wind_from_deg").radians()
    spells = (
        night.store.scan(WEATHER, first_day, last_day)
        .filter(pl.coalesce(speed, "gust_m_s").is_not_null())
        .with_columns(
            pl.col("observed_at").dt.truncate("10m"),
            east=(speed * angle.sin()).fill_null(0),
            north=(speed * angle.cos()).fill_null(0),
        )
        .group_by("sensor_id", "observed_at")
        .agg(
            pl.mean("east", "north"),
            pl.max("gust_m_s"),
            pl.min("height_m"),
            all_logged=pl.col("gust_m_s").is_not_null().all(),
            mean_m_s=speed.mean(),
            peak_m_s=speed.max(),
            coldest_c=pl.min("temperature_c"),
        )
        .with_columns(height_m=pl.coalesce(declared_m, "height_m"))
        .collect()
    )
    east, north, mean, gust, height_m = map(
        floats, spells["east", "north", "mean_m_s", "gust_m_s", "height_m"]
    )
    all_logged = spells["all_logged"].to_numpy()
    return spells.with_columns(
        wind_from_deg=pl.Series(side_wind.sector_deg(east, north, mean), nan_to_null=True),
        gust_m_s=side_wind.roof_gust_m_s(mean, gust, all_logged, height_m, config.safety),
    )


def read_winds(night: Night, caution: Caution, first_day: date, last_day: date) -> Winds:
    """`wind_days` must be up to date."""
    days = [first_day + timedelta(n) for n in range((last_day - first_day).days + 1)]
    rows = night.store.read(WIND_DAYS, first_day, last_day)
    day, every = floats((rows["day"] - first_day).dt.total_days()), range(len(days))
    gust_m_s, peak_m_s = (
        caution.wind_factor * floats(each) for each in rows["gust_m_s", "peak_m_s"]
    )
    return Winds(
        days,
        Gusts(day, gust_m_s, floats(rows["wind_from_deg"])),
        side_wind.rounded_up(side_wind.greatest_in(day, np.fmax(gust_m_s, peak_m_s), every)),
        -side_wind.greatest_in(day, -floats(rows["coldest_c"]), every),
    )


def read_wind_log(night: Night, caution: Caution, first_day: date, last_day: date) -> WindLog:
    winds = read_winds(night, caution, first_day, last_day)
    spells = night.store.read(GUSTS, first_day - _ONE_DAY, last_day + _ONE_DAY)
    time_s, gust_m_s, from_deg = map(
        floats, spells.select(epoch_s("observed_at"), "gust_m_s", "wind_from_deg")
    )
    trains = night.store.read(CUTS, first_day, last_day, ["day", "humped_at"]).unique()
    humped_s = floats(trains.select(epoch_s("humped_at")).to_series())
    is_observed = side_wind.is_observed(humped_s, time_s, night.hump.config.safety)
    unseen = pl.Series(winds.days).is_in(trains["day"].filter(~is_observed).implode()).to_numpy()
    return WindLog(
        winds,
        ~(np.isnan(winds.gusts_m_s) | unseen | caution.wind_in_doubt),
        Gusts(time_s // side_wind.HALF_HOUR_S, caution.wind_factor * gust_m_s, from_deg),
    )
