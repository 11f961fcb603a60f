"""A hump's track: a tree of sections from the crest, with one route to each sorting track."""

import cmath
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from humpyard.models.constants import CURVE_LOSS_PER_DEG, SWITCH_LOSS
from humpyard.models.numerics.arrays import Bools, Complexes, Floats, Ints


@dataclass(frozen=True)
class Section:
    section_id: str
    after: str | None
    kind: Literal["plain", "switch", "retarder"]
    length_m: float
    grade_permille: float
    turn_deg: float = 0.0
    track: str | None = None
    equipment: str | None = None


@dataclass(frozen=True)
class Survey:
    """A section's grade from a day on."""

    section_id: str
    valid_from: date
    grade_permille: float


@dataclass(frozen=True)
class ControlPoint:
    control_point: str
    section_id: str
    offset_m: float
    stretch: str | None = None


class Pose(NamedTuple):
    """Where a section starts. Plan places are complex: x + iy."""

    distance_m: float
    place_m: complex
    heading_rad: float


@dataclass(frozen=True)
class Route:
    """The sections from the crest to the end of one sorting track."""

    track: str
    sections: tuple[Section, ...]

    @cached_property
    def retarders(self) -> tuple[Section, ...]:
        """In rolling order: a retarder's index here is its position."""
        return tuple(section for section in self.sections if section.kind == "retarder")

    @property
    def length_m(self) -> float:
        return sum(section.length_m for section in self.sections)


class RouteTable(NamedTuple):
    """All routes for the kernels: a row a route, a column a section.

    Column 0 is the approach to the crest. After a route's last section its grade runs on
    straight without end.
    """

    start_m: Floats
    end_m: Floats
    grade_permille: Floats
    curve_loss: Floats  # N/kN per (m/s)²
    heading_rad: Floats  # at start_m
    turn_rad_m: Floats
    place_m: Complexes  # at start_m
    retarder_position: Ints  # −1 on other sections
    snow_from_m: float


class LayoutError(ValueError):
    """The layout is not a usable tree. `subject` is the section or control point at fault."""

    def __init__(self, subject: str, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}. {remedy}")
        self.subject, self.cause, self.remedy = subject, cause, remedy


