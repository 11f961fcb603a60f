"""Measures each retarder's power."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl

from humpyard.models.arrays import Floats
from humpyard.models.constants import Z_95
from humpyard.models.layout import Layout
from humpyard.models.records import RolledCuts
from humpyard.models.retarder_power import RetarderPower, measure_power
from humpyard.pipelines.steps.model_inputs import floats
from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.steps.outcome import Check, Outcome
from humpyard.pipelines.steps.rolled_cuts import rolled_cuts
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION, RETARDER_DAYS
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

CHECKS = {
    "power_is_known": "Every retarder's power is measured, or given in hump.toml.",
    "power_is_steady": "No retarder's power has dropped within the window.",
}


def run(night: Night) -> Outcome:
    """Each retarder's present power as a share of new, and the day of its last change."""
    hump, days = night.hump, night.hump.config.fits.window_days
    names = list(hump.layout.retarders)
    rows: list[dict[str, Any]] = []
    daily = pl.DataFrame()
    if names:
        keys, rolled = rolled_cuts(night, night.first_day, night.as_of, _corrected_layout(night))
        power = measure_power(
            rolled,
            {name: hump.retarder_type(name) for name in names},
            _best_w0_n_kn(night, keys, rolled),
            night.first_day.toordinal(),
            days,
            hump.config.resistance,
        )
        rows = [_condition(night, power, index, name) for index, name in enumerate(names)]
        daily = _daily(night, power, names)
    night.write({RETARDER_CONDITION: rows, RETARDER_DAYS: daily})

    unknown = [row["retarder"] for row in rows if row["source"] == "unknown"]
    dropped = [
        f"{row['retarder']} fell to {row['power_ratio']:.0%} on {row['changed_on']}"
        for row in rows
        if row.get("changed_on") and row["power_ratio"] < row["previous_power_ratio"]
    ]
    known = [row["power_ratio"] for row in rows if row["source"] != "unknown"]
    return Outcome(
        {"retarders": len(rows), "unknown": len(unknown), "weakest": min(known, default=None)},
        {
            "power_is_known": Check(
                not unknown, f"{len(unknown)} of {len(rows)} retarders have no known power"
            ),
            "power_is_steady": Check(not dropped, "; ".join(dropped) or "no drop found"),
        },
    )


def _corrected_layout(night: Night) -> Layout:
    """Every survey, but tonight's corrected grade where the cuts have shown one."""
    layout, corrected = night.hump.layout, night.grade_corrections_permille
    surveys = tuple(survey for survey in layout.surveys if survey.section_id not in corrected)
    grades = {key: night.layout.sections[key].grade_permille for key in corrected}
    return replace(layout, surveys=surveys).with_grades(grades)


def _best_w0_n_kn(night: Night, keys: pl.DataFrame, rolled: RolledCuts) -> Floats:
    """A cut's measurement blended with its class's mean, or that mean alone."""
    measured = keys.select(CUT_KEY_NAMES).join(
        night.window(CUT_RESISTANCE, [*CUT_KEY_NAMES, "w0_n_kn", "w0_se_n_kn"]),
        CUT_KEY_NAMES,
        how="left",
        maintain_order="left",
    )
    gammas = np.array([(gamma.mean_n_kn, gamma.sd_n_kn) for gamma in night.gammas.values()])
    mean_n_kn, sd_n_kn = gammas[rolled.cuts.weight_class].T
    trust = sd_n_kn**2 / (sd_n_kn**2 + floats(measured["w0_se_n_kn"]) ** 2)
    return mean_n_kn + np.nan_to_num(trust * (floats(measured["w0_n_kn"]) - mean_n_kn))


def _condition(night: Night, power: RetarderPower, index: int, name: str) -> dict[str, Any]:
    path = night.hump.layout.path_to(name)
    row = {
        "retarder": name,
        "position": sum(section.kind == "retarder" for section in path),
        "n": int(power.passes[index]),
    }
    ratio = float(power.ratio[index])
    if np.isnan(ratio):
        if (given := night.hump.config.retarders.get(name)) is None:
            return row | {"source": "unknown"}
        return row | {"source": "configured", "power_ratio": given.power_ratio}
    lasting_error = night.hump.config.resistance.power_error * ratio
    half_width = Z_95 * float(np.hypot(power.ratio_se[index], lasting_error))
    day = int(power.changed_day[index])
    return row | {
        "source": "measured",
        "power_ratio": round(ratio, 4),
        "power_ratio_low": round(max(ratio - half_width, 0.0), 4),
        "power_ratio_high": round(ratio + half_width, 4),
        "changed_on": night.first_day + timedelta(day) if day >= 0 else None,
        "previous_power_ratio": round(float(power.previous_ratio[index]), 4),
    }


def _daily(night: Night, power: RetarderPower, names: list[str]) -> pl.DataFrame:
    retarder, day = cell = np.nonzero(power.daily_passes)
    return pl.DataFrame(
        {
            "day": np.datetime64(night.first_day) + day,
            "retarder": pl.Series(names).gather(retarder),
            "power_ratio": power.daily_ratio[cell].round(4),
            "power_ratio_se": power.daily_se[cell].round(4),
            "n": power.daily_passes[cell],
        }
    )
