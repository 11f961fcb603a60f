"""How a wagon and its couplers lie on the track."""

from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.safety.settings import CouplerSettings
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.layout import Layout

_ENDS = np.array([[1.0], [-1.0]])  # front, rear


class Frame(NamedTuple):
    """A wagon's lengths, each from its centre."""

    bogie_m: float
    outer_axle_m: float
    coupler_face_m: float


class Lie(NamedTuple):
    """Each array is (2, places): the wagon's front and rear end."""

    bogie_m: Floats  # from the crest
    curvature_per_m: Floats  # under the bogie; positive to the left
    coupler_rad: Floats  # compression pushes that end to the left by this share of itself
    retarder_position: Ints  # of the retarder that holds a wheel of the bogie, or −1


def frame_of(cuts: Cuts, wagon: int) -> Frame:
    first = int(cuts.wagon_axles[:wagon].sum())
    axles_m = cuts.axle_behind_m[first : first + cuts.wagon_axles[wagon]]
    from_centre_m = np.abs(axles_m - cuts.wagon_behind_m[wagon])
    return Frame(from_centre_m.mean(), from_centre_m.max(), cuts.wagon_length_m[wagon] / 2)


def lie_on_track(
    layout: Layout,
    route: int,
    centre_m: Floats,
    frames: tuple[Frame, Frame, Frame],
    gear: CouplerSettings,
) -> Lie:
    """The lie of the middle one of three wagons (ahead, own, behind) with its centre at each place.

    A body is the chord between its bogies. Two coupled couplers form one bar between their
    pivots, so curves and S-bends set its angle to the body.
    """
    own = frames[1]
    bogie_m, _, face_m = np.array(frames).T[:, :, None]
    centres_m = centre_m + np.array([[1], [0], [-1]]) * (face_m + own.coupler_face_m)
    # These are (end, wagon, place).
    places = layout.places_m(np.array(route), centres_m + _ENDS[:, :, None] * bogie_m)
    chord = places[0] - places[1]
    direction = chord / np.abs(chord)
    pivots = places.mean(axis=0) + _ENDS[:, :, None] * (face_m - gear.length_m) * direction
    bars = pivots[1, :2] - pivots[0, 1:]  # front and rear bar, pointing forwards
    coupler_rad = -_ENDS * np.sin(np.angle(bars / direction[1]))

    table, at_m = layout.table, centre_m + _ENDS * own.bogie_m
    to_axle_m = np.array([0, 1, -1])[:, None, None] * (own.outer_axle_m - own.bogie_m)
    sections = np.searchsorted(table.end_m[route], at_m + to_axle_m, side="right")
    return Lie(
        at_m,
        table.turn_rad_m[route, sections[0]],
        coupler_rad,
        table.retarder_position[route, sections].max(axis=0),
    )
