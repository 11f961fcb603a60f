"""Gathers what the gates on the night's data need: enough of them, fresh, from sound sensors."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from humpyard.models.trust import gates
from humpyard.models.trust.gates import Finding
from humpyard.pipelines.controller.document import Parameters
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.sound_days import Days
from humpyard.pipelines.tables.backtests import BACKTESTS
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.diagnoses import DIAGNOSES
from humpyard.pipelines.tables.fits import RESISTANCE_FITS
from humpyard.pipelines.tables.frames import floats


def data_findings(
    night: Night, fitted: Night, days: Days, current: Parameters | None
) -> Iterator[Finding]:
    """A bad last night fails a gate. An earlier one stays in the window, and is left out."""
    settings, as_of = night.hump.config.parameters, night.as_of
    yield from _diagnosed(night)
    yield from days.fresh_faults
    classes = fitted.tonight(RESISTANCE_FITS).filter(source="measured")
    yield from gates.too_few(floats(days.usable["temperature_c"]), len(classes), settings)
    last = days.cuts.filter(status="ok").select(pl.col("day").max()).item()
    yield from gates.stale(last, as_of, settings)
    is_in_use = current and current.source == "measured" and current.as_of == as_of
    if is_in_use and night.chosen_as_of is None:
        later = night.store.read(CUTS, as_of + timedelta(1), None, ["day"])
        yield from gates.left_behind(len(later), days.cuts["day"].to_numpy(), as_of)
    yield from _not_foretold(night)


def _diagnosed(night: Night) -> Iterator[Finding]:
    if doubts := ", ".join(sorted(night.doubts)):
        subjects = night.tonight(DIAGNOSES).drop_nulls("spoils")["subject"]
        named = ", ".join(subjects.unique(maintain_order=True))
        detail = f"the diagnosis of {named} casts doubt on {doubts}"
        yield Finding("setup", "diagnosed", detail, doubts)


def _not_foretold(night: Night) -> Iterator[Finding]:
    """One finding, for the figure that misses by the most standard errors."""
    missed = night.tonight(BACKTESTS).filter(passed=False)
    size = (pl.col("observed") - pl.col("foretold")).abs() / pl.col("observed_se")
    worst = missed.top_k(1, by=size)["measure", "cuts", "observed", "foretold"]
    for measure, cuts, observed, foretold in worst.iter_rows():
        detail = (
            f"in the back-test, {measure} of {cuts} cuts was {observed:.1%} where "
            f"{foretold:.1%} was foretold"
        )
        yield Finding("backtest", "not_foretold", detail, measure, None, observed, foretold)
