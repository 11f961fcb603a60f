"""Tomorrow's `stage_limits`, `wind_limits` and `stage_margins` for one retarder."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from humpyard.models.safety import climb, side_wind
from humpyard.models.safety.cut_kinds import CUT_KINDS, SIZES
from humpyard.models.safety.stability.study import Margins, bearable_m_s, max_stages
from humpyard.models.safety.wheel_forces import CHECKS, shown
from humpyard.pipelines.assets.safety.conditions import Conditions

Columns = dict[str, NDArray[Any]]


def frame_of(parts: Iterable[Columns]) -> pl.DataFrame:
    """One frame for all, since each costs Polars a millisecond."""
    return pl.DataFrame(
        [
            pl.Series(name, each.tolist(), pl.String)
            if each.dtype.kind in "UO"
            else pl.Series(name, each)
            for name, each in _joined(list(parts)).items()
        ]
    )


def _joined(parts: list[Columns]) -> Columns:
    names = parts[0] if parts else ()
    return {name: np.concatenate([part[name] for part in parts]) for name in names}


class Limits:
    """In the wind to plan for, with every defect that is known. Arrays are (class, kind)."""

    def __init__(self, conditions: Conditions, retarder: str) -> None:
        self.conditions, self.retarder = conditions, retarder
        stability, longest = conditions.stability, conditions.stability.sizes[SIZES[-1]]
        self.defects = defects = longest.defects_near(retarder, conditions.planned_defects)
        days_m_s = conditions.window_winds.side_gusts_m_s(stability.compass_deg(retarder))
        self.wind_m_s = float(side_wind.planned_m_s(days_m_s, conditions.settings))
        self.margins = Margins(stability.study(retarder, defects), self.wind_m_s)
        self.squares = stability.wind_squares(retarder, defects)
        self.max_stages = max_stages(self.squares.allowed, self.wind_m_s)

    def _columns(self, shape: tuple[int, ...], **columns: ArrayLike) -> Columns:
        """A row for each entry of an array that may have the stage from 1 as its first axis."""
        *stage, weight_class, kind = np.indices(shape)
        keys: dict[str, ArrayLike] = {
            "retarder": self.retarder,
            "weight_class": np.take(self.conditions.night.hump.norms.class_names, weight_class),
            "cut_kind": np.take(CUT_KINDS, kind),
            **({"stage": stage[0] + 1} if stage else {}),
        }
        return {name: np.full(shape, each).ravel() for name, each in (keys | columns).items()}

    def stage_limits(self) -> Columns:
        conditions, margins, limits = self.conditions, self.margins, self.max_stages
        norms, settings = conditions.night.hump.norms, conditions.settings
        kind, study = conditions.stability.types[self.retarder], margins.study
        allowed_kn, checks = margins.allowed_force_kn()
        worst = [
            margins.worst(int(checks[at]), min(int(limits[at]) + 1, kind.top_stage), *at)
            for at in np.ndindex(limits.shape)
        ]
        holds, kept = (
            np.take_along_axis(each, np.maximum(limits - 1, 0)[None], axis=0)[0]
            for each in self.squares
        )
        static_kn = climb.static_force_kn(norms, settings)[:, None]
        is_logged = self.wind_m_s > side_wind.least_planned_m_s(settings)
        flips_with = conditions.day.plausible.flips_with(
            lambda each: max_stages(study.at_worst_places(each).wind_squares.allowed, self.wind_m_s)
        )
        return self._columns(
            limits.shape,
            max_stage=limits,
            static_max_stage=climb.static_stage_limits(kind, norms, settings)[:, None],
            top_stage=kind.top_stage,
            wagon_mass_t=climb.class_masses_t(norms, settings)[0][:, None],
            static_force_kn=static_kn.round(2),
            allowed_force_kn=allowed_kn.round(2),
            reduction_share=(1 - allowed_kn / static_kn).round(4),
            limited_by=np.take(CHECKS, checks),
            cause=np.reshape([each.cause for each in worst], limits.shape),
            defect_id=np.array([each.defect_id for each in worst], object).reshape(limits.shape),
            keeps_margins=self.wind_m_s**2 <= kept,
            side_wind_m_s=self.wind_m_s,
            wind_source="logged" if is_logged else "design",
            holds_to_wind_m_s=np.where(limits > 0, bearable_m_s(holds), np.nan),
            defects_known=conditions.register.exists,
            defects_assumed=any(each.rejected or not each.is_evident for each in study.defects),
            flips_with=np.array(flips_with, object).reshape(limits.shape),
        )

    def wind_limits(self) -> Columns:
        conditions, settings = self.conditions, self.conditions.settings
        stability, masts = conditions.stability, conditions.night.hump.config.weather_sensors
        heights_m = [each.height_m or np.nan for each in masts]
        factor = side_wind.gust_per_mast_wind(heights_m, settings) * conditions.caution.wind_factor
        parts = []
        # A long cut is a size of its own only if it has more wagons than the usual one.
        has_long = settings.wagons.long_cut_wagons > settings.wagons.cut_wagons
        for size in (each for each in SIZES if has_long or not each.long_cut):
            squares = stability.wind_squares(self.retarder, self.defects, size)
            low_deg, high_deg = stability.sizes[size].compass_deg(self.retarder)
            parts.append(
                self._columns(
                    squares.allowed.shape,
                    up_to_wagons=size.most_wagons(settings.wagons),
                    up_to_wagon_m=float(size.longest_wagon_m(settings.wagons)),
                    holds_to_wind_m_s=bearable_m_s(squares.allowed),
                    keeps_margins_to_wind_m_s=bearable_m_s(squares.margins_kept),
                    allowed=self.wind_m_s**2 <= squares.allowed,
                    gust_per_mast_wind=round(factor, 4),
                    heading_low_deg=float(np.floor(low_deg)),
                    heading_high_deg=float(np.ceil(high_deg)),
                )
            )
        return _joined(parts)

    def stage_margins(self) -> Columns:
        margins, settings = self.margins, self.conditions.settings
        stage, weight_class, kind = np.indices(self.squares.allowed.shape)
        at = stage + 1, weight_class, kind
        forces_kn = margins.study.site.samples.stage_force_kn[stage + 1]
        masses_t = climb.class_masses_t(self.conditions.night.hump.norms, settings)[0]
        static = climb.static_beam_climb(masses_t[weight_class], forces_kn, settings.wheel)
        durations = ("beam_under_limit_s", "rail_under_limit_s", "squeeze_under_limit_s")
        under_s = margins.under_limit_s.round(2)
        return self._columns(
            stage.shape,
            beam_force_kn=forces_kn,
            static_beam_climb=static.round(4),
            static_beam_margin=(static - settings.beam_climb_limit).round(4),
            **{name: each[at] for name, each in zip(CHECKS, shown(margins.least), strict=True)},
            **{name: each[at] for name, each in zip(durations, under_s, strict=True)},
            coupler_force_kn=margins.coupler_force_kn()[at].round(1),
            allowed=stage < self.max_stages[weight_class, kind],
        )
