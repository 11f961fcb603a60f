"""Margins that need no retarder: free rolling over each defect, and wagons beyond the limits."""

import numpy as np
import polars as pl

from humpyard.models.safety.climb import DESIGN_AXLES, class_masses_t
from humpyard.models.safety.coupler_loads import STATION_M
from humpyard.models.safety.cut_kinds import SIZES
from humpyard.models.safety.defects import UNREAD, Defect
from humpyard.models.safety.wheel_forces import MOST_SHOWN
from humpyard.pipelines.assets.safety.conditions import Conditions
from humpyard.pipelines.assets.safety.margin_rows import Findings, MarginRow, margin_row
from humpyard.pipelines.tables.cuts import CUT_WAGONS
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES


def free_rolling_rows(conditions: Conditions) -> list[MarginRow]:
    """Rail climb of the lightest wagon, alone and unbraked, over each open defect."""
    off_the_hump = conditions.settings.securing.tracks.keys() - conditions.night.layout.sections
    rows = [
        _free_rolling_row(conditions, defect)
        for defect in conditions.defects_tonight
        if defect.section_id not in off_the_hump
    ]
    # A number that the register gives to two open defects shows the worse of them.
    rows.sort(key=lambda row: (row["status"] == "violation", -(row["value"] or 0)))
    return sorted({row["subject"]: row for row in rows}.values(), key=lambda row: row["subject"])


def _free_rolling_row(conditions: Conditions, defect: Defect) -> MarginRow:
    settings, layout = conditions.settings, conditions.stability.layout
    head, limit = ("free_rolling", "defect", defect.defect_id), settings.rail_climb_limit
    if not (defect.is_evident and defect.section_id in layout.sections):
        missing = "section" if defect.is_modelled else "unmodelled_defect"
        missing = "rejected_record" if UNREAD in (defect.section_id, defect.kind) else missing
        return margin_row(*head, None, limit, missing=missing, defect_id=defect.defect_id)

    wind_m_s = conditions.side_gust_tonight_m_s(defect.section_id)
    ways = conditions.stability.free_rolling(defect)
    reach_m = ways[0].wagon.frame.outer_axle_m
    span_m = ways[0].stations_m[0] - reach_m, ways[0].stations_m[-1] + reach_m
    near = conditions.stability.defects_along(defect.section_id, span_m, conditions.defects_tonight)
    evident = [each for each in near if each.is_evident]
    curve, way = min(
        ((way.rail_climb(evident, settings, wind_m_s), way) for way in ways),
        key=lambda each: each[0].min(),
    )
    bogie, place = map(int, np.unravel_index(curve.argmin(), curve.shape))
    value, there = float(curve.min()), way._replace(stations_m=way.stations_m[[place]])
    cause = there.forces(evident, settings).cause("rail_climb", wind_m_s, (bogie, 0))
    found: Findings = {
        "governed_by": "curve" if cause == "running" else cause,
        "remedy": "use_locomotive",
    }
    clear = limit if value < limit else limit * (1 + settings.warning_share)
    if value < clear:
        if all(each.rail_climb((), settings, wind_m_s).min() >= clear for each in ways):
            found = {"governed_by": "defect", "remedy": "repair_defect"}
        elif all(each.rail_climb(evident, settings, 0.0).min() >= clear for each in ways):
            found = {"governed_by": "wind", "remedy": "wait_for_wind"}
    found |= {
        "missing": conditions.missing_among(near)[0],
        "defect_id": defect.defect_id,
        "weight_class": conditions.stability.norms.class_names[0],
        "cut_kind": "single",
        "stage": 0,
        "wind_m_s": wind_m_s if conditions.weather_known else wind_m_s or None,
        "under_limit_s": round((curve.min(axis=0) < limit).sum() * STATION_M / way.speed_m_s, 2),
        "flips_with": conditions.plausible.flips_with(
            lambda each: there.rail_climb(evident, each, wind_m_s).min() >= each.rail_climb_limit
        )[0],
    }
    value = min(value, MOST_SHOWN)
    return margin_row(*head, value, limit, warning_share=settings.warning_share, **found)


def design_rows(conditions: Conditions) -> list[MarginRow]:
    """A row for each way in which the window's humped wagons go beyond what the limits cover."""
    norms, design = conditions.night.hump.norms, conditions.settings.wagons
    columns = [*CUT_KEY_NAMES, "mass_t", "axles", "length_m", "no_hump"]
    wagons = conditions.night.window(CUT_WAGONS, columns).filter(pl.col("no_hump").ne_missing(True))
    axle_t = wagons["mass_t"] / wagons["axles"]
    design_t = float(class_masses_t(norms, conditions.settings)[0][0]) / DESIGN_AXLES
    rows = []
    if len(lighter_t := axle_t.filter(axle_t < design_t).to_numpy()):
        name = norms.class_names[0]
        rows.append(
            margin_row(
                "design_wagon", "weight_class", name, float(lighter_t.min()), design_t,
                status="unknown", missing="design_wagon", unit="t",
                weight_class=name, count=len(lighter_t),
            )
        )  # fmt: skip
    sizes = {
        "long_cut": (
            wagons.group_by(CUT_KEY_NAMES).len()["len"],
            SIZES[-1].most_wagons(design),
            "n",
        ),
        "long_wagon": (wagons["length_m"], design.long_wagon_m, "m"),
    }
    for subject, (values, limit, unit) in sizes.items():
        if len(longer := values.filter(values > limit).to_numpy()):
            rows.append(
                margin_row(
                    "design_size", "size", subject, float(longer.max()), limit,
                    status="unknown", missing="design_size", unit=unit, count=len(longer),
                )
            )  # fmt: skip
    return rows
