"""The errors that a forecast allows for: each from the logs, or else its assumed figure."""

import math
from typing import Any

import numpy as np
import polars as pl

from humpyard.models.constants import GRAVITY_M_S2, Z_95
from humpyard.models.control.scatter import Scatter, retarder_miss_m_s, wind_wandering
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.model_inputs import wind_field_of
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.fits import RESISTANCE_FITS
from humpyard.pipelines.tables.frames import epoch_s, floats, ints
from humpyard.pipelines.tables.records import WEATHER
from humpyard.pipelines.tables.resistance import MEASUREMENT_QUALITY, TRACK_GRADES
from humpyard.pipelines.tables.retarders import RETARDER_PASSES
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_WIND_SAMPLES = 3000
_SLOWEST_MAST_S = 120  # a log that is coarser than this cannot show what happens within a run
_SET_BY_HAND = "exit_speed_sd_m_s", "wind_sd_m_s"
_LISTED = (
    *("between_places_sd_n_kn", "track_sd_n_kn", "wind_sd_m_s", "wind_sd_share"),
    *("exit_speed_sd_m_s", "exit_speed_bias_m_s", "track_se_n_kn", "mean_se_n_kn", "wind_se_share"),
)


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
    scatter, control = assumed_scatter(night), night.hump.config.control
    found = _miss(night) | _wandering(night) | _of_the_law(night)
    shown: dict[str, Any] = {name: value for name, value in found.items() if value is not None}
    for name in control.model_fields_set.intersection(_SET_BY_HAND, shown):
        if shown[name] < getattr(control, name):
            del shown[name]

    half_width = (pl.col("mean_high_n_kn") - pl.col("mean_low_n_kn")) / 2
    fits = night.tonight(RESISTANCE_FITS).filter(source="measured")
    means = dict(fits.select("weight_class", half_width / Z_95).iter_rows())
    tracks = night.tonight(TRACK_GRADES)
    partly: dict[str, Any] = {
        "mean_se_n_kn": scatter.mean_se_n_kn | means,
        "track_se_n_kn": scatter.track_se_n_kn | dict(tracks["track", "forecast_se_n_kn"].rows()),
    }
    whole = {
        "mean_se_n_kn": len(means) == len(scatter.mean_se_n_kn),
        "track_se_n_kn": bool(tracks["couplings"].sum()),
    }
    # Too little variation to measure is still no more than its error allows.
    if most_n_kn := Z_95 * night.law.se.between_places_sd_n_kn:
        partly["between_places_sd_n_kn"] = min(scatter.between_places_sd_n_kn, most_n_kn)
    if (usual_c := cuts["temperature_c"].mean()) is not None:
        shown["usual_temperature_c"] = usual_c
    assumed = tuple(name for name in scatter.assumed if name not in shown and not whole.get(name))
    return Scatter(**_rounded(scatter.model_dump() | partly | shown | {"assumed": assumed}))


def error_rows(scatter: Scatter) -> list[dict[str, Any]]:
    """For the table `forecast_errors`."""
    return [
        {
            "error": name,
            "value": max(value.values()) if isinstance(value, dict) else value,
            "source": "assumed" if name in scatter.assumed else "measured",
        }
        for name in _LISTED
        if (value := getattr(scatter, name)) or name in _SET_BY_HAND
    ]


def _rounded(figures: dict[str, Any]) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        return round(value, 4) if isinstance(value, float) else value

    return {key: _rounded(v) if isinstance(v, dict) else plain(v) for key, v in figures.items()}


def _of_the_law(night: Night) -> dict[str, float | None]:
    quality, (law, se) = night.tonight(MEASUREMENT_QUALITY), (night.law.law, night.law.se)
    if not quality["law_cuts"].sum():
        return {}
    factor_se = se.wind_factor / max(law.wind_factor, se.wind_factor)
    turn_se = min(math.radians(se.vane_offset_deg), 1)
    return {
        "between_places_sd_n_kn": law.between_places_sd_n_kn or None,
        "track_sd_n_kn": quality["track_remainder_sd_n_kn"].item(),
        "wind_se_share": math.hypot(factor_se, turn_se) / math.sqrt(2),
        "cold_se_n_kn_per_degree": se.n_kn_per_degree_colder,
    }


def _miss(night: Night) -> dict[str, float]:
    """Over the braked passes of the last retarders."""
    layout = night.hump.layout
    last = {route.retarders[-1] for route in layout.routes.values() if route.retarders}
    passes = (
        night.window(RETARDER_PASSES)
        .filter(pl.col("stage") > 0, status="ok")
        .join(night.window(CUTS, [*CUT_KEY_NAMES, "axles", "mass_t"]), CUT_KEY_NAMES)
    )
    power_m = np.zeros(len(passes))
    for section in last:
        own, kind = (
            passes["retarder"] == section.section_id,
            night.hump.retarder_type(section.section_id),
        )
        ratio, rows = night.power_ratios[section.section_id], passes.filter(own)
        force_kn = kind.axle_force_kn(ints(rows["stage"].clip(0, kind.top_stage)), section.length_m)
        work_kj = (
            (1 if ratio is None else ratio) * force_kn * section.length_m * floats(rows["axles"])
        )
        power_m[own.to_numpy()] = work_kj / (GRAVITY_M_S2 * floats(rows["mass_t"]))
    speeds_m_s = (floats(passes[f"{name}_speed_m_s"]) for name in ("entry", "target", "exit"))
    entry_m_s, target_m_s, exit_m_s = speeds_m_s
    found = retarder_miss_m_s(entry_m_s, target_m_s, exit_m_s, power_m)
    return dict(zip(("exit_speed_sd_m_s", "exit_speed_bias_m_s"), found or (), strict=False))


def _wandering(night: Night) -> dict[str, float]:
    weather, layout = night.window(WEATHER), night.hump.layout
    apart_s = epoch_s("observed_at").sort().diff().median()
    usual_s = weather.group_by("sensor_id").agg(apart_s)["observed_at"].drop_nulls().to_numpy()
    if usual_s.min(initial=np.inf) > _SLOWEST_MAST_S:
        return {}
    times_s = np.sort(floats(weather.select(epoch_s("observed_at")).to_series()))
    routes = np.arange(len(layout.routes))
    bowl_m = layout.places_m(routes, layout.table.start_m[:, -1] / 2).mean()
    at_s = np.linspace(times_s[0], times_s[-1], _WIND_SAMPLES)
    found = wind_wandering(wind_field_of(weather, night.hump.config), bowl_m, at_s)
    return dict(zip(("wind_sd_m_s", "wind_sd_share"), found or (), strict=False))
