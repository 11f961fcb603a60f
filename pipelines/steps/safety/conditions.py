"""The wind and the open defects of any day, as the safety models take them."""

from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from humpyard.errors import ConfigError
from humpyard.models.arrays import Floats
from humpyard.models.safety.defects import Defect, degree_of
from humpyard.models.safety.hump import HumpStability
from humpyard.models.safety.side_wind import side_gust_m_s
from humpyard.models.wind import wind_vector_m_s
from humpyard.pipelines.steps.model_inputs import floats
from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.tables.records import DEFECTS, SOURCE_FILES
from humpyard.pipelines.tables.safety import WIND_DAYS


class OpenDefect(NamedTuple):
    """A defect and the days on which it was open, both included."""

    defect: Defect
    first_day: date
    last_day: date


class Winds:
    """The wind over a run of days. Results are by day, and NaN on a day without weather."""

    def __init__(self, night: Night, first_day: date, last_day: date) -> None:
        config = night.hump.config
        self.days = [first_day + timedelta(n) for n in range((last_day - first_day).days + 1)]
        self._settings = config.safety
        self._rows = rows = night.store.read(WIND_DAYS, first_day, last_day)
        self._day = (rows["day"] - first_day).dt.total_days().to_numpy()
        self._mean_m_s = floats(rows["mean_m_s"])
        self._direction = wind_vector_m_s(1, floats(rows["wind_from_deg"]), config.bearing_deg)

    def _greatest(self, values: Floats) -> Floats:
        by_day = np.full(len(self.days), np.nan)
        np.fmax.at(by_day, self._day, values)
        return by_day

    def side_gusts_m_s(self, headings_rad: tuple[float, float]) -> Floats:
        gusts_m_s = side_gust_m_s(self._mean_m_s, self._direction, headings_rad, self._settings)
        # Rounded up, so that the stored figure is the one that was used.
        return np.ceil(np.round(self._greatest(gusts_m_s) * 10, 6)) / 10

    @property
    def means_m_s(self) -> Floats:
        return self._greatest(self._mean_m_s)

    @property
    def peaks_m_s(self) -> Floats:
        return self._greatest(floats(self._rows["peak_m_s"]))

    @property
    def coldest_c(self) -> Floats:
        return -self._greatest(-floats(self._rows["coldest_c"]))


class Conditions:
    """What the parts of the step share. `wind_days` must be up to date."""

    def __init__(self, night: Night) -> None:
        hump, config = night.hump, night.hump.config
        self.night, self.settings, self.runner = night, config.safety, config.runners.very_good
        if self.runner.wagon_type not in hump.norms.type_names:
            raise ConfigError(
                f"runners.very_good has the wagon type '{self.runner.wagon_type}'",
                file=hump.folder / "hump.toml",
                remedy=f"Use one of {', '.join(hump.norms.type_names)}.",
            )
        # Stage limits take the layout as loaded. A resurvey barely moves them, and a past day's
        # limit must not depend on tonight's grade corrections.
        self.stability = HumpStability(
            hump.layout,
            hump.norms,
            config.safety,
            config.retarder_types,
            self.runner,
            config.humping_speed_m_s,
        )

    @cached_property
    def _register(self) -> list[OpenDefect]:
        rows = self.night.store.read(DEFECTS).sort("defect_id", "found_on", "section_id", "kind")
        return [
            OpenDefect(
                Defect(
                    row["defect_id"],
                    row["section_id"],
                    row["kind"],
                    degree_of(row["kind"], row["degree"], row["size_mm"], self.settings.track),
                    row["offset_m"],
                ),
                row["found_on"],
                row["repaired_on"] - timedelta(1) if row["repaired_on"] else date.max,
            )
            for row in rows.iter_rows(named=True)
        ]

    @cached_property
    def defects_known(self) -> bool:
        """A register that was read and holds no rows says that the track is sound."""
        files = self.night.store.read(SOURCE_FILES).filter(
            pl.col("kind") == DEFECTS.name,
            pl.col("status").is_in(["loaded", "archived"]),
            pl.col("rows_rejected").fill_null(0) == 0,
        )
        return bool(self._register) or not files.is_empty()

    def defects_between(self, first_day: date, last_day: date) -> list[OpenDefect]:
        """Those open on any of these days, with their days cut down to these."""
        clipped = (
            OpenDefect(defect, max(first, first_day), min(last, last_day))
            for defect, first, last in self._register
        )
        return [each for each in clipped if each.first_day <= each.last_day]

    @cached_property
    def defects_tonight(self) -> tuple[Defect, ...]:
        as_of = self.night.as_of
        return tuple(each.defect for each in self.defects_between(as_of, as_of))

    @cached_property
    def wind_tonight(self) -> Winds:
        return Winds(self.night, self.night.as_of, self.night.as_of)

    @cached_property
    def weather_known(self) -> bool:
        return not np.isnan(self.wind_tonight.means_m_s[0])

    @property
    def missing(self) -> str | None:
        """What tonight's stability checks lack."""
        if not self.weather_known:
            return "weather"
        return None if self.defects_known else "defect_register"

    def side_gust_tonight_m_s(self, section_id: str) -> float:
        """A calm without weather, so that what fails then fails in any wind."""
        gusts_m_s = self.wind_tonight.side_gusts_m_s(self.stability.headings_rad(section_id))
        return float(np.nan_to_num(gusts_m_s[0]))

    def limit_winds_m_s(self, logged_m_s: Floats) -> Floats:
        """The side gusts that stage limits allow for."""
        gusts_m_s = np.nan_to_num(logged_m_s, nan=self.settings.design_wind_m_s)
        return np.maximum(gusts_m_s, self.settings.least_wind_m_s)
