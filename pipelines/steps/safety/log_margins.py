"""The `logged_stage` margin: each retarder's worst pass on the night's own day."""

import polars as pl

from humpyard.models.arrays import Ints
from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.pipelines.steps.safety.conditions import Conditions
from humpyard.pipelines.steps.safety.margin_rows import Row, margin_row
from humpyard.pipelines.steps.safety.passes import logged_passes


def logged_stage_rows(conditions: Conditions, max_stages: dict[str, Ints]) -> list[Row]:
    as_of = conditions.night.as_of
    passes = (
        logged_passes(conditions.night, as_of, as_of)
        .group_by("retarder", "class_index", "kind_index", "stage")
        .agg(pl.col("entered_at").max(), count=pl.len())
        .sort("class_index", "kind_index", "stage")
        .rows_by_key("retarder", named=True)
    )
    return [
        _row(conditions, retarder, limits, passes.get(retarder, []))
        for retarder, limits in max_stages.items()
    ]


def _row(conditions: Conditions, retarder: str, limits: Ints, passes: list[Row]) -> Row:
    head: tuple[str, str, str] = "logged_stage", "retarder", retarder
    judged = [
        {**each, "limit": int(limits[each["class_index"], each["kind_index"]])}
        for each in passes
        if each["kind_index"] is not None and each["stage"] is not None
    ]
    unjudged = any(each["kind_index"] is None and each["stage"] != 0 for each in passes)
    missing = "cut_records" if unjudged else conditions.missing
    if not judged:
        missing = "cut_records" if passes else "braking_log"
        return margin_row(*head, None, None, unit="stage", retarder=retarder, missing=missing)

    worst = max(judged, key=lambda each: each["stage"] - each["limit"])
    top_stage = conditions.stability.types[retarder].top_stage
    return margin_row(
        *head,
        worst["stage"],
        worst["limit"],
        is_ceiling=True,
        unit="stage",
        relative_margin=(worst["limit"] - worst["stage"]) / top_stage,
        governed_by="logged_pass",
        remedy="lower_stage" if worst["limit"] else "use_locomotive",
        missing=missing,
        retarder=retarder,
        weight_class=conditions.night.hump.norms.class_names[worst["class_index"]],
        cut_kind=CUT_KINDS[worst["kind_index"]],
        stage=worst["stage"],
        max_stage=worst["limit"],
        stage_source="logged",
        count=sum(each["count"] for each in judged if each["stage"] > each["limit"]),
        observed_at=worst["entered_at"],
    )
