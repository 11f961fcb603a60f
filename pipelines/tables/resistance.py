"""Cuts, their measured resistance, and what they reveal of the track and the retarders."""

from humpyard.pipelines.tables.schema import CUT_KEY, Column, Table, nightly

_TRACK = Column("track", "text", "The sorting track that the cut was sent to.")
_RETARDER = Column("retarder", "text", "The retarder's `section_id`.")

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
        Column("lightest_wagon_t", "float", "Gross mass of its lightest wagon."),
        Column("heaviest_wagon_t", "float", "Gross mass of its heaviest wagon."),
        Column("leading_wagon_type", "text", "Type of its first wagon."),
        Column("leading_wagon_number", "text", "Number of its first wagon, where recorded."),
        Column("no_hump", "bool", "A locomotive took it down."),
        Column("arrived_at", "instant", "When it passed the last control point on its route."),
    ),
    "humped_at",
)

CUT_RESISTANCE = Table(
    "cut_resistance",
    "a cut, measured or not",
    (
        *CUT_KEY,
        Column("w0_n_kn", "float", "Measured basic resistance. Noise can make it negative."),
        Column("w0_se_n_kn", "float", "Its standard error: timing, wind, curves and track."),
        Column(
            "status",
            "text",
            "`ok` where measured, else why not: `no_hump`, `unknown_track`, `unknown_wagon_type`, "
            "`incomplete_cut`, `no_stretch`, `no_timings`, `off_route`, `too_few_points`, "
            "`not_in_free_roll`, `no_weather`, `inconsistent_timings` or `implausible`.",
        ),
        Column("outlier", "bool", "So far above its class that a brake was probably dragging."),
        Column("method", "text", "`trajectory`, or the published `balance`."),
        Column("stretch", "text", "The stretch that measured it best."),
        Column("points_used", "int", "Passing times behind the estimate.", "points"),
        Column("points_dropped", "int", "Passing times set aside as wrong.", "points"),
        Column("residual_s", "float", "Root-mean-square miss of the passing times used."),
        Column("speed_m_s", "float", "Mean speed over the stretch."),
        Column("head_wind_m_s", "float", "Wind against the cut there; negative from behind."),
        Column("cross_wind_m_s", "float", "Wind across the cut there, towards its left."),
        Column("temperature_c", "float", "Air temperature there."),
        Column(
            "grade_correction_permille",
            "float",
            "Actual less recorded grade that the estimate allows for, its stretches weighted.",
        ),
        Column("open_defects", "int", "Defects open that day on the stretch.", "defects"),
    ),
    "humped_at",
)

MEASUREMENT_QUALITY = nightly(
    "measurement_quality",
    "a hump: how well its cuts could be measured over the night's window",
    Column("cuts", "int", "Cuts that rolled, no-hump cuts left out.", "cuts"),
    Column("measured", "int", "Those with a resistance.", "cuts"),
    Column("timing_jitter_s", "float", "Sd of a passing time, estimated from the residuals."),
    Column("wind_method", "text", "`lagrange` or `inverse_distance`."),
    Column("lagrange_error_m_s", "float", "Its miss at a mast left out; null with one mast."),
    Column("inverse_distance_error_m_s", "float", "Its miss at a mast left out."),
    Column("wind_error_factor", "float", "Wind error that the cuts show ÷ the assumed.", "ratio"),
    Column("stretches", "int", "Stretches with enough cuts to be judged.", "stretches"),
    Column(
        "grades_checked",
        "bool",
        "False with under three stretches: a grade error cannot be told from w0.",
    ),
)

TRACK_FINDINGS = nightly(
    "track_findings",
    "a fault that the rolling cuts reveal; the estimates are corrected for it",
    Column("kind", "text", "`grade_error` or `sensor_offset`."),
    Column("subject", "text", "The stretch or the control point."),
    Column("value", "float", "Actual less recorded.", "‰ for a grade, m for a sensor"),
    Column("value_se", "float", "Its standard error.", "as `value`"),
    Column("n", "int", "Cuts behind it.", "cuts"),
    Column("changed_on", "date", "The day it appeared; null if before the window."),
)

RETARDER_CONDITION = nightly(
    "retarder_condition",
    "a retarder",
    _RETARDER,
    Column("power_ratio", "float", "Present power ÷ that of a new one; null if unknown.", "ratio"),
    Column("power_ratio_low", "float", "Lower end of its 95 % interval.", "ratio"),
    Column("power_ratio_high", "float", "Upper end of its 95 % interval.", "ratio"),
    Column("changed_on", "date", "First day at the present level; null: no change found."),
    Column("previous_power_ratio", "float", "The level before that day.", "ratio"),
    Column("n", "int", "Braked passes behind the present ratio.", "passes"),
    Column("source", "text", "`measured`, `configured` (in hump.toml) or `unknown`."),
    Column("position", "int", "Its place on the route, from 1 at the crest.", "ordinal"),
)

RETARDER_DAYS = nightly(
    "retarder_days",
    "a retarder on one day of the night's window",
    Column("day", "date", "The local day."),
    _RETARDER,
    Column("power_ratio", "float", "Energy taken ÷ that expected of a new one.", "ratio"),
    Column("power_ratio_se", "float", "Its standard error.", "ratio"),
    Column("n", "int", "Braked passes behind it.", "passes"),
)
