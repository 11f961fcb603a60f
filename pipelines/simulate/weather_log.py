"""A real weather log as the weather of a simulated hump."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from humpyard.errors import ConfigError
from humpyard.models.simulation.weather import Background
from humpyard.models.yard.wind import wind_vector_m_s
from humpyard.pipelines.ingest.reader import read_records


@dataclass(frozen=True)
class WeatherLog:
    """`readings` are complete and in time order, with `observed_at` in the hump's zone."""

    file: Path
    readings: pl.DataFrame

    @property
    def first_day(self) -> date:
        return self.readings["observed_at"][0].date()

    @property
    def last_day(self) -> date:
        return self.readings["observed_at"][-1].date()

    def background(self, bearing_deg: float) -> Background:
        """Readings of the same moment, as from several sensors, are averaged."""
        rows = self.readings
        time_s, moment, counts = np.unique(
            rows["observed_at"].dt.epoch("ms").to_numpy() / 1000,
            return_inverse=True,
            return_counts=True,
        )
        wind_m_s = wind_vector_m_s(rows["wind_speed_m_s"], rows["wind_from_deg"], bearing_deg)
        along, across, temperature_c = (
            np.bincount(moment, values) / counts
            for values in (wind_m_s.real, wind_m_s.imag, rows["temperature_c"].to_numpy())
        )
        return Background(time_s, along + 1j * across, temperature_c)


def read_weather_log(file: Path, timezone: str) -> WeatherLog:
    """Any file that a hump's weather/ takes with no mapping.

    A variable wind keeps the last direction, and a missing temperature the last value.
    """
    if not file.is_file():
        raise ConfigError("no such file", file=file, remedy="Give a weather log.")
    direction, temperature = (
        pl.col(name).forward_fill().backward_fill() for name in ("wind_from_deg", "temperature_c")
    )
    readings = (
        read_records(file, "weather", timezone)
        .rows.sort("observed_at", maintain_order=True)
        .select(
            pl.col("observed_at").dt.convert_time_zone(timezone),
            "wind_speed_m_s",
            direction.fill_null(0),
            temperature,
        )
        .drop_nulls()
    )
    if readings["observed_at"].n_unique() < 2:
        raise ConfigError(
            "cuts cannot roll under this log",
            file=file,
            remedy="It needs at least two wind readings and a temperature.",
        )
    return WeatherLog(file, readings)
