"""What a wagon's wheels carry along the track, and the three coefficients that follow."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.numerics.arrays import Floats, Ints, dense
from humpyard.models.safety.climb import beam_factor_of, flange_factor, wheel_load_kn
from humpyard.models.safety.couplers import CouplerLoads
from humpyard.models.safety.defects import Jolts
from humpyard.models.safety.geometry import Frame, Lie
from humpyard.models.safety.settings import SafetySettings, WagonSettings
from humpyard.models.safety.wheel_kernel import RAIL_SPACING_M, Least, Samples, Statics, search

CHECKS = ("beam_climb", "rail_climb", "squeeze_out")
RAIL_CLIMB = CHECKS.index("rail_climb")
CAUSES = ("running", "curve", "cut_kind", "defect", "wind")
MOST_SHOWN = 20.0  # a greater coefficient says nothing more
_NOWHERE = np.iinfo(np.int64).max


class Wagon(NamedTuple):
    """Masses broadcast along the samples."""

    frame: Frame
    axles: int
    mass_t: Floats
    neighbour_t: Floats  # (2, samples): ahead and behind


def samples_of(
    wagon: Wagon,
    body: WagonSettings,
    station: Ints,
    loads: CouplerLoads,
    lies: list[Lie],
    speed_m_s: ArrayLike,
    gripped: ArrayLike = 0.0,
    stage_force_kn: ArrayLike = (1.0,),
) -> Samples:
    """`loads` have the stage as their first axis. `lies` has one for each way."""
    mass_t, curvatures = dense(wagon.mass_t, len(station)), [lie.curvature_per_m for lie in lies]
    shape, centres_m = np.shape(curvatures), (body.empty_centre_m, body.loaded_centre_m)
    return Samples(
        station,
        mass_t,
        wheel_load_kn(mass_t, wagon.axles),
        np.interp(mass_t, (body.lightest_t, body.heaviest_t), centres_m),
        dense(wagon.neighbour_t, (2, len(station))),
        np.ascontiguousarray(loads.push_kn),
        np.ascontiguousarray(loads.pull_kn),
        np.ascontiguousarray(loads.squeeze_kn),
        dense(speed_m_s, shape[-1]),
        np.array(curvatures),
        np.array([lie.coupler_rad for lie in lies]),
        dense(gripped, shape),
        np.array(stage_force_kn, float),
    )


class Place(NamedTuple):
    sample: int
    way: int
    end: int


class WheelForces:
    """The worst wheel of a wagon's two bogies, over some track defects."""

    def __init__(
        self, wagon: Wagon, samples: Samples, jolts: Jolts, settings: SafetySettings
    ) -> None:
        self.samples, self.jolts, self.settings = samples, jolts, settings
        self._statics = _statics(wagon, settings)
        self.bogies = 2 * len(samples.gripped)  # places to a sample

    def least(
        self,
        wind_m_s: float,
        chosen: Ints | None = None,
        group: Ints | None = None,
        start: Least | None = None,
    ) -> Least:
        """Over the `chosen` samples of each `group`, and no higher than `start`.

        Groups rise from 0. By default every sample is chosen, and is a group of its own.
        """
        chosen = np.arange(len(self.samples.station)) if chosen is None else chosen
        group = np.arange(len(self.samples.station)) if group is None else group
        shape = len(CHECKS), len(self.samples.stage_force_kn), group[-1] + 1
        found = Least(
            *(np.full(shape, each) for each in start or (np.inf, _NOWHERE, 0, np.inf, _NOWHERE))
        )
        jolts = self.jolts.unloading, self.jolts.lateral
        search(self._statics, self.samples, *jolts, float(wind_m_s) ** 2, chosen, group, found)
        return found

    def worst(self, values: Floats, places: Ints) -> Place:
        """Where the least of some values is. Of equals, the first way's front bogie comes first."""
        sample, bogie = np.divmod(places[values == values.min()], self.bogies)
        return Place(int(sample[bogie.argmin()]), *divmod(int(bogie.min()), 2))


def _statics(wagon: Wagon, settings: SafetySettings) -> Statics:
    body, wheel, track, gear = settings.wagons, settings.wheel, settings.track, settings.couplers
    bogie_m, pivot_m = wagon.frame.bogie_m, wagon.frame.coupler_face_m - gear.length_m
    on_wheel, on_axle = gear.force_factor / wagon.axles, 2 * gear.force_factor / wagon.axles
    # A force at one pivot bears on the nearer bogie, and the other way on the farther one.
    near = (pivot_m + bogie_m) / (2 * bogie_m)
    # Lasting compression slews the body across the track, and its neighbours the other way.
    slew_rad = gear.side_play_mm / 1000 / bogie_m * (1 + pivot_m / gear.length_m)
    wind_kn = body.air_density_kg_m3 / 2 * body.side_drag * body.side_area_m2 / 1000 / wagon.axles
    figures = {
        "axles": wagon.axles,
        "flange": flange_factor(wheel.flange_deg, wheel.rail_friction),
        "beam": beam_factor_of(wheel),
        "tilt_credit": wheel.tilt_credit,
        "rail_friction": wheel.rail_friction,
        "full_slip_radius_m": track.full_slip_radius_m,
        "straight_lateral": track.straight_lateral,
        "sound_unloading": track.sound_unloading,
        "coupler_height_m": gear.height_m,
        "sink_mm_per_t": gear.sink_mm_per_t,
        "height_spread_mm": gear.height_spread_mm,
        "lift_per_mm": near * on_wheel / (2000 * gear.length_m),
        "near": near * on_axle,
        "far": max(near - 1, 0) * on_axle,
        "slewed": slew_rad * pivot_m / bogie_m * on_axle,
        "wind_down": wind_kn * body.wind_height_m / RAIL_SPACING_M,
        "wind_side": wind_kn,
    }
    # Floats only, so that the kernel compiles once.
    limits = tuple(limits_of(settings).tolist())
    return Statics(limits, **{name: float(each) for name, each in figures.items()})


def shown(coefficients: Floats) -> Floats:
    """Capped for display, and NaN where a coefficient does not apply."""
    return np.where(np.isinf(coefficients), np.nan, np.minimum(coefficients, MOST_SHOWN)).round(4)


def limits_of(settings: SafetySettings) -> Floats:
    """The least coefficients allowed, in the order of `CHECKS`."""
    return np.array(
        [settings.beam_climb_limit, settings.rail_climb_limit, settings.squeeze_out_limit], float
    )
