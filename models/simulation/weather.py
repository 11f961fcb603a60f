"""The true weather over a simulated hump, and what its masts read of it.

Every random field is a fixed sum of waves, so it can be read at any place and time, in any
order, and holds no state from one day to the next.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Complexes, Floats
from humpyard.models.simulation.columns import Columns, Labels, instants
from humpyard.models.simulation.scenario import Scenario
from humpyard.models.yard.wind import wind_from_deg, wind_vector_m_s

_WAVES = 24
_HOUR_S, _DAY_S, _YEAR_S = 3600, 86_400, 365.25 * 86_400
_COLDEST_S = 15 * _DAY_S  # into the year
_WARMEST_S = 15 * _HOUR_S  # into the day
_DAILY_SWING_C, _SPELL_SD_C = 3.5, 3.5
_WIND_SPELL_S, _TEMPERATURE_SPELL_S = 18 * _HOUR_S, 3 * _DAY_S
_STEP_S = 600  # of the slow weather
_EDDY_S, _EDDY_M = 120.0, 300.0


class Background(NamedTuple):
    """The weather without gusts, the same all over the yard and linear between these times."""

    time_s: Floats
    wind_m_s: Complexes
    temperature_c: Floats


class Waves(NamedTuple):
    """A complex field whose two parts each have mean 0 and sd 1."""

    rad_s: Floats
    rad_m: Complexes
    phase: Floats

    @classmethod
    def draw(cls, random: np.random.Generator, duration_s: float, length_m: float) -> "Waves":
        # Cauchy frequencies make the correlation decay exponentially; the fastest are left out.
        quantile = (np.arange(_WAVES) + random.random(_WAVES)) / _WAVES - 0.5
        rad_s = np.tan(0.94 * np.pi * quantile) / duration_s
        rad_m = (random.normal(size=_WAVES) + 1j * random.normal(size=_WAVES)) / length_m
        return cls(rad_s, rad_m * np.sqrt(2), random.uniform(0, 2 * np.pi, _WAVES))

    def at(self, time_s: Floats, places_m: Complexes | complex = 0j) -> Complexes:
        total = np.zeros((), complex)
        for rad_s, rad_m, phase in zip(*self, strict=True):
            # Two factors, so that a grid of times and places costs only its two sides.
            in_time = np.exp(1j * ((rad_s * time_s + phase) % (2 * np.pi)))
            total = total + in_time * np.exp(1j * (rad_m * places_m).real)
        return total * np.sqrt(2 / _WAVES)


def draw_eddies(random: np.random.Generator) -> Waves:
    """The wind's wandering among the wagons, which no mast reads."""
    return Waves.draw(random, _EDDY_S, _EDDY_M)


def climate_background(scenario: Scenario) -> Background:
    """Spells of wind and warmth around the design's climate, with seasons and nights."""
    design, random = scenario.design, scenario.random("weather")
    climate, first_s = design.climate, scenario.midnight_s(1)
    time_s = np.arange(first_s, scenario.midnight_s(scenario.days + 2), _STEP_S)
    wind_spells = Waves.draw(random, _WIND_SPELL_S, np.inf).at(time_s)
    warm_spells = Waves.draw(random, _TEMPERATURE_SPELL_S, np.inf).at(time_s).real
    prevailing_m_s = wind_vector_m_s(
        climate.prevailing_m_s, climate.prevailing_from_deg, design.bearing_deg
    )
    temperature_c = (
        climate.mean_temperature_c
        - climate.winter_drop_c * np.cos(2 * np.pi * (time_s - _COLDEST_S) / _YEAR_S)
        + _DAILY_SWING_C * np.cos(2 * np.pi * (time_s - first_s - _WARMEST_S) / _DAY_S)
        + _SPELL_SD_C * warm_spells
    )
    return Background(time_s, prevailing_m_s + climate.wind_sd_m_s * wind_spells, temperature_c)


@dataclass(frozen=True)
class Atmosphere:
    background: Background
    gusts: Waves
    gust_share: float
    eddies: Waves
    wander_share: float

    @classmethod
    def over(cls, scenario: Scenario, background: Background) -> "Atmosphere":
        climate = scenario.design.climate
        gusts = Waves.draw(scenario.random("gusts"), climate.gust_duration_s, climate.gust_length_m)
        eddies = draw_eddies(scenario.random("eddies"))
        return cls(background, gusts, climate.gust_share, eddies, scenario.nature.wander_share)

    def steady_m_s(self, time_s: Floats) -> Complexes:
        return np.asarray(np.interp(time_s, self.background.time_s, self.background.wind_m_s))

    def wind_m_s(self, time_s: Floats, places_m: Complexes) -> Complexes:
        """The wind that a mast would read; times and places broadcast against each other."""
        steady = self.steady_m_s(time_s)
        return steady + self.gust_share * np.abs(steady) * self.gusts.at(time_s, places_m)

    def among_wagons_m_s(self, time_s: Floats, places_m: Complexes) -> Complexes:
        """The same with its eddies. The law's wind factor and vane offset are still to come."""
        wind_m_s = self.wind_m_s(time_s, places_m)
        if not self.wander_share:
            return wind_m_s
        eddy_m_s = self.wander_share * np.abs(self.steady_m_s(time_s))
        return wind_m_s + eddy_m_s * self.eddies.at(time_s, places_m)

    def temperature_c(self, time_s: Floats) -> Floats:
        return np.interp(time_s, self.background.time_s, self.background.temperature_c)


def mast_readings(scenario: Scenario, atmosphere: Atmosphere, day: int) -> Columns:
    """One day of the masts' log."""
    design = scenario.design
    time_s = np.arange(
        scenario.midnight_s(day), scenario.midnight_s(day + 1), design.weather_interval_s
    )
    masts_m = np.array(list(design.masts_m.values()), complex)
    wind_m_s = atmosphere.wind_m_s(time_s[:, None], masts_m).ravel()
    error_m_s = scenario.random("masts", day).normal(0, scenario.noise.mast_m_s, (2, wind_m_s.size))
    wind_m_s = wind_m_s + error_m_s[0] + 1j * error_m_s[1]
    return {
        "observed_at": instants(time_s).repeat(len(masts_m)),
        "sensor_id": Labels(list(design.masts_m), np.tile(np.arange(len(masts_m)), len(time_s))),
        "wind_speed_m_s": np.abs(wind_m_s).round(1),
        "wind_from_deg": wind_from_deg(wind_m_s, design.bearing_deg).round().astype(np.int64) % 360,
        "temperature_c": atmosphere.temperature_c(time_s).round(1).repeat(len(masts_m)) + 0.0,
    }
