"""Judges each record of standing stock."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from humpyard.models.arrays import Floats
from humpyard.models.layout import Layout
from humpyard.models.safety.climb import DESIGN_AXLES
from humpyard.models.safety.defects import OIL, Defect
from humpyard.models.securing.cover import Stock, cover_of
from humpyard.models.securing.devices import Device, catalogue, find_device
from humpyard.models.securing.tracks import Siding
from humpyard.pipelines.steps.model_inputs import floats
from humpyard.pipelines.steps.months import Month, input_files, refresh_months
from humpyard.pipelines.steps.safety.conditions import Conditions, Winds
from humpyard.pipelines.store.hump_store import Changes
from humpyard.pipelines.tables.frames import local_day
from humpyard.pipelines.tables.records import STANDING
from humpyard.pipelines.tables.safety import STANDING_CHECKS, WIND_DAYS


class Weather(NamedTuple):
    """The worst of a window; NaN where nothing is logged."""

    wind_m_s: float
    coldest_c: float


def worst_weather(conditions: Conditions, first_day: date, last_day: date) -> dict[date, Weather]:
    """For each of these days, the worst of the window that ends on it."""
    days = conditions.night.hump.config.fits.window_days
    winds = Winds(conditions.night, first_day - timedelta(days - 1), last_day)
    peaks_m_s, coldest_c = winds.peaks_m_s, winds.coldest_c
    return {
        day: Weather(
            np.fmax.reduce(peaks_m_s[n : n + days]), np.fmin.reduce(coldest_c[n : n + days])
        )
        for n, day in enumerate(winds.days[days - 1 :])
    }


def wagon_length_m(conditions: Conditions) -> float:
    norms = conditions.night.hump.norms
    return norms.wagon_types[norms.type_names.index(conditions.runner.wagon_type)].length_m


def defects_on(siding: Siding, defects: Sequence[Defect]) -> list[Defect]:
    """The worst first."""
    sections = {each.section_id for each in siding.sections}
    return sorted(
        (each for each in defects if each.section_id in sections), key=lambda d: -d.degree
    )


def refresh_standing(conditions: Conditions) -> int:
    night = conditions.night
    before = timedelta(night.hump.config.fits.window_days - 1)

    def inputs_of(month: Month) -> object:
        return (
            input_files(night, [STANDING], month.first_day, month.last_day),
            input_files(night, [WIND_DAYS], month.first_day - before, month.last_day),
            repr(conditions.defects_between(month.first_day, month.last_day)),
            conditions.defects_known,
        )

    def compute(month: Month, changes: Changes) -> None:
        records = night.store.read_part(STANDING, month.key)
        changes.put(STANDING_CHECKS, month.key, judged(conditions, records))

    months = night.store.parts(STANDING.name)
    return refresh_months(night, [STANDING_CHECKS], months, inputs_of, compute)


def judged(conditions: Conditions, records: pl.DataFrame, on: date | None = None) -> pl.DataFrame:
    """Rows of `standing_checks`: each record in the conditions of its own day, or of `on`."""
    hump, settings = conditions.night.hump, conditions.settings.securing
    day = local_day("observed_at", hump.config.timezone) if on is None else pl.lit(on)
    records = records.with_columns(day=day).sort("observed_at", "track", "mass_t", "axles")
    records = records.join(
        _surroundings(conditions, records), ["day", "track", "axles"], "left", maintain_order="left"
    )
    devices, names = catalogue(settings), records["device"].drop_nulls().unique()
    found = {name: find_device(name, devices) or Device(name, None) for name in names}

    def of_device(field: str) -> Floats:
        values = {name: getattr(device, field) for name, device in found.items()}
        values = {name: None if value is None else float(value) for name, value in values.items()}
        return floats(
            records["device"].replace_strict(values, default=None, return_dtype=pl.Float64)
        )

    # A device that is named but not counted is one device.
    count = records["device_count"].fill_null(records["device"].is_not_null().replace(False, None))
    stock = Stock(
        mass_t=floats(records["mass_t"]),
        axles=floats(records["axles"]),
        grade_permille=floats(records["grade_permille"]),
        wind_m_s=floats(records["wind_m_s"]),
        temperature_c=floats(records["coldest_c"]),
        oily=floats(records["oily"]),
        shoe_hazard=records["defect_id"].is_not_null().to_numpy(),
        shoes=floats(records["shoes"]),
        under_loaded=records["shoes_under"].eq_missing("loaded").to_numpy(),
        devices=floats(count),
        device_force_kn=of_device("holding_force_kn"),
        device_max_permille=of_device("max_grade_permille"),
        device_squeezes=of_device("squeezes_light_wagons") == 1,
    )
    verdicts = pl.DataFrame(cover_of(stock, hump.norms, settings)._asdict(), nan_to_null=True)
    return records.with_columns(
        verdicts.with_columns(pl.col("remedy", "missing").replace("", None))
    ).select(STANDING_CHECKS.column_names)


def _surroundings(conditions: Conditions, records: pl.DataFrame) -> pl.DataFrame:
    """Grade, weather and defects for each day, track and length of stock among the records."""
    hump, days = conditions.night.hump, sorted(records["day"].unique())
    weather = worst_weather(conditions, days[0], days[-1])
    layouts: dict[date, Layout] = {day: hump.layout.on(day) for day in days}
    defects = {day: [each.defect for each in conditions.defects_between(day, day)] for day in days}
    axle_m, sidings, rows = wagon_length_m(conditions) / DESIGN_AXLES, {}, []
    groups = records.group_by("day", "track").agg(pl.col("axles").unique())
    for day, track, axles in groups.filter(pl.col("track").is_in(list(hump.layout.routes))).rows():
        key = track, sum(survey.valid_from <= day for survey in hump.layout.surveys)
        if key not in sidings:
            sidings[key] = Siding.of(layouts[day], track)
        faults = defects_on(sidings[key], defects[day])
        oily = any(each.kind == OIL for each in faults) if conditions.defects_known else None
        grades = sidings[key].steepest_permille(axle_m * np.array(axles)).tolist()
        worst = faults[0].defect_id if faults else None
        rows.append((day, track, axles, grades, *map(float, weather[day]), oily, worst))
    schema = pl.Schema(
        {
            "day": pl.Date(),
            "track": pl.String(),
            "axles": pl.List(pl.Int64),
            "grade_permille": pl.List(pl.Float64),
            "wind_m_s": pl.Float64(),
            "coldest_c": pl.Float64(),
            "oily": pl.Boolean(),
            "defect_id": pl.String(),
        }
    )
    return pl.DataFrame(rows, schema, orient="row").explode("axles", "grade_permille")
