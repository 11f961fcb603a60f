"""Measures each cut's resistance, and the law that the cuts roll by.

A month's cuts are measured together, with law, sensors and grades calibrated on the window that
ends with the month. The month of `as_of` is split there, so that no later day informs the
night. Results thus depend on the records and `as_of`, never on which nights were run.
"""

from datetime import date, timedelta
from typing import Any

import polars as pl

from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.measuring import Measured, measure_days, night_tables
from humpyard.pipelines.night.months import Month, input_files, refresh_months
from humpyard.pipelines.night.rolled_cuts import MARGIN
from humpyard.pipelines.store.hump_store import WHOLE, Changes
from humpyard.pipelines.tables.cuts import AXLE_PASSES, CUT_PASSES, CUT_WAGONS, CUTS
from humpyard.pipelines.tables.records import COUPLINGS, DEFECTS, WEATHER
from humpyard.pipelines.tables.resistance import (
    CUT_RESISTANCE,
    LAW_FITS,
    MEASUREMENT_QUALITY,
    PLACE_OFFSETS,
    TRACK_FINDINGS,
    TRACK_GRADES,
)
from humpyard.pipelines.tables.retarders import RETARDER_PASSES

CHECKS = {
    "cuts_are_measured": "At least 80 % of the window's rolling cuts have a resistance.",
    "track_matches_records": "The cuts reveal no grade error and no moved sensor.",
}
_LEAST_MEASURED_SHARE = 0.8
_CALIBRATION = "calibration"


def run(night: Night) -> Outcome:
    """Each cut's basic resistance with its error, the hump's own law, and faults of the track."""
    tonight = Month.of(night.as_of)

    def blocks(month: Month) -> list[tuple[date, date]]:
        if month != tonight or night.as_of == month.last_day:
            return [(month.first_day, month.last_day)]
        return [(month.first_day, night.as_of), (night.as_of + timedelta(1), month.last_day)]

    def inputs_of(month: Month) -> object:
        first_day = _calibrated_from(night, *blocks(month)[0]) - MARGIN
        records = CUT_WAGONS, CUT_PASSES, AXLE_PASSES, RETARDER_PASSES, COUPLINGS, WEATHER
        return (
            month == tonight and night.as_of,
            input_files(night, records, first_day, month.last_day + MARGIN),
            _defects_during(night, month).rows(),
        )

    def compute(month: Month, changes: Changes) -> None:
        frames = []
        for first_day, last_day in blocks(month):
            if last_day == night.as_of or len(night.store.read(CUTS, first_day, last_day, ["day"])):
                since = _calibrated_from(night, first_day, last_day)
                measured = measure_days(night, since, last_day)
                frame = measured.frame.filter(pl.col("day") >= first_day)
                frames.append(_with_open_defects(night, month, frame))
                if last_day == night.as_of:
                    changes.put_document(_CALIBRATION, WHOLE, _calibration(measured))
        changes.put(CUT_RESISTANCE, month.key, pl.concat(frames, how="diagonal_relaxed"))

    months = [*night.store.parts(CUT_WAGONS.name), tonight.key]
    refreshed = refresh_months(night, [CUT_RESISTANCE], months, inputs_of, compute)
    return _publish_night(night, refreshed)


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


def _calibrated_from(night: Night, first_day: date, last_day: date) -> date:
    return min(first_day, last_day - timedelta(night.hump.config.fits.window_days - 1))


def _calibration(measured: Measured) -> dict[str, Any]:
    """The night's tables as JSON, kept so that a night with nothing new need not measure again."""
    tables = {table.name: rows for table, rows in night_tables(measured).items()}
    tables[TRACK_FINDINGS.name] = [
        row | {"changed_on": row["changed_on"] and str(row["changed_on"])}
        for row in tables[TRACK_FINDINGS.name]
    ]
    return {**tables, "disagreement_permille": measured.result.disagreement_permille}


def _defects_during(night: Night, month: Month) -> pl.DataFrame:
    """The defects open at some time in the month; a later repair does not touch it."""
    return (
        night.store.read(DEFECTS, columns=["section_id", "found_on", "repaired_on"])
        .with_columns(pl.min_horizontal("repaired_on", pl.lit(month.last_day + timedelta(1))))
        .filter(pl.col("found_on") <= month.last_day, pl.col("repaired_on") > month.first_day)
        .sort(pl.all())
    )


def _with_open_defects(night: Night, month: Month, frame: pl.DataFrame) -> pl.DataFrame:
    layout = night.hump.layout
    stretches = {point.stretch for point in layout.control_points.values() if point.stretch}
    sections = pl.DataFrame(
        [(stretch, key) for stretch in stretches for key in layout.stretch_sections(stretch)],
        {"stretch": pl.String, "section_id": pl.String},
        orient="row",
    )
    counts = (
        frame.select("stretch", "day")
        .unique()
        .join(sections.join(_defects_during(night, month), "section_id"), "stretch")
        .filter(pl.col("day").is_between("found_on", "repaired_on", closed="left"))
        .group_by("stretch", "day")
        .len("open_defects")
    )
    return (
        frame.join(counts, ["stretch", "day"], how="left", maintain_order="left")
        .with_columns(pl.when(status="ok").then(pl.col("open_defects").fill_null(0)))
        .drop("day")
    )


def _publish_night(night: Night, refreshed: int) -> Outcome:
    calibration = night.store.document(_CALIBRATION)
    status = night.window(CUT_RESISTANCE, ["status"])["status"]
    cuts, measured = int((status != "no_hump").sum()), int((status == "ok").sum())
    findings = [
        row | {"changed_on": row["changed_on"] and date.fromisoformat(row["changed_on"])}
        for row in calibration[TRACK_FINDINGS.name]
    ]
    quality = {"cuts": cuts, "measured": measured, **calibration[MEASUREMENT_QUALITY.name][0]}
    law = {table: calibration[table.name] for table in (LAW_FITS, TRACK_GRADES, PLACE_OFFSETS)}
    night.write({MEASUREMENT_QUALITY: [quality], TRACK_FINDINGS: findings, **law})

    faults = [
        f"{row['subject']}: {row['kind'].replace('_', ' ')} of {row['value']:+.2f} "
        + ("‰" if row["kind"] == "grade_error" else "m")
        for row in findings
    ]
    if (apart := calibration["disagreement_permille"]) is not None:
        faults.append(f"the two stretches disagree by {apart:.2f} ‰; survey both")
    all_clear = "none found" if quality["grades_checked"] else "too few stretches to check grades"
    reasons = status.filter(~status.is_in(["ok", "no_hump"])).mode().sort()
    chiefly = f"; the commonest obstacle is {reasons[0]}" if len(reasons) else ""
    return Outcome(
        {"months_refreshed": refreshed, "findings": len(findings), **quality},
        {
            "cuts_are_measured": Check(
                measured >= _LEAST_MEASURED_SHARE * cuts > 0,
                f"{measured} of {cuts} cuts are measured{chiefly}",
            ),
            "track_matches_records": Check(not faults, "; ".join(faults) or all_clear),
        },
    )
