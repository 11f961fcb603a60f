"""Tables for controllers that cannot run a model. They follow from the parameter file alone."""

from typing import Any

import polars as pl

from humpyard.models.control.lookup import speed_table
from humpyard.models.yard.cuts import build_cuts
from humpyard.pipelines.controller.calibration import calibration_of
from humpyard.pipelines.controller.document import CutLimit, Parameters
from humpyard.pipelines.controller.stage_limits import limits_of


def exit_speeds_csv(parameters: Parameters) -> bytes:
    """Exit speeds of a single wagon by track, class, wind and distance."""
    calibration, grid = calibration_of(parameters), parameters.lookup
    norms = calibration.norms
    masses_t = [grid.wagon_mass_t[name] for name in norms.class_names]
    table = speed_table(
        calibration,
        build_cuts(norms, [1] * len(masses_t), norms.type_names.index(grid.wagon_type), masses_t),
        head_winds_m_s=grid.head_winds_m_s,
        cross_winds_m_s=grid.cross_winds_m_s,
        distance_step_m=grid.distance_step_m,
        temperature_c=grid.temperature_c,
        risk=grid.risk,
    )
    rows = pl.DataFrame(table._asdict()).select(
        pl.Series("track", list(calibration.layout.routes)).gather(table.route),
        pl.Series("weight_class", norms.class_names).gather(table.cut),
        pl.exclude("route", "cut"),
    )
    rows = rows.with_columns(pl.col(pl.Float64).round(3), version=pl.lit(parameters.version))
    return rows.write_csv().encode()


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
