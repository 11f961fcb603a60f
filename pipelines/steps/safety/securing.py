"""Tonight's securing: what each track needs, its shoe hazards, and the stock that stands on it."""

import math
from functools import cached_property

import numpy as np
import polars as pl

from humpyard.models.safety.climb import DESIGN_AXLES
from humpyard.models.safety.defects import OIL
from humpyard.models.securing import holding
from humpyard.models.securing.devices import Device, catalogue
from humpyard.models.securing.tracks import Siding
from humpyard.pipelines.steps.safety.conditions import Conditions
from humpyard.pipelines.steps.safety.margin_rows import Row, margin_row
from humpyard.pipelines.steps.safety.standing import (
    defects_on,
    judged,
    wagon_length_m,
    worst_weather,
)
from humpyard.pipelines.tables.frames import local_day
from humpyard.pipelines.tables.records import STANDING

_WORST_FIRST = {"violation": 0, "unknown": 1, "warning": 2, "ok": 3}
_HAZARDS = {OIL: "oil", "rail_head_wear": "rail_head_wear"}


class Securing:
    def __init__(self, conditions: Conditions) -> None:
        self.conditions, self.night = conditions, conditions.night
        self.settings = conditions.settings.securing
        as_of = self.night.as_of
        self.weather = worst_weather(conditions, as_of, as_of)[as_of]

    @cached_property
    def track_rows(self) -> list[Row]:
        return [self._full_train(track) for track in self.night.layout.routes]

    def _full_train(self, track: str) -> Row:
        conditions, siding = self.conditions, Siding.of(self.night.layout, track)
        is_logged = not math.isnan(self.weather.wind_m_s)
        wind_m_s = self.weather.wind_m_s if is_logged else conditions.settings.design_wind_m_s
        temperature_c = np.nan_to_num(
            self.weather.coldest_c, nan=self.settings.design_temperature_c
        )
        wagons = max(1, int(siding.length_m // wagon_length_m(conditions)))
        axles, grade = wagons * DESIGN_AXLES, siding.steepest_permille(siding.length_m)[0]
        design = conditions.settings.wagons
        masses_t = wagons * np.array([design.heaviest_t, design.lightest_t], dtype=float)
        resistances_n_kn = holding.worst_resistance_n_kn(
            self.night.hump.norms, self.settings, masses_t, axles, wind_m_s, temperature_c
        )
        forces_kn = holding.holding_force_kn(masses_t, grade, resistances_n_kn)
        harder = forces_kn.argmax()
        oily = any(each.kind == OIL for each in defects_on(siding, conditions.defects_tonight))
        shoes = holding.shoes_needed(
            axles, grade, self.settings, loaded=[True, False], oily=oily, wind_m_s=wind_m_s
        )
        return {
            "track": track,
            "length_m": float(siding.length_m),
            "grade_permille": float(grade),
            "axles": axles,
            "mass_t": float(masses_t[harder]),
            "wind_m_s": float(wind_m_s),
            "wind_source": "logged" if is_logged else "design",
            "resistance_n_kn": round(float(resistances_n_kn[harder]), 4),
            "required_force_kn": round(float(forces_kn[harder]), 2),
            "oily": oily if conditions.defects_known else None,
            "shoes_loaded": int(shoes[0]),
            "shoes_empty": int(shoes[1]),
        }

    def device_rows(self) -> list[Row]:
        devices = catalogue(self.settings)
        return [_device_row(track, device) for track in self.track_rows for device in devices]

    def hazard_rows(self) -> list[Row]:
        """Defects count on all of a track's own sections: shoes brake cuts there too."""
        layout, (wind_m_s, coldest_c) = self.night.layout, self.weather
        on_empty = self._latest.filter(
            pl.col("shoes") > 0, pl.col("shoes_under").ne_missing("loaded")
        )["track"].to_list()
        rows: list[Row] = []
        for track in layout.routes:
            found: list[Row] = [
                {
                    "hazard": _HAZARDS.get(
                        each.kind, "track_geometry" if each.is_modelled else "unmodelled_defect"
                    ),
                    "defect_id": each.defect_id,
                    "section_id": each.section_id,
                    "value": float(each.degree) if each.is_modelled and each.kind != OIL else None,
                }
                for each in self.conditions.defects_tonight
                if layout.tracks_behind.get(each.section_id) == (track,)
            ]
            if track in on_empty:
                found.append({"hazard": "unloaded_wheel"})
            if coldest_c <= 0:
                found.append({"hazard": "frost", "value": float(coldest_c)})
            if wind_m_s > holding.STRONG_WIND_M_S:
                found.append({"hazard": "strong_wind", "value": float(wind_m_s)})
            rows += [{"track": track, **each} for each in found]
        return rows

    @cached_property
    def _latest(self) -> pl.DataFrame:
        """Each track's records from the last day of the window on which it has any."""
        day = local_day("observed_at", self.night.store.timezone)
        return self.night.window(STANDING).filter(day == day.max().over("track"))

    def margin_rows(self) -> list[Row]:
        worst: dict[str, Row] = {}
        if not self._latest.is_empty():
            checks = judged(self.conditions, self._latest, self.night.as_of).sort(
                pl.col("status").replace_strict(_WORST_FIRST), "cover", maintain_order=True
            )
            worst = {row["track"]: row for row in reversed(checks.rows(named=True))}
        tracks = dict.fromkeys([*self.night.layout.routes, *sorted(worst)])
        return [_margin_row(track, worst.get(track)) for track in tracks]


def _device_row(track: Row, device: Device) -> Row:
    force_kn, devices = device.holding_force_kn, None
    if force_kn is None:
        note: str | None = "force_unknown"
    elif abs(track["grade_permille"]) > device.max_grade_permille:
        note = "too_steep"
    else:
        devices = int(holding.devices_needed(track["required_force_kn"], force_kn))
        note = "per_bogie" if device.per_bogie else None
        note = "no_light_wagons" if device.squeezes_light_wagons else note
    return {
        "track": track["track"],
        "device": device.name,
        "holding_force_kn": force_kn and float(force_kn),
        "devices": devices,
        "note": note,
    }


def _margin_row(track: str, check: Row | None) -> Row:
    if check is None:
        return margin_row("securing", "track", track, None, 1.0, missing="standing_record")
    means = "shoes" if check["shoes"] or check["device"] is None else "device"
    return margin_row(
        "securing",
        "track",
        track,
        check["cover"],
        1.0,
        governed_by="defect" if check["remedy"] == "check_shoes" else means,
        count=None if check["to_add"] is None else int(check["to_add"]),
        **{
            name: check[name]
            for name in ("status", "remedy", "missing", "defect_id", "wind_m_s", "observed_at")
        },
    )
