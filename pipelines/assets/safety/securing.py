"""What holds a train on each track in the wind to plan for, and the tracks' shoe hazards."""

from dataclasses import replace

import numpy as np
import polars as pl

from humpyard.models.safety.securing.devices import catalogue
from humpyard.models.safety.securing.needs import Needs, shoe_hazards
from humpyard.models.safety.securing.tracks import arrival_speeds_m_s
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.assets.safety.standing import current_records
from humpyard.pipelines.tables import safety as tables
from humpyard.pipelines.tables.frames import Rows
from humpyard.pipelines.tables.schema import Table


def securing_tables(conditions: Conditions) -> dict[Table, Rows]:
    needs, trains = {}, []
    for track, siding in conditions.sidings[0].items():
        oily = siding.oily(conditions.planned_defects) is not False
        needs[track] = need = Needs(
            [view[track] for view in conditions.sidings],
            conditions.wagon_length_m,
            conditions.securing_norms,
            conditions.settings,
            oily=oily,
            wind_m_s=conditions.planned_gust_m_s,
            coldest_c=conditions.window_winds.worst()[1],
        )
        columns = {
            "track": track,
            "purpose": siding.purpose,
            "length_m": float(siding.length_m),
            "oily": oily if conditions.register.exists else None,
            "axles": need.axles,
            "grade_permille": need.grade_permille,
            "mass_t": need.of_harder(need.mass_t),
            "resistance_n_kn": need.of_harder(need.resistance_n_kn).round(4),
            "required_force_kn": need.of_harder(need.force_kn),
            "shoes_loaded": need.shoes[0],
            "shoes_empty": need.shoes[1],
        }
        trains.append(pl.DataFrame(columns))
    is_logged = conditions.planned_gust_m_s in conditions.window_winds.gusts_m_s
    full = pl.concat(each.tail(1) for each in trains).with_columns(
        wind_m_s=conditions.planned_gust_m_s,
        wind_source=pl.lit("logged" if is_logged else "design"),
        in_doubt=conditions.caution.in_doubt,
    )
    part_columns = tables.PART_TRAIN_SECURING.column_names[1:]
    return {
        tables.TRACK_SECURING: full,
        tables.PART_TRAIN_SECURING: pl.concat(trains).select(part_columns),
        tables.SECURING_DEVICES: _devices(conditions, needs),
        tables.SHOE_HAZARDS: _hazards(conditions),
    }


def _devices(conditions: Conditions, needs: dict[str, Needs]) -> Rows:
    night, settings = conditions.night, conditions.settings
    norms = replace(night.hump.norms, law=conditions.caution.easy_law)
    release_m_s = conditions.stability.release_m_s
    speeds = arrival_speeds_m_s(night.layout, norms, conditions.runner, release_m_s)
    arrivals_m_s = {track: float(np.round(each, 2)) for track, each in speeds.items()}
    return [
        {
            "track": track,
            "device": device.name,
            "holding_force_kn": device.holding_force_kn,
            "max_entry_speed_m_s": device.max_entry_speed_m_s,
            "arrival_speed_m_s": arrivals_m_s.get(track),
            **need.of_device(device, arrivals_m_s.get(track))._asdict(),
        }
        for track, need in needs.items()
        for device in catalogue(settings.securing)
    ]


def _hazards(conditions: Conditions) -> Rows:
    layout, defects = conditions.night.layout, conditions.planned_defects
    under_empty = current_records(conditions).filter(
        pl.col("shoes") > 0, pl.col("shoes_under").ne_missing("loaded")
    )
    tracks, weather = set(under_empty["track"]), conditions.window_winds.worst()
    return [
        hazard._asdict()
        for track in conditions.sidings[0]
        for hazard in shoe_hazards(layout, track, defects, track in tracks, *weather)
    ]
