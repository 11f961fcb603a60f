"""The margins against derailment on the night's own day, at the stages in use."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.safety.study import Margins, max_stages
from humpyard.models.safety.wheel_forces import CHECKS, MOST_SHOWN, limits_of
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.assets.safety.limits import Limits, shown
from humpyard.pipelines.assets.safety.margin_rows import Findings, MarginRow, margin_row
from humpyard.pipelines.assets.safety.passes import logged_passes, rejected_passes

# A stage is in use if more than a tenth of such passes take it; rarer ones are `logged_stage`'s.
_USUAL_QUANTILE = 0.9
_MOST_UNSEEN = 0.01  # of a retarder's passes, if its log is to show which stages are in use


class Practice(NamedTuple):
    """How a retarder is worked."""

    stages: Ints | None  # by (class, kind), and at least 1
    missing: str | None


def practices(conditions: Conditions) -> dict[str, Practice]:
    """What the last days' log shows of each retarder."""
    night, types = conditions.night, conditions.stability.types
    if "masses" in night.doubts:
        return dict.fromkeys(types, Practice(None, "diagnosis"))
    days = night.as_of - timedelta(conditions.settings.practice_days - 1), night.as_of
    rejected, stage = rejected_passes(night, *days), pl.col("stage")
    found = dict.fromkeys(types, Practice(None, "braking_log"))
    for (retarder,), own in logged_passes(night, *days).group_by("retarder"):
        unseen = {
            "braking_log": own["stage"].null_count(),
            "cut_records": len(own.filter(stage > 1, pl.col("wagons_known").ne_missing(True))),
            "rejected_record": rejected,
        }
        missing = max(unseen, key=unseen.__getitem__)
        usual = (
            own.drop_nulls(["kind_index", "stage"])
            .group_by("class_index", "kind_index")
            .agg(stage.quantile(_USUAL_QUANTILE, "lower").cast(pl.Int64))
        )
        stages = np.ones((len(night.hump.norms.weight_classes), len(CUT_KINDS)), np.int64)
        stages[usual["class_index"], usual["kind_index"]] = usual["stage"]
        found[retarder] = Practice(
            None if usual.is_empty() else stages.clip(1, types[retarder].top_stage),
            missing if usual.is_empty() or sum(unseen.values()) > _MOST_UNSEEN * len(own) else None,
        )
    return found


