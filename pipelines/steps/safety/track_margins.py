"""Margins that need no retarder: free rolling over each defect, and wagons too light to cover."""

import numpy as np
import polars as pl

from humpyard.models.arrays import Floats
from humpyard.models.safety.climb import DESIGN_AXLES, class_masses_t
from humpyard.models.safety.coupler_loads import STATION_M
from humpyard.models.safety.defects import Defect
from humpyard.models.safety.wheel_forces import MOST_SHOWN, WheelForces
from humpyard.pipelines.steps.model_inputs import floats
from humpyard.pipelines.steps.safety.conditions import Conditions
from humpyard.pipelines.steps.safety.margin_rows import Row, margin_row
from humpyard.pipelines.tables.records import WAGONS


def free_rolling_rows(conditions: Conditions) -> list[Row]:
    """Rail climb of the lightest wagon, alone and unbraked, over each open defect."""
    rows = [_free_rolling_row(conditions, defect) for defect in conditions.defects_tonight]
    # A number that the register gives to two open defects shows the worse of them.
    rows.sort(key=lambda row: -(row["value"] or 0))
    return sorted({row["subject"]: row for row in rows}.values(), key=lambda row: row["subject"])


def _free_rolling_row(conditions: Conditions, defect: Defect) -> Row:
    settings, stability = conditions.settings, conditions.stability
    head, limit = ("free_rolling", "defect", defect.defect_id), settings.rail_climb_limit
    if not (defect.is_modelled and defect.section_id in stability.layout.sections):
        missing = "section" if defect.is_modelled else "unmodelled_defect"
        return margin_row(*head, None, limit, missing=missing, defect_id=defect.defect_id)

    wind_m_s = conditions.side_gust_tonight_m_s(defect.section_id)
    speed_m_s, ways = stability.free_rolling(defect, conditions.defects_tonight)
    curves = [_rail_climb(forces, wind_m_s) for forces in ways]
    way = int(np.argmin([curve.min() for curve in curves]))
    curve = curves[way]
    index = tuple(map(int, np.unravel_index(curve.argmin(), curve.shape)))
    cause, value = ways[way].cause("rail_climb", wind_m_s, index), float(curve.min())
    clear = limit if value < limit else limit * (1 + settings.warning_share)
    found: Row = {
        "governed_by": "curve" if cause == "running" else cause,
        "remedy": "use_locomotive",
    }
    if value < clear:
        if _least(stability.free_rolling(defect, ())[1], wind_m_s) >= clear:
            found = {"governed_by": "defect", "remedy": "repair_defect"}
        elif _least(ways, 0.0) >= clear:
            found = {"governed_by": "wind", "remedy": "wait_for_wind"}
    return margin_row(
        *head,
        min(value, MOST_SHOWN),
        limit,
        warning_share=settings.warning_share,
        missing=conditions.missing,
        defect_id=defect.defect_id,
        weight_class=stability.norms.class_names[0],
        cut_kind="single",
        stage=0,
        wind_m_s=wind_m_s if conditions.weather_known else None,
        under_limit_s=round(float((curve.min(axis=0) < limit).sum() * STATION_M / speed_m_s), 2),
        **found,
    )


def _rail_climb(forces: WheelForces, wind_m_s: float) -> Floats:
    return forces.coefficients(np.zeros(1))[1].at(wind_m_s)


def _least(ways: list[WheelForces], wind_m_s: float) -> float:
    return min(float(_rail_climb(forces, wind_m_s).min()) for forces in ways)


def design_wagon_rows(conditions: Conditions) -> list[Row]:
    """A row for each class whose real wagons carry less on an axle than its design wagon."""
    norms = conditions.night.hump.norms
    wagons = conditions.night.window(WAGONS, ["wagon_type", "mass_t", "axles"])
    usual = {each.name: each.axles for each in norms.wagon_types}
    axles = pl.col("axles").fill_null(
        pl.col("wagon_type").replace_strict(usual, default=DESIGN_AXLES)
    )
    axle_t = floats(wagons.select(pl.col("mass_t") / axles).to_series())
    classes = norms.class_of(floats(wagons["mass_t"]))
    design_t = class_masses_t(norms, conditions.settings)[0] / DESIGN_AXLES
    rows = []
    for index, name in enumerate(norms.class_names):
        lighter_t = axle_t[(classes == index) & (axle_t < design_t[index])]
        if len(lighter_t):
            rows.append(
                margin_row(
                    "design_wagon", "weight_class", name,
                    float(lighter_t.min()), float(design_t[index]),
                    status="unknown", missing="design_wagon", unit="t",
                    weight_class=name, count=len(lighter_t),
                )
            )  # fmt: skip
    return rows
