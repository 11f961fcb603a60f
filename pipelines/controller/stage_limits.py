"""The stage limits in a parameter file: as the controller reads them, as tables, and tightened."""

import math
from typing import Any, NamedTuple

import polars as pl

from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.pipelines.controller.document import CutLimit, Parameters, Retarder

# The winds up to which long cuts' stages hold move by this much with the fits alone.
_DRIFT_M_S = 1.0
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
            limit = _limit(row, by_wind.planned_side_gust_m_s - spare_m_s, most)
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


def _limit(row: CutLimit, gust_m_s: float, most: int) -> Limit:
    """The highest stage that this gust allows, up to `most`."""
    stage = sum(each is not None and each >= gust_m_s for each in row.holds_to_wind_m_s[:most])
    first_m_s = row.keeps_margins_to_wind_m_s[0]
    kept = stage and first_m_s is not None and first_m_s >= gust_m_s
    return Limit(stage, row.keeps_margins_to_wind_m_s[stage - 1] if kept else None)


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
            row[:2]: _limit(row, gust_m_s, len(row.holds_to_wind_m_s))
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


def strictest(old: Retarder, new: Retarder) -> dict[str, Any]:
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


def stage_limits_csv(parameters: Parameters) -> bytes:
    """The limits for cuts of ordinary size, in the wind that is planned for."""
    rows = []
    for name, retarder in parameters.retarders.items():
        ratio = retarder.power_ratio and round(retarder.power_ratio, 3)
        for cut, by_size in limits_of(retarder).items():
            stage, safe_to_m_s = next(iter(by_size.values()))
            kept = safe_to_m_s is not None
            rows.append((name, *cut, stage, ratio, parameters.version, kept, safe_to_m_s))
    names = "retarder weight_class cut_kind max_stage power_ratio version keeps_margins"
    return _csv(rows, [*names.split(), "holds_to_wind_m_s"])


def wind_limits_csv(parameters: Parameters) -> bytes:
    """The side gust up to which each stage holds, for controllers that read their own mast."""
    rows = [
        (name, *row[:4], stage, *winds_m_s, by_wind.gust_per_mast_wind, *by_wind.headings_deg)
        for name, retarder in parameters.retarders.items()
        if (by_wind := retarder.by_wind)
        for row in by_wind.limits
        for stage, winds_m_s in enumerate(zip(*row[4:], strict=True), 1)
    ]
    names = ["retarder", *CutLimit._fields[:4], "stage", *CutLimit._fields[4:]]
    names += ["gust_per_mast_wind", "heading_low_deg", "heading_high_deg", "version"]
    return _csv([(*row, parameters.version) for row in rows], names)


def _csv(rows: list[Any], names: list[str]) -> bytes:
    return pl.DataFrame(rows, names, orient="row", infer_schema_length=None).write_csv().encode()
