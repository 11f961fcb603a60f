"""The stability of any wagon of any cut along its route."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.numerics.arrays import Floats
from humpyard.models.safety.couplers import CouplerLoads, Motion, coupler_loads, stations_between
from humpyard.models.safety.defects import Defect, jolts
from humpyard.models.safety.geometry import frame_of, lie_on_track
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.safety.wheel_forces import RAIL_CLIMB, Wagon, WheelForces, samples_of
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
    # The last entry stands for plain track.
    by_position_kn, opened_s = np.zeros((2, layout.position_count + len(motion.opened_s) + 1))
    by_position_kn[: np.size(beam_force_kn)] = beam_force_kn
    opened_s[: len(motion.opened_s)] = motion.opened_s
    arrived_s = np.cumsum(loads.dwell_s) - loads.dwell_s
    closed = arrived_s < opened_s[lie.retarder_position]
    masses_t, axles = cut.wagon_mass_t[:, None], int(cut.wagon_axles[wagon])
    own = Wagon(frames[1], axles, masses_t[wagon], masses_t[[ahead, behind]])
    samples = samples_of(
        own,
        settings.wagons,
        np.arange(len(stations_m)),
        CouplerLoads(*(each[None] for each in loads)),
        [lie],
        np.interp(stations_m, at_m, motion.speed_m_s[:, wagon]),
        by_position_kn[lie.retarder_position] * closed,
    )
    shaken = jolts(layout, [route], lie.bogie_m, defects, settings.track)
    beam, rail, squeeze = (
        WheelForces(own, samples, shaken, settings).least(side_wind_m_s).value[:, 0]
    )
    peak_kn = np.maximum(loads.push_kn, loads.pull_kn).max(axis=0)
    return StabilityCurve(stations_m, loads.dwell_s[0], beam, rail, squeeze, peak_kn)


class LoneWagon:
    """An uncoupled wagon at some places of a route."""

    def __init__(
        self,
        layout: Layout,
        route: int,
        stations_m: Floats,
        wagon: Wagon,
        speed_m_s: float,
        settings: SafetySettings,
    ) -> None:
        self.layout, self.route, self.stations_m = layout, route, stations_m
        self.wagon, self.speed_m_s = wagon, speed_m_s
        frames, count = (wagon.frame,) * 3, len(stations_m)
        lie = lie_on_track(layout, route, stations_m, frames, settings.couplers)
        nothing = CouplerLoads(*np.zeros((4, 1, 2, count)))
        self._bogie_m = lie.bogie_m
        self._samples = samples_of(
            wagon, settings.wagons, np.arange(count), nothing, [lie], speed_m_s
        )

    def forces(self, defects: Sequence[Defect], settings: SafetySettings) -> WheelForces:
        shaken = jolts(self.layout, [self.route], self._bogie_m, defects, settings.track)
        return WheelForces(self.wagon, self._samples, shaken, settings)

    def rail_climb(
        self, defects: Sequence[Defect], settings: SafetySettings, wind_m_s: float
    ) -> Floats:
        """The worse bogie's coefficient at each place."""
        return self.forces(defects, settings).least(wind_m_s).value[RAIL_CLIMB, 0]
