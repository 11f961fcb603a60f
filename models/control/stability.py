"""Which stages each cut may be braked at, and whether it then stays on the rails in its wind."""

from typing import NamedTuple

import numpy as np

from humpyard.models.control.hold import Approach
from humpyard.models.numerics.arrays import Bools, Floats
from humpyard.models.safety.cut_kinds import limit_keys
from humpyard.models.safety.side_wind import side_gust_m_s
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.norms import Norms
from humpyard.models.yard.wind import wind_from_deg


class Doubts(NamedTuple):
    """Why a cut is never `ok`, whatever its speed. The names are statuses, the gravest first."""

    do_not_hump: Bools
    margins_not_kept: Bools
    wind_beyond_limits: Bools
    no_stage_limit: Bools


class Stability(NamedTuple):
    """The limits of the retarders on each route.

    `force_share` and `safe_to_m_s` go by route, size of cut, class, kind and retarder position.
    """

    sizes: Floats  # a row for each: the most wagons, and the longest wagon; smallest first
    force_share: Floats  # of the force at the published stage; a long cut may be allowed less
    safe_to_m_s: Floats  # side gust up to which its stage keeps every margin; NaN: it does not
    gust_per_wind: Floats  # by route and position, as are the compass headings
    headings_deg: tuple[Floats, Floats]
    bearing_deg: float

    def judge(self, norms: Norms, cuts: Cuts, approach: Approach) -> tuple[Floats, Doubts]:
        """Each cut's `force_share` at each position, and what speaks against humping it."""
        route, cut, wind_m_s = approach.route, approach.cut, approach.wind_m_s
        longest_m = np.maximum.reduceat(cuts.wagon_length_m, cuts.wagon_start[:-1])
        fits = (cuts.wagon_count[cut, None] <= self.sizes[:, 0]) & (
            longest_m[cut, None] <= self.sizes[:, 1]
        )
        size = np.where(fits.any(axis=1), fits.argmax(axis=1), -1)
        key = route, size, *(each[cut] for each in limit_keys(norms, cuts))
        share, safe_to_m_s = self.force_share[key], self.safe_to_m_s[key]
        gust_m_s = side_gust_m_s(
            self.gust_per_wind[route] * np.abs(wind_m_s)[:, None],
            wind_from_deg(wind_m_s, self.bearing_deg)[:, None],
            (self.headings_deg[0][route], self.headings_deg[1][route]),
        )
        faults = share == 0, np.isnan(safe_to_m_s), gust_m_s > safe_to_m_s
        return share, Doubts._make([*(each.any(axis=1) for each in faults), size < 0])
