"""The coupler forces in design cuts that pass through a retarder at each stage.

This is the costly half of a stage limit. It depends on neither defects nor weather. Where an
impact falls is sensitive to the make-up of a cut, so each station keeps the greatest force that
the wagon meets there from any place in the cut.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Floats, Ints, starts_of
from humpyard.models.safety.climb import DESIGN_AXLES, class_masses_t
from humpyard.models.safety.couplers import (
    STATION_M,
    CouplerLoads,
    Motion,
    coupler_loads,
    roll_coupled,
    stations_between,
)
from humpyard.models.safety.geometry import Frame, frame_of
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.safety.wheel_forces import Wagon
from humpyard.models.yard.cuts import Cuts, build_cuts
from humpyard.models.yard.layout import Layout
from humpyard.models.yard.norms import Norms, Runner
from humpyard.models.yard.retarders import RetarderType

# The fields of `CouplerLoads`, `gripped_s` and a rank, joined: (stage, row, station). The rank is
# the peak force in whole kN × `_PLACES` + the wagon's place, so that its maximum names a wagon.
_Envelope = Floats
_FIELD_STARTS = (2, 4, 5, 6, 7)
_PLACES = 100


class DesignPasses(NamedTuple):
    """A run of samples for each class and kind in turn, along the last axis of each array."""

    run_start: Ints
    run: Ints
    stations_m: Floats  # places of the wagon's centre, from the retarder's entry
    station: Ints  # index into `stations_m`
    wagon: Wagon
    loads: CouplerLoads  # by stage from 0; forces are the greatest from stage 1 up to that one
    gripped_s: Floats  # by stage: the dwell until the beams open, then as at the entry speed
    hardest_hit: Ints  # by stage: the place in the cut, from 0, that meets the greatest force


def design_wagons(norms: Norms, runner: Runner, masses_t: Iterable[float]) -> Cuts:
    """One cut of four-axle wagons of the runner's type."""
    masses, wagon_type = list(masses_t), norms.type_names.index(runner.wagon_type)
    return build_cuts(norms, [len(masses)], wagon_type, masses, np.full(len(masses), DESIGN_AXLES))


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
    release_m_s: float

    def __hash__(self) -> int:
        return hash((self.retarder, self.entry_m_s, self.settings.wagons.cut_wagons))

    @cached_property
    def _frame(self) -> Frame:
        return frame_of(design_wagons(self.norms, self.runner, [self.runner.mass_t]), 0)

    @cached_property
    def _stations_m(self) -> Floats:
        """From the cut's last wagon as it enters, to a wagon's length clear of the retarder."""
        wagon_m, reach_m = 2 * self._frame.coupler_face_m, self._frame.outer_axle_m
        return stations_between(
            -reach_m - wagon_m * (self.settings.wagons.cut_wagons - 1),
            self.layout.sections[self.retarder].length_m + reach_m + wagon_m,
        )

    def envelopes(self) -> Floats:
        """The costly part, as one flat array: each class's single and uniform cut, then the mixed.

        The mixed cuts of every class share the forces of the two extremes: the lightest wagon at
        each place among heavy ones, and heavy wagons only.
        """
        lightest_t, heaviest_t = class_masses_t(self.norms, self.settings)
        places = range(self.settings.wagons.cut_wagons)
        uniform = [self._envelope([mass_t for _ in places], places) for mass_t in heaviest_t]
        one_light = [
            self._envelope([lightest_t[0] if n == at else heaviest_t[-1] for n in places], [at])
            for at in places
        ]
        single = [self._envelope([mass_t], [0]) for mass_t in lightest_t]
        return np.ravel([*single, *uniform, np.max([uniform[-1], *one_light], axis=0)])

    def passes(self, envelopes: Floats) -> DesignPasses:
        """Each class's lightest wagon: alone, among its class's heaviest, among heavy ones."""
        lightest_t, heaviest_t = class_masses_t(self.norms, self.settings)
        classes, stages = len(lightest_t), self.retarder_type.top_stage + 1
        by_cut = envelopes.reshape(2 * classes + 1, stages, -1, len(self._stations_m))
        every = np.arange(len(self._stations_m))
        alone = every[self._stations_m > -self._frame.outer_axle_m - STATION_M / 2]
        runs = []
        for at, (own_t, others_t) in enumerate(zip(lightest_t, heaviest_t, strict=True)):
            runs += [
                (by_cut[at][..., alone], alone, own_t, own_t),
                (by_cut[classes + at], every, own_t, others_t),
                (by_cut[-1], every, own_t, heaviest_t[-1]),
            ]
        by_run, station, *masses_t = zip(*runs, strict=True)
        *forces, dwell_s, gripped_s, rank = np.split(np.concatenate(by_run, -1), _FIELD_STARTS, 1)
        # Whoever may use a stage may use a lower one, and impacts do not always grow with it.
        for each in (*forces, rank):
            each[1:] = np.maximum.accumulate(each[1:])
        push_kn, pull_kn, squeeze_kn = map(np.ascontiguousarray, forces)
        counts = [len(each) for each in station]
        return DesignPasses(
            starts_of(counts),
            np.repeat(np.arange(len(counts)), counts),
            self._stations_m,
            np.concatenate(station),
            Wagon(self._frame, DESIGN_AXLES, *(np.repeat(each, counts) for each in masses_t)),
            CouplerLoads(push_kn, pull_kn, squeeze_kn, dwell_s),
            gripped_s[:, 0],
            rank[:, 0].astype(np.int64) % _PLACES,
        )

    def _envelope(self, masses_t: list[float], wagons: Iterable[int]) -> _Envelope:
        """The most that any of these wagons of one cut meets."""
        cut, studied = design_wagons(self.norms, self.runner, masses_t), list(wagons)
        at_m = self.layout.distance_m(self.retarder) + self._stations_m
        end_m = at_m[-1] + cut.wagon_behind_m[max(studied)] + STATION_M
        by_stage = []
        for stage in range(self.retarder_type.top_stage + 1):
            motion, rows = self._braked(cut, stage, end_m), []
            for wagon in studied:
                loads = coupler_loads(motion, wagon, at_m, self.settings.couplers)
                braked_s = loads.dwell_s * (np.cumsum(loads.dwell_s) <= motion.opened_s[-1])
                gripped_s = np.maximum(braked_s, STATION_M / self.entry_m_s)
                peak_kn = np.maximum(loads.push_kn, loads.pull_kn).max(axis=0, keepdims=True)
                rank = np.ceil(peak_kn) * _PLACES + wagon
                rows.append(np.concatenate([*loads, gripped_s, rank]))
            by_stage.append(np.max(rows, axis=0))
        return np.array(by_stage)

    def _braked(self, cut: Cuts, stage: int, end_m: float) -> Motion:
        layout, settings, section = self.layout, self.settings, self.layout.sections[self.retarder]
        track = layout.tracks_behind[self.retarder][0]
        forces_kn = np.zeros(layout.routes[track].retarders.index(section) + 1)
        forces_kn[-1] = self.retarder_type.axle_force_kn(stage, section.length_m)
        return roll_coupled(
            layout.table,
            cut,
            self.norms,
            settings.couplers,
            route=layout.route_index[track],
            start_m=layout.distance_m(self.retarder),
            end_m=end_m,
            start_speed_m_s=self.entry_m_s,
            w0_n_kn=self.runner.w0_n_kn,
            axle_force_kn=settings.grip_factor * forces_kn,
            # A cut that arrives slowly must still be seen under the brake.
            release_m_s=min(self.release_m_s, self.entry_m_s / 2),
        )


# Retarders, sizes of cut and successive nights ask for the same few trials.
envelopes_of = lru_cache(maxsize=16)(Trial.envelopes)
