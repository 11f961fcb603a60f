"""Fits the law to some days' cuts, measures them under it, and gives the rows that result."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from humpyard.models.fits.outliers import dragging_brakes
from humpyard.models.resistance.law_fit.fit import Couplings, LawFit, fit_law
from humpyard.models.resistance.measure import Measurement, measure_cuts
from humpyard.models.rolling.records import RolledCuts, Timings
from humpyard.models.yard.law import TERMS
from humpyard.models.yard.wind import WindField
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.rolled_cuts import couplings_of, rolled_cuts, timings_of
from humpyard.pipelines.night.shared import shared
from humpyard.pipelines.tables import resistance
from humpyard.pipelines.tables.frames import Rows
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES, Table

_DECIMALS = 6  # far below any error, and above what the order of a sum can change


class Measured(NamedTuple):
    """Some days' cuts under the law fitted to them. `frame` has their `cut_resistance` rows."""

    keys: pl.DataFrame
    rolled: RolledCuts
    timings: Timings
    couplings: Couplings
    law: LawFit
    result: Measurement
    frame: pl.DataFrame


@shared
def measure_days(night: Night, first_day: date, last_day: date, left_out: list[date]) -> Measured:
    """Fit the law to the cuts of these days but those left out; then measure all."""
    days = first_day, last_day
    keys, rolled = rolled_cuts(night, *days, night.hump.layout)
    timings, couplings = timings_of(night, keys, *days), couplings_of(night, keys, *days)
    return _measured(night, keys, rolled, timings, couplings, left_out)


def measure_again(night: Night, measured: Measured, left_out: Sequence[date]) -> Measured:
    """With more days left out of the law's fit."""
    keys, rolled, timings, couplings, law, result, _ = measured
    return _measured(night, keys, rolled, timings, couplings, left_out, law, result)


def _measured(
    night: Night,
    keys: pl.DataFrame,
    rolled: RolledCuts,
    timings: Timings,
    couplings: Couplings,
    left_out: Sequence[date],
    law: LawFit | None = None,
    result: Measurement | None = None,
) -> Measured:
    config, chosen = night.hump.config, ~keys["day"].is_in(left_out).to_numpy()
    law = fit_law(rolled, timings, couplings, config.resistance, chosen, law)
    rolled = rolled.obeying(law.fitted.law)
    result = measure_cuts(rolled, timings, config.resistance, law.allowances, result)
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


def night_tables(measured: Measured) -> dict[Table, Rows]:
    """What these days show of the law, the track and the sensors."""
    wind, result, law = measured.rolled.weather, measured.result, measured.law
    assert isinstance(wind, WindField)
    values, errors = asdict(law.fitted.law), asdict(law.fitted.se)
    quality = {
        "timing_jitter_s": result.timing_jitter_s,
        "wind_method": wind.method if wind.masts else None,
        **{f"{method}_error_m_s": error for method, error in wind.left_out_error_m_s.items()},
        "wind_error_factor": result.wind_error_factor,
        "stretches": result.stretches_judged,
        "grades_checked": result.grades_checked,
        "disagreement_permille": result.disagreement_permille,
        "law_cuts": law.cuts,
        "remainder_sd_n_kn": law.allowances.remainder_sd_n_kn,
        "speed_error_factor": law.allowances.speed_error_factor,
        "track_remainder_sd_n_kn": law.track_remainder_sd_n_kn,
    }
    tables: dict[Table, list[Mapping[str, Any]]] = {
        resistance.MEASUREMENT_QUALITY: [quality],
        resistance.TRACK_FINDINGS: [finding._asdict() for finding in result.findings],
        resistance.LAW_FITS: [
            {"term": t, "value": values[t], "se": errors[t], "source": law.fitted.source(t)}
            for t in TERMS
        ],
        resistance.TRACK_GRADES: [{"track": t, **each._asdict()} for t, each in law.tracks.items()],
        resistance.PLACE_OFFSETS: [
            {"place": place, "offset_n_kn": offset_n_kn}
            for place, offset_n_kn in law.allowances.offsets_n_kn.items()
        ],
    }
    return {table: [_rounded(row) for row in rows] for table, rows in tables.items()}


def _rounded(row: Mapping[str, Any]) -> dict[str, Any]:
    return {k: round(v, _DECIMALS) if isinstance(v, float) else v for k, v in row.items()}
