"""The stability of any wagon of any cut along its route."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.numerics.arrays import Floats
from humpyard.models.safety.couplers import CouplerLoads, Motion, coupler_loads, stations_between
from humpyard.models.safety.defects import Defect, jolts
from humpyard.models.safety.geometry import Lie, frame_of, lie_on_track
from humpyard.models.safety.settings import CouplerSettings, SafetySettings
from humpyard.models.safety.wheel_forces import Wagon, WheelForces, wheel_forces
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.layout import Layout


class StabilityCurve(NamedTuple):
    """The worse bogie's coefficients by place. One that does not apply there is infinite."""

    distance_m: Floats  # from the crest to the wagon's centre
    dwell_s: Floats
    beam_climb: Floats
    rail_climb: Floats
    squeeze_out: Floats
    coupler_force_kn: Floats

    def time_under_s(self, check: str, limit: float) -> float:
        """How long the coefficient of that name stays under the limit."""
        return float(self.dwell_s[getattr(self, check) < limit].sum())


def wagon_stability(
    layout: Layout,
    route: int,
    cut: Cuts,
    motion: Motion,
    wagon: int,
    settings: SafetySettings,
    *,
    beam_force_kn: ArrayLike = (),
    defects: Sequence[Defect] = (),
    side_wind_m_s: float = 0.0,
) -> StabilityCurve:
    """One wagon's curve over a run of `couplers.roll_coupled`.

    `beam_force_kn` is by retarder position, and counts while that retarder is closed.
    """
    at_m = np.maximum.accumulate(motion.centre_m[:, wagon])
    stations_m = stations_between(at_m[0], at_m[-1])
    ahead, behind = max(wagon - 1, 0), min(wagon + 1, len(cut.wagon_mass_t) - 1)
    frames = frame_of(cut, ahead), frame_of(cut, wagon), frame_of(cut, behind)
    lie = lie_on_track(layout, route, stations_m, frames, settings.couplers)
    loads = coupler_loads(motion, wagon, stations_m, settings.couplers)
    masses_t = cut.wagon_mass_t[:, None]
    forces = wheel_forces(
        Wagon(frames[1], int(cut.wagon_axles[wagon]), masses_t[wagon], masses_t[[ahead, behind]]),
        lie,
        jolts(layout, route, lie.bogie_m, defects, settings.track),
        loads,
        np.interp(stations_m, at_m, motion.speed_m_s[:, wagon]),
        settings,
    )
    # The last entry stands for plain track.
    by_position_kn, opened_s = np.zeros((2, layout.position_count + len(motion.opened_s) + 1))
    by_position_kn[: np.size(beam_force_kn)] = beam_force_kn
    opened_s[: len(motion.opened_s)] = motion.opened_s
    arrived_s = np.cumsum(loads.dwell_s) - loads.dwell_s
    closed = arrived_s < opened_s[lie.retarder_position]
    beam, rail, squeeze = (
        each.at(side_wind_m_s).min(axis=0)
        for each in forces.coefficients(by_position_kn[lie.retarder_position] * closed)
    )
    peak_kn = np.maximum(loads.push_kn, loads.pull_kn).max(axis=0)
    return StabilityCurve(stations_m, loads.dwell_s[0], beam, rail, squeeze, peak_kn)


@dataclass(frozen=True)
class LoneWagon:
    """An uncoupled wagon at some places of a route."""

    layout: Layout
    route: int
    stations_m: Floats
    wagon: Wagon
    speed_m_s: float
    gear: CouplerSettings

    @cached_property
    def _lie(self) -> Lie:
        frames = (self.wagon.frame,) * 3
        return lie_on_track(self.layout, self.route, self.stations_m, frames, self.gear)

    def forces(self, defects: Sequence[Defect], settings: SafetySettings) -> WheelForces:
        lie, nothing = self._lie, np.zeros((2, 1))
        return wheel_forces(
            self.wagon,
            lie,
            jolts(self.layout, self.route, lie.bogie_m, defects, settings.track),
            CouplerLoads(nothing, nothing, nothing, nothing),
            self.speed_m_s,
            settings,
        )

    def rail_climb(
        self, defects: Sequence[Defect], settings: SafetySettings, wind_m_s: float
    ) -> Floats:
        """The coefficient by (bogie, place)."""
        return self.forces(defects, settings).coefficients(np.zeros(1))[1].at(wind_m_s)
