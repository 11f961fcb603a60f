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

    def expects(self, sensor: int, route: Ints) -> Bools:
        """Whether each route passes it. An unknown one, −1, passes only the trunk."""
        return np.append(self.on_route[sensor], self.on_route[sensor].all())[route]


def routes_over(layout: Layout, section_ids: list[str]) -> Bools:
    """By section and route: whether the route runs over it."""
    rows = [[track in layout.tracks_behind[key] for track in layout.routes] for key in section_ids]
    return np.array(rows, dtype=bool).reshape(len(section_ids), len(layout.routes))


def sensors_of(layout: Layout) -> Sensors:
    points = list(layout.control_points.values())
    distance_m = np.array([layout.distance_m(p.section_id, p.offset_m) for p in points])
    on_route = routes_over(layout, [point.section_id for point in points])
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
        (near & (on_route @ routes_over(layout, list(layout.retarders)).T)).any(axis=1),
    )
