"""The cuts as they really rolled. One that failed to uncouple is under its leader's number."""

from typing import Annotated, TypedDict

from humpyard.pipelines.tables.kinds import Bool, Date, Float, Instant, Int, Text
from humpyard.pipelines.tables.schema import Nightly, OfCut, table

_Track = Annotated[Text, "The sorting track that the cut went to."]
_NoHump = Annotated[Bool, "A locomotive took it down."]
_ControlPoint = Annotated[Text, "The wheel sensor."]


class CutWagonsRow(OfCut, total=False):
    """A wagon in the cut that it really rolled in, with what the list left out filled in."""

    position: Annotated[Int, "ordinal", "Its place in the train's rolling order."]
    planned_cut_no: Annotated[Int, "ordinal", "The cut that the wagon list puts it in."]
    track: _Track
    no_hump: _NoHump
    cut_incomplete: Annotated[Bool, "A row of its cut was rejected, or the axles differ."]
    wagon_number: Annotated[Text, "The number painted on the wagon, where listed."]
    check_digit_ok: Annotated[Bool, "Null: the number has neither 8 nor 12 digits."]
    wagon_type: Annotated[Text, "A type of the norms, or else as written."]
    type_source: Annotated[Text, "list, register, pulses, number or default."]
    mass_t: Annotated[Float, "Gross mass."]
    mass_sd_t: Annotated[Float, "Standard error of its part of the cut's mass."]
    mass_source: Annotated[
        Text,
        "list (a gross mass, or a load and a tare); the load plus a tare from the register, from "
        "its type or by default; or cut: an equal share of a sorting list's row, so that the "
        "wagon's own mass is not known.",
    ]
    load_t: Annotated[Float, "Net load, where listed."]
    tare_t: Annotated[Float, "The tare that was added to the load."]
    axles: Annotated[Int, "count", "Its axles."]
    axles_source: Annotated[Text, "list, register, pulses, type or default."]
    length_m: Annotated[Float, "Over couplers."]
    length_sd_m: Annotated[Float, "Standard error of the length."]
    length_source: Annotated[Text, "list, register, pulses, type or default."]
    bogie_base_m: Annotated[Float, "From pulses. Null: as its type and length imply."]


class CutsRow(OfCut, total=False):
    """A cut: one or more coupled wagons that roll together."""

    day: Annotated[Date, "The local day on which its train's humping began."]
    track: _Track
    wagon_count: Annotated[Int, "wagons", "Wagons in the cut."]
    mass_t: Annotated[Float, "Gross mass of the whole cut."]
    weight_class: Annotated[Text, "Class of its mean wagon mass."]
    axles: Annotated[Int, "axles", "Axles in the cut."]
    length_m: Annotated[Float, "Length over the couplers."]
    lightest_wagon_t: Annotated[Float, "Gross mass of its lightest wagon, where known."]
    heaviest_wagon_t: Annotated[Float, "Gross mass of its heaviest wagon, where known."]
    leading_wagon_type: Annotated[Text, "Type of its first wagon."]
    leading_wagon_number: Annotated[Text, "Number of its first wagon, where recorded."]
    no_hump: _NoHump
    arrived_at: Annotated[Instant, "When it passed the last control point on its route."]
    mass_sd_t: Annotated[Float, "Standard error of its mass."]
    points_passed: Annotated[Int, "count", "Control points at which it was timed."]
    never_rolled: Annotated[Bool, "The logs were running, and show nothing of its train."]


class CutPassesRow(OfCut, total=False):
    """A cut's first axle at a control point (twice, if a logged timing bounced)."""

    control_point: _ControlPoint
    passed_at: Annotated[Instant, "When the first axle passed it."]
    source: Annotated[
        Text,
        "timings: as logged. pulses: the first axle's own pulse. other_axles: that pulse was "
        "lost, and the time follows from the axles behind.",
    ]


class AxlePassesRow(OfCut, total=False):
    """A pulse that was matched to an axle of a cut."""

    control_point: _ControlPoint
    axle: Annotated[Int, "ordinal", "Its place among the cut's axles; 0 is the first."]
    passed_at: Annotated[Instant, "When it passed."]


class RollingEventsRow(OfCut, total=False):
    """Something that did not go as planned."""

    kind: Annotated[
        Text,
        "`misrouted`; `not_uncoupled`, under the leading cut's number; `near_catch_up`, under the "
        "following cut's; `not_as_listed`, if its axles are not those of the list; or "
        "`never_rolled`, under the train's first cut.",
    ]
    planned_track: Annotated[Text, "The track that the wagon list gives it."]
    track: _Track
    other_cut_no: Annotated[
        Int,
        "ordinal",
        "The cut that stayed coupled to it, that it nearly caught, or whose route it took.",
    ]
    wagon_count: Annotated[Int, "wagons", "Wagons that it befell."]
    section_id: Annotated[Text, "The switch at which it went astray, or came close."]
    gap_s: Annotated[Float, "From the last axle of the cut ahead to its own first."]
    evidence: Annotated[Text, "The log that shows it: pulses, timings or braking."]


class SensorDaysRow(TypedDict, total=False):
    """A control point's day in one log, against the cuts that went by it."""

    day: Annotated[Date, "The local day: of a cut's humping, or of a pulse."]
    control_point: _ControlPoint
    log: Annotated[Text, "pulses, or timings, in which each cut counts as one axle."]
    in_layout: Annotated[Bool, "False: control_points.csv lacks it."]
    cuts_due: Annotated[Int, "cuts", "Cuts that this log shows on a route over it."]
    cuts_seen: Annotated[Int, "cuts", "Those that it timed."]
    cuts_whole: Annotated[Int, "cuts", "Those of which it gave every axle."]
    longest_miss: Annotated[Int, "cuts", "The most cuts in a row that it missed."]
    axles_due: Annotated[Int, "axles", "Axles of the cuts due."]
    axles_seen: Annotated[Int, "axles", "Those matched to a pulse."]
    pulses: Annotated[Int, "count", "All that it logged."]
    pulses_doubled: Annotated[Int, "count", "Those that echo the one before."]
    pulses_unmatched: Annotated[
        Int, "count", "Others that match no listed cut: locomotives, noise, and cuts left in doubt."
    ]
    clock_back_s: Annotated[Float, "The longest step back of its clock. Null: none."]


class LogResultsRow(Nightly, total=False):
    """A result, and how far the logs of the night's window allow it."""

    result: Annotated[
        Text,
        "`resistance`, `bad_rollers`, `power`, `capacity`, `braking_checks`, `backtest`, "
        "`rolling_events`, `arrivals`, `sensor_health`, `defects` or `securing`.",
    ]
    level: Annotated[Text, "`full`, `part` or `none`."]
    best_log: Annotated[Text, "The log that would add most to the hump, if it raises this result."]


CUT_WAGONS = table("cut_wagons", CutWagonsRow, "humped_at", key="cut_id position")
CUTS = table("cuts", CutsRow, "humped_at", key="cut_id")
CUT_PASSES = table("cut_passes", CutPassesRow, "humped_at", key="cut_id control_point passed_at")
AXLE_PASSES = table("axle_passes", AxlePassesRow, "humped_at", key="cut_id control_point axle")
ROLLING_EVENTS = table(
    "rolling_events", RollingEventsRow, "humped_at", key="cut_id kind other_cut_no"
)
SENSOR_DAYS = table("sensor_days", SensorDaysRow, "day", key="day control_point log")
LOG_RESULTS = table("log_results", LogResultsRow, key="result")
