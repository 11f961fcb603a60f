"""Judges every logged pass against the stage limit of its own day."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from humpyard.models.safety.climb import beam_factor_of, static_stage_limits, wheel_load_kn
from humpyard.models.safety.cut_kinds import CUT_KINDS, SIZES
from humpyard.models.safety.defects import Defect
from humpyard.models.safety.pass_margins import Passes, own_margins, stage_limits
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.assets.safety.passes import logged_passes
from humpyard.pipelines.assets.safety.wind_days import Winds
from humpyard.pipelines.night.months import Month, input_files, refresh_months
from humpyard.pipelines.store.hump_store import Changes
from humpyard.pipelines.tables.cuts import CUT_WAGONS
from humpyard.pipelines.tables.frames import conform, epoch_s, floats, ints
from humpyard.pipelines.tables.records import WEATHER
from humpyard.pipelines.tables.retarders import RETARDER_PASSES
from humpyard.pipelines.tables.safety import BRAKING_DAYS, BRAKING_VIOLATIONS

_ONE_DAY = timedelta(1)
_stage = pl.col("stage")
OVER = _stage > pl.col("max_stage")
UNJUDGED = ((_stage > 0) & pl.col("max_stage").is_null()).fill_null(True)
BORDERLINE = ~OVER & (_stage > pl.col("worst_max_stage"))


def refresh_violations(conditions: Conditions) -> int:
    night = conditions.night

    def inputs_of(month: Month) -> object:
        days = month.first_day, month.last_day
        return (
            input_files(night, [RETARDER_PASSES, CUT_WAGONS], *days),
            input_files(night, [WEATHER], days[0] - _ONE_DAY, days[1] + _ONE_DAY),
            repr((conditions.register.spells(*days), conditions.caution)),
        )

    def compute(month: Month, changes: Changes) -> None:
        passes = judged_passes(conditions, month.first_day, month.last_day)
        over = passes.filter(OVER).select(BRAKING_VIOLATIONS.column_names)
        order = "day", "entered_at", "humped_at", "retarder", "train_id", "cut_no", "stage"
        changes.put(BRAKING_VIOLATIONS, month.key, over.sort(order))
        changes.put(BRAKING_DAYS, month.key, _counts(passes))

    outputs, months = [BRAKING_VIOLATIONS, BRAKING_DAYS], night.store.parts(RETARDER_PASSES.name)
    return refresh_months(night, outputs, months, inputs_of, compute)


def judged_passes(conditions: Conditions, first_day: date, last_day: date) -> pl.DataFrame:
    """`logged_passes` with the columns of `braking_violations`, null where they do not apply.

    `worst_max_stage` is the limit of the worst that the cut may have been.
    """
    passes = logged_passes(conditions.night, first_day, last_day)
    winds, stability = conditions.winds(first_day, last_day), conditions.stability
    register = conditions.register.spells(first_day, last_day)
    can_judge = pl.col("kind_index").is_not_null() & _stage.is_not_null()
    columns = conform(BRAKING_VIOLATIONS, []).with_columns(worst_max_stage=pl.col("max_stage"))
    parts = [columns, passes.filter(~can_judge)]
    for (retarder, size), own in passes.filter(can_judge).group_by("retarder", "size_index"):
        evident = (each.defect for each in register if each.defect.is_evident)
        near = set(stability.sizes[SIZES[-1]].defects_near(retarder, evident))
        spells = [each for each in register if each.defect in near]
        days_with: dict[tuple[Defect, ...], list[date]] = {}
        for day in own["day"].unique():
            defects = tuple(defect for defect, first, last in spells if first <= day <= last)
            days_with.setdefault(defects, []).append(day)
        own = _with_winds(
            conditions, winds, own, stability.sizes[SIZES[size]].headings_rad(retarder)
        )
        parts += [
            _judged(conditions, own.filter(pl.col("day").is_in(days)), defects)
            for defects, days in days_with.items()
        ]
    return pl.concat(parts, how="diagonal_relaxed").with_columns(
        _named("class_index", conditions.night.hump.norms.class_names).alias("weight_class"),
        _named("kind_index", CUT_KINDS).alias("cut_kind"),
        severity=pl.when(_stage > pl.col("static_max_stage"))
        .then(pl.lit("above_static"))
        .otherwise(pl.lit("above_reduced")),
    )


def _named(index: str, names: tuple[str, ...]) -> pl.Expr:
    return pl.col(index).replace_strict(
        dict(enumerate(names)), default=None, return_dtype=pl.String
    )


def _with_winds(
    conditions: Conditions, winds: Winds, passes: pl.DataFrame, headings_rad: tuple[float, float]
) -> pl.DataFrame:
    """A day whose wind is not known takes the design wind, or a stronger one that is trusted."""
    settings, day = conditions.settings, ints((passes["day"] - winds.days[0]).dt.total_days())
    floor_m_s = np.maximum(~winds.known * settings.design_wind_m_s, settings.least_wind_m_s)
    logged_m_s = np.nan if conditions.caution.wind_in_doubt else winds.side_gusts_m_s(headings_rad)
    day_m_s = np.fmax(logged_m_s, floor_m_s)[day]
    time_s = passes.select(pl.coalesce(epoch_s("entered_at"), epoch_s("humped_at"))).to_series()
    return passes.with_columns(
        side_wind_m_s=day_m_s,
        own_wind_m_s=np.fmin(winds.side_gusts_at_m_s(headings_rad, floats(time_s)), day_m_s),
        wind_source=np.where(winds.known[day], "logged", "design"),
    )


def _judged(
    conditions: Conditions, passes: pl.DataFrame, defects: tuple[Defect, ...]
) -> pl.DataFrame:
    """Passes of one retarder and one size of cut, among the same defects."""
    stability, settings = conditions.stability, conditions.settings
    retarder, size = passes["retarder"][0], SIZES[passes["size_index"][0]]
    squares, kind = (
        stability.tolerable_wind_square(retarder, defects, size),
        stability.types[retarder],
    )
    wind_m_s, weight_class = floats(passes["side_wind_m_s"]), ints(passes["class_index"])
    passes = passes.with_columns(
        max_stage=stage_limits(squares, weight_class, ints(passes["kind_index"]), wind_m_s),
        worst_max_stage=stage_limits(
            squares, ints(passes["worst_class"]), ints(passes["worst_kind"]), wind_m_s
        ),
        static_max_stage=static_stage_limits(kind, stability.norms, settings)[weight_class],
    )
    over = passes.filter(OVER)
    if over.is_empty():
        return passes
    stage, weight_class, kind_index = map(ints, over["stage", "class_index", "kind_index"])
    measures = map(floats, over["lightest_t", "side_wind_m_s", "own_wind_m_s"])
    own = Passes(stage, weight_class, kind_index, *measures)
    force_kn = np.take(kind.stage_force_kn, own.stage - 1, mode="clip")
    static = beam_factor_of(settings.wheel) * wheel_load_kn(own.lightest_t) / force_kn
    over = over.with_columns(
        **own_margins(stability, retarder, defects, size, own)._asdict(),
        static_beam_climb=static.round(4),
    )
    return pl.concat([over, passes.filter(~OVER)], how="diagonal")


def _counts(passes: pl.DataFrame) -> pl.DataFrame:
    return (
        passes.group_by("day", "retarder")
        .agg(
            passes=pl.len(),
            unjudged=UNJUDGED.sum(),
            violations=OVER.sum(),
            above_static=(_stage > pl.col("static_max_stage")).sum(),
            could_derail=(pl.col("danger") == "could_derail").sum(),
            borderline=BORDERLINE.sum(),
        )
        .sort("day", "retarder")
    )
