"""Hands the window's passes to the power models, and turns what they find into rows."""

from dataclasses import replace

import numpy as np
import polars as pl

from humpyard.models.braking.condition import condition_of, likeliest_w0_n_kn
from humpyard.models.braking.passes import Passes
from humpyard.models.braking.power import RetarderPower, measure_power, proven_power
from humpyard.models.numerics.arrays import Floats
from humpyard.models.rolling.records import RolledCuts
from humpyard.models.yard.layout import Layout
from humpyard.pipelines.assets.retarder_passes.month import rows_of
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.rolled_cuts import rolled_cuts
from humpyard.pipelines.tables.frames import Rows, floats
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION, RETARDER_DAYS, RETARDER_PASSES
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES, Table


def condition_rows(night: Night) -> dict[Table, Rows]:
    if not night.hump.layout.retarders:
        return {RETARDER_CONDITION: [], RETARDER_DAYS: []}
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
        lambda: proven_power(*given, floats(logged["target_speed_m_s"])),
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
    return {
        RETARDER_CONDITION: rows.drop("changed_day"),
        RETARDER_DAYS: _daily(night, power, names),
    }


def _corrected_layout(night: Night) -> Layout:
    """Every survey, but tonight's corrected grade where the cuts have shown one."""
    layout, corrected = night.hump.layout, night.grade_corrections_permille
    surveys = tuple(survey for survey in layout.surveys if survey.section_id not in corrected)
    grades = {key: night.layout.sections[key].grade_permille for key in corrected}
    return replace(layout, surveys=surveys).with_grades(grades)


def _best_w0_n_kn(night: Night, keys: pl.DataFrame, rolled: RolledCuts) -> Floats:
    measured = night.window(CUT_RESISTANCE, [*CUT_KEY_NAMES, "w0_n_kn", "w0_se_n_kn"])
    measured = keys.join(measured, CUT_KEY_NAMES, how="left", maintain_order="left")
    w0_n_kn, se_n_kn = floats(measured["w0_n_kn"]), floats(measured["w0_se_n_kn"])
    return likeliest_w0_n_kn(w0_n_kn, se_n_kn, rolled.cuts.weight_class, night.gammas.values())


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
