"""Each cut's measured resistance, and what the cuts reveal of the track and the law."""

from humpyard.pipelines.tables.schema import CUT_KEY, Column, Table, nightly

CUT_RESISTANCE = Table(
    "cut_resistance",
    "a cut, measured or not",
    (
        *CUT_KEY,
        Column(
            "w0_n_kn",
            "float",
            "At 3 m/s, in that day's air. Noise can make it negative.",
        ),
        Column(
            "w0_se_n_kn",
            "float",
            "Its standard error: sensors, wind, curves, mass and place.",
        ),
        Column(
            "status",
            "text",
            "`ok` where measured, else why not: `no_hump`, `unknown_track`, `unknown_wagon_type`, "
            "`incomplete_cut`, `no_stretch`, `no_timings`, `off_route`, `too_few_points`, "
            "`not_in_free_roll`, `no_weather`, `inconsistent_timings` or `implausible`.",
        ),
        Column("outlier", "bool", "So far above its class that a brake was probably dragging."),
        Column("method", "text", "`trajectory`, or the published `balance`."),
        Column(
            "measured_from",
            "text",
            "What measured it best: `timings`, `pulses`, `radar` or `retarder_speeds`.",
        ),
        Column("stretch", "text", "The stretch that measured it best; null if none did."),
        Column("points_used", "int", "Times and speeds behind the estimate.", "points"),
        Column("points_dropped", "int", "Those set aside as wrong.", "points"),
        Column("residual_s", "float", "Root-mean-square miss of the passing times used."),
        Column("speed_m_s", "float", "Mean speed over the stretch."),
        Column("head_wind_m_s", "float", "Wind against the cut there; negative from behind."),
        Column("cross_wind_m_s", "float", "Wind across the cut there, towards its left."),
        Column("temperature_c", "float", "Air temperature there; null: not logged."),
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
    Column("law_cuts", "int", "Cuts that the law was fitted on; 0: it was not fitted.", "cuts"),
    Column("remainder_sd_n_kn", "float", "Scatter of a leg that the law leaves unexplained."),
    Column("speed_error_factor", "float", "Retarder speeds' error ÷ that first taken.", "ratio"),
    Column("track_remainder_sd_n_kn", "float", "The same on the sorting tracks, from couplings."),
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
    Column("source", "text", "`measured`, or `norm` where the cuts show no departure from it."),
)

TRACK_GRADES = nightly(
    "track_grades",
    "a sorting track: how it rolls behind its last retarder, as the couplings show",
    Column("track", "text", "The sorting track."),
    Column("correction_permille", "float", "Effective less surveyed grade; 0 with no couplings."),
    Column("se_permille", "float", "Its standard error."),
    Column("forecast_se_n_kn", "float", "Standard error of grade less mean resistance there."),
    Column("couplings", "int", "Couplings behind it.", "cuts"),
)

PLACE_OFFSETS = nightly(
    "place_offsets",
    "a stretch, or the way up to a retarder, where all cuts roll a little harder or easier",
    Column("place", "text", "The stretch; before a retarder; or into a track."),
    Column("offset_n_kn", "float", "Added resistance there; the estimates are rid of it."),
)