class InUse:
    """One retarder's margins at the stages in use.

    Those stages do not depend on tonight's defects or wind, or a worse day could show a better
    margin. Without a log they are the limits of sound track in the design wind.
    """

    def __init__(self, limits: Limits, practice: Practice) -> None:
        conditions, retarder = limits.conditions, limits.retarder
        self.conditions, self.retarder, self.limits = conditions, retarder, limits.max_stages
        stability, study = conditions.stability, limits.margins.study
        near = stability.defects_near(retarder, conditions.defects_tonight)
        evident = tuple(each for each in near if each.is_evident)
        if evident != study.defects:
            study = stability.study(retarder, evident)
        self.margins = Margins(study, conditions.side_gust_tonight_m_s(retarder))
        missing, self._unclear_id = conditions.missing_among(near)
        self._missing = missing or practice.missing
        self._source = "design" if practice.stages is None else "logged"
        sound = max_stages(
            stability.tolerable_wind_square(retarder), conditions.settings.design_wind_m_s
        )
        self.stages = np.maximum(sound, 1) if practice.stages is None else practice.stages

    def _at_stages(self, least: Floats) -> Floats:
        """(check, class, kind)"""
        return np.take_along_axis(least, self.stages[None, None], axis=1)[:, 0]

    def _worst(self, check: int) -> tuple[int, int, int]:
        """Stage, class and kind. Of equals, the mildest kind."""
        least = self._at_stages(self.margins.least)[check]
        weight_class, kind = np.unravel_index(least.argmin(), least.shape)
        return int(self.stages[weight_class, kind]), int(weight_class), int(kind)

    def _names(self, at: tuple[int, int, int]) -> Findings:
        return {
            "retarder": self.retarder,
            "stage": at[0],
            "weight_class": self.conditions.night.hump.norms.class_names[at[1]],
            "cut_kind": CUT_KINDS[at[2]],
        }

    def rows(self) -> list[MarginRow]:
        """In the order of `CHECKS`."""

        def kept(settings: SafetySettings) -> Bools:
            least = self.margins.study.at_worst_places(settings).least(self.margins.wind_m_s)
            return self._at_stages(least).min(axis=(1, 2)) >= limits_of(settings)

        flips_with = self.conditions.plausible.flips_with(kept)
        return [self._row(check, each) for check, each in enumerate(flips_with)]

    def _row(self, check: int, flips_with: str | None) -> MarginRow:
        conditions, margins, settings = self.conditions, self.margins, self.conditions.settings
        at, limit = self._worst(check), float(limits_of(settings)[check])
        value, worst = min(float(margins.least[check][at]), MOST_SHOWN), margins.worst(check, *at)
        more: Findings = {
            **self._names(at),
            "governed_by": "stage" if worst.cause == "running" else worst.cause,
            "defect_id": (value >= limit and self._unclear_id) or worst.defect_id,
            "max_stage": int(self.limits[at[1:]]),
            "stage_source": self._source,
            "wind_m_s": margins.wind_m_s if conditions.weather_known else margins.wind_m_s or None,
            "under_limit_s": round(float(margins.under_limit_s[check][at]), 2),
            "missing": self._missing,
            "flips_with": flips_with,
        }
        clear = limit if value < limit else limit * (1 + settings.warning_share)
        if value < clear:
            more |= self._way_out(check, at, clear, has_defect=worst.defect_id is not None)
        return margin_row(
            CHECKS[check], "retarder", self.retarder, value, limit,
            warning_share=settings.warning_share, **more,
        )  # fmt: skip

    def _way_out(
        self, check: int, at: tuple[int, int, int], clear: float, has_defect: bool
    ) -> Findings:
        """The least drastic change that lifts this cut's coefficient to `clear`."""
        margins, (stage, weight_class, kind) = self.margins, at
        lower = int((margins.least[check, 1:stage, weight_class, kind] >= clear).sum())
        found: Findings = {"max_stage": min(lower, int(self.limits[at[1:]]))} if lower else {}
        sound = self.conditions.stability.study(self.retarder) if has_defect else margins.study
        if has_defect and sound.least(margins.wind_m_s)[check][at] >= clear:
            return {**found, "governed_by": "defect", "remedy": "repair_defect"}
        is_wind = margins.study.least(0.0)[check][at] >= clear
        cause: Findings = {"governed_by": "wind"} if is_wind else {}
        if found.get("max_stage"):
            if not is_wind and sound.least(0.0)[check, stage, weight_class, 0] < clear:
                cause = {"governed_by": "stage"}
            return {**found, **cause, "remedy": "lower_stage"}
        if kind and margins.least[check, 1, weight_class, 0] >= clear:
            return {**cause, "remedy": "split_cut"}
        return {**cause, "remedy": "wait_for_wind" if is_wind else "use_locomotive"}

    def curve(self, check: int) -> pl.DataFrame:
        at = self._worst(check)
        worst = self.margins.worst(check, *at)
        curve = self.margins.curve(at[0], worst.run)
        labels = {
            **self._names(at),
            "check_name": CHECKS[check],
            "limit_value": float(limits_of(self.conditions.settings)[check]),
            "wagon_position": worst.wagon + 1,
        }
        return pl.DataFrame(
            {
                "distance_m": curve.distance_m,
                "time_s": np.cumsum(curve.dwell_s).round(2),
                "in_retarder": np.isfinite(curve.beam_climb),
                **{name: shown(getattr(curve, name)) for name in CHECKS},
                "coupler_force_kn": curve.coupler_force_kn.round(1),
            }
        ).with_columns(pl.lit(value).alias(name) for name, value in labels.items())
