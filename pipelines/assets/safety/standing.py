"""The records of standing stock: `standing_checks`, and tonight's `securing` margins."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from humpyard.models.numerics.arrays import Floats
from humpyard.models.safety.climb import DESIGN_AXLES
from humpyard.models.safety.defects import Defect
from humpyard.models.safety.margins.securing import Standing, securing_rows
from humpyard.models.safety.margins.verdict import MarginRow
from humpyard.models.safety.securing.cover import Stock
from humpyard.models.safety.securing.devices import Device, catalogue, find_device
from humpyard.models.safety.securing.tracks import Siding, sidings, steepest_permille
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.assets.safety.wind_days import read_winds
from humpyard.pipelines.ingest.salvage import unread_records
from humpyard.pipelines.night.months import Month, input_files, refresh_months
from humpyard.pipelines.store.hump_store import Changes
from humpyard.pipelines.tables.frames import floats, index_in, ints, local_day
from humpyard.pipelines.tables.records import STANDING
from humpyard.pipelines.tables.safety import STANDING_CHECKS, WIND_DAYS

_SURROUNDINGS = pl.Schema(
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


class _Day(NamedTuple):
    """What a day's records are judged in. The weather is a window's worst, or NaN."""

    views: list[dict[str, Siding]]  # of the tracks: as surveyed, and as measured
    defects: Sequence[Defect]
    gust_m_s: float
    coldest_c: float


def refresh_standing(conditions: Conditions) -> int:
    night = conditions.night
    before = timedelta(night.hump.config.fits.window_days - 1)

    def inputs_of(month: Month) -> object:
        return (
            input_files(night, [STANDING], month.first_day, month.last_day),
            input_files(night, [WIND_DAYS], month.first_day - before, month.last_day),
            repr((conditions.register.spells(month.first_day, month.last_day), conditions.caution)),
            conditions.register.exists,
        )

    def compute(month: Month, changes: Changes) -> None:
        day = local_day("observed_at", night.store.timezone)
        records = night.store.read_part(STANDING, month.key).with_columns(day=day)
        records = _surrounded(conditions, records, _own_days(conditions, sorted({*records["day"]})))
        standing = _standing(conditions, records)
        verdicts = pl.DataFrame(standing.cover._asdict(), nan_to_null=True)
        checks = records.with_columns(
            verdicts.with_columns(pl.col("remedy", "missing").replace("", None)),
            wind_m_s=standing.planned(conditions.settings).wind_m_s,
        )
        changes.put(STANDING_CHECKS, month.key, checks.select(STANDING_CHECKS.column_names))

    months = night.store.parts(STANDING.name)
    return refresh_months(night, [STANDING_CHECKS], months, inputs_of, compute)


def standing_rows(conditions: Conditions) -> list[MarginRow]:
    """The current records, in the conditions to plan for."""
    night, current, standing = conditions.night, current_records(conditions), None
    if len(whole := current.drop_nulls(["mass_t", "axles"]).with_columns(day=night.as_of)):
        day = _Day(conditions.sidings, conditions.planned_defects, *conditions.window_winds.worst())
        standing = _standing(conditions, _surrounded(conditions, whole, {night.as_of: day}))
    seen = night.window(STANDING).group_by("track").agg(pl.max("observed_at")).sort("track")
    rejected = current.filter("rejected")["track"].unique().sort()
    return securing_rows(conditions.sidings[0], dict(seen.rows()), standing, rejected)


def current_records(conditions: Conditions) -> pl.DataFrame:
    """The records that speak for each track tonight, and whether they are `rejected`.

    Those are its last day's, if still within their life, and any that were made since. So is a
    rejected row, unless what can be read of it shows it to be older; one without a track may be
    any track's.
    """
    night, life = conditions.night, conditions.settings.securing.record_life_days
    day = local_day("observed_at", night.store.timezone)
    tracks = list(conditions.sidings[0])
    records = night.store.read(STANDING, night.as_of - timedelta(life))
    unread = unread_records(night.store, STANDING).filter(pl.col("code") != "conflict")
    unplaced = unread.filter(pl.col("track").is_null()).select("observed_at").unique()
    rows = pl.concat(
        [
            records.with_columns(rejected=False),
            unread.drop_nulls("track").select(records.columns).with_columns(rejected=True),
            unplaced.join(pl.DataFrame({"track": tracks, "rejected": True}), how="cross"),
        ],
        how="diagonal",
    )
    last_day = day.filter(~pl.col("rejected"), day <= night.as_of).max().over("track")
    first_day = last_day.fill_null(night.as_of - timedelta(life))
    return rows.filter(day.is_between(first_day, conditions.horizon).fill_null(True))


def _own_days(conditions: Conditions, days: list[date]) -> dict[date, _Day]:
    night, window = conditions.night, conditions.night.hump.config.fits.window_days
    winds = read_winds(night, conditions.caution, days[0] - timedelta(window - 1), days[-1])
    return {
        day: _Day(
            [sidings(night.hump.layout.on(day), conditions.settings.securing)],
            conditions.register.open_between(day, day),
            *winds.worst(slice((day - days[0]).days, (day - days[0]).days + window)),
        )
        for day in days
    }


def _surrounded(
    conditions: Conditions, records: pl.DataFrame, days: dict[date, _Day]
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
    around = pl.DataFrame(rows, _SURROUNDINGS, orient="row").explode("axles", "grade_permille")
    records = records.sort("observed_at", "track", "mass_t", "axles")
    return records.join(around, ["day", "track", "axles"], "left", maintain_order="left")


def _standing(conditions: Conditions, records: pl.DataFrame) -> Standing:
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
