"""The gates on the night's data: enough of them, fresh, and from sound sensors."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import polars as pl

from humpyard.pipelines.parameters.document import Parameters
from humpyard.pipelines.parameters.gates import Finding
from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.steps.parameters.corrupt_timings import timing_findings
from humpyard.pipelines.steps.parameters.gammas import measured_classes
from humpyard.pipelines.steps.parameters.stuck_wind import wind_findings
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.records import WEATHER
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_CUT_COLUMNS = [*CUT_KEY_NAMES, "day", "weight_class", "wagon_count", "no_hump"]
_WIND_COLUMNS = ["observed_at", "sensor_id", "wind_speed_m_s", "wind_from_deg"]


@dataclass(frozen=True)
class Evidence:
    cuts: pl.DataFrame  # those that rolled in the window
    usable: pl.DataFrame  # those measured, outside the bad days
    bad_days: list[date]
    classes: dict[str, dict[str, Any]]  # those that could be fitted
    findings: list[Finding]


def gather(night: Night, current: Parameters | None) -> Evidence:
    """Judge every day of the window. A bad last night fails a gate; an earlier one is left out."""
    config, cuts = night.hump.config, _rolled_cuts(night)
    wind = wind_findings(night.window(WEATHER, _WIND_COLUMNS), cuts, config)
    stuck_days = {finding.day for finding in wind}
    timings = [
        finding
        for finding in timing_findings(cuts, config.parameters)
        # A stuck sensor moves the estimates too, and is then the cause to name.
        if not (finding.day in stuck_days and finding.code.startswith("resistance_"))
    ]
    bad_days = sorted({finding.day for finding in (*timings, *wind) if finding.day})
    usable = cuts.filter(pl.col("status") == "ok", ~pl.col("day").is_in(bad_days))

    since = _start_of_last_night(cuts, night.as_of)
    recent = [each for each in (*timings, *wind) if each.day and each.day >= since]
    classes = measured_classes(night, bad_days)
    findings = [*recent, *_too_few(night, usable, len(classes)), *_stale(night, cuts, current)]
    return Evidence(cuts, usable, bad_days, classes, findings)


def _rolled_cuts(night: Night) -> pl.DataFrame:
    """The cuts with their estimates, and `score`: the estimate in sds from its class's mean."""
    gammas, name = night.gammas, pl.col("weight_class")
    mean, sd = (
        name.replace_strict(by_class, default=None, return_dtype=pl.Float64)
        for by_class in (
            {key: gamma.mean_n_kn for key, gamma in gammas.items()},
            {key: gamma.sd_n_kn for key, gamma in gammas.items()},
        )
    )
    spread = (sd**2 / pl.col("wagon_count") + pl.col("w0_se_n_kn") ** 2).sqrt()
    return (
        night.window(CUTS, _CUT_COLUMNS)
        .filter(~pl.col("no_hump").fill_null(False))
        .join(night.window(CUT_RESISTANCE), CUT_KEY_NAMES, how="left", maintain_order="left")
        .with_columns(pl.col("status").fill_null(""), score=(pl.col("w0_n_kn") - mean) / spread)
    )


def _half_a_day(cuts: pl.DataFrame) -> float:
    """Half of a usual day's cuts."""
    return cuts.group_by("day").len().select(pl.col("len").median().fill_null(0)).item() / 2


def _start_of_last_night(cuts: pl.DataFrame, as_of: date) -> date:
    """A few trains past midnight must not hide the day before them."""
    is_partial = len(cuts.filter(day=as_of)) < _half_a_day(cuts)
    return as_of - timedelta(is_partial)


def _too_few(night: Night, usable: pl.DataFrame, classes: int) -> Iterator[Finding]:
    least = night.hump.config.parameters.min_measured_cuts
    if len(usable) < least:
        detail = f"the window has {len(usable)} soundly measured cuts, and {least} are needed"
        yield Finding("sufficient", "few_cuts", detail, value=len(usable), limit_value=least)
    elif not classes:
        yield Finding("sufficient", "no_class_measured", "no class has enough cuts for a fit")


def _stale(night: Night, cuts: pl.DataFrame, current: Parameters | None) -> Iterator[Finding]:
    most_days = night.hump.config.parameters.max_age_days
    last = cuts.filter(status="ok").select(pl.col("day").max()).item()
    age_days = None if last is None else (night.as_of - last).days
    if age_days is None or age_days > most_days:
        detail = f"the last cut was measured on {last}" if last else "no cut was measured"
        yield Finding("fresh", "stale", detail, None, last, age_days, most_days)
    # Timings too corrupt to load leave the night where it was, while the trains go on.
    in_use_as_of = current.as_of if current and current.source == "measured" else None
    if night.chosen_as_of is None and in_use_as_of == night.as_of:
        later = len(night.store.read(CUTS, night.as_of + timedelta(1), None, ["day"]))
        if later > _half_a_day(cuts):
            detail = f"{later} cuts humped after {night.as_of} have no timings"
            yield Finding(
                "fresh", "timings_missing", detail, None, night.as_of + timedelta(1), later
            )
