"""Each cut's measured resistance, and what the cuts reveal of the track and the law."""

from typing import Annotated

from humpyard.pipelines.tables.kinds import Bool, Date, Float, Int, Ratio, Text
from humpyard.pipelines.tables.schema import Nightly, OfCut, table


class CutResistanceRow(OfCut, total=False):
    """A cut, measured or not."""

    w0_n_kn: Annotated[Float, "At 3 m/s, in that day's air. Noise can make it negative."]
    w0_se_n_kn: Annotated[Float, "Its standard error: sensors, wind, curves, mass and place."]
    status: Annotated[
        Text,
        "`ok` where measured, else why not: `no_hump`, `unknown_track`, `unknown_wagon_type`, "
        "`incomplete_cut`, `no_stretch`, `no_timings`, `off_route`, `too_few_points`, "
        "`not_in_free_roll`, `no_weather`, `inconsistent_timings` or `implausible`.",
    ]
    outlier: Annotated[Bool, "So far above its class that a brake was probably dragging."]
    method: Annotated[Text, "`trajectory`, or the published `balance`."]
    measured_from: Annotated[
        Text, "What measured it best: `timings`, `pulses`, `radar` or `retarder_speeds`."
    ]
    stretch: Annotated[Text, "The stretch that measured it best; null if none did."]
    points_used: Annotated[Int, "points", "Times and speeds behind the estimate."]
    points_dropped: Annotated[Int, "points", "Those set aside as wrong."]
    residual_s: Annotated[Float, "Root-mean-square miss of the passing times used."]
    speed_m_s: Annotated[Float, "Mean speed over the stretch."]
    head_wind_m_s: Annotated[Float, "Wind against the cut there; negative from behind."]
    cross_wind_m_s: Annotated[Float, "Wind across the cut there, towards its left."]
    temperature_c: Annotated[Float, "Air temperature there; null: not logged."]
    grade_correction_permille: Annotated[
        Float, "Actual less recorded grade that the estimate allows for, its stretches weighted."
    ]
    open_defects: Annotated[Int, "defects", "Defects open that day on the stretch."]


class MeasurementQualityRow(Nightly, total=False):
    """A hump: how well its cuts could be measured over the night's window."""

    cuts: Annotated[Int, "cuts", "Cuts that rolled, no-hump cuts left out."]
    measured: Annotated[Int, "cuts", "Those with a resistance."]
    timing_jitter_s: Annotated[Float, "Sd of a passing time, estimated from the residuals."]
    wind_method: Annotated[Text, "`lagrange` or `inverse_distance`."]
    lagrange_error_m_s: Annotated[Float, "Its miss at a mast left out; null with one mast."]
    inverse_distance_error_m_s: Annotated[Float, "Its miss at a mast left out."]
    wind_error_factor: Annotated[Ratio, "Wind error that the cuts show ÷ the assumed."]
    stretches: Annotated[Int, "stretches", "Stretches with enough cuts to be judged."]
    grades_checked: Annotated[
        Bool, "False with under three stretches: a grade error cannot be told from w0."
    ]
    law_cuts: Annotated[Int, "cuts", "Cuts that the law was fitted on; 0: it was not fitted."]
    remainder_sd_n_kn: Annotated[Float, "Scatter of a leg that the law leaves unexplained."]
    speed_error_factor: Annotated[Ratio, "Retarder speeds' error ÷ that first taken."]
    track_remainder_sd_n_kn: Annotated[Float, "The same on the sorting tracks, from couplings."]
    disagreement_permille: Annotated[
        Float, "How far apart two stretches read, where neither can be blamed."
    ]


class TrackFindingsRow(Nightly, total=False):
    """A fault that the rolling cuts reveal; the estimates are corrected for it."""

    kind: Annotated[Text, "`grade_error` or `sensor_offset`."]
    subject: Annotated[Text, "The stretch or the control point."]
    value: Annotated[Float, "‰ for a grade, m for a sensor", "Actual less recorded."]
    value_se: Annotated[Float, "as `value`", "Its standard error."]
    n: Annotated[Int, "cuts", "Cuts behind it."]
    changed_on: Annotated[Date, "The day it appeared; null if before the window."]


class LawFitsRow(Nightly, total=False):
    """A term of the hump's own rolling law."""

    term: Annotated[
        Text,
        "`n_kn_per_m_s`, `n_kn_per_degree_colder`, `wind_factor`, `vane_offset_deg`, "
        "`drag_factor`, `curve_factor` or `between_places_sd_n_kn`.",
    ]
    value: Annotated[Float, "as the term's name", "The value in use."]
    se: Annotated[Float, "as `value`", "Its standard error."]
    source: Annotated[Text, "`measured`, or `norm` where the cuts show no departure from it."]


class TrackGradesRow(Nightly, total=False):
    """A sorting track: how it rolls behind its last retarder, as the couplings show."""

    track: Annotated[Text, "The sorting track."]
    correction_permille: Annotated[Float, "Effective less surveyed grade; 0 with no couplings."]
    se_permille: Annotated[Float, "Its standard error."]
    forecast_se_n_kn: Annotated[Float, "Standard error of grade less mean resistance there."]
    couplings: Annotated[Int, "cuts", "Couplings behind it."]


class PlaceOffsetsRow(Nightly, total=False):
    """A stretch, or the way up to a retarder, where all cuts roll a little harder or easier."""

    place: Annotated[Text, "The stretch; before a retarder; or into a track."]
    offset_n_kn: Annotated[Float, "Added resistance there; the estimates are rid of it."]


CUT_RESISTANCE = table("cut_resistance", CutResistanceRow, "humped_at", key="cut_id")
MEASUREMENT_QUALITY = table("measurement_quality", MeasurementQualityRow)
TRACK_FINDINGS = table("track_findings", TrackFindingsRow, key="kind subject")
LAW_FITS = table("law_fits", LawFitsRow, key="term")
TRACK_GRADES = table("track_grades", TrackGradesRow, key="track")
PLACE_OFFSETS = table("place_offsets", PlaceOffsetsRow, key="place")
