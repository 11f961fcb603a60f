"""Builds the night's parameter file from the stored results."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import timedelta
from typing import Any, cast

import numpy as np
import polars as pl

from humpyard.models.control.calibration import Calibration, believed_power
from humpyard.models.control.norm_reader import for_the_norm, run_errors_m_s
from humpyard.models.yard.cuts import build_cuts
from humpyard.models.yard.law import TERMS
from humpyard.pipelines.assets.parameters.content import content_of
from humpyard.pipelines.assets.parameters.learnt import learnt, on_norms
from humpyard.pipelines.controller.document import Parameters
from humpyard.pipelines.controller.file_format import digest, sealed
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.months import input_files
from humpyard.pipelines.night.sound_days import Days
from humpyard.pipelines.tables import records
from humpyard.pipelines.tables.backtests import BACKTEST_STATUS
from humpyard.pipelines.tables.fits import RESISTANCE_FITS
from humpyard.pipelines.tables.frames import floats
from humpyard.pipelines.tables.resistance import TRACK_FINDINGS
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION, RetarderConditionRow

_RECORDS = (
    *(records.WAGONS, records.TIMINGS, records.WEATHER, records.BRAKING, records.DEFECTS),
    *(records.PULSES, records.RADAR, records.COUPLINGS, records.WAGON_REGISTER),
)


def candidate_of(night: Night, fitted: Night, days: Days) -> Parameters:
    """Tonight's measurements. It depends on the inputs and `as_of` alone, not on the history.

    `fitted` is the night without its bad days.
    """
    status = night.tonight(BACKTEST_STATUS).to_dicts()
    tested = {key: value for row in status for key, value in row.items() if value is not None}
    own = _as_tested(learnt(fitted), tested)
    content = content_of(night, own)
    classes = fitted.tonight(RESISTANCE_FITS).filter(source="measured")
    for name, n in classes["weight_class", "n"].rows():
        content["resistance"][name].update(n=n, source="measured")
    if len(classes):
        # None seen is not none at all.
        outliers, sound = classes["outliers", "n"].sum().row(0)
        dragging = outliers + 1
        content["planning"]["dragging_share"] = round(dragging / (sound + dragging), 5)
    _add_law(content, fitted, own)
    content["validation"] = tested
    for row in night.tonight(RETARDER_CONDITION).iter_rows(named=True):
        content["retarders"][row["retarder"]].update(_power(cast(RetarderConditionRow, row)))
    moved = fitted.tonight(TRACK_FINDINGS).filter(kind="sensor_offset").sort("subject")
    content["sensor_offsets_m"] = dict(moved.select("subject", "value").iter_rows())

    used, one_day = days.usable, timedelta(1)
    files = input_files(night, _RECORDS, night.first_day - one_day, night.as_of + one_day)
    content["provenance"].update(
        cuts=len(days.cuts),
        measured_cuts=len(used),
        excluded_days=days.bad,
        input_hash=digest([content["provenance"]["config_hash"], files]),
    )
    # The table serves the nights to come, which are most like the last few.
    recent_c = used.filter(pl.col("day") >= night.as_of - 2 * one_day)["temperature_c"].drop_nulls()
    if len(recent_c):
        content["lookup"]["temperature_c"] = round(recent_c.to_numpy().mean())
    return sealed({**content, "source": "measured"})


def _power(row: RetarderConditionRow) -> dict[str, object]:
    low, high = row["power_ratio_low"], row["power_ratio_high"]
    ratio = believed_power(row["power_ratio"], row["previous_power_ratio"], low, high)
    if ratio is None:
        return {"power_ratio_low": low}
    return {
        "power_ratio": ratio,
        "power_ratio_low": low,
        "power_ratio_high": high,
        "power_source": "configured" if row["source"] == "configured" else "measured",
        "power_out_of_date": row["power_ratio"] is None,
        "n": row["n"] or 0,
    }


def _as_tested(own: Calibration, tested: Mapping[str, Any]) -> Calibration:
    """With the widening that the back-test asks for, and wagons' histories only if they help."""
    widenings = {name: tested.get(name, 1.0) for name in ("widening", "measured_widening")}
    history = own.wagon_history if tested.get("history_helps") else {}
    return replace(own, scatter=own.scatter.model_copy(update=widenings), wagon_history=history)


def _add_law(content: dict[str, Any], night: Night, own: Calibration) -> None:
    """The law goes under its own key. The older keys get what is best without it."""
    winds_m_s = floats(night.window(records.WEATHER, ["wind_speed_m_s"]).to_series().drop_nulls())
    wind_m_s = float(np.sqrt(np.mean(winds_m_s**2))) if len(winds_m_s) else 0.0
    law, misread_m_s = night.law, 0.0
    if law.measured:
        values, errors = asdict(law.law), asdict(law.se)
        content["law"] = {
            "terms": {
                term: {"value": values[term], "se": errors[term], "source": law.source(term)}
                for term in TERMS
            },
            "resistance": {name: asdict(gamma) for name, gamma in own.norms.gammas.items()},
        }
        grid = content["lookup"]
        wagon_type, masses_t = own.norms.type_names.index(grid["wagon_type"]), grid["wagon_mass_t"]
        wagons = build_cuts(own.norms, [1] * len(masses_t), wagon_type, list(masses_t.values()))
        gammas, misread_m_s = for_the_norm(own, wagons, wind_m_s)
        for name, gamma in zip(masses_t, gammas, strict=True):
            content["resistance"][name].update(asdict(gamma))
    wind_sd_m_s, exit_sd_m_s = run_errors_m_s(own.scatter, wind_m_s, misread_m_s)
    content["control"].update(wind_sd_m_s=wind_sd_m_s, exit_speed_sd_m_s=exit_sd_m_s)


def norms_of(night: Night) -> Parameters:
    """The file that stands until a first candidate passes: nothing in it comes from the cuts."""
    return sealed(content_of(night, on_norms(night)))
