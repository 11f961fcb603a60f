"""Capacity with the retarders as they are, what limits it, and what would win it back."""

from typing import Final

from humpyard.pipelines.assets.capacity import headline, point_retarders, routes, spacing
from humpyard.pipelines.assets.capacity.inputs import read_inputs
from humpyard.pipelines.assets.declare import Outcome, hump_assets
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables import capacity as tables

_SHOWN: Final = "wagons_per_day", "nominal_wagons_per_day", "handled_wagons_per_day"
CHECKS = {
    "capacity_is_known": "There are trains, and nothing unknown or in doubt decides the capacity.",
    "retarders_stop_the_best_runner": "Every open route stops it, and holds every single wagon.",
    "capacity_covers_the_traffic": "Capacity is at least the wagons handled on a mean day.",
    "cuts_separate": "The chance that two cuts in a row fail to separate is within its limit.",
}


def run(night: Night) -> Outcome:
    """Capacity today, its losses by cause, the repairs that pay, and point-retarder designs."""
    inputs = read_inputs(night)
    row, repairs = headline.capacity_row(inputs), headline.repair_rows(inputs)
    night.write(
        {
            tables.CAPACITY: [row],
            tables.CAPACITY_LOSSES: headline.loss_rows(inputs),
            tables.REPAIRS: repairs,
            tables.CAPACITY_BY_WIND: headline.wind_rows(inputs),
            tables.ROUTE_REGIMES: routes.regime_rows(inputs),
            tables.CUT_HOLDING: routes.holding_rows(inputs),
            tables.ENERGY_LINES: routes.energy_line_rows(inputs),
            tables.SHOE_DELAYS: list(spacing.shoe_rows(inputs)),
            **spacing.separation_tables(inputs),
            **point_retarders.point_retarder_tables(inputs),
        }
    )
    return Outcome(
        {
            "regime": row["regime"],
            **{key: row[key] and round(row[key]) for key in _SHOWN},
            "first_repair": repairs[0]["retarders"] if repairs else None,
        },
        headline.checks(inputs, row),
    )


ASSETS = hump_assets(
    run,
    "capacity",
    {
        "capacity": [
            "resistance_fits",
            "interarrival_fits",
            "retarder_condition",
            "wind_limits",
            "cuts",
            "cut_wagons",
            "weather",
            "law_fits",
            "diagnoses",
        ],
        "repairs": ["capacity"],
    },
    CHECKS,
)
