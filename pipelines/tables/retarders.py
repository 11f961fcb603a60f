"""Each pass of a retarder, and the power that the passes show."""

from typing import Annotated, TypedDict

from humpyard.pipelines.tables.kinds import REQUIRED, Date, Float, Instant, Int, Ratio, Text, Within
from humpyard.pipelines.tables.schema import Nightly, table

_Retarder = Annotated[Text, "The retarder's `section_id`."]


class RetarderPassesRow(TypedDict, total=False):
    """A cut passing a retarder, from the braking log, radar and pulses together."""

    train_id: Annotated[Text, "Train number; it comes back on other days.", REQUIRED]
    humped_at: Annotated[Instant, "When humping began. Null: no such train."]
    cut_no: Annotated[Int, "The cut's number within its train.", Within(0, None), REQUIRED]
    day: Annotated[Date, "The local day of the humping, or else of the pass."]
    retarder: _Retarder
    status: Annotated[
        Text,
        "`ok`; or a braking row that is not used to measure: `no_cut`, `off_route` (the retarder "
        "is not on that cut's route) or `repeated`.",
    ]
    entered_at: Annotated[Instant, "When the first axle entered."]
    stage: Annotated[Int, "stage", "The highest braking stage. 0: not braked."]
    closed_after_s: Annotated[Float, "From entry until it closed, as the radar log shows."]
    applied_s: Annotated[Float, "From entry until the retarder opened for the last time."]
    entry_speed_m_s: Annotated[Float, "Speed as the first axle entered."]
    exit_speed_m_s: Annotated[Float, "Speed as the last axle left."]
    target_speed_m_s: Annotated[Float, "The exit speed that the controller aimed for."]
    entry_speed_se_m_s: Annotated[Float, "Its standard error. Null for a logged speed."]
    exit_speed_se_m_s: Annotated[Float, "Its standard error. Null for a logged speed."]
    new_height_m: Annotated[Float, "What a new retarder would take at the radar's stages."]
    entry_source: Annotated[Text, "Of `entered_at`: `braking`, `sensors` or `radar`."]
    applied_source: Annotated[Text, "Of `applied_s`: `braking`, `radar` or `motion`."]
    speed_source: Annotated[Text, "Of the two speeds: `braking`, `radar` or `pulses`."]


class RadarDaysRow(TypedDict, total=False):
    """A retarder's radar on one day."""

    day: Annotated[Date, "The local day."]
    retarder: _Retarder
    traces: Annotated[Int, "count", "Unbroken runs of readings: one a pass, as a rule."]
    unmatched: Annotated[Int, "count", "Those that match no cut beyond doubt."]


class RetarderConditionRow(Nightly, total=False):
    """A retarder."""

    retarder: _Retarder
    power_ratio: Annotated[Ratio, "Present power ÷ that of a new one; null if unknown."]
    power_ratio_low: Annotated[Ratio, "Lower end of its 95 % interval, or a bound."]
    power_ratio_high: Annotated[Ratio, "Upper end of its 95 % interval."]
    changed_on: Annotated[Date, "First day at the present level; null: no change found."]
    previous_power_ratio: Annotated[Ratio, "The level before that day."]
    n: Annotated[Int, "passes", "Braked passes behind the present ratio."]
    source: Annotated[
        Text,
        "`measured`; `configured` in hump.toml; `lower_bound`: speeds alone prove the lower end "
        "and no more; `out_of_date`: its log has stopped, and the previous ratio and the upper "
        "end are as last measured; or `unknown`.",
    ]
    position: Annotated[Int, "ordinal", "Its place on the route, from 1 at the crest."]
    measured_from: Annotated[Text, "The commonest `applied_source` behind a measured ratio."]


class RetarderDaysRow(Nightly, total=False):
    """A retarder on one day of the night's window."""

    day: Annotated[Date, "The local day."]
    retarder: _Retarder
    power_ratio: Annotated[Ratio, "Energy taken ÷ that expected of a new one."]
    power_ratio_se: Annotated[Ratio, "Its standard error."]
    n: Annotated[Int, "passes", "Braked passes behind it."]


RETARDER_PASSES = table(
    "retarder_passes", RetarderPassesRow, "day", key="train_id humped_at cut_no retarder entered_at"
)
RADAR_DAYS = table("radar_days", RadarDaysRow, "day", key="day retarder")
RETARDER_CONDITION = table("retarder_condition", RetarderConditionRow, key="retarder")
RETARDER_DAYS = table("retarder_days", RetarderDaysRow, key="day retarder")
