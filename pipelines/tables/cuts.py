"""The cuts as they really rolled. One that failed to uncouple is under its leader's number."""

from humpyard.pipelines.tables.schema import CUT_KEY, Column, Table, nightly

_TRACK = Column("track", "text", "The sorting track that the cut went to.")
_PLANNED_TRACK = Column("planned_track", "text", "The track that the wagon list gives it.")
_NO_HUMP = Column("no_hump", "bool", "A locomotive took it down.")
_CONTROL_POINT = Column("control_point", "text", "The wheel sensor.")

CUT_WAGONS = Table(
    "cut_wagons",
    "a wagon in the cut that it really rolled in, with what the list left out filled in",
    (
        *CUT_KEY,
        Column("position", "int", "Its place in the train's rolling order.", "ordinal"),
        Column("planned_cut_no", "int", "The cut that the wagon list puts it in.", "ordinal"),
        _TRACK,
        _NO_HUMP,
        Column("cut_incomplete", "bool", "A row of its cut was rejected, or the axles differ."),
        Column("wagon_number", "text", "The number painted on the wagon, where listed."),
        Column("check_digit_ok", "bool", "Null: the number has neither 8 nor 12 digits."),
        Column("wagon_type", "text", "A type of the norms, or else as written."),
        Column("type_source", "text", "list, register, pulses, number or default."),
        Column("mass_t", "float", "Gross mass."),
        Column("mass_sd_t", "float", "Standard error of its part of the cut's mass."),
        Column(
            "mass_source",
            "text",
            "list (a gross mass, or a load and a tare); the load plus a tare from the register, "
            "from its type or by default; or cut: an equal share of a sorting list's row, so that "
            "the wagon's own mass is not known.",
        ),
        Column("load_t", "float", "Net load, where listed."),
        Column("tare_t", "float", "The tare that was added to the load."),
        Column("axles", "int", "Its axles.", "count"),
        Column("axles_source", "text", "list, register, pulses, type or default."),
        Column("length_m", "float", "Over couplers."),
        Column("length_sd_m", "float", "Standard error of the length."),
        Column("length_source", "text", "list, register, pulses, type or default."),
        Column("bogie_base_m", "float", "From pulses. Null: as its type and length imply."),
    ),
    "humped_at",
)
CUTS = Table(
    "cuts",
    "a cut: one or more coupled wagons that roll together",
    (
        *CUT_KEY,
        Column("day", "date", "The local day on which its train's humping began."),
        _TRACK,
        Column("wagon_count", "int", "Wagons in the cut.", "wagons"),
        Column("mass_t", "float", "Gross mass of the whole cut."),
        Column("weight_class", "text", "Class of its mean wagon mass."),
        Column("axles", "int", "Axles in the cut.", "axles"),
        Column("length_m", "float", "Length over the couplers."),
        Column("lightest_wagon_t", "float", "Gross mass of its lightest wagon, where known."),
        Column("heaviest_wagon_t", "float", "Gross mass of its heaviest wagon, where known."),
        Column("leading_wagon_type", "text", "Type of its first wagon."),
        Column("leading_wagon_number", "text", "Number of its first wagon, where recorded."),
        _NO_HUMP,
        Column("arrived_at", "instant", "When it passed the last control point on its route."),
        Column("mass_sd_t", "float", "Standard error of its mass."),
        Column("points_passed", "int", "Control points at which it was timed.", "count"),
        Column("never_rolled", "bool", "The logs were running, and show nothing of its train."),
    ),
    "humped_at",
)
CUT_PASSES = Table(
    "cut_passes",
    "a cut's first axle at a control point (twice, if a logged timing bounced)",
    (
        *CUT_KEY,
        _CONTROL_POINT,
        Column("passed_at", "instant", "When the first axle passed it."),
        Column(
            "source",
            "text",
            "timings: as logged. pulses: the first axle's own pulse. other_axles: that pulse was "
            "lost, and the time follows from the axles behind.",
        ),
    ),
    "humped_at",
)
AXLE_PASSES = Table(
    "axle_passes",
    "a pulse that was matched to an axle of a cut",
    (
        *CUT_KEY,
        _CONTROL_POINT,
        Column("axle", "int", "Its place among the cut's axles; 0 is the first.", "ordinal"),
        Column("passed_at", "instant", "When it passed."),
    ),
    "humped_at",
)
ROLLING_EVENTS = Table(
    "rolling_events",
    "something that did not go as planned",
    (
        *CUT_KEY,
        Column(
            "kind",
            "text",
            "`misrouted`; `not_uncoupled`, under the leading cut's number; `near_catch_up`, under "
            "the following cut's; `not_as_listed`, if its axles are not those of the list; or "
            "`never_rolled`, under the train's first cut.",
        ),
        _PLANNED_TRACK,
        _TRACK,
        Column(
            "other_cut_no",
            "int",
            "The cut that stayed coupled to it, that it nearly caught, or whose route it took.",
            "ordinal",
        ),
        Column("wagon_count", "int", "Wagons that it befell.", "wagons"),
        Column("section_id", "text", "The switch at which it went astray, or came close."),
        Column("gap_s", "float", "From the last axle of the cut ahead to its own first."),
        Column("evidence", "text", "The log that shows it: pulses, timings or braking."),
    ),
    "humped_at",
)
SENSOR_DAYS = Table(
    "sensor_days",
    "a control point's day in one log, against the cuts that went by it",
    (
        Column("day", "date", "The local day: of a cut's humping, or of a pulse."),
        _CONTROL_POINT,
        Column("log", "text", "pulses, or timings, in which each cut counts as one axle."),
        Column("in_layout", "bool", "False: control_points.csv lacks it."),
        Column("cuts_due", "int", "Cuts that this log shows on a route over it.", "cuts"),
        Column("cuts_seen", "int", "Those that it timed.", "cuts"),
        Column("cuts_whole", "int", "Those of which it gave every axle.", "cuts"),
        Column("longest_miss", "int", "The most cuts in a row that it missed.", "cuts"),
        Column("axles_due", "int", "Axles of the cuts due.", "axles"),
        Column("axles_seen", "int", "Those matched to a pulse.", "axles"),
        Column("pulses", "int", "All that it logged.", "count"),
        Column("pulses_doubled", "int", "Those that echo the one before.", "count"),
        Column(
            "pulses_unmatched",
            "int",
            "Others that match no listed cut: locomotives, noise, and cuts left in doubt.",
            "count",
        ),
        Column("clock_back_s", "float", "The longest step back of its clock. Null: none."),
    ),
    "day",
)
LOG_RESULTS = nightly(
    "log_results",
    "a result, and how far the logs of the night's window allow it",
    Column(
        "result",
        "text",
        "`resistance`, `bad_rollers`, `power`, `capacity`, `braking_checks`, `backtest`, "
        "`rolling_events`, `arrivals`, `sensor_health`, `defects` or `securing`.",
    ),
    Column("level", "text", "`full`, `part` or `none`."),
    Column(
        "best_log", "text", "The log that would add most to the hump, if it raises this result."
    ),
)
