"""The stage limits in a parameter file, as the controller reads them."""

import math
from typing import NamedTuple

from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.pipelines.controller.document import CutLimit, Retarder

ANY_SIZE = math.inf, math.inf
Size = tuple[float, float]  # the most wagons, and the longest wagon


class Limit(NamedTuple):
    stage: int
    safe_to_m_s: float | None  # side gust up to which it keeps every margin; None: it does not


def limits_of(
    retarder: Retarder, spare_m_s: float = 0.0
) -> dict[tuple[str, str], dict[Size, Limit]]:
    """By class and kind, then by size of cut, smallest first; in the wind that is planned for.

    `spare_m_s` is taken off that wind; no stage rises above `stage_limits` for it.
    """
    limits: dict[tuple[str, str], dict[Size, Limit]] = {}
    if (by_wind := retarder.by_wind) is not None:
        for row in sorted(by_wind.limits, key=lambda row: row[:4]):
            most = getattr(retarder.stage_limits[row.weight_class], row.cut_kind)
            limit = limit_in(row, by_wind.planned_side_gust_m_s - spare_m_s, most)
            limits.setdefault(row[:2], {})[row[2:4]] = limit
    else:
        holds_m_s = retarder.limits_hold_to_wind_m_s
        for name, stages in retarder.stage_limits.items():
            for kind in CUT_KINDS:
                limit = Limit(getattr(stages, kind), math.inf if holds_m_s is None else holds_m_s)
                limits[name, kind] = {ANY_SIZE: limit}
    for cut in limits.keys() & retarder.margins_not_kept:
        limits[cut] = {size: Limit(stage, None) for size, (stage, _) in limits[cut].items()}
    return limits


def limit_in(row: CutLimit, gust_m_s: float, most: int) -> Limit:
    """The highest stage that this gust allows, up to `most`."""
    stage = sum(each is not None and each >= gust_m_s for each in row.holds_to_wind_m_s[:most])
    first_m_s = row.keeps_margins_to_wind_m_s[0]
    kept = stage and first_m_s is not None and first_m_s >= gust_m_s
    return Limit(stage, row.keeps_margins_to_wind_m_s[stage - 1] if kept else None)
