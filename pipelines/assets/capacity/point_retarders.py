"""The point-retarder study of this hump."""

from contextlib import suppress
from itertools import product

import numpy as np

from humpyard.models.capacity.plant import Plant
from humpyard.models.capacity.point_retarders.design import Design, existing_design, special_design
from humpyard.models.capacity.point_retarders.grades import balance
from humpyard.models.capacity.point_retarders.resistance import (
    at_speed,
    bare,
    fitted_runners,
    switch_zone_curve_loss,
)
from humpyard.models.capacity.point_retarders.sorting_tracks import track_units
from humpyard.models.capacity.runners import route_losses_m, runner_cut
from humpyard.models.capacity.track import head_m, rail_height_m
from humpyard.pipelines.assets.capacity.inputs import Inputs
from humpyard.pipelines.assets.capacity.rows import Row
from humpyard.pipelines.tables import capacity as tables
from humpyard.pipelines.tables.schema import Table

# Good runner, bad runner, boosters.
_PAIRS = (
    ("very_good", "very_bad", False),
    ("very_good", "bad", False),
    ("good", "bad", False),
    ("very_good", "very_bad", True),
)


def point_retarder_rows(inputs: Inputs) -> dict[Table, list[Row]]:
    plant = inputs.plant
    designs = {"existing": existing_design(plant), "special": special_design(plant)}
    hardest = int(route_losses_m(plant).round(9).argmax())
    return {
        tables.POINT_RETARDER_GRADES: _grade_rows(inputs),
        tables.POINT_RETARDER_DESIGNS: [
            {"profile": name, **_design_row(plant, design, designs["existing"].height_m)}
            for name, design in designs.items()
        ],
        tables.POINT_RETARDER_UNITS: [
            {
                "profile": name,
                **span._asdict(),
                "density_per_m": span.units / (span.to_m - span.from_m),
            }
            for name, design in designs.items()
            for span in design.spans
        ],
        tables.POINT_RETARDER_TRACKS: [each._asdict() for each in track_units(plant)],
        tables.POINT_RETARDER_RUNS: [
            {"profile": name, **row}
            for name, design in designs.items()
            for row in _run_rows(plant, design, hardest)
        ],
    }


def _grade_rows(inputs: Inputs) -> list[Row]:
    plant, rows = inputs.plant, []
    sources = {"norms": plant.runners}
    if inputs.gammas != plant.norms.gammas:
        sources["fits"] = fitted_runners(plant, inputs.gammas)
    curve_loss = switch_zone_curve_loss(plant)
    for source, in_use, (good_name, bad_name, boosters) in product(sources, (False, True), _PAIRS):
        good, bad = (
            at_speed(plant, runner, air, curve_loss) if in_use else bare(plant, runner)
            for runner, air in (
                (getattr(sources[source], good_name), plant.favourable_air),
                (getattr(sources[source], bad_name), plant.adverse_air),
            )
        )
        row: Row = {
            "source": source,
            "good_runner": good_name,
            "bad_runner": bad_name,
            "boosters": boosters,
            "in_use": in_use,
            "good_resistance_n_kn": good.resistance_n_kn,
            "bad_resistance_n_kn": bad.resistance_n_kn,
        }
        with suppress(ValueError):  # a pair with no solution keeps its row, with nulls
            row |= balance(good, bad, boosters, plant.settings.point_retarders)._asdict()
        rows.append(row)
    return rows


def _design_row(plant: Plant, design: Design, existing_height_m: float) -> Row:
    row: Row = {
        "verdict": design.verdict,
        "set_speed_m_s": plant.settings.point_retarders.set_speed_m_s,
        "units_from_m": design.units_from_m,
        "units": sum(span.units for span in design.spans),
        "route_units": design.route_units,
        "switch_zone_density_per_m": design.switch_zone_density_per_m,
        "height_m": design.height_m,
        "extra_height_m": design.height_m - existing_height_m,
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


def _run_rows(plant: Plant, design: Design, route: int) -> list[Row]:
    track, rows = list(plant.layout.routes)[route], []
    for name, run in (("very_good", design.good), ("very_bad", design.bad)):
        runner = runner_cut(plant.norms, getattr(plant.runners, name))
        centre_m = run.places_m - runner.wagon_behind_m[0]
        rail_m = rail_height_m(design.layout.table, route, centre_m)
        shown = np.flatnonzero((centre_m >= 0) & (centre_m <= head_m(plant.layout)[route]))
        rows += [
            {
                "track": track,
                "runner": name,
                "distance_m": centre_m[at],
                "rail_height_m": rail_m[at],
                "speed_m_s": run.speed_m_s[route, at],
            }
            for at in shown[::2]
        ]
    return rows
