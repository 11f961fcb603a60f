"""Tonight's stage limits, and the margins against derailment at the stages in use."""

from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np
import polars as pl

from humpyard.models.arrays import Floats, Ints
from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.models.safety.study import Margins, max_stages
from humpyard.models.safety.wheel_forces import CHECKS, MOST_SHOWN, limits_of
from humpyard.pipelines.steps.safety.conditions import Conditions
from humpyard.pipelines.steps.safety.limits import limit_rows, shown, stage_rows
from humpyard.pipelines.steps.safety.margin_rows import Row, margin_row
from humpyard.pipelines.steps.safety.passes import logged_passes

# A stage is in use if more than a tenth of such passes take it; rarer ones are `logged_stage`'s.
_USUAL_QUANTILE = 0.9


@dataclass
class Stability:
    """`max_stages` is by retarder, then (class, kind); `curve` is the worst margin's pass."""

    max_stages: dict[str, Ints] = field(default_factory=dict)
    limits: list[Row] = field(default_factory=list)
    stages: list[pl.DataFrame] = field(default_factory=list)
    margins: list[Row] = field(default_factory=list)
    curve: pl.DataFrame = field(default_factory=pl.DataFrame)


def stability_tonight(conditions: Conditions) -> Stability:
    stability, result, least = conditions.stability, Stability(), np.inf
    usual = _usual_stages(conditions)
    for retarder in stability.types:
        study = stability.study(retarder, conditions.defects_tonight)
        logged_m_s = conditions.wind_tonight.side_gusts_m_s(stability.headings_rad(retarder))
        allowed_for = Margins(study, float(conditions.limit_winds_m_s(logged_m_s)[0]))
        squares = stability.tolerable_wind_square(retarder, study.defects)
        limits = result.max_stages[retarder] = max_stages(squares, allowed_for.wind_m_s)
        result.limits += limit_rows(conditions, retarder, allowed_for, limits)
        result.stages.append(stage_rows(conditions, retarder, allowed_for, limits))

        wind_m_s = conditions.side_gust_tonight_m_s(retarder)
        margins = allowed_for if wind_m_s == allowed_for.wind_m_s else Margins(study, wind_m_s)
        in_use = _InUse(conditions, retarder, margins, limits, usual.get(retarder))
        for check in range(len(CHECKS)):
            row = in_use.row(check)
            result.margins.append(row)
            if (share := row["value"] / row["limit_value"]) < least:
                least, result.curve = share, in_use.curve(check)
    return result


def _usual_stages(conditions: Conditions) -> dict[str, Ints]:
    """By retarder, the stage that the log shows for each (class, kind); at least 1."""
    night, types = conditions.night, conditions.stability.types
    first_day = night.as_of - timedelta(conditions.settings.practice_days - 1)
    stages = (
        logged_passes(night, first_day, night.as_of)
        .filter(pl.col("retarder").is_in(list(types)))
        .drop_nulls(["kind_index", "stage"])
        .group_by("retarder", "class_index", "kind_index")
        .agg(pl.col("stage").quantile(_USUAL_QUANTILE, "lower").cast(pl.Int64))
    )
    shape = len(night.hump.norms.weight_classes), len(CUT_KINDS)
    usual: dict[str, Ints] = {}
    for retarder, weight_class, kind, stage in stages.iter_rows():
        by_cut = usual.setdefault(retarder, np.ones(shape, np.int64))
        by_cut[weight_class, kind] = min(max(stage, 1), types[retarder].top_stage)
    return usual


class _InUse:
    """One retarder's margins at the stages in use.

    Those stages do not depend on tonight's defects or wind, or a worse day could show a better
    margin. Without a log they are the limits of sound track in the design wind.
    """

    def __init__(
        self,
        conditions: Conditions,
        retarder: str,
        margins: Margins,
        limits: Ints,
        usual: Ints | None,
    ) -> None:
        self.conditions, self.retarder, self.margins = conditions, retarder, margins
        self.limits, self.source = limits, "design" if usual is None else "logged"
        if usual is None:
            squares = conditions.stability.tolerable_wind_square(retarder)
            usual = np.maximum(max_stages(squares, conditions.settings.design_wind_m_s), 1)
        self.stages = usual

    def _least(self, margins: Margins, check: int) -> Floats:
        return np.take_along_axis(margins.least[check], self.stages[None], axis=0)[0]

    def _worst(self, check: int) -> tuple[int, int, int]:
        """Stage, class and kind. Of equals, the mildest kind."""
        least = self._least(self.margins, check)
        weight_class, kind = np.unravel_index(least.argmin(), least.shape)
        return int(self.stages[weight_class, kind]), int(weight_class), int(kind)

    def _names(self, at: tuple[int, int, int]) -> Row:
        return {
            "retarder": self.retarder,
            "stage": at[0],
            "weight_class": self.conditions.night.hump.norms.class_names[at[1]],
            "cut_kind": CUT_KINDS[at[2]],
        }

    def row(self, check: int) -> Row:
        conditions, margins, settings = self.conditions, self.margins, self.conditions.settings
        at, limit = self._worst(check), float(limits_of(settings)[check])
        value, worst = min(float(margins.least[check][at]), MOST_SHOWN), margins.worst(check, *at)
        more: Row = {
            **self._names(at),
            "governed_by": "stage" if worst.cause == "running" else worst.cause,
            "defect_id": worst.defect_id,
            "max_stage": int(self.limits[at[1:]]),
            "stage_source": self.source,
            "wind_m_s": margins.wind_m_s if conditions.weather_known else None,
            "under_limit_s": round(float(margins.under_limit_s[check][at]), 2),
            "missing": conditions.missing,
        }
        clear = limit if value < limit else limit * (1 + settings.warning_share)
        unmodelled = [each for each in margins.study.defects if not each.is_modelled]
        if value < clear:
            more |= self._way_out(check, at, clear, has_defect=worst.defect_id is not None)
        if unmodelled and value >= limit and not conditions.missing:
            more |= {"missing": "unmodelled_defect", "defect_id": unmodelled[0].defect_id}
        return margin_row(
            CHECKS[check], "retarder", self.retarder, value, limit,
            warning_share=settings.warning_share, **more,
        )  # fmt: skip

    def _way_out(self, check: int, at: tuple[int, int, int], clear: float, has_defect: bool) -> Row:
        """The least drastic change that lifts this cut's coefficient to `clear`."""
        margins, (stage, weight_class, kind) = self.margins, at
        lower = int((margins.least[check, 1:stage, weight_class, kind] >= clear).sum())
        found: Row = {"max_stage": min(lower, int(self.limits[at[1:]]))} if lower else {}
        sound = self.conditions.stability.study(self.retarder) if has_defect else margins.study
        if has_defect and Margins(sound, margins.wind_m_s).least[check][at] >= clear:
            return found | {"governed_by": "defect", "remedy": "repair_defect"}
        is_wind = Margins(margins.study, 0.0).least[check][at] >= clear
        if found.get("max_stage"):
            is_stage = Margins(sound, 0.0).least[check, stage, weight_class, 0] < clear
            cause = {"governed_by": "wind" if is_wind else "stage"} if is_wind or is_stage else {}
            return found | cause | {"remedy": "lower_stage"}
        cause = {"governed_by": "wind"} if is_wind else {}
        if kind and margins.least[check, 1, weight_class, 0] >= clear:
            return cause | {"remedy": "split_cut"}
        return cause | {"remedy": "wait_for_wind" if is_wind else "use_locomotive"}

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
