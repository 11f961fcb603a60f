"""The design cuts, and their coupler forces in a pass through a retarder at each stage.

This is the costly half of a stage limit. It depends on neither defects nor weather.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Bools, Floats, Ints, starts_of
from humpyard.models.cuts import Cuts, build_cuts
from humpyard.models.layout import Layout
from humpyard.models.norms import Norms, Runner
from humpyard.models.retarders import RetarderType
from humpyard.models.safety.climb import DESIGN_AXLES, class_masses_t
from humpyard.models.safety.coupler_loads import (
    STATION_M,
    CouplerLoads,
    coupler_loads,
    stations_between,
)
from humpyard.models.safety.couplers import roll_coupled
from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.models.safety.geometry import frame_of
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.safety.wheel_forces import Wagon


class DesignCut(NamedTuple):
    """The lightest wagon of a class at one place among heavier ones."""

    weight_class: int
    kind: int
    wagon: int
    masses_t: tuple[float, ...]


class DesignPasses(NamedTuple):
    """The passes of all design cuts, laid end to end along the last axis of each array."""

    cuts: tuple[DesignCut, ...]
    covers: Bools  # (class, kind, cut): the design cuts that a limit must protect
    cut_start: Ints
    stations_m: Floats  # places of the wagon's centre, from the retarder's entry
    station: Ints  # index into `stations_m`
    wagon: Wagon
    loads: CouplerLoads  # by stage from 0; forces are the greatest at that stage or a lower one
    gripped_s: Floats  # (stage, sample): the dwell until the beams open, then at entry speed


def design_cuts(norms: Norms, settings: SafetySettings) -> tuple[DesignCut, ...]:
    """For each class: alone, among the heaviest of its class, and among the heaviest of all.

    The wagon leads, follows the first, or runs in the middle. Further back it meets less force.
    """
    lightest_t, heaviest_t = class_masses_t(norms, settings)
    count, cuts = settings.wagons.cut_wagons, []
    for weight_class, mass_t in enumerate(lightest_t):
        cuts.append(DesignCut(weight_class, 0, 0, (mass_t,)))
        for kind, others_t in ((1, heaviest_t[weight_class]), (2, heaviest_t[-1])):
            if kind == 2 and weight_class == len(lightest_t) - 1:
                continue
            for wagon in sorted({0, 1, (count - 1) // 2}):
                masses_t = tuple(mass_t if each == wagon else others_t for each in range(count))
                cuts.append(DesignCut(weight_class, kind, wagon, masses_t))
    return tuple(cuts)


def design_wagons(norms: Norms, runner: Runner, masses_t: tuple[float, ...]) -> Cuts:
    """One cut of four-axle wagons of the runner's type."""
    wagon_type = norms.type_names.index(runner.wagon_type)
    axles = np.full(len(masses_t), DESIGN_AXLES)
    return build_cuts(norms, [len(masses_t)], wagon_type, masses_t, axles)


@dataclass(frozen=True)
class Trial:
    """A retarder, and how the design cuts enter it."""

    layout: Layout
    norms: Norms
    settings: SafetySettings
    runner: Runner
    retarder: str
    retarder_type: RetarderType
    entry_m_s: float

    def passes(self) -> DesignPasses:
        """Each design cut at each stage, until its lightest wagon is a wagon's length clear."""
        designs = design_cuts(self.norms, self.settings)
        cuts = [design_wagons(self.norms, self.runner, each.masses_t) for each in designs]
        frame, length_m = frame_of(cuts[0], 0), self.layout.sections[self.retarder].length_m
        behind_m = [cut.wagon_behind_m[each.wagon] for cut, each in zip(cuts, designs, strict=True)]
        clear_m = length_m + frame.outer_axle_m + 2 * frame.coupler_face_m
        stations_m = stations_between(-max(behind_m), clear_m)
        station = [np.flatnonzero(stations_m > -each - STATION_M / 2) for each in behind_m]
        by_cut = [
            self._at_each_stage(cut, design.wagon, stations_m[passed])
            for cut, design, passed in zip(cuts, designs, station, strict=True)
        ]
        *forces, dwell_s, gripped_s = (np.concatenate(f, -1) for f in zip(*by_cut, strict=True))
        # Whoever may use a stage may use a lower one, and impacts do not always grow with it.
        push_kn, pull_kn, squeeze_kn = (np.maximum.accumulate(each) for each in forces)
        counts = [len(each) for each in station]
        own_t = np.repeat([each.masses_t[each.wagon] for each in designs], counts)
        others_t = np.repeat([max(each.masses_t) for each in designs], counts)
        return DesignPasses(
            designs,
            _covers(designs),
            starts_of(counts),
            stations_m,
            np.concatenate(station),
            Wagon(frame, DESIGN_AXLES, own_t, others_t),
            CouplerLoads(push_kn, pull_kn, squeeze_kn, dwell_s),
            gripped_s,
        )

    def _at_each_stage(self, cut: Cuts, wagon: int, stations_m: Floats) -> list[Floats]:
        """The fields of `CouplerLoads` and then `gripped_s`, each by stage."""
        layout, settings, section = self.layout, self.settings, self.layout.sections[self.retarder]
        track, entry_m = layout.tracks_behind[self.retarder][0], layout.distance_m(self.retarder)
        forces_kn, results = np.zeros(layout.routes[track].retarders.index(section) + 1), []
        stages = np.arange(self.retarder_type.top_stage + 1)
        for force_kn in self.retarder_type.axle_force_kn(stages, section.length_m):
            forces_kn[-1] = settings.grip_factor * force_kn
            motion = roll_coupled(
                layout.table,
                cut,
                self.norms,
                settings.couplers,
                route=layout.route_index[track],
                start_m=entry_m,
                end_m=entry_m + stations_m[-1] + cut.wagon_behind_m[wagon] + STATION_M,
                start_speed_m_s=self.entry_m_s,
                w0_n_kn=self.runner.w0_n_kn,
                axle_force_kn=forces_kn,
                # A cut that arrives slowly must still be seen under the brake.
                release_m_s=min(settings.release_speed_m_s, self.entry_m_s / 2),
            )
            loads = coupler_loads(motion, wagon, entry_m + stations_m, settings.couplers)
            braked_s = loads.dwell_s[0] * (np.cumsum(loads.dwell_s) <= motion.opened_s[-1])
            results.append((*loads, np.maximum(braked_s, STATION_M / self.entry_m_s)))
        return [np.array(field) for field in zip(*results, strict=True)]


def _covers(cuts: tuple[DesignCut, ...]) -> Bools:
    """A kind covers the milder kinds too, so that its limit is never the looser."""
    classes, kinds = np.array([(each.weight_class, each.kind) for each in cuts]).T
    same_class = classes == np.arange(classes.max() + 1)[:, None, None]
    return same_class & (kinds <= np.arange(len(CUT_KINDS))[:, None])
