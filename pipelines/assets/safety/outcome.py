"""The night's figures and data-quality checks, from the tables just written."""

from collections import Counter

import polars as pl

from humpyard.models.safety.margins.verdict import MarginRow
from humpyard.pipelines.assets.declare import Check, Outcome
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables import safety as tables


def outcome(night: Night, margins: list[MarginRow], months: int) -> Outcome:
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
