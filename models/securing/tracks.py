"""The part of a route on which stock stands."""

from dataclasses import dataclass
from itertools import takewhile

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.arrays import Floats
from humpyard.models.layout import Layout, Section


@dataclass(frozen=True)
class Siding:
    """The plain sections at the end of a route, past its last switch and retarder."""

    sections: tuple[Section, ...]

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
