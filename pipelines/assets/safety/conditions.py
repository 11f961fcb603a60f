"""The wind and the defects of the night's own day, and those to plan tomorrow for."""

from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property

import polars as pl

from humpyard.errors import ConfigError, HumpyardError
from humpyard.models.safety.caution import Caution
from humpyard.models.safety.defects import UNREAD, Defect, OpenDefect, Register, degree_of
from humpyard.models.safety.margins.day import Day
from humpyard.models.safety.securing.tracks import Siding, sidings
from humpyard.models.safety.side_wind import Winds, planned_m_s
from humpyard.models.safety.stability.hump import HumpStability
from humpyard.models.yard.law import Law
from humpyard.models.yard.norms import Norms
from humpyard.pipelines.assets.safety.kept import Kept
from humpyard.pipelines.assets.safety.wind_days import read_wind_log, read_winds
from humpyard.pipelines.ingest.salvage import unread_records
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.records import DEFECTS, SOURCE_FILES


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
        self.register, self.caution = _register(night), Caution.of(night.law, night.doubts)
        self.kept = Kept(night, "design_passes"), Kept(night, "wind_squares")
        # Stage limits take the layout as loaded. A resurvey barely moves them, and a past day's
        # limit must not depend on tonight's grade corrections.
        self.stability = HumpStability(
            hump.layout,
            hump.norms,
            config.safety,
            config.retarder_types,
            self.runner,
            config.humping_speed_m_s,
            config.control.max_coupling_speed_m_s,
            self.caution,
            config.bearing_deg,
            *self.kept,
        )

    @property
    def wagon_length_m(self) -> float:
        norms = self.night.hump.norms
        return norms.wagon_types[norms.type_names.index(self.runner.wagon_type)].length_m

    @cached_property
    def securing_norms(self) -> Norms:
        """Gusts already carry the law's `wind_factor`, and may come from any side."""
        return replace(self.night.hump.norms, law=Law(drag_factor=self.caution.drag_factor))

    @cached_property
    def sidings(self) -> list[dict[str, Siding]]:
        """As surveyed and as measured. Securing takes the steeper: a rough track seems flatter."""
        layouts = self.night.hump.layout.on(self.night.as_of), self.night.layout
        return [sidings(each, self.settings.securing) for each in layouts]

    @cached_property
    def horizon(self) -> date:
        """The last day whose records count. A past night that is run again knows only the next."""
        with suppress(HumpyardError):
            if replace(self.night, chosen_as_of=None).as_of > self.night.as_of:
                return self.night.as_of + timedelta(1)
        return date.max

    @cached_property
    def day(self) -> Day:
        night, as_of = self.night, self.night.as_of
        return Day(
            self.stability,
            self.register.open_between(as_of, as_of),
            read_wind_log(night, self.caution, night.judged_from, as_of),
            self.register.exists,
            "masses" in night.doubts,
        )

    @cached_property
    def planned_defects(self) -> tuple[Defect, ...]:
        """Those open tonight, and those found since."""
        return self.register.open_between(self.night.as_of, self.horizon)

    @cached_property
    def window_winds(self) -> Winds:
        """With what is already logged of tomorrow."""
        night = self.night
        return read_winds(night, self.caution, night.first_day, night.as_of + timedelta(1))

    @property
    def planned_gust_m_s(self) -> float:
        """The wind to plan for, from any direction."""
        return float(planned_m_s(self.window_winds.gusts_m_s, self.settings))


def _register(night: Night) -> Register:
    """With the worst of what was rejected."""
    track, unread = night.hump.config.safety.track, unread_records(night.store, DEFECTS)
    lost_files = unread.filter(pl.all_horizontal(pl.col("line", "section_id", "kind").is_null()))
    place = pl.concat_str("source_file", "line", separator=":", ignore_nulls=True)
    unread = pl.concat([unread, *[lost_files] * (track.unread_defects - 1)]).with_columns(
        pl.col("section_id", "kind").fill_null(UNREAD),
        pl.col("defect_id").fill_null(place),
        rejected=True,
    )
    rows = pl.concat([night.store.read(DEFECTS), unread], how="diagonal")
    defects = [
        OpenDefect(
            Defect(
                row["defect_id"],
                row["section_id"],
                row["kind"],
                degree_of(row["kind"], row["degree"], row["size_mm"], track),
                row["offset_m"],
                bool(row["rejected"]),
            ),
            row["found_on"] or date.min,
            row["repaired_on"] - timedelta(1) if row["repaired_on"] else date.max,
        )
        for row in rows.sort("defect_id", "found_on", "section_id", "kind").rows(named=True)
    ]
    files = night.store.read(SOURCE_FILES).filter(
        pl.col("status").is_in(["loaded", "archived"]), kind=DEFECTS.name
    )
    return Register(defects, exists=bool(defects) or not files.is_empty())
