"""The strongest winds of each day by direction, and the gusts that they bring to the track."""

from datetime import date, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.safety.caution import Caution
from humpyard.models.safety.side_wind import height_factor, side_gust_m_s
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.months import Month, input_files, refresh_months
from humpyard.pipelines.store.hump_store import Changes
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.frames import epoch_s, floats, ints, local_day
from humpyard.pipelines.tables.records import WEATHER
from humpyard.pipelines.tables.safety import WIND_DAYS

_SECTOR_DEG = 10
# A mean direction this short, against the mean speed, stands for a wind with no steady direction.
_STEADY_SHARE = 0.7
_HALF_HOUR_S = 1800
_ONE_DAY = timedelta(1)


def refresh_wind_days(night: Night) -> int:
    def compute(month: Month, changes: Changes) -> None:
        strongest = (
            _ten_minutes(night, month.first_day, month.last_day)
            .group_by(local_day("observed_at", night.store.timezone).alias("day"), "wind_from_deg")
            .agg(pl.col("mean_m_s", "peak_m_s", "gust_m_s").max().round(6), pl.min("coldest_c"))
        )
        changes.put(WIND_DAYS, month.key, strongest.sort("day", "wind_from_deg"))

    return refresh_months(
        night,
        [WIND_DAYS],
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
    east, north, mean = pl.col("east"), pl.col("north"), pl.col("mean_m_s")
    sector = (pl.arctan2(east, north).degrees().round(2) / _SECTOR_DEG).round() * _SECTOR_DEG
    is_steady = (east**2 + north**2).sqrt() > _STEADY_SHARE * mean
    spells = (
        night.store.scan(WEATHER, first_day, last_day)
        .filter(pl.coalesce(speed, "gust_m_s").is_not_null())
        .with_columns(
            pl.col("observed_at").dt.truncate("10m"),
            east=(speed * angle.sin()).fill_null(0),
            north=(speed * angle.cos()).fill_null(0),
            height_m=pl.coalesce(declared_m, "height_m"),
        )
        .group_by("sensor_id", "observed_at")
        .agg(
            east.mean(),
            north.mean(),
            pl.max("gust_m_s"),
            pl.min("height_m"),
            gusts=pl.col("gust_m_s").count(),
            readings=pl.len(),
            mean_m_s=speed.mean(),
            peak_m_s=speed.max(),
            coldest_c=pl.min("temperature_c"),
        )
        .collect()
    )
    factor = pl.when(pl.col("gusts") < pl.col("readings")).then(config.safety.gust_factor)
    return spells.with_columns(
        wind_from_deg=pl.when(is_steady).then((sector + 360) % 360),
        gust_m_s=pl.max_horizontal("gust_m_s", mean * factor.otherwise(1))
        * height_factor(floats(spells["height_m"]), config.safety),
    )


class Winds:
    """The wind over a run of days. Results are by day, and NaN on a day without weather.

    `wind_days` must be up to date. Headings are in plan coordinates.
    """

    def __init__(self, night: Night, caution: Caution, first_day: date, last_day: date) -> None:
        self.days = [first_day + timedelta(n) for n in range((last_day - first_day).days + 1)]
        self._night, self._caution = night, caution
        self._rows = night.store.read(WIND_DAYS, first_day, last_day)

    def _greatest(self, values: Floats) -> Floats:
        by_day = np.full(len(self.days), np.nan)
        np.fmax.at(by_day, self._day_index, values)
        return by_day

    @cached_property
    def _day_index(self) -> Ints:
        return ints((self._rows["day"] - self.days[0]).dt.total_days())

    def compass_deg(self, headings_rad: tuple[float, float]) -> tuple[float, float]:
        config = self._night.hump.config
        return self._caution.compass_deg(headings_rad, config.bearing_deg, config.safety.veer_deg)

    def _across_m_s(self, rows: pl.DataFrame, headings_rad: tuple[float, float]) -> Floats:
        gusts_m_s = self._caution.wind_factor * floats(rows["gust_m_s"])
        from_deg, compass_deg = floats(rows["wind_from_deg"]), self.compass_deg(headings_rad)
        return _rounded_up(side_gust_m_s(gusts_m_s, from_deg, compass_deg))

    def side_gusts_m_s(self, headings_rad: tuple[float, float]) -> Floats:
        return self._greatest(self._across_m_s(self._rows, headings_rad))

    def side_gusts_at_m_s(self, headings_rad: tuple[float, float], time_s: Floats) -> Floats:
        """By time instead: the strongest of that half hour and the two beside it, or NaN."""
        spells = self._spells
        spell = (floats(spells["time_s"]) // _HALF_HOUR_S + np.array([[-1], [0], [1]])).ravel()
        halves, index = np.unique(np.append(spell, time_s // _HALF_HOUR_S), return_inverse=True)
        gusts_m_s = np.full(len(halves), np.nan)
        across_m_s = np.tile(self._across_m_s(spells, headings_rad), 3)
        np.fmax.at(gusts_m_s, index[: len(spell)], across_m_s)
        return gusts_m_s[index[len(spell) :]]

    @cached_property
    def _spells(self) -> pl.DataFrame:
        spells = _ten_minutes(self._night, self.days[0] - _ONE_DAY, self.days[-1] + _ONE_DAY)
        return spells.with_columns(time_s=epoch_s("observed_at"))

    @cached_property
    def known(self) -> Bools:
        """The day has a reading near each of its trains; a lone calm one does not speak for it."""
        night, readings_s = self._night, np.sort(floats(self._spells["time_s"]))
        trains = night.store.read(CUTS, self.days[0], self.days[-1], ["day", "humped_at"]).unique()
        gap_s = 3600 * night.hump.config.safety.weather_gap_h * np.array([[-1], [1]])
        humped_s = floats(trains.select(epoch_s("humped_at")).to_series())
        before, after = np.searchsorted(readings_s, humped_s + gap_s)
        unseen = (
            pl.Series(self.days).is_in(trains["day"].filter(before == after).implode()).to_numpy()
        )
        return ~(np.isnan(self.gusts_m_s) | unseen | self._caution.wind_in_doubt)

    @property
    def gusts_m_s(self) -> Floats:
        """From any direction, and no less than any one reading."""
        gusts_m_s = np.fmax(floats(self._rows["gust_m_s"]), floats(self._rows["peak_m_s"]))
        return _rounded_up(self._caution.wind_factor * self._greatest(gusts_m_s))

    @property
    def coldest_c(self) -> Floats:
        return -self._greatest(-floats(self._rows["coldest_c"]))


def _rounded_up(wind_m_s: Floats) -> Floats:
    """So that the stored figure is the one that was used."""
    return np.ceil(np.round(wind_m_s * 10, 6)) / 10
