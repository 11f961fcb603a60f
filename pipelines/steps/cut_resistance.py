"""Measures each cut's resistance, and the law that the cuts roll by.

A month's cuts are measured together, with law, sensors and grades calibrated on the window that
ends with the month. The month of `as_of` is split there, so that no later day informs the
night. Results thus depend on the records and `as_of`, never on which nights were run.
"""

from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from humpyard.models.fits.outliers import dragging_brakes
from humpyard.models.law import TERMS
from humpyard.models.law_fit.fit import Couplings, LawFit, fit_law
from humpyard.models.records import RolledCuts, Timings
from humpyard.models.resistance.measure import Measurement, measure_cuts
from humpyard.models.wind import WindField
from humpyard.pipelines.steps.months import Month, input_files, refresh_months
from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.steps.outcome import Check, Outcome
from humpyard.pipelines.steps.rolled_cuts import MARGIN, couplings_of, rolled_cuts, timings_of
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
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

CHECKS = {
    "cuts_are_measured": "At least 80 % of the window's rolling cuts have a resistance.",
    "track_matches_records": "The cuts reveal no grade error and no moved sensor.",
}
_LEAST_MEASURED_SHARE = 0.8
_CALIBRATION = "calibration"
_DECIMALS = 6  # far below any error, and above what the order of a sum can change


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


def _calibrated_from(night: Night, first_day: date, last_day: date) -> date:
    return min(first_day, last_day - timedelta(night.hump.config.fits.window_days - 1))


class Measured(NamedTuple):
    """Some days' cuts under the law fitted to them. `frame` has their `cut_resistance` rows."""

    keys: pl.DataFrame
    rolled: RolledCuts
    timings: Timings
    couplings: Couplings
    law: LawFit
    result: Measurement
    frame: pl.DataFrame


def measure_days(
    night: Night, first_day: date, last_day: date, fit_on: pl.Expr | None = None
) -> Measured:
    """Fit the law to the cuts that `fit_on` picks by their `day`, or to all; then measure all."""
    config, days = night.hump.config, (first_day, last_day)
    keys, rolled = rolled_cuts(night, *days, night.hump.layout)
    timings, couplings = timings_of(night, keys, *days), couplings_of(night, keys, *days)
    chosen = None if fit_on is None else keys.select(fit_on).to_series().to_numpy()
    law = fit_law(rolled, timings, couplings, config.resistance, chosen)
    rolled = replace(rolled, norms=replace(rolled.norms, law=law.fitted.law))
    result = measure_cuts(rolled, timings, config.resistance, law.allowances)
    outlier = dragging_brakes(
        result.w0_n_kn,
        result.w0_se_n_kn,
        rolled.cuts.weight_class,
        rolled.cuts.wagon_count,
        night.hump.norms,
        config.fits,
    )
    numbers = {"w0_n_kn": result.w0_n_kn, "w0_se_n_kn": result.w0_se_n_kn, **result.details}
    frame = keys.select(
        *CUT_KEY_NAMES,
        "day",
        *(pl.Series(name, np.round(values, _DECIMALS)) for name, values in numbers.items()),
        status=pl.col("left_out").fill_null(pl.Series(result.status.tolist(), dtype=pl.String)),
        outlier=pl.Series(outlier, dtype=pl.Boolean),
        stretch=pl.Series(result.stretch.tolist(), dtype=pl.String),
        measured_from=pl.Series(result.measured_from.tolist(), dtype=pl.String),
    ).with_columns(method=pl.when(status="ok").then(pl.lit(config.resistance.method)))
    return Measured(keys, rolled, timings, couplings, law, result, frame)


def _calibration(measured: Measured) -> dict[str, Any]:
    wind, result, law = measured.rolled.weather, measured.result, measured.law
    assert isinstance(wind, WindField)
    values, errors = asdict(law.fitted.law), asdict(law.fitted.se)
    places = [
        {"place": place, "offset_n_kn": round(offset_n_kn, _DECIMALS)}
        for place, offset_n_kn in law.allowances.offsets_n_kn.items()
    ]
    return {
        LAW_FITS.name: [
            {"term": term, "source": law.fitted.source(term)}
            | _rounded({"value": values[term], "se": errors[term]})
            for term in TERMS
        ],
        TRACK_GRADES.name: [
            {"track": track, **_rounded(grade._asdict())} for track, grade in law.tracks.items()
        ],
        PLACE_OFFSETS.name: places,
        "quality": {
            "timing_jitter_s": result.timing_jitter_s,
            "wind_method": wind.method if wind.masts else None,
            **{f"{method}_error_m_s": error for method, error in wind.left_out_error_m_s.items()},
            "wind_error_factor": result.wind_error_factor,
            "stretches": result.stretches_judged,
            "grades_checked": result.grades_checked,
            "law_cuts": law.cuts,
            **_rounded(
                {
                    "remainder_sd_n_kn": law.allowances.remainder_sd_n_kn,
                    "speed_error_factor": law.allowances.speed_error_factor,
                    "track_remainder_sd_n_kn": law.track_remainder_sd_n_kn,
                }
            ),
        },
        "findings": [
            finding._asdict() | {"changed_on": finding.changed_on and str(finding.changed_on)}
            for finding in result.findings
        ],
        "disagreement_permille": result.disagreement_permille,
    }


def _rounded(figures: Mapping[str, float | None]) -> dict[str, float | None]:
    return {name: value and round(value, _DECIMALS) for name, value in figures.items()}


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
        for row in calibration["findings"]
    ]
    quality = {"cuts": cuts, "measured": measured, **calibration["quality"]}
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
