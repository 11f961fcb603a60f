"""Turns stored rows into the models' array types."""

import numpy as np
import polars as pl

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


def wind_field_of(weather: pl.DataFrame, config: HumpConfig) -> WindField:
    """The field through the weather records. A sensor that hump.toml lacks is a distant station.

    Readings without a `sensor_id` belong to the hump's mast if it has exactly one.
    """
    places_m = {sensor.id: complex(sensor.x_m, sensor.y_m) for sensor in config.weather_sensors}
    unnamed = next(iter(places_m)) if len(places_m) == 1 else ""
    logs = weather.select(
        pl.col("sensor_id").fill_null(unnamed),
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
