"""Capacity with the retarders as they are, what limits it, and what would win it back."""

from humpyard.models.capacity.assessment import holds_single_wagons
from humpyard.pipelines.assets.capacity.headline import capacity_rows
from humpyard.pipelines.assets.capacity.holding import holding_rows
from humpyard.pipelines.assets.capacity.inputs import read_inputs
from humpyard.pipelines.assets.capacity.point_retarders import point_retarder_rows
from humpyard.pipelines.assets.capacity.routes import route_rows
from humpyard.pipelines.assets.capacity.rows import Row, without_unknowns
from humpyard.pipelines.assets.capacity.spacing import shoe_rows, spacing_rows
from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables import capacity as tables

CHECKS = {
    "capacity_is_known": "There are trains, and nothing unknown or in doubt decides the capacity.",
    "retarders_stop_the_best_runner": "Every open route stops it, and holds every single wagon.",
    "capacity_covers_the_traffic": "Capacity is at least the wagons handled on a mean day.",
    "cuts_separate": "The chance that two cuts in a row fail to separate is within its limit.",
}


def run(night: Night) -> Outcome:
    """Capacity today, its losses by cause, the repairs that pay, and point-retarder designs."""
    inputs = read_inputs(night)
    rows = capacity_rows(inputs)
    spacing, separation = spacing_rows(inputs)
    (headline,) = rows[tables.CAPACITY]
    headline |= separation
    rows |= route_rows(inputs) | spacing | point_retarder_rows(inputs)
    rows[tables.SHOE_DELAYS] = shoe_rows(inputs)
    night.write({**rows, tables.CUT_HOLDING: holding_rows(inputs)})

    known = without_unknowns(headline)
    shown = "wagons_per_day", "nominal_wagons_per_day", "handled_wagons_per_day"
    repairs = rows[tables.REPAIRS]
    return Outcome(
        {
            "regime": known["regime"],
            **{key: round(known[key]) if key in known else None for key in shown},
            "first_repair": repairs[0]["retarders"] if repairs else None,
        },
        _checks(known, holds_single_wagons(inputs.plant, inputs.today)),
    )


ASSETS = hump_assets(
    run,
    "capacity",
    {
        "capacity": ["resistance_fits", "interarrival_fits", "retarder_condition", "stage_limits"],
        "repairs": ["capacity"],
    },
    CHECKS,
)


def _checks(known: Row, holds_singles: bool) -> dict[str, Check]:
    """A figure that is not known fails its check."""
    regime, wagons = known["regime"], known.get("wagons_per_day")
    why = "the window has no trains"
    if known["set_up_in_doubt"]:
        why = "the set-up is in doubt; see the diagnoses"
    elif known["trains"]:
        why = (
            f"the power of {known['unknown_retarders']} retarders is unknown; add a braking log, "
            "or give their power_ratio in hump.toml"
        )
    covered = separated = measured = Check(False, f"not known: {why}")
    if wagons is not None:
        handled = known["handled_wagons_per_day"]
        measured = Check(True, f"{wagons:.0f} wagons a day")
        covered = Check(handled <= wagons, f"{handled:.0f} wagons a day against {wagons:.0f}")
    if (chance := known.get("separation_failure_chance")) is not None:
        limit = known["separation_limit"]
        detail = f"{100 * chance:.2f} % of pairs fail to separate; the limit is {100 * limit:g} %"
        separated = Check(chance <= limit, detail)
    where = "" if regime == "normal" else f", worst on track {known['limiting_track']}"
    return {
        "capacity_is_known": measured,
        "retarders_stop_the_best_runner": Check(holds_singles, f"regime {regime}{where}"),
        "capacity_covers_the_traffic": covered,
        "cuts_separate": separated,
    }
