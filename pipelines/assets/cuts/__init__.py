"""Works out the cuts as they really rolled, from the wagon lists and the logs of motion."""

from humpyard.pipelines.assets.cuts.account import CHECKS, outcome_of
from humpyard.pipelines.assets.cuts.logs import log_results
from humpyard.pipelines.assets.cuts.month import OUTPUTS, month_rows
from humpyard.pipelines.assets.cuts.rolling import LOGS
from humpyard.pipelines.assets.cuts.wagons import Fleet
from humpyard.pipelines.assets.declare import Outcome, hump_assets
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.months import Month, input_files, refresh_months
from humpyard.pipelines.night.rolled_cuts import MARGIN
from humpyard.pipelines.store.hump_store import Changes
from humpyard.pipelines.tables.cuts import LOG_RESULTS
from humpyard.pipelines.tables.records import PULSES, WAGON_REGISTER, WAGONS

__all__ = ["CHECKS", "run"]


def run(night: Night) -> Outcome:
    """Each cut as it rolled: its wagons, its passes of the sensors, and what went otherwise."""
    store = night.store
    fleet = Fleet(store.read(WAGON_REGISTER), night.hump.norms, night.hump.config.tracking)

    def compute(month: Month, changes: Changes) -> None:
        for table, rows in month_rows(night, fleet, month).items():
            changes.put(table, month.key, rows)

    def inputs_of(month: Month) -> object:
        days = month.first_day - MARGIN, month.last_day + MARGIN
        return input_files(night, [*LOGS, WAGON_REGISTER], *days)

    months = {*store.parts(WAGONS.name), *store.parts(PULSES.name)}
    refreshed = refresh_months(night, OUTPUTS, months, inputs_of, compute, holds_pulses=True)
    allowed = log_results(night.hump.layout, store, night.first_day, night.as_of)
    night.write({LOG_RESULTS: [each._asdict() for each in allowed]})
    return outcome_of(night, refreshed)


_MOTION = "timings", "pulses", "braking"
_LINEAGE = {
    "cut_wagons": ["wagons", "wagon_register", *_MOTION, "sections", "control_points"],
    "cut_passes": ["cut_wagons", "timings", "pulses"],
    "axle_passes": ["cut_wagons", "pulses"],
    "cuts": ["cut_wagons", "cut_passes", "couplings"],
    "rolling_events": ["cuts", *_MOTION],
    "log_results": [
        "wagons",
        *_MOTION,
        "radar",
        "couplings",
        "weather",
        "defects",
        "standing",
        "source_files",
    ],
}
ASSETS = hump_assets(run, "cuts", _LINEAGE, CHECKS)
