"""The wind and the defects of the night's own day, and those to plan tomorrow for."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from humpyard.errors import ConfigError, HumpyardError
from humpyard.models.safety.caution import Caution
from humpyard.models.safety.defects import Defect
from humpyard.models.safety.hump import HumpStability
from humpyard.models.safety.plausible import Plausible
from humpyard.models.safety.side_wind import planned_m_s
from humpyard.models.yard.law import Law
from humpyard.models.yard.layout import Layout
from humpyard.models.yard.norms import Norms
from humpyard.pipelines.assets.safety.register import Register
from humpyard.pipelines.assets.safety.wind_days import Winds
from humpyard.pipelines.night import Night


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
        if twice := sorted(config.safety.securing.tracks.keys() & hump.layout.routes):
            raise ConfigError(
                f"safety.securing.tracks names '{twice[0]}', which is a sorting track",
                file=hump.folder / "hump.toml",
                remedy="List only tracks that are not in layout.csv, under names of their own.",
            )
        self.register, self.caution = Register(night), Caution.of(night.law, night.doubts)
        self.plausible = Plausible(config.safety)
        # Stage limits take the layout as loaded. A resurvey barely moves them, and a past day's
        # limit must not depend on tonight's grade corrections.
        self.stability = HumpStability(
            hump.layout,
            hump.norms,
            config.safety,
            config.retarder_types,
            self.runner,
            config.humping_speed_m_s,
            self.caution,
        )

    def winds(self, first_day: date, last_day: date) -> Winds:
        return Winds(self.night, self.caution, first_day, last_day)

    @cached_property
    def securing_norms(self) -> Norms:
        """Gusts already carry the law's `wind_factor`, and may come from any side."""
        return replace(self.night.hump.norms, law=Law(drag_factor=self.caution.drag_factor))

    @cached_property
    def layouts_tonight(self) -> tuple[Layout, Layout]:
        """As surveyed and as measured. Securing takes the steeper: a rough track seems flatter."""
        return self.night.hump.layout.on(self.night.as_of), self.night.layout

    @cached_property
    def horizon(self) -> date:
        """The last day whose records count. A past night that is run again knows only the next."""
        with suppress(HumpyardError):
            if replace(self.night, chosen_as_of=None).as_of > self.night.as_of:
                return self.night.as_of + timedelta(1)
        return date.max

    @cached_property
    def defects_tonight(self) -> tuple[Defect, ...]:
        return self.register.open_between(self.night.as_of, self.night.as_of)

    @cached_property
    def planned_defects(self) -> tuple[Defect, ...]:
        """Those open tonight, and those found since."""
        return self.register.open_between(self.night.as_of, self.horizon)

    @cached_property
    def wind_tonight(self) -> Winds:
        return self.winds(self.night.as_of, self.night.as_of)

    @cached_property
    def window_winds(self) -> Winds:
        """With what is already logged of tomorrow."""
        return self.winds(self.night.first_day, self.night.as_of + timedelta(1))

    @property
    def planned_gust_m_s(self) -> float:
        """The wind to plan for, from any direction."""
        return float(planned_m_s(self.window_winds.gusts_m_s, self.settings))

    def planned_side_gust_m_s(self, retarder: str) -> float:
        headings_rad = self.stability.headings_rad(retarder)
        return float(planned_m_s(self.window_winds.side_gusts_m_s(headings_rad), self.settings))

    @property
    def weather_known(self) -> bool:
        return bool(self.wind_tonight.known[0])

    def side_gust_tonight_m_s(self, section_id: str) -> float:
        """A calm where the wind is missing or in doubt, so that what fails then fails in any."""
        gusts_m_s = self.wind_tonight.side_gusts_m_s(self.stability.headings_rad(section_id))
        return 0.0 if self.caution.wind_in_doubt else float(np.nan_to_num(gusts_m_s[0]))

    @property
    def missing(self) -> str | None:
        """What all of tonight's stability checks lack."""
        if self.night.doubts & {"wind", "grades"}:
            return "diagnosis"
        if not self.weather_known:
            return "weather"
        return None if self.register.exists else "defect_register"

    def missing_among(self, defects: Sequence[Defect]) -> tuple[str | None, str | None]:
        """What a check lacks that these defects bear on, and the defect if one is at fault."""
        if self.missing is None:
            for each in sorted(defects, key=lambda each: not each.rejected):
                if each.rejected or not each.is_modelled:
                    lack = "rejected_record" if each.rejected else "unmodelled_defect"
                    return lack, each.defect_id
        return self.missing, None
