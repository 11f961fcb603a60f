"""The `free_rolling` margin, which needs no retarder."""

from humpyard.models.safety.couplers import STATION_M
from humpyard.models.safety.defects import UNREAD, Defect
from humpyard.models.safety.margins.day import Day
from humpyard.models.safety.margins.verdict import Findings, MarginRow, margin_row, to_clear
from humpyard.models.safety.wheel_forces import CAUSES, MOST_SHOWN, RAIL_CLIMB


def free_rolling_rows(day: Day) -> list[MarginRow]:
    """Rail climb of the lightest wagon, alone and unbraked, over each open defect."""
    off_the_hump = day.hump.settings.securing.tracks.keys() - day.hump.layout.sections
    rows = [_row(day, each) for each in day.defects if each.section_id not in off_the_hump]
    # A number that the register gives to two open defects shows the worse of them.
    rows.sort(key=lambda row: (row["status"] == "violation", -(row["value"] or 0)))
    return sorted({row["subject"]: row for row in rows}.values(), key=lambda row: row["subject"])


def _row(day: Day, defect: Defect) -> MarginRow:
    settings, layout = day.hump.settings, day.hump.layout
    head, limit = ("free_rolling", "defect", defect.defect_id), settings.rail_climb_limit
    if not (defect.is_evident and defect.section_id in layout.sections):
        missing = "section" if defect.is_modelled else "unmodelled_defect"
        missing = "rejected_record" if UNREAD in (defect.section_id, defect.kind) else missing
        return margin_row(*head, None, limit, missing=missing, defect_id=defect.defect_id)

    wind_m_s = day.side_gust_m_s(defect.section_id)
    ways = day.hump.free_rolling(defect)
    reach_m = ways[0].wagon.frame.outer_axle_m
    span_m = ways[0].stations_m[0] - reach_m, ways[0].stations_m[-1] + reach_m
    near = day.hump.defects_along(defect.section_id, span_m, day.defects)
    evident = [each for each in near if each.is_evident]
    curve, way = min(
        ((way.rail_climb(evident, settings, wind_m_s), way) for way in ways),
        key=lambda each: each[0].min(),
    )
    forces = way.forces(evident, settings)
    least = forces.least(wind_m_s)
    value, place = float(curve.min()), forces.worst(curve, least.place[RAIL_CLIMB, 0]).sample
    cause = CAUSES[least.cause[RAIL_CLIMB, 0, place]]
    found: Findings = {
        "governed_by": "curve" if cause == "running" else cause,
        "remedy": "use_locomotive",
    }
    if value < (clear := to_clear(value, limit, settings.warning_share)):
        if all(each.rail_climb((), settings, wind_m_s).min() >= clear for each in ways):
            found = {"governed_by": "defect", "remedy": "repair_defect"}
        elif all(each.rail_climb(evident, settings, 0.0).min() >= clear for each in ways):
            found = {"governed_by": "wind", "remedy": "wait_for_wind"}
    found |= {
        "missing": day.missing_among(near)[0],
        "defect_id": defect.defect_id,
        "weight_class": day.hump.norms.class_names[0],
        "cut_kind": "single",
        "stage": 0,
        "wind_m_s": day.shown_m_s(wind_m_s),
        "under_limit_s": round((curve < limit).sum() * STATION_M / way.speed_m_s, 2),
        "flips_with": day.plausible.flips_with(
            lambda each: way.rail_climb(evident, each, wind_m_s)[place] >= each.rail_climb_limit
        )[0],
    }
    value = min(value, MOST_SHOWN)
    return margin_row(*head, value, limit, warning_share=settings.warning_share, **found)
