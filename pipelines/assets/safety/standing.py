"""Judges each record of standing stock."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from humpyard.models.numerics.arrays import Floats
from humpyard.models.safety.climb import DESIGN_AXLES
from humpyard.models.safety.defects import OIL, UNREAD, Defect
from humpyard.models.safety.securing.cover import Cover, Stock, cover_of
from humpyard.models.safety.securing.devices import Device, catalogue, find_device
from humpyard.models.safety.securing.tracks import Siding, sidings, steepest_permille
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.safety.side_wind import planned_m_s
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.night.months import Month, input_files, refresh_months
from humpyard.pipelines.store.hump_store import Changes
from humpyard.pipelines.tables.frames import floats, local_day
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


def wagon_length_m(conditions: Conditions) -> float:
    norms = conditions.night.hump.norms
    return norms.wagon_types[norms.type_names.index(conditions.runner.wagon_type)].length_m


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
        records = night.store.read_part(STANDING, month.key)
        changes.put(STANDING_CHECKS, month.key, Standing(conditions, records).checks())

    months = night.store.parts(STANDING.name)
    return refresh_months(night, [STANDING_CHECKS], months, inputs_of, compute)


class _Day(NamedTuple):
    """What a day's records are judged in. The weather is a window's worst, or NaN."""

    views: list[dict[str, Siding]]  # of the tracks: as surveyed, and as measured
    defects: Sequence[Defect]
    gust_m_s: float
    coldest_c: float


def _tonight(conditions: Conditions) -> dict[date, _Day]:
    winds = conditions.window_winds
    views = [sidings(each, conditions.settings.securing) for each in conditions.layouts_tonight]
    weather = np.fmax.reduce(winds.gusts_m_s), np.fmin.reduce(winds.coldest_c)
    return {conditions.night.as_of: _Day(views, conditions.planned_defects, *weather)}


def _own_days(conditions: Conditions, days: list[date]) -> dict[date, _Day]:
    hump, found = conditions.night.hump, {}
    window = hump.config.fits.window_days
    winds = conditions.winds(days[0] - timedelta(window - 1), days[-1])
    gusts_m_s, coldest_c = winds.gusts_m_s, winds.coldest_c
    for day in days:
        span = slice((day - days[0]).days, (day - days[0]).days + window)
        found[day] = _Day(
            [sidings(hump.layout.on(day), conditions.settings.securing)],
            conditions.register.open_between(day, day),
            np.fmax.reduce(gusts_m_s[span]),
            np.fmin.reduce(coldest_c[span]),
        )
    return found


class Standing:
    """Records, each in the conditions of its own day, or in those to plan for `tonight`."""

    def __init__(
        self, conditions: Conditions, records: pl.DataFrame, tonight: bool = False
    ) -> None:
        self._conditions, night = conditions, conditions.night
        day = pl.lit(night.as_of) if tonight else local_day("observed_at", night.store.timezone)
        records = records.with_columns(day=day).sort("observed_at", "track", "mass_t", "axles")
        days = (
            _tonight(conditions) if tonight else _own_days(conditions, sorted(set(records["day"])))
        )
        self._records = records.join(
            self._surroundings(records, days),
            ["day", "track", "axles"],
            "left",
            maintain_order="left",
        )
        self._stock = self._stock_of(self._records)

    def _surroundings(self, records: pl.DataFrame, days: dict[date, _Day]) -> pl.DataFrame:
        """Grade, weather and defects for each day, track and length of stock among the records."""
        axle_m, rows = wagon_length_m(self._conditions) / DESIGN_AXLES, []
        groups = records.group_by("day", "track").agg(pl.col("axles").unique())
        for day, track, axles in groups.rows():
            views, defects, *weather = days[day]
            if track not in views[0]:
                continue
            faults = views[0][track].defects(defects)
            grades = steepest_permille([each[track] for each in views], axle_m * np.array(axles))
            oily: bool | None = any(each.kind == OIL and each.is_evident for each in faults)
            may_be = any(each.kind in (OIL, UNREAD) for each in faults)
            if not oily and (may_be or not self._conditions.register.exists):
                oily = None
            worst = faults[0].defect_id if faults else None
            rows.append((day, track, axles, grades.tolist(), *map(float, weather), oily, worst))
        return pl.DataFrame(rows, _SURROUNDINGS, orient="row").explode("axles", "grade_permille")

    def _stock_of(self, records: pl.DataFrame) -> Stock:
        caution, devices = self._conditions.caution, catalogue(self._conditions.settings.securing)
        names = records["device"].drop_nulls().unique()
        found = {name: find_device(name, devices) or Device(name, None) for name in names}

        def of_device(field: str) -> Floats:
            values = {name: getattr(device, field) for name, device in found.items()}
            values = {name: None if each is None else float(each) for name, each in values.items()}
            return floats(
                records["device"].replace_strict(values, default=None, return_dtype=pl.Float64)
            )

        # A device that is named but not counted is one device.
        one = records["device"].is_not_null().replace(False, None)
        # What is in doubt is taken at its best, so that a violation stands whatever it is.
        return Stock(
            mass_t=floats(records["mass_t"]),
            axles=floats(records["axles"]),
            grade_permille=floats(records["grade_permille"]) * (not caution.grades_in_doubt),
            wind_m_s=floats(records["gust_m_s"]) * (not caution.wind_in_doubt),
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
            in_doubt=caution.grades_in_doubt or caution.wind_in_doubt,
        )

    def _wind_m_s(self, settings: SafetySettings) -> Floats:
        gustier = settings.gust_factor / self._conditions.settings.gust_factor
        return planned_m_s(gustier * self._stock.wind_m_s[None], settings)

    def cover(self, settings: SafetySettings) -> Cover:
        stock = self._stock._replace(
            wind_m_s=self._wind_m_s(settings), no_weather=np.isnan(self._stock.wind_m_s)
        )
        return cover_of(stock, self._conditions.securing_norms, settings.securing)

    def checks(self) -> pl.DataFrame:
        """Rows of `standing_checks`."""
        settings = self._conditions.settings
        verdicts = pl.DataFrame(self.cover(settings)._asdict(), nan_to_null=True)
        return self._records.with_columns(
            verdicts.with_columns(pl.col("remedy", "missing").replace("", None)),
            wind_m_s=self._wind_m_s(settings),
        ).select(STANDING_CHECKS.column_names)
