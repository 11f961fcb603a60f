"""The records of standing stock: `standing_checks`, and tonight's `securing` margins."""

from datetime import date, timedelta

import polars as pl

from humpyard.models.safety.margins.securing import securing_rows
from humpyard.models.safety.margins.verdict import MarginRow
from humpyard.models.safety.securing.tracks import sidings
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.assets.safety.stock import Surroundings, standing_of, surrounded
from humpyard.pipelines.assets.safety.wind_days import read_winds
from humpyard.pipelines.ingest.salvage import unread_records
from humpyard.pipelines.night.months import Month, input_files, refresh_months
from humpyard.pipelines.store.hump_store import Changes
from humpyard.pipelines.tables.frames import local_day
from humpyard.pipelines.tables.records import STANDING
from humpyard.pipelines.tables.safety import STANDING_CHECKS, WIND_DAYS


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
        records = surrounded(conditions, records, _own_days(conditions, sorted({*records["day"]})))
        standing = standing_of(conditions, records)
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
        day = Surroundings(
            conditions.sidings, conditions.planned_defects, *conditions.window_winds.worst()
        )
        standing = standing_of(conditions, surrounded(conditions, whole, {night.as_of: day}))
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


def _own_days(conditions: Conditions, days: list[date]) -> dict[date, Surroundings]:
    night, window = conditions.night, conditions.night.hump.config.fits.window_days
    winds = read_winds(night, conditions.caution, days[0] - timedelta(window - 1), days[-1])
    return {
        day: Surroundings(
            [sidings(night.hump.layout.on(day), conditions.settings.securing)],
            conditions.register.open_between(day, day),
            *winds.worst(slice((day - days[0]).days, (day - days[0]).days + window)),
        )
        for day in days
    }
