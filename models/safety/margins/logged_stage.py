"""The `logged_stage` margin: each retarder's worst pass on the night's own day."""

from datetime import UTC, datetime

import numpy as np

from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.models.safety.margins.day import Day
from humpyard.models.safety.margins.verdict import MarginRow, margin_row
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.safety.stability.pass_margins import JudgedPasses, stage_limits
from humpyard.models.safety.stability.study import Study, max_stages


def logged_stage_row(
    day: Day, retarder: str, study: Study, log: JudgedPasses, any_rejected: bool
) -> MarginRow:
    """`study` has the day's evident defects."""
    head, hump, passes = ("logged_stage", "retarder", retarder), day.hump, log.passes
    own = passes.retarder == list(hump.types).index(retarder)
    missing, defect_id = day.missing_among(hump.defects_near(retarder, day.defects))
    lacks = {
        "braking_log": not own.any() or (passes.stage[own] < 0).any(),
        "cut_records": log.unjudged[own].any(),
        "rejected_record": any_rejected,
        "diagnosis": day.masses_in_doubt,
        "wagon_mass": log.borderline[own].any(),
    }
    missing = next((name for name, is_lacking in lacks.items() if is_lacking), missing)
    judged = own & passes.can_judge
    if day.masses_in_doubt:  # only a stage that no wagon may take is too high whatever it weighed
        judged &= passes.stage > max_stages(study.wind_squares.allowed, 0.0).max()
    if hump.caution.wind_in_doubt:
        judged &= log.cause != "wind"
    if not judged.any():
        return margin_row(*head, None, None, unit="stage", retarder=retarder, missing=missing)

    # The pass that came nearest to derailing; if none was over its limit, the one nearest to it.
    nearness = log.coefficient / log.limit_value, log.max_stage - passes.stage
    order = *nearness, passes.weight_class, passes.kind, passes.entered_s, passes.humped_s
    worst = np.flatnonzero(judged)[np.lexsort([each[judged] for each in order[::-1]])[0]]
    stage, limit = int(passes.stage[worst]), int(log.max_stage[worst])
    usual = judged & (passes.size == 0)
    cuts = passes.weight_class[usual], passes.kind[usual], log.side_wind_m_s[usual]

    def any_over(settings: SafetySettings) -> bool:
        limits = stage_limits(study.at_worst_places(settings).wind_squares.allowed, *cuts)
        return any(log.over[judged & ~usual]) or any(passes.stage[usual] > limits)

    return margin_row(
        *head,
        stage,
        limit,
        is_ceiling=True,
        unit="stage",
        relative_margin=(limit - stage) / hump.types[retarder].top_stage,
        governed_by="logged_pass",
        remedy="lower_stage" if limit else "use_locomotive",
        missing=missing,
        defect_id=defect_id,
        retarder=retarder,
        weight_class=hump.norms.class_names[passes.weight_class[worst]],
        cut_kind=CUT_KINDS[passes.kind[worst]],
        stage=stage,
        max_stage=limit,
        stage_source="logged",
        count=int(log.over[judged].sum()),
        observed_at=datetime.fromtimestamp(passes.time_s[worst], UTC),
        flips_with=day.plausible.flips_with(any_over)[0],
    )
