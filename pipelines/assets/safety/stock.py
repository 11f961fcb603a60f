"""Sets records of standing stock in their surroundings, as the models take them."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from humpyard.models.numerics.arrays import Floats
from humpyard.models.safety.climb import DESIGN_AXLES
from humpyard.models.safety.defects import Defect
from humpyard.models.safety.margins.securing import Standing
from humpyard.models.safety.securing.cover import Stock
from humpyard.models.safety.securing.devices import Device, catalogue, find_device
from humpyard.models.safety.securing.tracks import Siding, steepest_permille
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.tables.frames import floats, index_in, ints

_AROUND = pl.Schema(
    {
        "day": pl.Date(),
        "track": pl.String(),
        "axles": pl.List(pl.Int64),
        "grade_permille": pl.List(pl.Float64),
        "gust_m_s": pl.Float64(),
        "coldest_c": pl.Float64(),
        "oily": pl.Boolean(),
        "defect_id": pl.String(),
    }
)


class Surroundings(NamedTuple):
    """What a day's records are judged in. The weather is a window's worst, or NaN."""

    views: list[dict[str, Siding]]  # of the tracks: as surveyed, and as measured
    defects: Sequence[Defect]
    gust_m_s: float
    coldest_c: float


def surrounded(
    conditions: Conditions, records: pl.DataFrame, days: dict[date, Surroundings]
) -> pl.DataFrame:
    """The records with their grade, weather and defects; null on a track that is not known."""
    axle_m, rows = conditions.wagon_length_m / DESIGN_AXLES, []
    for day, track, axles in records.group_by("day", "track").agg(pl.col("axles").unique()).rows():
        views, defects, *weather = days[day]
        if siding := views[0].get(track):
            grades = steepest_permille([each[track] for each in views], axle_m * np.array(axles))
            oily = siding.oily(defects) if conditions.register.exists else None
            worst = next((each.defect_id for each in siding.defects(defects)), None)
            rows.append((day, track, axles, grades.tolist(), *map(float, weather), oily, worst))
    around = pl.DataFrame(rows, _AROUND, orient="row").explode("axles", "grade_permille")
    records = records.sort("observed_at", "track", "mass_t", "axles")
    return records.join(around, ["day", "track", "axles"], "left", maintain_order="left")


def standing_of(conditions: Conditions, records: pl.DataFrame) -> Standing:
    devices, names = catalogue(conditions.settings.securing), records["device"]
    found = {name: find_device(name, devices) or Device(name, None) for name in {*names} - {None}}
    index = ints(records.select(index_in("device", list(found))).to_series())

    def of_device(field: str) -> Floats:
        values = np.array([*(getattr(each, field) for each in found.values()), None], dtype=float)
        return values[index]

    # A device that is named but not counted is one device.
    one = names.is_not_null().replace(False, None)
    stock = Stock(
        mass_t=floats(records["mass_t"]),
        axles=floats(records["axles"]),
        grade_permille=floats(records["grade_permille"]),
        wind_m_s=floats(records["gust_m_s"]),
        temperature_c=floats(records["coldest_c"]),
        oily=floats(records["oily"]),
        shoe_hazard=records["defect_id"].is_not_null().to_numpy(),
        shoes=floats(records["shoes"]),
        under_loaded=records["shoes_under"].eq_missing("loaded").to_numpy(),
        devices=floats(records["device_count"].fill_null(one)),
        device_force_kn=of_device("holding_force_kn"),
        device_max_permille=of_device("max_grade_permille"),
        device_squeezes=of_device("squeezes_light_wagons") == 1,
        device_by_wheel_load=of_device("by_wheel_load") == 1,
        under_empty=records["shoes_under"].eq_missing("empty").to_numpy(),
    )
    return Standing(
        stock,
        records["track"].to_list(),
        records["observed_at"].to_list(),
        names.to_list(),
        records["defect_id"].to_list(),
        conditions.securing_norms,
        conditions.settings,
        conditions.caution,
    )
