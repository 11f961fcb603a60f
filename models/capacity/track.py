"""What capacity needs to know of the track: its switches, its heights and its landmarks."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.yard.layout import Layout, Route, RouteTable


class SwitchTree(NamedTuple):
    """A switch is a place where routes part. Its position counts switches from the crest."""

    names: tuple[str, ...]  # the section id of each switch's first leg
    position: Ints  # (switches,), from 0
    start_m: Floats  # (switches,)
    switch: Ints  # (routes, positions): the switches on each route, padded with −1
    leg: Ints  # (routes, positions): which of its legs the route takes
    enter_m: Floats  # (routes, positions), padded with NaN
    leave_m: Floats  # (routes, positions), padded with NaN
    parting: Ints  # (routes, routes): the position at which two routes part; −1 on the diagonal


def switch_tree(layout: Layout) -> SwitchTree:
    following = defaultdict(list)
    for key, section in layout.sections.items():
        following[section.after].append(key)
    forks = [legs for legs in following.values() if len(legs) > 1]
    forks.sort(key=lambda legs: layout.distance_m(legs[0]))
    place = {key: (index, leg) for index, legs in enumerate(forks) for leg, key in enumerate(legs)}
    taken = [[s for s in r.sections if s.section_id in place] for r in layout.routes.values()]

    shape = len(taken), max(1, *map(len, taken))
    switch, leg = np.full((2, *shape), -1)
    enter_m, leave_m = np.full((2, *shape), np.nan)
    position = np.zeros(len(forks), np.int64)
    for route, sections in enumerate(taken):
        for depth, section in enumerate(sections):
            at = route, depth
            switch[at], leg[at] = place[section.section_id]
            position[switch[at]] = depth
            enter_m[at] = layout.distance_m(section.section_id)
            leave_m[at] = enter_m[at] + (section.length_m if section.kind == "switch" else 0.0)
    differs = leg[:, None] != leg[None, :]
    return SwitchTree(
        names=tuple(legs[0] for legs in forks),
        position=position,
        start_m=np.array([layout.distance_m(legs[0]) for legs in forks]),
        switch=switch,
        leg=leg,
        enter_m=enter_m,
        leave_m=leave_m,
        parting=np.where(differs.any(axis=2), differs.argmax(axis=2), -1),
    )


def head_m(layout: Layout) -> Floats:
    """Where each sorting track begins: at its own last retarder, or else at its last section."""

    def head(route: Route) -> str:
        own = [r for r in route.retarders if len(layout.tracks_behind[r.section_id]) == 1]
        return (own or route.sections)[-1].section_id

    return np.array([layout.distance_m(head(route)) for route in layout.routes.values()])


def release_span_m(layout: Layout) -> Floats:
    """The section that lets a cut into each sorting track: (its start and end, routes).

    That is the last retarder, unless the body of the track, its longest section, begins further
    on. So a retarder taken out is judged at the same place as a dead one.
    """

    def span_m(route: Route) -> tuple[float, float]:
        sections = dict(enumerate(route.sections))
        own = [n for n, each in sections.items() if len(layout.tracks_behind[each.section_id]) == 1]
        body = max(own, key=lambda n: sections[n].length_m)
        retarders = (n for n, each in sections.items() if each.kind == "retarder")
        section = sections[max(0, body - 1, *retarders)]
        start_m = layout.distance_m(section.section_id)
        return start_m, start_m + section.length_m

    return np.array([span_m(route) for route in layout.routes.values()]).T


def retarder_spans_m(layout: Layout) -> Floats:
    """(positions, start and end, routes); NaN where a route has no retarder at a position."""
    table = layout.table
    spans_m = np.full((layout.position_count, 2, len(layout.routes)), np.nan)
    route, column = np.nonzero(table.retarder_position >= 0)
    for side, edge_m in enumerate((table.start_m, table.end_m)):
        spans_m[table.retarder_position[route, column], side, route] = edge_m[route, column]
    return spans_m


def guard_spans_m(layout: Layout, tree: SwitchTree) -> Floats:
    """`retarder_spans_m` of only those that have a switch after them: a stop there protects it."""
    spans_m = retarder_spans_m(layout)
    return np.where(spans_m[:, :1] < np.fmax.reduce(tree.enter_m, axis=1), spans_m, np.nan)


def rail_height_m(table: RouteTable, route: ArrayLike, distance_m: ArrayLike) -> Floats:
    """Height of the rail above the crest. `route` broadcasts against `distance_m`."""
    rows, at_m = np.asarray(route), np.asarray(distance_m, dtype=float)
    # Only the first of a short route's endless padding columns is real track.
    grade = np.where(np.isfinite(table.end_m[:, :-1]), table.grade_permille[:, 1:], 0.0)
    start_m, end_m = table.start_m[rows, 1:], table.end_m[rows, 1:]
    drop_mm = (grade[rows] * (np.clip(at_m[..., None], start_m, end_m) - start_m)).sum(axis=-1)
    return -(drop_mm + table.grade_permille[rows, 0] * np.minimum(at_m, 0)) / 1000


def across_the_yard(layout: Layout) -> Ints:
    """The routes from the leftmost sorting track to the rightmost."""
    last = [layout.poses[route.sections[-1].section_id] for route in layout.routes.values()]
    return np.argsort([-pose.place_m.imag for pose in last], kind="stable")
