"""The hump as the capacity models see it: track, equipment, people and settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.capacity import track
from humpyard.models.capacity.settings import CapacitySettings, Operations
from humpyard.models.control.hold import Brake, RouteBrakes, Slope, route_brakes
from humpyard.models.numerics.arrays import Bools, Floats
from humpyard.models.rolling import Air, Passage, roll
from humpyard.models.safety.braking_power import FastRunners, design_cuts
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.yard.cuts import Cuts, one_cut
from humpyard.models.yard.layout import Layout
from humpyard.models.yard.norms import Norms, Runner, Runners
from humpyard.models.yard.retarders import RetarderType

# Each retarder's power as a share of new, by section id. One left out is as new.
Powers = Mapping[str, float]


@dataclass(frozen=True)
class Plant:
    """Arrays by route follow `layout.routes`. Winds are at the wagon, not at a mast."""

    layout: Layout
    norms: Norms
    retarder_types: Mapping[str, RetarderType]  # by the name in `equipment`
    humping_speed_m_s: float
    safe_speed_m_s: float  # for coupling: a cut that enters its track faster needs a shoe
    regulators: tuple[tuple[str, ...], ...]  # the tracks that each one serves
    runners: Runners
    operations: Operations
    settings: CapacitySettings
    safety: SafetySettings
    # By retarder, the side gust up to which each stage is safe: (size, stage from 1, class, kind).
    stage_gusts_m_s: Mapping[str, Floats]
    class_w0_n_kn: Floats  # the least resistance to allow for in each weight class
    in_doubt: bool = False  # a fault in the set-up may have spoiled any of this

    @cached_property
    def tree(self) -> track.SwitchTree:
        return track.switch_tree(self.layout)

    @cached_property
    def closed(self) -> Bools:
        return np.array([name in self.operations.closed_tracks for name in self.layout.routes])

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

    @cached_property
    def heads_m(self) -> Floats:
        return track.head_m(self.layout)

    @cached_property
    def retarder_spans_m(self) -> Floats:
        return track.retarder_spans_m(self.layout)

    @cached_property
    def track_length_m(self) -> Floats:
        """Of each sorting track, from its last retarder on."""
        lengths_m = np.array([route.length_m for route in self.layout.routes.values()])
        return lengths_m - track.release_span_m(self.layout)[1]

    def runner_cut(self, runner: Runner) -> Cuts:
        return one_cut(self.norms, [(runner.wagon_type, runner.mass_t)])

    def hump(self, cuts: Cuts, route: ArrayLike, marks_m: Floats, **how: Any) -> Passage:
        """`roll` for cuts that are pushed over the crest, by default at the humping speed."""
        how = {"start_speed_m_s": self.humping_speed_m_s, "pushed": True} | how
        return roll(self.layout.table, cuts, self.norms, route=route, marks_m=marks_m, **how)

    def on_every_route(self, cuts: Cuts) -> FastRunners:
        """These cuts at their fastest, in favourable weather."""
        slope = Slope(self.layout, self.norms, self.humping_speed_m_s)
        return FastRunners.on_every_route(slope, self.favourable_air, self.class_w0_n_kn, cuts)

    @cached_property
    def design_cuts(self) -> Cuts:
        return design_cuts(self.norms, self.runners.very_good, self.safety)

    def brakes(self, powers: Powers, size: int = 0) -> RouteBrakes:
        """For cuts of one of `SIZES`. The limits allow for the favourable wind's gust broadside."""
        gust_m_s = self.settings.favourable_tail_wind_m_s * self.safety.gust_factor
        brakes = {}
        for key, section in self.layout.retarders.items():
            stages = (gust_m_s <= self.stage_gusts_m_s[key][size]).sum(axis=0)
            kind = self.retarder_types[section.equipment or ""]
            force_kn = kind.axle_force_kn(stages, section.length_m)
            brakes[key] = Brake(powers.get(key, 1.0), stages, force_kn)
        return route_brakes(self.layout, self.norms, brakes)
