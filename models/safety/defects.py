"""Track defects, and the jolt that they give a passing wheel."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from humpyard.models.constants import AXLE_SPACING_M
from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.safety.settings import TrackSettings
from humpyard.models.yard.layout import Layout

LEVEL_FAULTS = ("cross_level", "twist", "sag")
LINE_FAULTS = ("gauge_wide", "gauge_narrow", "alignment", "rail_creep", "rail_head_wear")
OIL = "oil_on_rail"  # eases a flange, which earns no credit; it matters to brake shoes
WORST_DEGREE = 4
UNREAD = ""  # the section or the kind of a rejected record, where it could not be read


@dataclass(frozen=True)
class Defect:
    """`degree` runs from 1 to 4. Without `offset_m` it may be anywhere on its section."""

    defect_id: str
    section_id: str
    kind: str
    degree: int
    offset_m: float | None = None
    rejected: bool = False

    @property
    def is_modelled(self) -> bool:
        return self.kind in (*LEVEL_FAULTS, *LINE_FAULTS, OIL)

    @property
    def is_evident(self) -> bool:
        """Its place and its kind are known. Any other lowers limits, but proves no violation."""
        return self.is_modelled and self.section_id != UNREAD

    def tracks(self, layout: Layout) -> Collection[str]:
        """Those whose routes may lead over it."""
        if self.section_id == UNREAD:
            return layout.routes
        return layout.tracks_behind.get(self.section_id, ())

    def span_m(self, layout: Layout) -> tuple[float, float]:
        """From where to where it may lie, measured from the crest."""
        if self.section_id == UNREAD:
            return -np.inf, np.inf
        length_m = layout.sections[self.section_id].length_m
        start_m = layout.distance_m(self.section_id)
        if self.offset_m is None:
            return start_m, start_m + length_m
        at_m = start_m + min(self.offset_m, length_m)
        return at_m, at_m


class OpenDefect(NamedTuple):
    """A defect and the days on which it was open, both included."""

    defect: Defect
    first_day: date
    last_day: date


class Register(NamedTuple):
    """A register that `exists` and holds no defects says that the track is sound."""

    defects: list[OpenDefect]
    exists: bool

    def spells(self, first_day: date, last_day: date) -> list[OpenDefect]:
        """Those open on any of these days, with their days cut down to these."""
        return [
            OpenDefect(defect, max(first, first_day), min(last, last_day))
            for defect, first, last in self.defects
            if first_day <= last and first <= last_day and first <= last and first_day <= last_day
        ]

    def open_between(self, first_day: date, last_day: date) -> tuple[Defect, ...]:
        return tuple(each.defect for each in self.spells(first_day, last_day))


def degree_of(kind: str, degree: int | None, size_mm: float | None, track: TrackSettings) -> int:
    """The recorded degree, or else that of the size, or else the worst."""
    if degree is not None:
        return min(max(degree, 1), WORST_DEGREE)
    from_mm = track.degree_from_mm.get(kind) or TrackSettings().degree_from_mm.get(kind)
    if size_mm is None or from_mm is None:
        return WORST_DEGREE
    return 1 + sum(abs(size_mm) >= each for each in from_mm)


class Jolts(NamedTuple):
    """As shares of the static wheel load: (route, end, station)."""

    unloading: Floats
    lateral: Floats
    strongest: Ints  # the index of the defect that gives most; −1 where there is none


def jolts(
    layout: Layout,
    routes: Sequence[int],
    bogie_m: Floats,
    defects: Iterable[Defect],
    track: TrackSettings,
) -> Jolts:
    """What the defects on each route do to a bogie at each of these places.

    A jolt starts as the bogie's first axle meets the defect and dies away evenly behind it.
    Jolts of several defects are out of step, so they add in squares. A kind that is not modelled
    counts as a fault of level and of line at once.
    """
    names = list(layout.routes)
    down, side, most = np.zeros((3, len(routes), *bogie_m.shape))
    strongest = np.full(most.shape, -1)
    for index, defect in enumerate(defects):
        is_on = np.array([names[route] in defect.tracks(layout) for route in routes])
        if defect.kind == OIL or not is_on.any():
            continue
        start_m, end_m = defect.span_m(layout)
        left = np.clip(1 - (bogie_m - end_m) / track.defect_reach_m, 0, 1)
        share = track.defect_share[defect.degree - 1] * left
        share = share * (bogie_m >= start_m - AXLE_SPACING_M / 2) * is_on[:, None, None]
        across = track.defect_cross_share * share
        down += (across if defect.kind in LINE_FAULTS else share) ** 2
        side += (across if defect.kind in LEVEL_FAULTS else share) ** 2
        strongest[share > most] = index
        most = np.maximum(most, share)
    return Jolts(np.sqrt(down), np.sqrt(side), strongest)
