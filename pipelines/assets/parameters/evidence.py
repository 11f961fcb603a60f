"""The gates on the night's data: enough of them, fresh, and from sound sensors."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from humpyard.pipelines.assets.parameters.corrupt_timings import timing_findings
from humpyard.pipelines.assets.parameters.refit import refit
from humpyard.pipelines.assets.parameters.stuck_wind import wind_findings
from humpyard.pipelines.controller.document import Parameters
from humpyard.pipelines.night import Night
from humpyard.pipelines.parameters.gates import Finding
from humpyard.pipelines.tables.backtests import BACKTESTS
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.diagnoses import DIAGNOSES
from humpyard.pipelines.tables.fits import RESISTANCE_FITS
from humpyard.pipelines.tables.records import WEATHER
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_CUT_COLUMNS = [*CUT_KEY_NAMES, "day", "weight_class", "wagon_count", "no_hump"]
_WIND_COLUMNS = ["observed_at", "sensor_id", "wind_speed_m_s", "wind_from_deg"]


@dataclass(frozen=True)
class Days:
    """The window, with each day judged by its sensors."""

    cuts: pl.DataFrame  # those that rolled
    faults: list[Finding]

    @property
    def bad(self) -> list[date]:
        return sorted({finding.day for finding in self.faults if finding.day})

    @property
    def usable(self) -> pl.DataFrame:
        """The cuts that were measured, outside the bad days."""
        return self.cuts.filter(pl.col("status") == "ok", ~pl.col("day").is_in(self.bad))


@dataclass(frozen=True)
class Evidence:
    days: Days
    fitted: Night  # with its fits made again, if there are bad days to leave out
    findings: list[Finding]


def judged_days(night: Night) -> Days:
    config, cuts = night.hump.config, _rolled_cuts(night)
    wind = wind_findings(night.window(WEATHER, _WIND_COLUMNS), cuts, config)
    stuck_days = {finding.day for finding in wind}
    timings = [
        finding
        for finding in timing_findings(cuts, config.parameters)
        # A stuck sensor moves the estimates too, and is then the cause to name.
        if not (finding.day in stuck_days and finding.code.startswith("resistance_"))
    ]
    return Days(cuts, [*timings, *wind])


def gather(night: Night, current: Parameters | None) -> Evidence:
    """A bad last night fails a gate. An earlier one stays in the window, and is left out."""
    days = judged_days(night)
    fitted = refit(night, days.bad)[0] if days.bad else night
    since = _start_of_last_night(days.cuts, night.as_of)
    findings = [
        *_diagnosed(night),
        *(each for each in days.faults if each.day and each.day >= since),
        *_too_few(fitted, days.usable),
        *_stale(night, days.cuts, current),
        *_not_foretold(night),
    ]
    return Evidence(days, fitted, findings)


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


def _diagnosed(night: Night) -> Iterator[Finding]:
    if doubts := ", ".join(sorted(night.doubts)):
        subjects = night.tonight(DIAGNOSES).drop_nulls("spoils")["subject"]
        named = ", ".join(subjects.unique(maintain_order=True))
        yield Finding(
            "setup", "diagnosed", f"the diagnosis of {named} casts doubt on {doubts}", doubts
        )


def _too_few(night: Night, usable: pl.DataFrame) -> Iterator[Finding]:
    least = night.hump.config.parameters.min_measured_cuts
    if len(usable) < least:
        detail = f"the window has {len(usable)} soundly measured cuts, and {least} are needed"
        yield Finding("sufficient", "few_cuts", detail, value=len(usable), limit_value=least)
    elif night.tonight(RESISTANCE_FITS).filter(source="measured").is_empty():
        yield Finding("sufficient", "no_class_measured", "no class has enough cuts for a fit")
    # The snow would be counted twice: within w0, and again for a request in frost.
    elif (unlogged := usable["temperature_c"].null_count()) > len(usable) / 2:
        detail = f"{unlogged} of {len(usable)} measured cuts have no temperature"
        yield Finding("sufficient", "no_temperature", detail, value=unlogged)


def _not_foretold(night: Night) -> Iterator[Finding]:
    """One finding, for the figure that misses by the most standard errors."""
    missed = night.tonight(BACKTESTS).filter(passed=False)
    size = (pl.col("observed") - pl.col("foretold")).abs() / pl.col("observed_se")
    for row in missed.top_k(1, by=size).iter_rows(named=True):
        observed, foretold = row["observed"], row["foretold"]
        detail = (
            f"in the back-test, {row['measure']} of {row['cuts']} cuts was {observed:.1%} where "
            f"{foretold:.1%} was foretold"
        )
        yield Finding("backtest", "not_foretold", detail, row["measure"], None, observed, foretold)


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
