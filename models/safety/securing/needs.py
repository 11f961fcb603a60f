"""What holds a train, or part of one, on a track; and what can squeeze a shoe out there."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Floats
from humpyard.models.safety.climb import DESIGN_AXLES
from humpyard.models.safety.defects import OIL, Defect
from humpyard.models.safety.securing import holding
from humpyard.models.safety.securing.devices import Device
from humpyard.models.safety.securing.tracks import Siding, steepest_permille
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.yard.layout import Layout
from humpyard.models.yard.norms import Norms

_STEP_WAGONS = 5
_HAZARDS = {OIL: "oil", "rail_head_wear": "rail_head_wear"}


class DeviceNeed(NamedTuple):
    """A count is None where the device does not suit, or its force is not known."""

    devices: int | None
    part_train_devices: int | None
    note: str | None
    takes_arrivals: bool | None


class Needs:
    """By length of stock, the last filling the track. Loaded and empty lie along a first axis."""

    def __init__(
        self,
        views: Sequence[Siding],
        wagon_m: float,
        norms: Norms,
        settings: SafetySettings,
        *,
        oily: bool,
        wind_m_s: float,
        coldest_c: float,
    ) -> None:
        self._settings, design, length_m = settings.securing, settings.wagons, views[0].length_m
        full = max(1, int(length_m // wagon_m))
        part = np.arange(_STEP_WAGONS, full, _STEP_WAGONS)
        self.axles = axles = np.append(part, full) * DESIGN_AXLES
        self.grade_permille = grade = steepest_permille(views, np.append(part * wagon_m, length_m))
        self._axle_t = np.array([[design.heaviest_t], [design.lightest_t]]) / DESIGN_AXLES
        self.mass_t = axles * self._axle_t
        self.resistance_n_kn = holding.worst_resistance_n_kn(
            norms, self._settings, self.mass_t, axles, wind_m_s, coldest_c
        )
        self.force_kn = holding.holding_force_kn(self.mass_t, grade, self.resistance_n_kn).round(2)
        self.shoes = holding.shoes_needed(
            axles, grade, self._settings, loaded=[[True], [False]], oily=oily, wind_m_s=wind_m_s
        )

    def of_harder(self, values: Floats) -> Floats:
        """Of loaded and empty, the one that takes more force to hold."""
        return np.choose(self.force_kn.argmax(axis=0), values)

    def of_device(self, device: Device, arrival_m_s: float | None) -> DeviceNeed:
        suits = np.abs(self.grade_permille) <= device.max_grade_permille
        grip = holding.grip_share(self._axle_t, device.by_wheel_load, self._settings)
        counts = holding.devices_needed(self.force_kn, (device.holding_force_kn or 1) * grip)
        is_known, most_m_s = device.holding_force_kn is not None, device.max_entry_speed_m_s
        return DeviceNeed(
            int(counts[:, -1].max()) if is_known and suits[-1] else None,
            int(counts.max()) if is_known and suits.all() else None,
            device.note if suits[-1] else "too_steep",
            None if arrival_m_s is None or most_m_s is None else arrival_m_s <= most_m_s,
        )


class Hazard(NamedTuple):
    track: str
    hazard: str
    value: float | None = None
    defect_id: str | None = None
    section_id: str | None = None


def shoe_hazards(
    layout: Layout,
    track: str,
    defects: Sequence[Defect],
    under_empty: bool,
    wind_m_s: float,
    coldest_c: float,
) -> Iterator[Hazard]:
    """Defects count on all of a track's own sections: shoes brake cuts there too."""
    for each in defects:
        if layout.tracks_behind.get(each.section_id, (each.section_id,)) == (track,):
            other = "track_geometry" if each.is_modelled else "unmodelled_defect"
            degree = float(each.degree) if each.is_modelled and each.kind != OIL else None
            name = _HAZARDS.get(each.kind, other)
            yield Hazard(track, name, degree, each.defect_id, each.section_id)
    if under_empty:
        yield Hazard(track, "unloaded_wheel")
    if coldest_c <= 0:
        yield Hazard(track, "frost", float(coldest_c))
    if wind_m_s > holding.STRONG_WIND_M_S:
        yield Hazard(track, "strong_wind", float(wind_m_s))
