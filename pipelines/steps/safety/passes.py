"""Judges every logged pass against the stage limit of its own day."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from humpyard.models.arrays import Floats, Ints
from humpyard.models.safety.climb import beam_factor_of, static_stage_limits, wheel_load_kn
from humpyard.models.safety.cut_kinds import CUT_KINDS, classify_cuts
from humpyard.models.safety.study import max_stages
from humpyard.pipelines.steps.model_inputs import floats, index_in, ints, with_humping
from humpyard.pipelines.steps.months import Month, input_files, refresh_months
from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.steps.safety.conditions import Conditions, Winds
from humpyard.pipelines.store.hump_store import Changes
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.frames import local_day
from humpyard.pipelines.tables.records import BRAKING
from humpyard.pipelines.tables.safety import BRAKING_DAYS, BRAKING_VIOLATIONS, WIND_DAYS
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_ONE_DAY = timedelta(1)  # a train may have been humped on the day before a pass


def logged_passes(night: Night, first_day: date, last_day: date) -> pl.DataFrame:
    """Passes with their `day` and the indexes `class_index` and `kind_index` of their cut.

    Those are null where the cut is not in the wagon records.
    """
    sizes = ["wagon_count", "lightest_wagon_t", "heaviest_wagon_t"]
    cuts = night.store.read(CUTS, first_day - _ONE_DAY, last_day, [*CUT_KEY_NAMES, *sizes])
    limits_t = [each.max_mass_t for each in night.hump.norms.weight_classes]
    classes, kinds = classify_cuts(limits_t[:-1], *(floats(cuts[name]) for name in sizes))
    cuts = cuts.select(*CUT_KEY_NAMES, "lightest_wagon_t", class_index=classes, kind_index=kinds)
    columns = ["train_id", "cut_no", "retarder", "entered_at", "stage"]
    passes = night.store.read(BRAKING, first_day, last_day, columns)
    return (
        with_humping(passes, "entered_at", cuts)
        .join(cuts, CUT_KEY_NAMES, how="left", maintain_order="left")
        .with_columns(day=local_day("entered_at", night.store.timezone))
    )


def refresh_violations(conditions: Conditions) -> int:
    night = conditions.night

    def inputs_of(month: Month) -> object:
        days = month.first_day, month.last_day
        return (
            input_files(night, [BRAKING, WIND_DAYS], *days),
            input_files(night, [CUTS], month.first_day - _ONE_DAY, month.last_day),
            repr(conditions.defects_between(*days)),
        )

    def compute(month: Month, changes: Changes) -> None:
        passes = _judged(conditions, month)
        changes.put(BRAKING_VIOLATIONS, month.key, _violations(conditions, passes))
        changes.put(BRAKING_DAYS, month.key, _counts(passes))

    outputs = [BRAKING_VIOLATIONS, BRAKING_DAYS]
    return refresh_months(night, outputs, night.store.parts(BRAKING.name), inputs_of, compute)


def _judged(conditions: Conditions, month: Month) -> pl.DataFrame:
    """A month's passes with their limits, which are null for a pass that cannot be judged."""
    night, stability = conditions.night, conditions.stability
    passes = logged_passes(night, month.first_day, month.last_day)
    if not stability.types:
        nothing = dict.fromkeys(
            ["max_stage", "static_max_stage", "logged_m_s"], pl.lit(None, pl.Int64)
        )
        return passes.with_columns(**nothing)
    limits, logged_m_s = _daily_limits(conditions, month)
    static = np.array(
        [
            static_stage_limits(each, night.hump.norms, conditions.settings)
            for each in stability.types.values()
        ]
    )
    indexes = passes.select(
        index_in("retarder", list(stability.types)),
        pl.col("day").dt.day() - 1,
        "class_index",
        "kind_index",
    )
    retarder, day, weight_class, kind = map(ints, indexes.get_columns())
    judged = pl.when(pl.lit(pl.Series((retarder >= 0) & (kind >= 0))))
    return passes.with_columns(
        max_stage=judged.then(pl.Series(limits[retarder, day, weight_class, kind])),
        static_max_stage=judged.then(pl.Series(static[retarder, weight_class])),
        logged_m_s=logged_m_s[retarder, day],
    )


def _daily_limits(conditions: Conditions, month: Month) -> tuple[Ints, Floats]:
    """Stage limits (retarder, day, class, kind), and the logged side gusts (retarder, day)."""
    stability = conditions.stability
    winds = Winds(conditions.night, month.first_day, month.last_day)
    register = conditions.defects_between(month.first_day, month.last_day)
    limits, gusts_m_s = [], []
    for retarder in stability.types:
        near = set(stability.defects_near(retarder, (each.defect for each in register)))
        spells = [each for each in register if each.defect in near]
        by_day = [
            tuple(defect for defect, first, last in spells if first <= day <= last)
            for day in winds.days
        ]
        squares = {each: stability.tolerable_wind_square(retarder, each) for each in set(by_day)}
        gusts_m_s.append(winds.side_gusts_m_s(stability.headings_rad(retarder)))
        allowed_for_m_s = conditions.limit_winds_m_s(gusts_m_s[-1])
        limits.append(max_stages(np.array([squares[each] for each in by_day]), allowed_for_m_s))
    return np.array(limits), np.array(gusts_m_s)


def _violations(conditions: Conditions, passes: pl.DataFrame) -> pl.DataFrame:
    over = passes.filter(pl.col("stage") > pl.col("max_stage"))
    forces = pl.DataFrame(
        [
            (retarder, stage, force_kn)
            for retarder, kind in conditions.stability.types.items()
            for stage, force_kn in enumerate(kind.stage_force_kn, 1)
        ],
        {"retarder": pl.String, "stage": pl.Int64, "force_kn": pl.Float64},
        orient="row",
    )
    borne_kn = beam_factor_of(conditions.settings.wheel) * wheel_load_kn(over["lightest_wagon_t"])
    logged_m_s = floats(over["logged_m_s"])
    return (
        over.join(forces, ["retarder", "stage"], how="left", maintain_order="left")
        .with_columns(
            weight_class=pl.Series(conditions.night.hump.norms.class_names).gather(
                over["class_index"]
            ),
            cut_kind=pl.Series(CUT_KINDS).gather(over["kind_index"]),
            severity=pl.when(pl.col("stage") > pl.col("static_max_stage"))
            .then(pl.lit("above_static"))
            .otherwise(pl.lit("above_reduced")),
            static_beam_climb=(pl.Series(borne_kn) / pl.col("force_kn")).round(4),
            side_wind_m_s=conditions.limit_winds_m_s(logged_m_s),
            wind_source=np.where(np.isnan(logged_m_s), "design", "logged"),
        )
        .select(BRAKING_VIOLATIONS.column_names)
        .sort("entered_at", "retarder", "train_id", "cut_no")
    )


def _counts(passes: pl.DataFrame) -> pl.DataFrame:
    stage, limit = pl.col("stage"), pl.col("max_stage")
    return (
        passes.group_by("day", "retarder")
        .agg(
            passes=pl.len(),
            unjudged=((stage > 0) & limit.is_null()).fill_null(True).sum(),
            violations=(stage > limit).sum(),
            above_static=(stage > pl.col("static_max_stage")).sum(),
        )
        .sort("day", "retarder")
    )
