"""Stage limits, safety margins and the securing of standing stock."""

from collections import Counter

import polars as pl

from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.steps.outcome import Check, Outcome
from humpyard.pipelines.steps.safety.braking_power import BrakingPower
from humpyard.pipelines.steps.safety.conditions import Conditions
from humpyard.pipelines.steps.safety.log_margins import logged_stage_rows
from humpyard.pipelines.steps.safety.margin_rows import Row
from humpyard.pipelines.steps.safety.passes import refresh_violations
from humpyard.pipelines.steps.safety.securing import Securing
from humpyard.pipelines.steps.safety.stability import stability_tonight
from humpyard.pipelines.steps.safety.standing import refresh_standing
from humpyard.pipelines.steps.safety.track_margins import design_wagon_rows, free_rolling_rows
from humpyard.pipelines.steps.safety.wind_days import refresh_wind_days
from humpyard.pipelines.tables import safety as tables

__all__ = ["CHECKS", "run"]

CHECKS = {
    "no_safety_violations": "No safety margin is past its limit.",
    "stages_within_limits": "No pass in the window was braked above its stage limit.",
    "passes_are_judged": "Every braked pass in the window belongs to a recorded cut.",
    "limits_cover_the_wagons": "No wagon carries less on an axle than the stage limits assume.",
}


def run(night: Night) -> Outcome:
    """Stage limits, the passes above them, the safety margins, and securing for each track."""
    refresh_wind_days(night)
    conditions = Conditions(night)
    stability, securing = stability_tonight(conditions), Securing(conditions)
    margins = [*stability.margins, *logged_stage_rows(conditions, stability.max_stages)]
    if stability.max_stages:
        power = BrakingPower(conditions, stability.max_stages)
        margins += power.entry_speed_rows() + power.reserve_rows()
    margins += (
        free_rolling_rows(conditions) + design_wagon_rows(conditions) + securing.margin_rows()
    )
    months = refresh_violations(conditions)
    refresh_standing(conditions)
    night.write(
        {
            tables.SAFETY_MARGINS: sorted(margins, key=lambda row: row["check_name"]),
            tables.STAGE_LIMITS: stability.limits,
            tables.STAGE_MARGINS: pl.concat(stability.stages) if stability.stages else [],
            tables.STABILITY_CURVES: stability.curve,
            tables.TRACK_SECURING: securing.track_rows,
            tables.SECURING_DEVICES: securing.device_rows(),
            tables.SHOE_HAZARDS: securing.hazard_rows(),
        }
    )
    return _outcome(night, margins, stability.limits, months)


def _outcome(night: Night, margins: list[Row], limits: list[Row], months: int) -> Outcome:
    statuses = Counter(row["status"] for row in margins)
    counts = night.window(tables.BRAKING_DAYS, ["passes", "violations", "unjudged"])
    passes, over, unjudged = counts.sum().row(0)
    too_light = sum(row["count"] for row in margins if row["check_name"] == "design_wagon")
    failed = [row for row in margins if row["status"] == "violation"]
    detail = f"{len(failed)} of {len(margins)} margins are past their limit"
    if failed:
        worst = min(failed, key=lambda row: row["relative_margin"])
        detail += f"; the worst is {worst['check_name']} of {worst['subject']}"
    return Outcome(
        {
            **{
                f"margins_{name}": statuses[name]
                for name in ("ok", "warning", "violation", "unknown")
            },
            "limits_below_static": sum(
                row["max_stage"] < row["static_max_stage"] for row in limits
            ),
            "passes_above_limit": over,
            "passes_unjudged": unjudged,
            "months_refreshed": months,
        },
        {
            "no_safety_violations": Check(not failed, detail),
            "stages_within_limits": Check(
                not over, f"{over} of {passes} passes were above their stage limit"
            ),
            "passes_are_judged": Check(
                not unjudged, f"{unjudged} of {passes} passes match no recorded cut"
            ),
            "limits_cover_the_wagons": Check(
                not too_light, f"{too_light} wagons are lighter than the stage limits assume"
            ),
        },
    )
