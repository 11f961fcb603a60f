"""Measures each cut's resistance, and the law that the cuts roll by."""

from humpyard.models.resistance.settings import LEAST_MEASURED_SHARE
from humpyard.pipelines.assets.cut_resistance.months import refresh_resistance
from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.resistance import (
    CUT_RESISTANCE,
    MEASUREMENT_QUALITY,
    TRACK_FINDINGS,
)

_UNITS = {"grade_error": "‰", "sensor_offset": "m"}
CHECKS = {
    "cuts_are_measured": "At least 80 % of the window's rolling cuts have a resistance.",
    "track_matches_records": "The cuts reveal no grade error and no moved sensor.",
}


def run(night: Night) -> Outcome:
    """Each cut's basic resistance with its error, the hump's own law, and faults of the track."""
    refreshed = refresh_resistance(night)
    status = night.window(CUT_RESISTANCE, ["status"])["status"]
    cuts, measured = int((status != "no_hump").sum()), int((status == "ok").sum())
    night.write(
        {
            MEASUREMENT_QUALITY: night.tonight(MEASUREMENT_QUALITY).with_columns(
                cuts=cuts, measured=measured
            )
        }
    )
    quality = night.tonight(MEASUREMENT_QUALITY).drop("as_of").row(0, named=True)

    faults = [
        f"{subject}: {kind.replace('_', ' ')} of {value:+.2f} {_UNITS[kind]}"
        for subject, kind, value in night.tonight(TRACK_FINDINGS)["subject", "kind", "value"].rows()
    ]
    metadata = {"months_refreshed": refreshed, "findings": len(faults), **quality}
    if (apart := quality["disagreement_permille"]) is not None:
        faults.append(f"the two stretches disagree by {apart:.2f} ‰; survey both")
    all_clear = "none found" if quality["grades_checked"] else "too few stretches to check grades"
    reasons = status.filter(~status.is_in(["ok", "no_hump"])).mode().sort()
    chiefly = f"; the commonest obstacle is {reasons[0]}" if len(reasons) else ""
    enough = measured >= LEAST_MEASURED_SHARE * cuts > 0
    checks = {
        "cuts_are_measured": Check(enough, f"{measured} of {cuts} cuts are measured{chiefly}"),
        "track_matches_records": Check(not faults, "; ".join(faults) or all_clear),
    }
    return Outcome(metadata, checks)


ASSETS = hump_assets(
    run,
    "resistance",
    {
        "law_fits": ["cut_passes", "axle_passes", "retarder_passes", "couplings", "weather"],
        "track_grades": ["law_fits", "couplings"],
        "cut_resistance": ["law_fits", "cut_passes", "weather", "defects"],
        "track_findings": ["cut_resistance"],
    },
    CHECKS,
)
