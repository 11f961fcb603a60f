"""Stage limits, safety margins and the securing of standing stock."""

from collections import Counter
from collections.abc import Iterable

import polars as pl

from humpyard.models.safety.wheel_forces import CHECKS as COEFFICIENTS
from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.assets.safety.braking_power import BrakingPower
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.assets.safety.limits import Limits
from humpyard.pipelines.assets.safety.log_margins import logged_stage_rows
from humpyard.pipelines.assets.safety.margin_rows import MarginRow
from humpyard.pipelines.assets.safety.needs import Needs
from humpyard.pipelines.assets.safety.securing import securing_rows, shoe_hazards
from humpyard.pipelines.assets.safety.stability import InUse, practices
from humpyard.pipelines.assets.safety.standing import refresh_standing
from humpyard.pipelines.assets.safety.track_margins import design_rows, free_rolling_rows
from humpyard.pipelines.assets.safety.violations import refresh_violations
from humpyard.pipelines.assets.safety.wind_days import refresh_wind_days
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables import safety as tables

__all__ = ["CHECKS", "run"]

CHECKS = {
    "no_safety_violations": "No safety margin is past its limit.",
    "stages_within_limits": "No pass in the window was braked above its stage limit.",
    "passes_are_judged": "Every braked pass in the window belongs to a recorded cut.",
    "limits_cover_the_wagons": "No wagon or cut is lighter or longer than the stage limits assume.",
}


def run(night: Night) -> Outcome:
    """Stage limits, the passes above them, the safety margins, and securing for each track."""
    refresh_wind_days(night)
    conditions = Conditions(night)
    limits = {each: Limits(conditions, each) for each in conditions.stability.types}
    in_use = {key: InUse(limits[key], each) for key, each in practices(conditions).items()}
    margins = [row for each in in_use.values() for row in each.rows()]
    curve = _worst_curve(in_use, margins)
    if limits:
        power = BrakingPower(conditions, {key: each.max_stages for key, each in limits.items()})
        studies = {key: each.margins.study for key, each in in_use.items()}
        margins += logged_stage_rows(conditions, studies)
        margins += power.entry_speed_rows() + power.reserve_rows()
    margins += free_rolling_rows(conditions) + design_rows(conditions) + securing_rows(conditions)
    months = refresh_violations(conditions)
    refresh_standing(conditions)
    needs = Needs(conditions)
    night.write(
        {
            tables.SAFETY_MARGINS: sorted(margins, key=lambda row: row["check_name"]),
            tables.STAGE_LIMITS: _joined(each.stage_limits() for each in limits.values()),
            tables.WIND_LIMITS: _joined(each.wind_limits() for each in limits.values()),
            tables.STAGE_MARGINS: _joined(each.stage_margins() for each in limits.values()),
            tables.STABILITY_CURVES: curve,
            tables.TRACK_SECURING: needs.full_trains(),
            tables.PART_TRAIN_SECURING: needs.part_trains(),
            tables.SECURING_DEVICES: needs.devices(),
            tables.SHOE_HAZARDS: shoe_hazards(conditions),
        }
    )
    return _outcome(night, margins, months)


ASSETS = hump_assets(
    run,
    "safety",
    {
        "stage_limits": ["defects", "weather", "law_fits", "diagnoses"],
        "braking_violations": ["stage_limits", "retarder_passes"],
        "standing_checks": ["standing", "defects", "weather"],
        "safety_margins": [
            "stage_limits",
            "braking_violations",
            "standing_checks",
            "resistance_fits",
            "retarder_condition",
        ],
        "safety": ["safety_margins"],
    },
    CHECKS,
)


def _joined(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat([pl.DataFrame(), *frames], how="diagonal")


def _worst_curve(in_use: dict[str, InUse], margins: list[MarginRow]) -> pl.DataFrame:
    if not margins:
        return pl.DataFrame()
    worst = min(margins, key=lambda row: (row["value"] or 0) / (row["limit_value"] or 1))
    return in_use[worst["subject"]].curve(COEFFICIENTS.index(worst["check_name"]))


def _outcome(night: Night, margins: list[MarginRow], months: int) -> Outcome:
    statuses = Counter(row["status"] for row in margins)
    counts = night.window(tables.BRAKING_DAYS, ["passes", "violations", "could_derail", "unjudged"])
    passes, over, grave, unjudged = counts.sum().row(0)
    beyond = sum(row["count"] or 0 for row in margins if row["check_name"].startswith("design_"))
    lowered = night.tonight(tables.STAGE_LIMITS).filter(
        pl.col("max_stage") < pl.col("static_max_stage")
    )
    failed = [row for row in margins if row["status"] == "violation"]
    detail = f"{len(failed)} of {len(margins)} margins are past their limit"
    if failed:
        worst = min(failed, key=lambda row: row["relative_margin"] or 0)
        detail += f"; the worst is {worst['check_name']} of {worst['subject']}"
    return Outcome(
        {
            **{
                f"margins_{name}": statuses[name]
                for name in ("ok", "warning", "violation", "unknown")
            },
            "limits_below_static": len(lowered),
            "passes_above_limit": over,
            "passes_could_derail": grave,
            "passes_unjudged": unjudged,
            "months_refreshed": months,
        },
        {
            "no_safety_violations": Check(not failed, detail),
            "stages_within_limits": Check(
                not over,
                f"{over} of {passes} passes were above their limit; {grave} could have derailed",
            ),
            "passes_are_judged": Check(
                not unjudged, f"{unjudged} of {passes} passes match no recorded cut"
            ),
            "limits_cover_the_wagons": Check(
                not beyond, f"{beyond} wagons or cuts are lighter or longer than the limits assume"
            ),
        },
    )
