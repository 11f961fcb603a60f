"""Measures each retarder's power."""

from dataclasses import replace

import numpy as np
import polars as pl

from humpyard.models.braking.condition import condition_of
from humpyard.models.braking.passes import Passes
from humpyard.models.braking.power import RetarderPower, measure_power, proven_power
from humpyard.models.numerics.arrays import Floats
from humpyard.models.rolling.records import RolledCuts
from humpyard.models.yard.layout import Layout
from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.assets.retarder_passes import rows_of
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.rolled_cuts import rolled_cuts
from humpyard.pipelines.tables.frames import floats
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION, RETARDER_DAYS, RETARDER_PASSES
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

CHECKS = {
    "power_is_known": "Every retarder's power is measured, or given in hump.toml.",
    "power_is_steady": "No retarder's power has dropped within the window.",
}


def run(night: Night) -> Outcome:
    """Each retarder's present power as a share of new, and the day of its last change."""
    rows, daily = pl.DataFrame(), pl.DataFrame()
    if night.hump.layout.retarders:
        rows, daily = _measured(night)
    night.write({RETARDER_CONDITION: rows, RETARDER_DAYS: daily})

    rows, ratio = night.tonight(RETARDER_CONDITION), pl.col("power_ratio")
    fallen = rows.filter(ratio < pl.col("previous_power_ratio")).drop_nulls("changed_on")
    dropped = [
        f"{row['retarder']} fell to {row['power_ratio']:.0%} on {row['changed_on']}"
        for row in fallen.iter_rows(named=True)
    ]
    unknown, weakest = rows.select(unknown=ratio.null_count(), weakest=ratio.min()).row(0)
    return Outcome(
        {"retarders": len(rows), "unknown": unknown, "weakest": weakest},
        {
            "power_is_known": Check(
                not unknown, f"{unknown} of {len(rows)} retarders have no known power"
            ),
            "power_is_steady": Check(not dropped, "; ".join(dropped) or "no drop found"),
        },
    )


ASSETS = hump_assets(
    run,
    "fits",
    {
        "retarder_condition": [
            "retarder_passes",
            "resistance_fits",
            "track_findings",
            "track_grades",
        ]
    },
    CHECKS,
)


def _measured(night: Night) -> tuple[pl.DataFrame, pl.DataFrame]:
    hump, first_day = night.hump, night.first_day.toordinal()
    names, settings = list(hump.layout.retarders), hump.config.resistance
    layout = _corrected_layout(night)
    keys, rolled = rolled_cuts(night, night.first_day, night.as_of, layout, night.norms)
    passes = Passes(rolled, {name: hump.retarder_type(name) for name in names})
    logged = rows_of(passes, keys, night.window(RETARDER_PASSES))
    w0_n_kn = _best_w0_n_kn(night, keys, rolled)
    given = rolled, passes.types, w0_n_kn, first_day, hump.config.fits.window_days, settings
    power = measure_power(*given, floats(logged["new_height_m"]))

    commonest = logged.group_by("retarder").agg(
        measured_from=pl.col("applied_source").drop_nulls().mode().min()
    )
    positions = [sum(each.kind == "retarder" for each in hump.layout.path_to(n)) for n in names]
    rows = pl.DataFrame({"retarder": names, "position": positions}).join(
        commonest, "retarder", how="left", maintain_order="left"
    )
    configured = {name: each.power_ratio for name, each in hump.config.retarders.items()}
    condition = condition_of(
        passes,
        power,
        proven_power(*given, floats(logged["target_speed_m_s"])),
        np.array([configured.get(name, np.nan) for name in names]),
        rows["measured_from"].eq_missing("motion").to_numpy(),
        first_day,
        settings,
    )
    day = pl.col("changed_day")
    rows = rows.with_columns(**condition._asdict()).with_columns(
        pl.col(pl.Float64).round(4),
        pl.when(source="measured").then("measured_from"),
        changed_on=pl.when(day >= 0).then(pl.lit(night.first_day) + pl.duration(days=day)),
    )
    return rows.drop("changed_day"), _daily(night, power, names)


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
