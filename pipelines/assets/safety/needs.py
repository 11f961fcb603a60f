"""What holds a train, or part of one, on each track in the wind to plan for."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from humpyard.models.safety.climb import DESIGN_AXLES
from humpyard.models.safety.defects import OIL, UNREAD
from humpyard.models.safety.securing import holding
from humpyard.models.safety.securing.devices import catalogue
from humpyard.models.safety.securing.tracks import arrival_speeds_m_s, sidings, steepest_permille
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.assets.safety.standing import wagon_length_m
from humpyard.pipelines.tables.frames import floats
from humpyard.pipelines.tables.safety import PART_TRAIN_SECURING, TRACK_SECURING

_STEP_WAGONS = 5


class Needs:
    def __init__(self, conditions: Conditions) -> None:
        self.conditions, self.night = conditions, conditions.night
        self.settings, self.wind_m_s = conditions.settings.securing, conditions.planned_gust_m_s

    def _lengths(self) -> pl.DataFrame:
        """A row for each track and length of stock."""
        conditions, wagon_m, parts = self.conditions, wagon_length_m(self.conditions), []
        views = [sidings(each, self.settings) for each in conditions.layouts_tonight]
        for track, siding in views[0].items():
            full = max(1, int(siding.length_m // wagon_m))
            wagons = np.append(np.arange(_STEP_WAGONS, full, _STEP_WAGONS), full)
            stock_m = np.where(wagons == full, siding.length_m, wagons * wagon_m)
            kinds = {each.kind for each in siding.defects(conditions.planned_defects)}
            stock = {
                "track": track,
                "purpose": siding.purpose,
                "length_m": float(siding.length_m),
                "axles": wagons * DESIGN_AXLES,
                "is_full": wagons == full,
                "grade_permille": steepest_permille([each[track] for each in views], stock_m),
                "oily": not kinds.isdisjoint((OIL, UNREAD)),
            }
            parts.append(pl.DataFrame(stock))
        return pl.concat(parts)

    @cached_property
    def _trains(self) -> pl.DataFrame:
        """Each length twice, loaded and empty; of the two, the harder to hold comes first."""
        conditions, design = self.conditions, self.conditions.settings.wagons
        loads = pl.DataFrame(
            {"axle_t": np.array([design.heaviest_t, design.lightest_t]) / DESIGN_AXLES}
        )
        trains = self._lengths().join(loads, how="cross", maintain_order="left_right")
        axles, grade, oily = (floats(trains[name]) for name in ("axles", "grade_permille", "oily"))
        mass_t = axles * floats(trains["axle_t"])
        coldest_c = np.fmin.reduce(conditions.window_winds.coldest_c)
        resistance_n_kn = holding.worst_resistance_n_kn(
            conditions.securing_norms, self.settings, mass_t, axles, self.wind_m_s, coldest_c
        )
        shoes = holding.shoes_needed(
            axles, grade, self.settings, loaded=[[True], [False]], oily=oily, wind_m_s=self.wind_m_s
        )
        is_logged = self.wind_m_s in conditions.window_winds.gusts_m_s
        return trains.with_columns(
            mass_t=mass_t,
            wind_m_s=self.wind_m_s,
            wind_source=pl.lit("logged" if is_logged else "design"),
            resistance_n_kn=resistance_n_kn.round(4),
            required_force_kn=holding.holding_force_kn(mass_t, grade, resistance_n_kn).round(2),
            oily=pl.when(conditions.register.exists).then("oily"),
            in_doubt=conditions.caution.grades_in_doubt or conditions.caution.wind_in_doubt,
            shoes_loaded=shoes[0],
            shoes_empty=shoes[1],
            order=pl.int_range(pl.len()) // len(loads),
        ).sort("order", -pl.col("required_force_kn"), maintain_order=True)

    @property
    def _harder(self) -> pl.DataFrame:
        return self._trains.filter(pl.col("order").is_first_distinct())

    def full_trains(self) -> pl.DataFrame:
        return self._harder.filter("is_full").select(TRACK_SECURING.column_names[1:])

    def part_trains(self) -> pl.DataFrame:
        return self._harder.select(PART_TRAIN_SECURING.column_names[1:])

    def devices(self) -> pl.DataFrame:
        conditions, trains, parts = self.conditions, self._trains, []
        arrivals_m_s = arrival_speeds_m_s(
            self.night.layout,
            replace(self.night.hump.norms, law=conditions.caution.easy_law),
            conditions.runner,
            conditions.settings.release_speed_m_s,
        )
        arrival_m_s = pl.col("track").replace_strict(arrivals_m_s, default=None).round(2)
        for device in catalogue(self.settings):
            grip = holding.grip_share(floats(trains["axle_t"]), device.by_wheel_load, self.settings)
            force_kn = (device.holding_force_kn or 1) * grip
            suits = pl.col("grade_permille").abs() <= device.max_grade_permille
            count = pl.when(suits, device.holding_force_kn is not None).then(
                holding.devices_needed(floats(trains["required_force_kn"]), force_kn)
            )
            full, note = pl.col("is_full"), device.note
            parts.append(
                trains.with_columns(count=count)
                .group_by("track", maintain_order=True)
                .agg(
                    pl.first("order"),
                    devices=pl.col("count").filter(full).max(),
                    part_train_devices=pl.when(suits.all()).then(pl.max("count")),
                    note=pl.when(suits.filter(full).all())
                    .then(pl.lit(note, pl.String))
                    .otherwise(pl.lit("too_steep")),
                )
                .with_columns(
                    device=pl.lit(device.name),
                    holding_force_kn=pl.lit(device.holding_force_kn, pl.Float64),
                    max_entry_speed_m_s=pl.lit(device.max_entry_speed_m_s, pl.Float64),
                    arrival_speed_m_s=arrival_m_s,
                )
            )
        takes = pl.col("arrival_speed_m_s") <= pl.col("max_entry_speed_m_s")
        rows = pl.concat(parts).sort("order", maintain_order=True).drop("order")
        return rows.with_columns(takes_arrivals=takes)
