"""The tracks on which stock stands: the ends of the hump's routes, and any others."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.numerics.arrays import Floats
from humpyard.models.rolling import roll
from humpyard.models.safety.defects import OIL, UNREAD, Defect
from humpyard.models.safety.securing.settings import SecuringSettings
from humpyard.models.yard.cuts import one_cut
from humpyard.models.yard.layout import Layout, Section
from humpyard.models.yard.norms import Norms, Runner


@dataclass(frozen=True)
class Siding:
    """The plain sections at the end of a route, past its last switch and retarder."""

    sections: tuple[Section, ...]
    purpose: str = "sorting"

    @classmethod
    def of(cls, layout: Layout, track: str) -> "Siding":
        sections = layout.routes[track].sections
        own = takewhile(
            lambda each: each.kind == "plain" and layout.tracks_behind[each.section_id] == (track,),
            reversed(sections),
        )
        return cls(tuple(own)[::-1] or sections[-1:])

    @property
    def length_m(self) -> float:
        return sum(section.length_m for section in self.sections)

    def defects(self, defects: Iterable[Defect]) -> list[Defect]:
        """Those that are or may be on it, the worst first."""
        sections = {UNREAD, *(each.section_id for each in self.sections)}
        own = (each for each in defects if each.section_id in sections)
        return sorted(own, key=lambda each: -each.degree)

    def oily(self, defects: Iterable[Defect]) -> bool | None:
        """None where a rejected record may have told of oil."""
        maybe = [each for each in self.defects(defects) if each.kind in (OIL, UNREAD)]
        if any(each.is_evident for each in maybe):
            return True
        return None if maybe else False

    def steepest_permille(self, stock_m: ArrayLike) -> Floats:
        """The mean grade under stock of each length, where that is steepest either way."""
        edges_m = np.cumsum([0, *(each.length_m for each in self.sections)])
        fall_mm = np.cumsum([0, *(each.length_m * each.grade_permille for each in self.sections)])
        long_m = np.minimum(np.atleast_1d(stock_m), edges_m[-1])[:, None]
        # The extreme has one end of the stock on a change of grade.
        from_m = np.concatenate([edges_m + 0 * long_m, edges_m - long_m], axis=1)
        from_m = np.clip(from_m, 0, edges_m[-1] - long_m)
        falls_mm = np.interp(from_m + long_m, edges_m, fall_mm) - np.interp(
            from_m, edges_m, fall_mm
        )
        steepest = np.abs(falls_mm).argmax(axis=1, keepdims=True)
        return (np.take_along_axis(falls_mm, steepest, axis=1) / long_m)[:, 0].round(9)


def sidings(layout: Layout, settings: SecuringSettings) -> dict[str, Siding]:
    """The sorting tracks, then the others. Each piece of another track bears that track's name."""
    found = {track: Siding.of(layout, track) for track in layout.routes}
    for name, track in settings.tracks.items():
        pieces = (Section(name, None, "plain", *piece, 0.0, name, None) for piece in track.profile)
        found[name] = Siding(tuple(pieces), track.purpose)
    return found


def steepest_permille(views: Sequence[Siding], stock_m: ArrayLike) -> Floats:
    """`Siding.steepest_permille`, by whichever account of one track makes it steeper."""
    grades = np.array([each.steepest_permille(stock_m) for each in views])
    return np.take_along_axis(grades, np.abs(grades).argmax(axis=0)[None], axis=0)[0]


def arrival_speeds_m_s(
    layout: Layout, norms: Norms, runner: Runner, release_m_s: float
) -> dict[str, float]:
    """The runner's speed at the far end of each empty sorting track, in a calm.

    It enters the track at the speed of release; 0 if it stops on the way.
    """
    cut, tracks = one_cut(norms, [(runner.wagon_type, runner.mass_t)]), list(layout.routes)
    end_m = np.array([sum(each.length_m for each in layout.routes[t].sections) for t in tracks])
    passage = roll(
        layout.table,
        cut,
        norms,
        route=[layout.route_index[each] for each in tracks],
        cut=0,
        start_m=end_m - [Siding.of(layout, each).length_m for each in tracks],
        marks_m=end_m[:, None],
        start_speed_m_s=release_m_s,
        w0_n_kn=runner.w0_n_kn,
    )
    return dict(zip(tracks, np.nan_to_num(passage.speed_m_s[:, 0]).tolist(), strict=True))
