"""The strongest winds of each day, by direction."""

import polars as pl

from humpyard.pipelines.steps.months import Month, input_files, refresh_months
from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.store.hump_store import Changes
from humpyard.pipelines.tables.frames import local_day
from humpyard.pipelines.tables.records import WEATHER
from humpyard.pipelines.tables.safety import WIND_DAYS

_SECTOR_DEG = 10
# A mean direction this short, against the mean speed, stands for a wind with no steady direction.
_STEADY_SHARE = 0.7


def refresh_wind_days(night: Night) -> int:
    def compute(month: Month, changes: Changes) -> None:
        weather = night.store.scan(WEATHER, month.first_day, month.last_day)
        changes.put(WIND_DAYS, month.key, _strongest(weather, night.store.timezone))

    return refresh_months(
        night,
        [WIND_DAYS],
        night.store.parts(WEATHER.name),
        lambda month: input_files(night, [WEATHER], month.first_day, month.last_day),
        compute,
    )


def _strongest(weather: pl.LazyFrame, timezone: str) -> pl.DataFrame:
    """Ten-minute means first, so that a mast that logs often and an airport count alike."""
    speed, angle = pl.col("wind_speed_m_s"), pl.col("wind_from_deg").radians()
    east, north, mean = pl.col("east"), pl.col("north"), pl.col("mean_m_s")
    sector = (pl.arctan2(east, north).degrees().round(2) / _SECTOR_DEG).round() * _SECTOR_DEG
    is_steady = (east**2 + north**2).sqrt() > _STEADY_SHARE * mean
    return (
        weather.filter(speed.is_not_null())
        .with_columns(
            pl.col("observed_at").dt.truncate("10m"),
            east=(speed * angle.sin()).fill_null(0),
            north=(speed * angle.cos()).fill_null(0),
        )
        .group_by("sensor_id", "observed_at")
        .agg(
            east.mean(),
            north.mean(),
            mean_m_s=speed.mean(),
            peak_m_s=speed.max(),
            coldest_c=pl.col("temperature_c").min(),
        )
        .group_by(
            day=local_day("observed_at", timezone),
            wind_from_deg=pl.when(is_steady).then((sector + 360) % 360),
        )
        .agg(mean.max().round(6), pl.col("peak_m_s").max(), pl.col("coldest_c").min())
        .sort("day", "wind_from_deg")
        .collect()
    )
