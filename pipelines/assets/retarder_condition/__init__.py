"""Measures each retarder's power."""

import polars as pl

from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.assets.retarder_condition.rows import condition_rows
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION

CHECKS = {
    "power_is_known": "Every retarder's power is measured, or given in hump.toml.",
    "power_is_steady": "No retarder's power has dropped within the window.",
}


def run(night: Night) -> Outcome:
    """Each retarder's present power as a share of new, and the day of its last change."""
    night.write(condition_rows(night))
    rows, ratio = night.tonight(RETARDER_CONDITION), pl.col("power_ratio")
    fallen = rows.filter(ratio < pl.col("previous_power_ratio")).drop_nulls("changed_on")
    dropped = [
        f"{row['retarder']} fell to {row['power_ratio']:.0%} on {row['changed_on']}"
        for row in fallen.iter_rows(named=True)
    ]
    unknown, weakest = rows.select(unknown=ratio.null_count(), weakest=ratio.min()).row(0)
    lacking = f"{unknown} of {len(rows)} retarders have no known power"
    return Outcome(
        {"retarders": len(rows), "unknown": unknown, "weakest": weakest},
        {
            "power_is_known": Check(not unknown, lacking),
            "power_is_steady": Check(not dropped, "; ".join(dropped) or "no drop found"),
        },
    )


_RESISTANCE = "law_fits", "cut_resistance", "resistance_fits", "track_findings", "track_grades"
ASSETS = hump_assets(
    run, "fits", {"retarder_condition": ["retarder_passes", "weather", *_RESISTANCE]}, CHECKS
)
