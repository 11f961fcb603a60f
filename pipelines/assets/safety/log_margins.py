"""The `logged_stage` margin: each retarder's worst pass on the night's own day."""

from collections.abc import Mapping

import polars as pl

from humpyard.models.safety.pass_margins import stage_limits
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.safety.study import Study, max_stages
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.assets.safety.margin_rows import MarginRow, margin_row
from humpyard.pipelines.assets.safety.passes import rejected_passes
from humpyard.pipelines.assets.safety.violations import BORDERLINE, OVER, UNJUDGED, judged_passes
from humpyard.pipelines.tables.frames import floats, ints


def logged_stage_rows(conditions: Conditions, studies: Mapping[str, Study]) -> list[MarginRow]:
    """`studies` are by retarder, with the day's evident defects."""
    night = conditions.night
    passes = judged_passes(conditions, night.as_of, night.as_of)
    any_rejected = rejected_passes(night, night.as_of, night.as_of) > 0
    return [
        _row(conditions, retarder, study, passes.filter(retarder=retarder), any_rejected)
        for retarder, study in studies.items()
    ]


def _row(
    conditions: Conditions, retarder: str, study: Study, passes: pl.DataFrame, rejected: bool
) -> MarginRow:
    head, stability = ("logged_stage", "retarder", retarder), conditions.stability
    near = stability.defects_near(retarder, conditions.defects_tonight)
    missing, defect_id = conditions.missing_among(near)
    lacks = {
        "braking_log": passes.is_empty() or passes["stage"].has_nulls(),
        "cut_records": passes.select(UNJUDGED.any()).item(),
        "rejected_record": rejected,
        "diagnosis": "masses" in conditions.night.doubts,
        "wagon_mass": passes.select(BORDERLINE.any()).item(),
    }
    missing = next((name for name, is_lacking in lacks.items() if is_lacking), missing)
    judged = passes.drop_nulls("max_stage")
    if lacks["diagnosis"]:  # only a stage that no wagon may take is too high whatever it weighed
        judged = judged.filter(pl.col("stage") > max_stages(study.wind_squares.allowed, 0.0).max())
    if conditions.caution.wind_in_doubt:
        judged = judged.filter(pl.col("cause").ne_missing("wind"))
    if judged.is_empty():
        return margin_row(*head, None, None, unit="stage", retarder=retarder, missing=missing)

    # The pass that came nearest to derailing; if none was over its limit, the one nearest to it.
    worst = judged.sort(
        pl.col("coefficient") / pl.col("limit_value"),
        pl.col("max_stage") - pl.col("stage"),
        "class_index", "kind_index", "entered_at", "humped_at",
        nulls_last=True,
    ).row(0, named=True)  # fmt: skip
    stage, limit = worst["stage"], worst["max_stage"]
    usual = judged.filter(size_index=0)
    keys, wind_m_s = (ints(usual["class_index"]), ints(usual["kind_index"])), usual["side_wind_m_s"]
    long_over = not judged.filter(OVER, pl.col("size_index") > 0).is_empty()

    def any_over(settings: SafetySettings) -> bool:
        squares = study.at_worst_places(settings).wind_squares.allowed
        return long_over or any(
            ints(usual["stage"]) > stage_limits(squares, *keys, floats(wind_m_s))
        )

    return margin_row(
        *head,
        stage,
        limit,
        is_ceiling=True,
        unit="stage",
        relative_margin=(limit - stage) / stability.types[retarder].top_stage,
        governed_by="logged_pass",
        remedy="lower_stage" if limit else "use_locomotive",
        missing=missing,
        defect_id=defect_id,
        retarder=retarder,
        weight_class=worst["weight_class"],
        cut_kind=worst["cut_kind"],
        stage=stage,
        max_stage=limit,
        stage_source="logged",
        count=len(judged.filter(OVER)),
        observed_at=worst["entered_at"] or worst["humped_at"],
        flips_with=conditions.plausible.flips_with(any_over)[0],
    )
