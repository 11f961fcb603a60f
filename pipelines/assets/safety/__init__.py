"""Stage limits, safety margins and the securing of standing stock."""

from humpyard.pipelines.assets.declare import Outcome, hump_assets
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.assets.safety.limits import Limits, frame_of
from humpyard.pipelines.assets.safety.margins import margins_and_curve
from humpyard.pipelines.assets.safety.outcome import outcome
from humpyard.pipelines.assets.safety.passes import refresh_violations
from humpyard.pipelines.assets.safety.securing import securing_tables
from humpyard.pipelines.assets.safety.standing import refresh_standing
from humpyard.pipelines.assets.safety.wind_days import refresh_wind_days
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables import safety as tables
from humpyard.pipelines.tables.frames import Rows
from humpyard.pipelines.tables.schema import Table

CHECKS = {
    "no_safety_violations": "No safety margin is past its limit.",
    "stages_within_limits": "No pass in the window was braked above its stage limit.",
    "passes_are_judged": "Every braked pass in the window belongs to a recorded cut.",
    "limits_cover_the_wagons": "No wagon or cut is lighter or longer than the stage limits assume.",
}
_LIMITS = {
    tables.STAGE_LIMITS: Limits.stage_limits,
    tables.WIND_LIMITS: Limits.wind_limits,
    tables.STAGE_MARGINS: Limits.stage_margins,
}


def run(night: Night) -> Outcome:
    """Stage limits, the passes above them, the safety margins, and securing for each track."""
    refresh_wind_days(night)
    conditions = Conditions(night)
    limits = {each: Limits(conditions, each) for each in conditions.stability.types}
    results: dict[Table, Rows] = {
        table: frame_of(map(columns_of, limits.values())) for table, columns_of in _LIMITS.items()
    }
    margins, results[tables.STABILITY_CURVES] = margins_and_curve(conditions, limits)
    months = refresh_violations(conditions)
    for each in conditions.kept:
        each.save()
    refresh_standing(conditions)
    night.write(results | securing_tables(conditions) | {tables.SAFETY_MARGINS: margins})
    return outcome(night, margins, months)


ASSETS = hump_assets(
    run,
    "safety",
    {
        "wind_days": ["weather"],
        "wind_limits": ["wind_days", "defects", "law_fits", "diagnoses"],
        "stage_limits": ["wind_limits"],
        "pass_limits": ["stage_limits", "retarder_passes", "cut_wagons"],
        "braking_violations": ["pass_limits"],
        "standing_checks": ["standing", "defects", "wind_days", "law_fits", "diagnoses"],
        "safety_margins": [
            *("stage_limits", "braking_violations", "standing_checks"),
            *("resistance_fits", "retarder_condition", "track_findings", "track_grades"),
        ],
        "safety": ["safety_margins"],
    },
    CHECKS,
)
