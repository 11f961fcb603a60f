"""Turns stored rows into the models' array types."""

import numpy as np
import polars as pl

from humpyard.models.trust import stuck_wind
from humpyard.models.yard.cuts import Cuts, build_cuts
from humpyard.models.yard.norms import Norms
from humpyard.models.yard.wind import Mast, WindField, wind_field, wind_vector_m_s
from humpyard.pipelines.config.hump_toml import HumpConfig
from humpyard.pipelines.tables.frames import epoch_s, floats, index_in, ints
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

TRAIN = "humped_at", "train_id"
ROLLING_ORDER = *TRAIN, "cut_no", "position"


def cuts_from_wagons(wagons: pl.DataFrame, norms: Norms) -> tuple[pl.DataFrame, Cuts]:
    """The cuts that these wagon records form, and a frame that keys them.

    The frame has a row a cut, in order of humping: `cut` (its index), the cut's key, `track`,
    `no_hump` and `known_types`. Where that is false, the first wagon type stands in for one
    that the norms lack, and the cut's drag is not to be trusted.
    """
    wagons = wagons.sort(ROLLING_ORDER).with_columns(
        type_index=index_in("wagon_type", norms.type_names)
    )
    keys = (
        wagons.group_by(CUT_KEY_NAMES, maintain_order=True)
        .agg(
            pl.col("track").first(),
            pl.col("no_hump").any(),
            known_types=pl.col("type_index").null_count() == 0,
            wagon_count=pl.len(),
        )
        .with_row_index("cut")
    )
    cuts = build_cuts(
        norms,
        ints(keys["wagon_count"]),
        ints(wagons["type_index"].fill_null(0)),
        floats(wagons["mass_t"]),
        floats(wagons["axles"]),
        floats(wagons["length_m"]),
        floats(wagons["bogie_base_m"]) if "bogie_base_m" in wagons else np.nan,
    )
    return keys.drop("wagon_count"), cuts


def _sensor(config: HumpConfig) -> pl.Expr:
    """Readings without a `sensor_id` belong to the hump's mast if it has exactly one."""
    masts = config.weather_sensors
    return pl.col("sensor_id").fill_null(masts[0].id if len(masts) == 1 else "")


def wind_logs(weather: pl.DataFrame, config: HumpConfig) -> tuple[dict[str, stuck_wind.Log], bool]:
    """Those of the yard's masts where any reports, else of the distant stations; and if masts."""
    rows = weather.drop_nulls("wind_speed_m_s").select(
        _sensor(config), epoch_s("observed_at"), "wind_speed_m_s", "wind_from_deg"
    )
    logs = {
        str(name): stuck_wind.Log(*map(floats, own.drop("sensor_id").sort("observed_at")))
        for (name,), own in rows.group_by("sensor_id")
    }
    local = {mast.id: logs[mast.id] for mast in config.weather_sensors if mast.id in logs}
    return local or logs, bool(local)


def without_stuck_wind(weather: pl.DataFrame, config: HumpConfig) -> pl.DataFrame:
    """A stuck sensor's wind is a gap. One such day would bend the whole window's law."""
    spells = stuck_wind.spells_to_drop(
        *wind_logs(weather, config), 60 * config.parameters.stuck_wind_min
    )
    stuck = (
        (_sensor(config) == name) & epoch_s("observed_at").is_between(start_s, end_s)
        for name, start_s, end_s in spells
    )
    wind = pl.col("^(wind_speed_m_s|wind_from_deg|gust_m_s)$")
    return weather.with_columns(pl.when(~pl.any_horizontal(False, *stuck)).then(wind))


def wind_field_of(weather: pl.DataFrame, config: HumpConfig) -> WindField:
    """The field through the weather records. A sensor that hump.toml lacks is a distant station."""
    places_m = {sensor.id: complex(sensor.x_m, sensor.y_m) for sensor in config.weather_sensors}
    logs = weather.select(
        _sensor(config),
        epoch_s("observed_at"),
        "wind_speed_m_s",
        "wind_from_deg",
        "temperature_c",
    ).partition_by("sensor_id", as_dict=True)
    masts = []
    for (sensor_id,), log in sorted(logs.items()):
        log = log.sort("observed_at", maintain_order=True).filter(
            pl.col("observed_at").diff().fill_null(1) > 0
        )
        speed_m_s, from_deg = floats(log["wind_speed_m_s"]), floats(log["wind_from_deg"])
        aimless_m_s = np.where(np.isnan(from_deg), speed_m_s, 0.0)
        wind_m_s = wind_vector_m_s(
            speed_m_s - aimless_m_s, np.nan_to_num(from_deg), config.bearing_deg
        )
        masts.append(
            Mast(
                places_m.get(sensor_id, complex(np.nan)),
                floats(log["observed_at"]),
                wind_m_s,
                aimless_m_s,
                floats(log["temperature_c"]),
            )
        )
    return wind_field(masts, config.wind)
