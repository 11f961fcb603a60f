"""Each cut's measured resistance, and what the cuts reveal of the track and the law."""

from humpyard.pipelines.tables.schema import CUT_KEY, Column, Table, nightly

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

LAW_FITS = nightly(
    "law_fits",
    "a term of the hump's own rolling law",
    Column(
        "term",
        "text",
        "`n_kn_per_m_s`, `n_kn_per_degree_colder`, `wind_factor`, `vane_offset_deg`, "
        "`drag_factor`, `curve_factor` or `between_places_sd_n_kn`.",
    ),
    Column("value", "float", "The value in use.", "as the term's name"),
    Column("se", "float", "Its standard error.", "as `value`"),
    Column("source", "text", "`measured`, or `norm` where the cuts cannot show it."),
)
