"""The changes that may go out alone: stricter stage limits, and lower powers."""

from collections.abc import Sequence
from typing import Any

from humpyard.pipelines.controller.document import CutLimit, Parameters, Retarder
from humpyard.pipelines.controller.file_format import sealed
from humpyard.pipelines.controller.stage_limits import limit_in, limits_of

# The winds up to which long cuts' stages hold move by this much with the fits alone.
_DRIFT_M_S = 1.0


def stricter_limits(old: Parameters, new: Parameters) -> list[tuple[str, str, str]]:
    """Each retarder, class and kind of cut for which `new` lowers a stage or loses a margin."""
    found = []
    for name in (name for name in new.retarders if name in old.retarders):
        before = limits_of(old.retarders[name])
        for cut, by_size in limits_of(new.retarders[name], _DRIFT_M_S).items():
            pairs = zip(before.get(cut, {}).values(), by_size.values(), strict=False)
            if any(
                now.stage < was.stage or (now.safe_to_m_s is None and was.safe_to_m_s is not None)
                for was, now in pairs
            ):
                found.append((name, *cut))
    return found


def at_winds_of(current: Parameters, candidate: Parameters) -> Parameters:
    """The candidate, with the limits that it would have in the winds that `current` plans for."""
    content = candidate.model_dump()
    for name in candidate.retarders.keys() & current.retarders.keys():
        old, by_wind = current.retarders[name], candidate.retarders[name].by_wind
        if by_wind is None:
            continue
        gust_m_s = old.by_wind.planned_side_gust_m_s if old.by_wind else old.limits_hold_to_wind_m_s
        if (gust_m_s := gust_m_s or 0.0) >= by_wind.planned_side_gust_m_s:
            continue
        smallest = min(row[2:4] for row in by_wind.limits)
        usual = {
            row[:2]: limit_in(row, gust_m_s, len(row.holds_to_wind_m_s))
            for row in by_wind.limits
            if row[2:4] == smallest
        }
        retarder = content["retarders"][name]
        for (weight_class, kind), limit in usual.items():
            retarder["stage_limits"][weight_class][kind] = limit.stage
        retarder["margins_not_kept"] = [cut for cut in usual if usual[cut].safe_to_m_s is None]
        retarder["limits_hold_to_wind_m_s"] = gust_m_s
        retarder["by_wind"]["planned_side_gust_m_s"] = gust_m_s
    return Parameters.model_validate(content)


def weaker_retarders(old: Parameters, new: Parameters) -> list[str]:
    """Those whose power in `new` is lower beyond its error. An unknown power counted as new."""

    def is_weaker(before: Retarder, after: Retarder) -> bool:
        most = after.power_ratio if after.power_ratio_high is None else after.power_ratio_high
        believed = 1.0 if before.power_ratio is None else before.power_ratio
        return most is not None and 0 <= most < believed

    shared = (key for key in new.retarders if key in old.retarders)
    return [key for key in shared if is_weaker(old.retarders[key], new.retarders[key])]


def made_safer(current: Parameters, candidate: Parameters, weaker: Sequence[str]) -> Parameters:
    """`current` with the candidate's stricter stage limits and these retarders' lower powers."""
    content = current.model_dump()
    for name in {name for name, _, _ in stricter_limits(current, candidate)}:
        content["retarders"][name].update(
            _strictest(current.retarders[name], candidate.retarders[name])
        )
    for name in weaker:
        power = {"n", *(key for key in Retarder.model_fields if key.startswith("power_"))}
        content["retarders"][name].update(candidate.retarders[name].model_dump(include=power))
    content["provenance"]["stage_limits_from"] = candidate.version
    return sealed(content)


def _strictest(old: Retarder, new: Retarder) -> dict[str, Any]:
    """The keys that give `old` whichever of the two's limits is the stricter."""
    stages = old.model_dump()["stage_limits"]
    for name in stages.keys() & new.stage_limits.keys():
        stages[name] = {
            kind: min(stages[name][kind], stage) for kind, stage in new.stage_limits[name]
        }
    by_wind = new.by_wind or old.by_wind
    if old.by_wind and new.by_wind:
        others = {row[:4]: row for row in new.by_wind.limits}
        rows = [_stricter_row(row, others.get(row[:4], row)) for row in old.by_wind.limits]
        gust_m_s = max(each.planned_side_gust_m_s for each in (old.by_wind, new.by_wind))
        by_wind = old.by_wind.model_copy(update={"limits": rows, "planned_side_gust_m_s": gust_m_s})
    return {
        "stage_limits": stages,
        "max_stage": min(min(each.values()) for each in stages.values()),
        "limits_hold_to_wind_m_s": new.limits_hold_to_wind_m_s,
        "margins_not_kept": sorted({*old.margins_not_kept, *new.margins_not_kept}),
        "by_wind": by_wind,
    }


def _stricter_row(one: CutLimit, other: CutLimit) -> CutLimit:
    winds_m_s = (
        [None if a is None or b is None else min(a, b) for a, b in zip(*both, strict=False)]
        for both in zip(one[4:], other[4:], strict=True)
    )
    return CutLimit(*one[:4], *winds_m_s)
