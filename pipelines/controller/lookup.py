"""The look-up table of exit speeds. It follows from the parameter file alone."""

import polars as pl

from humpyard.models.control.lookup import speed_table
from humpyard.models.yard.cuts import build_cuts
from humpyard.pipelines.controller.calibration import calibration_of
from humpyard.pipelines.controller.document import Parameters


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
