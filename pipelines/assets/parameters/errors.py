"""The errors that a forecast allows for: each from the logs, or else its assumed figure."""

from typing import Any

import numpy as np
import polars as pl

from humpyard.models.constants import Z_95
from humpyard.models.control.scatter import (
    Scatter,
    full_pass_m,
    retarder_miss_m_s,
    shows_wandering,
    wind_wandering,
)
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.rolled_cuts import wind_of
from humpyard.pipelines.night.shared import shared
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.fits import RESISTANCE_FITS
from humpyard.pipelines.tables.frames import epoch_s, floats, ints
from humpyard.pipelines.tables.records import WEATHER
from humpyard.pipelines.tables.resistance import MEASUREMENT_QUALITY, TRACK_GRADES
from humpyard.pipelines.tables.retarders import RETARDER_PASSES
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_SPEEDS = ["entry_speed_m_s", "target_speed_m_s", "exit_speed_m_s"]


def assumed_scatter(night: Night) -> Scatter:
    config, norms = night.hump.config, night.hump.norms
    forecast, survey_permille = config.parameters.forecast, config.resistance.survey_error_permille
    figures: dict[str, Any] = {
        "exit_speed_sd_m_s": config.control.exit_speed_sd_m_s,
        "wind_sd_m_s": config.control.wind_sd_m_s,
        "wind_sd_share": config.wind.gust_share,
        "between_places_sd_n_kn": forecast.between_places_sd_n_kn,
        "track_sd_n_kn": forecast.track_sd_n_kn,
        "track_se_n_kn": dict.fromkeys(night.hump.layout.routes, survey_permille),
        "mean_se_n_kn": dict.fromkeys(norms.class_names, forecast.norm_mean_sd_n_kn),
    }
    return Scatter(**figures, assumed=tuple(figures))


def measured_scatter(night: Night, cuts: pl.DataFrame) -> Scatter:
    """`cuts` are the window's measured ones."""
    scatter, quality = assumed_scatter(night), night.tonight(MEASUREMENT_QUALITY)
    scatter = scatter.showing(_miss(night) | _wandering(night), floors=night.hump.config.control)
    scatter = scatter.with_law(night.law) if quality["law_cuts"].sum() else scatter

    half_width = (pl.col("mean_high_n_kn") - pl.col("mean_low_n_kn")) / 2
    fits = night.tonight(RESISTANCE_FITS).filter(source="measured")
    means = scatter.mean_se_n_kn | dict(fits.select("weight_class", half_width / Z_95).iter_rows())
    grades = night.tonight(TRACK_GRADES)
    tracks = scatter.track_se_n_kn | dict(grades["track", "forecast_se_n_kn"].rows())
    scatter = scatter.model_copy(update={"mean_se_n_kn": means, "track_se_n_kn": tracks})
    shown = {
        "mean_se_n_kn": means if len(fits) == len(means) else None,
        "track_se_n_kn": tracks if grades["couplings"].sum() else None,
        "track_sd_n_kn": quality.filter(pl.col("law_cuts") > 0)["track_remainder_sd_n_kn"].first(),
        "usual_temperature_c": cuts["temperature_c"].mean(),
    }
    return scatter.showing(shown).rounded()


def _miss(night: Night) -> dict[str, float]:
    """Over the braked passes of the last retarders."""
    routes = night.hump.layout.routes.values()
    last = {route.retarders[-1].section_id for route in routes if route.retarders}
    passes = (
        night.window(RETARDER_PASSES, [*CUT_KEY_NAMES, "retarder", "stage", "status", *_SPEEDS])
        .filter(pl.col("stage") > 0, pl.col("retarder").is_in(last), status="ok")
        .join(night.window(CUTS, [*CUT_KEY_NAMES, "axles", "mass_t"]), CUT_KEY_NAMES)
    )
    stage, t_per_axle = ints(passes["stage"]), floats(passes["mass_t"] / passes["axles"])
    power_m = np.zeros(len(passes))
    for name in last:
        own, kind = (passes["retarder"] == name).to_numpy(), night.hump.retarder_type(name)
        power_m[own] = full_pass_m(kind, night.power_ratios[name], stage[own], t_per_axle[own])
    entry, target, exit_ = map(floats, passes[_SPEEDS])
    found = retarder_miss_m_s(entry, target, exit_, power_m)
    return dict(zip(("exit_speed_sd_m_s", "exit_speed_bias_m_s"), found or (), strict=False))


@shared
def _wandering(night: Night) -> dict[str, float]:
    weather, time_s = night.window(WEATHER, ["sensor_id", "observed_at"]), epoch_s("observed_at")
    steps_s = weather.group_by("sensor_id").agg(time_s.sort().diff().median())["observed_at"]
    if not shows_wandering(floats(steps_s)):
        return {}
    field = wind_of(night, night.first_day, night.as_of)
    found = wind_wandering(field, night.hump.layout, floats(weather.select(time_s).to_series()))
    return dict(zip(("wind_sd_m_s", "wind_sd_share"), found or (), strict=False))
