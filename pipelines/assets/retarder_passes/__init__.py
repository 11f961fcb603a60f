"""Each pass of a retarder, from whatever logged it."""

from humpyard.models.tracking.logs import MOST_UNMATCHED
from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.assets.retarder_passes.month import month_rows
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.months import Month, input_files, refresh_months
from humpyard.pipelines.night.rolled_cuts import MARGIN
from humpyard.pipelines.store.hump_store import Changes
from humpyard.pipelines.tables.cuts import AXLE_PASSES, CUT_PASSES, CUT_WAGONS, CUTS
from humpyard.pipelines.tables.records import BRAKING, RADAR, WEATHER
from humpyard.pipelines.tables.retarders import RADAR_DAYS, RETARDER_PASSES

CHECKS = {"radar_matches_cuts": "At least 90 % of the window's radar traces belong to a cut."}
_INPUTS = BRAKING, RADAR, WEATHER, CUTS, CUT_WAGONS, CUT_PASSES, AXLE_PASSES


def run(night: Night) -> Outcome:
    """The braking log, completed from radar traces and axle pulses."""

    def compute(month: Month, changes: Changes) -> None:
        passes, traces = month_rows(night, month)
        changes.put(RETARDER_PASSES, month.key, passes)
        changes.put(RADAR_DAYS, month.key, traces)

    months = refresh_months(
        night,
        [RETARDER_PASSES, RADAR_DAYS],
        {key for table in (CUTS, BRAKING, RADAR) for key in night.store.parts(table.name)},
        lambda month: input_files(
            night, _INPUTS, month.first_day - MARGIN, month.last_day + MARGIN
        ),
        compute,
    )
    traces, unmatched = night.window(RADAR_DAYS, ["traces", "unmatched"]).sum().row(0)
    detail = f"{unmatched} of {traces} radar traces match no cut"
    return Outcome(
        {"months_refreshed": months, "radar_traces": traces, "traces_without_cut": unmatched},
        {"radar_matches_cuts": Check(unmatched <= MOST_UNMATCHED["radar"] * traces, detail)},
    )


ASSETS = hump_assets(run, "cuts", {"retarder_passes": [table.name for table in _INPUTS]}, CHECKS)
