"""The point-retarder study of this hump."""

import polars as pl

from humpyard.models.capacity.plant import Plant
from humpyard.models.capacity.point_retarders.design import Design, existing_design, special_design
from humpyard.models.capacity.point_retarders.placement import track_units
from humpyard.models.capacity.point_retarders.resistance import balanced_pairs
from humpyard.models.capacity.runners import route_losses_m
from humpyard.models.capacity.track import rail_height_m
from humpyard.pipelines.assets.capacity.inputs import Inputs
from humpyard.pipelines.tables import capacity as tables
from humpyard.pipelines.tables.frames import Rows
from humpyard.pipelines.tables.schema import Table


def point_retarder_tables(inputs: Inputs) -> dict[Table, Rows]:
    plant, hardest = inputs.plant, int(route_losses_m(inputs.plant).argmax())
    designs = existing_design(plant), special_design(plant)
    return {
        tables.POINT_RETARDER_GRADES: pl.DataFrame(list(balanced_pairs(plant, inputs.gammas))),
        tables.POINT_RETARDER_DESIGNS: [_design_row(plant, each, designs[0]) for each in designs],
        tables.POINT_RETARDER_UNITS: [
            {"profile": design.name, "density_per_m": span.density_per_m, **span._asdict()}
            for design in designs
            for span in design.spans
        ],
        tables.POINT_RETARDER_TRACKS: [each._asdict() for each in track_units(plant)],
        tables.POINT_RETARDER_RUNS: pl.concat(
            _run_rows(plant, design, runner, hardest)
            for design in designs
            for runner in ("very_good", "very_bad")
        ),
    }


def _design_row(plant: Plant, design: Design, existing: Design) -> tables.PointRetarderDesignsRow:
    row: tables.PointRetarderDesignsRow = {
        "profile": design.name,
        "verdict": design.verdict,
        "set_speed_m_s": plant.settings.point_retarders.set_speed_m_s,
        "units_from_m": design.units_from_m,
        "units": sum(span.units for span in design.spans),
        "route_units": design.route_units,
        "switch_zone_density_per_m": design.switch_zone_density_per_m,
        "height_m": design.height_m,
        "extra_height_m": design.height_m - existing.height_m,
        "good_top_speed_m_s": design.good_top_speed_m_s,
        "bad_end_speed_m_s": design.bad_end_speed_m_s,
        "least_gap_s": design.least_gap_s,
        "grade_change_permille": design.grade_change_permille,
    }
    if design.profile is not None:
        (first, second, third), (first_m, second_m) = design.profile
        row |= {
            "first_length_m": first_m,
            "first_grade_permille": first,
            "second_length_m": second_m - first_m,
            "second_grade_permille": second,
            "third_grade_permille": third,
        }
    return row


def _run_rows(plant: Plant, design: Design, runner: str, route: int) -> pl.DataFrame:
    run = design.good if runner == "very_good" else design.bad
    centre_m = run.places_m - plant.runner_cut(getattr(plant.runners, runner)).wagon_behind_m[0]
    points = {
        "profile": design.name,
        "track": list(plant.layout.routes)[route],
        "runner": runner,
        "distance_m": centre_m,
        "rail_height_m": rail_height_m(design.layout.table, route, centre_m),
        "speed_m_s": run.speed_m_s[route],
    }
    return pl.DataFrame(points).filter((centre_m >= 0) & (centre_m <= plant.heads_m[route]))[::2]