@dataclass(frozen=True)
class Layout:
    """Sections and control points by id. `layout_checks.checked_layout` builds a valid one."""

    sections: Mapping[str, Section]
    control_points: Mapping[str, ControlPoint]
    approach_grade_permille: float
    snow_from_m: float
    surveys: tuple[Survey, ...] = ()

    def path_to(self, section_id: str) -> tuple[Section, ...]:
        """The sections from the crest down to and including this one."""
        path = [self.sections[section_id]]
        while (after := path[-1].after) is not None:
            path.append(self.sections[after])
        return tuple(reversed(path))

    @cached_property
    def routes(self) -> Mapping[str, Route]:
        """By track. A route's place in this mapping is its row in `table`."""
        return {
            section.track: Route(section.track, self.path_to(section.section_id))
            for section in self.sections.values()
            if section.track is not None
        }

    @cached_property
    def route_index(self) -> Mapping[str, int]:
        return {track: index for index, track in enumerate(self.routes)}

    @cached_property
    def retarders(self) -> Mapping[str, Section]:
        return {key: each for key, each in self.sections.items() if each.kind == "retarder"}

    @cached_property
    def position_count(self) -> int:
        """The most retarders on any one route."""
        return max(len(route.retarders) for route in self.routes.values())

    @cached_property
    def tracks_behind(self) -> Mapping[str, tuple[str, ...]]:
        """For each section, the tracks whose routes run over it."""
        tracks: dict[str, tuple[str, ...]] = dict.fromkeys(self.sections, ())
        for route in self.routes.values():
            for section in route.sections:
                tracks[section.section_id] += (route.track,)
        return tracks

    def routes_over(self, section_ids: Iterable[str]) -> Bools:
        """By section and route: whether the route runs over it."""
        rows = [[track in self.tracks_behind[key] for track in self.routes] for key in section_ids]
        return np.array(rows, bool).reshape(-1, len(self.routes))

    @cached_property
    def retarder_at(self) -> Ints:
        """Indexes into `retarders`, by route and position; −1 where a route has fewer."""
        names, index = list(self.retarders), np.full((len(self.routes), self.position_count), -1)
        for row, route in zip(index, self.routes.values(), strict=True):
            row[: len(route.retarders)] = [names.index(r.section_id) for r in route.retarders]
        return index

    @cached_property
    def points_m(self) -> Floats:
        """Each control point's distance from the crest."""
        points = self.control_points.values()
        return np.array([self.distance_m(each.section_id, each.offset_m) for each in points])

    @cached_property
    def poses(self) -> Mapping[str, Pose]:
        poses = {}
        for route in self.routes.values():
            pose = Pose(0.0, 0j, 0.0)
            for section in route.sections:
                poses[section.section_id] = pose
                pose = pose_along(pose, section, section.length_m)
        return poses

    def distance_m(self, section_id: str, offset_m: float = 0.0) -> float:
        """Distance from the crest."""
        return self.poses[section_id].distance_m + offset_m

    def with_grades(self, grade_permille: Mapping[str, float]) -> "Layout":
        """The same track with other grades on some sections."""
        if not grade_permille:
            return self
        changed = {
            key: replace(self.sections[key], grade_permille=grade)
            for key, grade in grade_permille.items()
        }
        return replace(self, sections={**self.sections, **changed})

    def corrected(self, errors_permille: Mapping[str, float]) -> "Layout":
        """The same track with these added to some sections' grades."""
        grades = {
            key: self.sections[key].grade_permille + by for key, by in errors_permille.items()
        }
        return self.with_grades(grades)

    def corrections_permille(
        self, by_stretch: Mapping[str, float], by_track: Mapping[str, float]
    ) -> dict[str, float]:
        """The same by section. A track's holds for its own sections behind its last retarder."""
        corrections = {
            key: error for name, error in by_stretch.items() for key in self.stretch_sections(name)
        }
        for track, error in by_track.items():
            for section in reversed(self.routes[track].sections):
                if section.kind == "retarder" or len(self.tracks_behind[section.section_id]) > 1:
                    break
                corrections[section.section_id] = error
        return corrections

    def on(self, day: date) -> "Layout":
        """The track as surveyed on that day. Call it on the layout as loaded."""
        valid = sorted((s for s in self.surveys if s.valid_from <= day), key=lambda s: s.valid_from)
        return self.with_grades({survey.section_id: survey.grade_permille for survey in valid})

    def stretch_sections(self, stretch: str) -> tuple[str, ...]:
        """The sections that lie between the points of a measuring stretch."""
        points = [point for point in self.control_points.values() if point.stretch == stretch]
        first_m = min(self.distance_m(point.section_id, point.offset_m) for point in points)
        return tuple(
            dict.fromkeys(
                section.section_id
                for point in points
                for section in self.path_to(point.section_id)
                if self.distance_m(section.section_id, section.length_m) > first_m
                and (section.section_id != point.section_id or point.offset_m > 0)
            )
        )

    @cached_property
    def table(self) -> RouteTable:
        width = max(len(route.sections) for route in self.routes.values()) + 2
        rows = [self._table_row(route, width) for route in self.routes.values()]
        columns = [np.array([[cell[i] for cell in row] for row in rows]) for i in range(8)]
        return RouteTable(*columns, float(self.snow_from_m))  # type: ignore[call-arg, arg-type]

    def _table_row(self, route: Route, width: int) -> list[tuple[complex, ...]]:
        cells: list[tuple[complex, ...]] = [
            (0.0, 0.0, float(self.approach_grade_permille), 0.0, 0.0, 0.0, 0j, -1)
        ]
        for section in route.sections:
            pose = self.poses[section.section_id]
            on_switch = section.kind == "switch"
            loss = SWITCH_LOSS * on_switch + CURVE_LOSS_PER_DEG * abs(section.turn_deg)
            cells.append(
                (
                    pose.distance_m,
                    pose.distance_m + section.length_m,
                    section.grade_permille,
                    loss / section.length_m,
                    pose.heading_rad,
                    math.radians(section.turn_deg) / section.length_m,
                    pose.place_m,
                    route.retarders.index(section) if section.kind == "retarder" else -1,
                )
            )
        last = route.sections[-1]
        end_m, place_m, heading = pose_along(self.poses[last.section_id], last, last.length_m)
        run_out = (end_m, math.inf, last.grade_permille, 0.0, heading, 0.0, place_m, -1)
        return cells + [run_out] * (width - len(cells))

    def places_m(self, route: Ints, distance_m: Floats) -> Complexes:
        """Plan places of points given by route index and distance from the crest."""
        table = self.table
        # One sorted key over all routes lets a single search find every section.
        span_m = table.start_m.max() + 2
        ends_m = np.minimum(table.end_m, span_m - 1) + span_m * np.arange(len(table.end_m))[:, None]
        key_m = np.clip(distance_m, -0.5, span_m - 1.5) + span_m * route
        cell = np.searchsorted(ends_m.ravel(), key_m)
        along_m = distance_m - table.start_m.ravel()[cell]
        half_turn = table.turn_rad_m.ravel()[cell] * along_m / 2
        direction = np.exp(1j * (table.heading_rad.ravel()[cell] + half_turn))
        return table.place_m.ravel()[cell] + along_m * np.sinc(half_turn / np.pi) * direction


def pose_along(start: Pose, section: Section, offset_m: float) -> Pose:
    """The pose `offset_m` into a section, whose turn is spread evenly along it."""
    half_turn = math.radians(section.turn_deg) * offset_m / section.length_m / 2
    chord_m = offset_m * (math.sin(half_turn) / half_turn if half_turn else 1.0)
    return Pose(
        start.distance_m + offset_m,
        start.place_m + cmath.rect(chord_m, start.heading_rad + half_turn),
        start.heading_rad + 2 * half_turn,
    )
