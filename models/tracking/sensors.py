"""The wheel sensors as a tree: which of them a cut meets on its way to each track."""

from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.yard.layout import Layout

_WAGON_M = 15.0
_APART_FROM_M = 20.0


class Sensors(NamedTuple):
    """In the order of the layout's control points."""

    distance_m: Floats
    depth: Ints  # how many sensors a cut meets before it
    on_route: Bools  # by sensor and route
    in_line: Bools  # by sensor and sensor: one cut can meet both
    braked: Bools  # a wagon may be in a retarder while it passes

    @property
    def trunk(self) -> Bools:
        """Those that every cut passes."""
        return np.asarray(self.on_route.all(axis=1))

    @property
    def apart(self) -> Bools:
        """Those so far from the crest that a cut has drawn clear of the next."""
        return self.distance_m >= _APART_FROM_M

    @property
    def order(self) -> Ints:
        """Up the trunk from its foot, where cuts are furthest apart, then down the branches."""
        return np.lexsort((np.where(self.trunk, -self.depth, self.depth), ~self.trunk))

    @property
    def last(self) -> Ints:
        """The last one on each route; −1 where it has none."""
        depth = np.where(self.on_route, self.depth[:, None], -1)
        return np.vstack([np.full(depth.shape[1], -1), depth]).argmax(axis=0) - 1

    def expects(self, sensor: int, route: Ints) -> Bools:
        """Whether each route passes it. An unknown one, −1, passes only the trunk."""
        return np.append(self.on_route[sensor], self.on_route[sensor].all())[route]


def sensors_of(layout: Layout) -> Sensors:
    distance_m = layout.points_m
    on_route = layout.routes_over(point.section_id for point in layout.control_points.values())
    in_line = on_route @ on_route.T
    rank = np.lexsort((-on_route.sum(axis=1), distance_m)).argsort()
    start_m = np.array([layout.distance_m(key) for key in layout.retarders])
    end_m = start_m + [each.length_m for each in layout.retarders.values()]
    near = (distance_m[:, None] > start_m - _WAGON_M) & (distance_m[:, None] < end_m)
    return Sensors(
        distance_m,
        (in_line & (rank < rank[:, None])).sum(axis=1),
        on_route,
        in_line,
        (near & (on_route @ layout.routes_over(layout.retarders).T)).any(axis=1),
    )


def due_at(
    layout: Layout, sensors: Sensors, route: Ints, cut: Ints, sensor: Ints
) -> tuple[Ints, Ints]:
    """Each sensor with each cut that must have passed it, given the cuts seen at these sensors.

    On the sorting track itself a cut may stop short of a sensor.
    """
    reached_m = np.full(len(route), -np.inf)
    np.maximum.at(reached_m, cut, sensors.distance_m[sensor])
    track_m = [layout.distance_m(each.sections[-1].section_id) for each in layout.routes.values()]
    cuts = np.flatnonzero(np.isfinite(reached_m) & (route >= 0))
    reached_m = np.maximum(reached_m[cuts], np.array(track_m)[route[cuts]])
    due = sensors.on_route.take(route[cuts], axis=1) & (sensors.distance_m[:, None] <= reached_m)
    sensor, place = np.divmod(np.flatnonzero(due), max(len(cuts), 1))
    return sensor, cuts[place]
