"""Reads what each check of `safety_margins` takes, and gathers their rows."""

from collections.abc import Iterator, Mapping
from datetime import timedelta

import numpy as np
import polars as pl

from humpyard.models.control.hold import Brake
from humpyard.models.rolling import Air
from humpyard.models.safety.braking_power import FastRunners, design_cuts
from humpyard.models.safety.margins.braking import BrakingPower
from humpyard.models.safety.margins.derailment import InUse, practice_of
from humpyard.models.safety.margins.design import design_rows
from humpyard.models.safety.margins.free_rolling import free_rolling_rows
from humpyard.models.safety.margins.logged_stage import logged_stage_row
from humpyard.models.safety.margins.verdict import MarginRow
from humpyard.models.safety.stability.pass_margins import JudgedPasses
from humpyard.models.safety.wheel_forces import CHECKS, shown
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.assets.safety.limits import Limits
from humpyard.pipelines.assets.safety.passes import logged_passes, rejected_passes
from humpyard.pipelines.assets.safety.standing import standing_rows
from humpyard.pipelines.night.brakes import fast_rolling, retarder_powers
from humpyard.pipelines.tables.cuts import CUT_WAGONS
from humpyard.pipelines.tables.frames import floats
from humpyard.pipelines.tables.retarders import RETARDER_PASSES
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES


def margins_and_curve(
    conditions: Conditions, limits: Mapping[str, Limits]
) -> tuple[list[MarginRow], pl.DataFrame]:
    """The rows of `safety_margins` and of `stability_curves`."""
    rows, curve = [], pl.DataFrame()
    if limits:
        in_use = _in_use(conditions, limits)
        rows += [row for each in in_use.values() for row in each.rows()]
        curve = _worst_curve(in_use, rows)
        rows += _logged_stage_rows(conditions, in_use)
        rows += _braking_rows(conditions, limits)
    rows += free_rolling_rows(conditions.day)
    rows += _design_rows(conditions)
    rows += standing_rows(conditions)
    return sorted(rows, key=lambda row: row["check_name"]), curve


def _in_use(conditions: Conditions, limits: Mapping[str, Limits]) -> dict[str, InUse]:
    night, day = conditions.night, conditions.day
    days = night.as_of - timedelta(conditions.settings.practice_days - 1), night.as_of
    log = logged_passes(night, *days)[1], rejected_passes(night, *days)
    return {
        key: InUse(day, key, each.margins.study, each.max_stages, practice_of(day, key, *log))
        for key, each in limits.items()
    }


def _worst_curve(in_use: Mapping[str, InUse], rows: list[MarginRow]) -> pl.DataFrame:
    worst = min(rows, key=lambda row: (row["value"] or 0) / (row["limit_value"] or 1))
    curve, wagon = in_use[worst["subject"]].curve(worst["check_name"])
    labels = "retarder", "stage", "weight_class", "cut_kind", "check_name", "limit_value"
    return pl.DataFrame(
        {
            **{name: worst.get(name) for name in labels},
            "wagon_position": wagon + 1,
            "distance_m": curve.distance_m,
            "time_s": np.cumsum(curve.dwell_s).round(2),
            "in_retarder": np.isfinite(curve.beam_climb),
            **{name: shown(getattr(curve, name)) for name in CHECKS},
            "coupler_force_kn": curve.coupler_force_kn.round(1),
        }
    )


def _logged_stage_rows(conditions: Conditions, in_use: Mapping[str, InUse]) -> Iterator[MarginRow]:
    night, day = conditions.night, conditions.day
    days = night.judged_from, night.as_of
    log = JudgedPasses(day.hump, conditions.register, day.wind, logged_passes(night, *days)[1])
    any_rejected = rejected_passes(night, *days) > 0
    for retarder, each in in_use.items():
        yield logged_stage_row(day, retarder, each.margins.study, log, any_rejected)


def _braking_rows(conditions: Conditions, limits: Mapping[str, Limits]) -> list[MarginRow]:
    night, config, settings = conditions.night, conditions.night.hump.config, conditions.settings
    mean_wind_m_s = conditions.planned_gust_m_s / settings.gust_factor
    air = Air(mean_wind_m_s, config.capacity.favourable_temperature_c)
    slope, w0_n_kn = fast_rolling(night, air)
    cuts = design_cuts(slope.norms, conditions.runner, settings)
    brakes, worn = {}, {}
    for key, power in retarder_powers(night).items():
        stages, length_m = limits[key].max_stages, night.layout.sections[key].length_m
        force_kn = night.hump.retarder_type(key).axle_force_kn(stages, length_m)
        brakes[key] = Brake(power.ratio, stages, force_kn, power.low)
        if power.is_worn(config.capacity.worn_below_ratio):
            worn[key] = power.ratio or 0.0
    braking = BrakingPower(
        conditions.day,
        conditions.planned_defects,
        FastRunners.on_every_route(slope, air, w0_n_kn, cuts),
        brakes,
        worn,
        in_doubt=bool(night.doubts),
    )
    fastest = (
        night.window(RETARDER_PASSES, ["retarder", "entered_at", "entry_speed_m_s"])
        .filter(pl.col("entry_speed_m_s") == pl.col("entry_speed_m_s").max().over("retarder"))
        .group_by("retarder")
        .agg(pl.col("entry_speed_m_s", "entered_at").max())
        .rows_by_key("retarder", unique=True)
    )
    return [*braking.entry_speed_rows(fastest), *braking.reserve_rows()]


def _design_rows(conditions: Conditions) -> Iterator[MarginRow]:
    columns = [*CUT_KEY_NAMES, "mass_t", "axles", "length_m", "no_hump"]
    wagons = conditions.night.window(CUT_WAGONS, columns).filter(pl.col("no_hump").ne_missing(True))
    return design_rows(
        conditions.night.hump.norms,
        conditions.settings,
        axle_t=floats(wagons["mass_t"] / wagons["axles"]),
        length_m=floats(wagons["length_m"]),
        cut_wagons=floats(wagons.group_by(CUT_KEY_NAMES).len()["len"]),
    )
