"""The hump as the capacity models see it: track, equipment, people and settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from humpyard.models.arrays import Bools, Floats
from humpyard.models.capacity.settings import CapacitySettings, Operations
from humpyard.models.capacity.track import SwitchTree, switch_tree
from humpyard.models.layout import Layout
from humpyard.models.norms import Norms, Runners
from humpyard.models.retarders import RetarderType
from humpyard.models.rolling import Air

# Each retarder's power as a share of new, by section id. One left out is as new.
Powers = Mapping[str, float]


@dataclass(frozen=True)
class Plant:
    """Arrays by route follow `layout.routes`; those by position are padded for short routes."""

    layout: Layout
    norms: Norms
    retarder_types: Mapping[str, RetarderType]  # by the name in `equipment`
    humping_speed_m_s: float
    regulators: tuple[tuple[str, ...], ...]  # the tracks that each one serves
    runners: Runners
    operations: Operations
    settings: CapacitySettings

    @cached_property
    def tree(self) -> SwitchTree:
        return switch_tree(self.layout)

    @cached_property
    def closed(self) -> Bools:
        return np.array([track in self.operations.closed_tracks for track in self.layout.routes])

    @property
    def crew(self) -> int:
        crew = self.settings.shoes.crew
        return len(self.regulators) if crew is None else crew

    @property
    def favourable_air(self) -> Air:
        return Air(self.settings.favourable_tail_wind_m_s, self.settings.favourable_temperature_c)

    @property
    def adverse_air(self) -> Air:
        return Air(-self.settings.adverse_head_wind_m_s, self.settings.adverse_temperature_c)

    def by_position(self, values: Mapping[str, float], padding: float = 0.0) -> Floats:
        """A value for each retarder, laid out as (routes, positions)."""
        table = np.full((len(self.layout.routes), max(1, self.layout.position_count)), padding)
        for row, route in zip(table, self.layout.routes.values(), strict=True):
            row[: len(route.retarders)] = [values[each.section_id] for each in route.retarders]
        return table

    @cached_property
    def retarder_length_m(self) -> Floats:
        return self.by_position({key: each.length_m for key, each in self.layout.retarders.items()})

    @cached_property
    def retarder_end_m(self) -> Floats:
        """NaN where a route has no retarder at that position."""
        layout = self.layout
        ends_m = {key: layout.distance_m(key, r.length_m) for key, r in layout.retarders.items()}
        return self.by_position(ends_m, np.nan)

    @cached_property
    def _new_force_kn(self) -> dict[str, float]:
        forces_kn = {}
        for key, section in self.layout.retarders.items():
            kind = self.retarder_types[section.equipment or ""]
            forces_kn[key] = float(kind.axle_force_kn(kind.top_stage, section.length_m))
        return forces_kn

    def top_force_kn(self, powers: Powers) -> Floats:
        """Force on an axle at the top stage. Power measured above new is not counted on."""
        return self.by_position(
            {
                key: force_kn * min(max(powers.get(key, 1.0), 0.0), 1.0)
                for key, force_kn in self._new_force_kn.items()
            }
        )

    def braking_columns(self, force_kn: Floats) -> Floats:
        """`force_kn` without the padding column of a hump that has no retarder."""
        return force_kn[:, : self.layout.position_count]
