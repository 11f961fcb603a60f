"""Distributions fitted each night, and the wagons and defects that stand out from them."""

from typing import Annotated

from humpyard.pipelines.tables.kinds import Bool, Float, Instant, Int, Ratio, Text
from humpyard.pipelines.tables.schema import Nightly, table

_Density = Annotated[Float, "1/(N/kN)"]
_WeightClass = Annotated[Text, "The class."]
_Stream = Annotated[Text, "`trains`, or a regulator's `id`."]
_CutsOpen = Annotated[Int, "cuts", "Measured cuts over an open defect."]
_CutsWithout = Annotated[Int, "cuts", "Measured cuts that they are compared with."]
_Effect = Annotated[Float, "Resistance with the defect less that without."]
_EffectLow = Annotated[Float, "Lower end of its 95 % interval."]
_EffectHigh = Annotated[Float, "Upper end of its 95 % interval."]
_PValue = Annotated[Float, "share", "Test of no effect, adjusted for all comparisons made."]


class ResistanceFitsRow(Nightly, total=False):
    """A weight class: the gamma distribution of a single wagon's basic resistance."""

    weight_class: _WeightClass
    n: Annotated[Int, "cuts", "Measured single-wagon cuts, less those set aside."]
    shape: Annotated[Ratio, "Gamma shape."]
    scale: Annotated[Float, "N/kN", "Gamma scale."]
    mean_n_kn: Annotated[Float, "Mean."]
    sd_n_kn: Annotated[Float, "Standard deviation, free of measurement noise."]
    source: Annotated[Text, "`measured`, or `norm` for the reason in `norm_reason`."]
    norm_reason: Annotated[
        Text, "`no_cuts`, `too_few_cuts` or `too_uncertain` (the noise hides the class); else null."
    ]
    mean_low_n_kn: Annotated[Float, "Lower end of the mean's 95 % interval; null for a norm."]
    mean_high_n_kn: Annotated[Float, "Upper end of the mean's 95 % interval."]
    sd_low_n_kn: Annotated[Float, "Lower end of the sd's 95 % interval."]
    sd_high_n_kn: Annotated[Float, "Upper end of the sd's 95 % interval."]
    shape_low: Annotated[Ratio, "Lower end of the shape's 95 % interval."]
    shape_high: Annotated[Ratio, "Upper end of the shape's 95 % interval."]
    scale_low: Annotated[Float, "N/kN", "Lower end of the scale's 95 % interval."]
    scale_high: Annotated[Float, "N/kN", "Upper end of the scale's 95 % interval."]
    singles_mean_n_kn: Annotated[Float, "The mean from the single-wagon cuts alone."]
    longer_cuts: Annotated[Int, "cuts", "Longer cuts with such a wagon that sharpened the mean."]
    longer_cuts_p_value: Annotated[
        Float, "share", "Test that longer cuts agree; if not, none is used."
    ]
    fit_statistic: Annotated[Ratio, "Anderson–Darling A² against the blurred gamma."]
    fit_p_value: Annotated[Float, "share", "Its p-value, allowing for the fitted parameters."]
    fit_verdict: Annotated[
        Text, "`holds`, `rejected` (p under `test_level` ÷ classes) or `untested`."
    ]
    norm_mean_n_kn: Annotated[Float, "The norm's mean."]
    norm_sd_n_kn: Annotated[Float, "The norm's standard deviation."]
    norm_distance: Annotated[Float, "share", "Largest gap between its CDF and the norm's."]
    norm_p_value: Annotated[Float, "share", "Likelihood-ratio test of the norm against the fit."]
    plain_mean_n_kn: Annotated[Float, "Mean of a plain fit to the positive estimates."]
    plain_sd_n_kn: Annotated[Float, "Sd of that fit, which takes noise for spread."]
    median_se_n_kn: Annotated[Float, "Median standard error of the estimates."]
    outliers: Annotated[Int, "cuts", "Single-wagon cuts set aside as dragging a brake."]
    outlier_share: Annotated[Float, "share", "Their share of the measured single-wagon cuts."]
    impossible: Annotated[Int, "cuts", "Those set aside as over 5 standard errors below zero."]


class ResistanceHistogramsRow(Nightly, total=False):
    """A bin of the single-wagon estimates of a weight class; the densities are the bin's means."""

    weight_class: _WeightClass
    from_n_kn: Annotated[Float, "The bin's lower edge."]
    to_n_kn: Annotated[Float, "The bin's upper edge."]
    n: Annotated[Int, "cuts", "Cuts in it."]
    observed_density: Annotated[_Density, "Of the estimates; null without any."]
    fitted_density: Annotated[_Density, "Of the fitted gamma; null where the norm holds."]
    blurred_density: Annotated[_Density, "Of that gamma with the measurement noise."]
    norm_density: Annotated[_Density, "Of the norm's gamma."]


class ResistanceQuantilesRow(Nightly, total=False):
    """A point of a measured weight class's Q–Q plot."""

    weight_class: _WeightClass
    probability: Annotated[Float, "share", "Share of cuts below the point."]
    observed_n_kn: Annotated[Float, "Quantile of the estimates."]
    fitted_n_kn: Annotated[Float, "Quantile of the fitted gamma with the measurement noise."]
    norm_n_kn: Annotated[Float, "Quantile of the norm's gamma with the same noise."]


class ResistanceMeanModelsRow(Nightly, total=False):
    """A weight class: the model of its mean, judged on later days against the class mean."""

    weight_class: _WeightClass
    verdict: Annotated[Text, "`wins`, `no_better`, `too_few_days` or `too_few_cuts`."]
    used: Annotated[Bool, "It won, so its terms are in `resistance_mean_terms`."]
    test_days: Annotated[Int, "days", "Later days on which it was judged."]
    test_cuts: Annotated[Int, "cuts", "Single-wagon cuts on those days."]
    class_mean_rmse_n_kn: Annotated[Float, "Root-mean-square miss of the earlier days' mean."]
    model_rmse_n_kn: Annotated[Float, "Root-mean-square miss of the model."]
    gain: Annotated[Float, "share", "Share of the class mean's squared error that it removes."]
    p_value: Annotated[Float, "share", "One-sided test of that gain, with days as the units."]


class ResistanceMeanTermsRow(Nightly, total=False):
    """A term of a winning model: it adds coefficient × (value − centre) to the class's mean."""

    weight_class: _WeightClass
    feature: Annotated[Text, "`mass_t`, `temperature_c`, `open_defects` or `wagon_type`."]
    level: Annotated[Text, "For `wagon_type`, the type whose value is 1; other types have 0."]
    coefficient: Annotated[Float, "N/kN per unit of the feature", "Change in resistance."]
    centre: Annotated[Float, "as the feature", "The feature's mean in the window."]
    low: Annotated[Float, "as the feature", "A lower value counts as this: the least seen."]
    high: Annotated[Float, "as the feature", "A higher value counts as this."]


class BadRollersRow(Nightly, total=False):
    """A wagon that rolled badly again and again in the window, worst first."""

    wagon_number: Annotated[Text, "The wagon."]
    passes: Annotated[Int, "cuts", "Measured cuts of whose mass it made up at least 30 %."]
    passes_alone: Annotated[Int, "cuts", "Those in which it rolled alone; 0: suspect neighbours."]
    bad_passes: Annotated[Int, "cuts", "Those among the worst 10 % of comparable cuts."]
    excess_n_kn: Annotated[Float, "Median resistance above its class, if it alone is to blame."]
    p_value: Annotated[Float, "share", "Chance of such a record, adjusted for all wagons judged."]
    last_humped_at: Annotated[Instant, "Its latest measured pass."]


class DefectEffectsRow(Nightly, total=False):
    """A defect that was open on a measuring stretch while cuts were measured there."""

    defect_id: Annotated[Text, "The defect."]
    kind: Annotated[Text, "Its kind."]
    section_id: Annotated[Text, "Its section."]
    stretch: Annotated[Text, "The stretch over that section."]
    comparison: Annotated[
        Text,
        "`same_stretch` (days with it against days without), `other_stretches` (against those "
        "with no defect; any other difference of the track looks the same) or `none`.",
    ]
    cuts_open: _CutsOpen
    cuts_without: _CutsWithout
    effect_n_kn: _Effect
    effect_low_n_kn: _EffectLow
    effect_high_n_kn: _EffectHigh
    p_value: _PValue
    verdict: Annotated[
        Text,
        "`harder`, `easier`, `no_effect_found`, `not_comparable`, or `grade_corrected`: the "
        "stretch differs from the others by a grade error, which may or may not be this defect.",
    ]
    other_defects: Annotated[Int, "defects", "Other defects open there on some of its days."]


class DefectKindEffectsRow(Nightly, total=False):
    """A kind of defect: stretches on which one is open against stretches with no defect."""

    kind: Annotated[Text, "The kind; null for defects of any kind."]
    stretches: Annotated[Int, "stretches", "Stretches with such a defect, grade errors left out."]
    cuts_open: _CutsOpen
    cuts_without: _CutsWithout
    effect_n_kn: _Effect
    effect_low_n_kn: _EffectLow
    effect_high_n_kn: _EffectHigh
    p_value: _PValue
    verdict: Annotated[Text, "`harder`, `easier`, `no_effect_found` or `not_comparable`."]


class InterarrivalFitsRow(Nightly, total=False):
    """A stream: the intervals between trains, or between cuts that reach one regulator."""

    stream: _Stream
    n: Annotated[Int, "intervals", "Complete intervals."]
    mean_interval_s: Annotated[Float, "Their plain mean; null without any."]
    rate_per_min: Annotated[Float, "Complete intervals ÷ all time waited, censored included."]
    rate_low_per_min: Annotated[Float, "Lower end of its 95 % interval."]
    rate_high_per_min: Annotated[Float, "Upper end of its 95 % interval."]
    censored: Annotated[Int, "intervals", "Waits that the train's last arrival cut short."]
    waited_s: Annotated[Float, "All time waited."]
    left_out: Annotated[Int, "events", "Outages between trains, or wrongly timed arrivals."]
    untimed: Annotated[Int, "cuts", "Rolling cuts with no arrival time; each joins two intervals."]
    fit_statistic: Annotated[Ratio, "Anderson–Darling A² against the exponential."]
    fit_p_value: Annotated[Float, "share", "Its p-value, allowing for censoring and the fit."]
    verdict: Annotated[
        Text,
        "`exponential` (not rejected); `more_regular` or `more_bunched` (rejected: arrivals are "
        "more, or less, even than it says); `too_few`; `no_data`.",
    ]
    best_model: Annotated[Text, "`exponential`, or the better of `shifted_exponential`, `gamma`."]
    shift_s: Annotated[Float, "Shifted exponential: the shortest possible interval."]
    shifted_rate_per_min: Annotated[Float, "Shifted exponential: the rate after the shift."]
    gamma_shape: Annotated[Ratio, "Gamma shape; the exponential has 1."]
    gamma_scale_s: Annotated[Float, "Gamma scale."]
    exponential_aic: Annotated[Float, "score", "Akaike's criterion; lower is better."]
    shifted_exponential_aic: Annotated[Float, "score", "The same for the shifted exponential."]
    gamma_aic: Annotated[Float, "score", "The same for the gamma."]
    exponential_distance: Annotated[Float, "share", "Largest gap to the Kaplan–Meier curve."]
    shifted_exponential_distance: Annotated[Float, "share", "The same for that rival."]
    gamma_distance: Annotated[Float, "share", "The same for the gamma."]
    summary: Annotated[Text, "The verdict as an English sentence."]


class InterarrivalHistogramsRow(Nightly, total=False):
    """A bin of a tested stream's intervals; the bins are equally wide, and the far tail is left
    off.
    """

    stream: _Stream
    from_s: Annotated[Float, "The bin's lower edge."]
    to_s: Annotated[Float, "The bin's upper edge."]
    n: Annotated[Int, "intervals", "Complete intervals in it."]
    observed_share: Annotated[Float, "share", "Share of intervals in it, by Kaplan–Meier."]
    exponential_share: Annotated[Float, "share", "The share that the exponential expects."]
    shifted_exponential_share: Annotated[Float, "share", "That of the shifted exponential."]
    gamma_share: Annotated[Float, "share", "That of the gamma."]


RESISTANCE_FITS = table("resistance_fits", ResistanceFitsRow, key="weight_class")
RESISTANCE_HISTOGRAMS = table(
    "resistance_histograms", ResistanceHistogramsRow, key="weight_class from_n_kn"
)
RESISTANCE_QUANTILES = table(
    "resistance_quantiles", ResistanceQuantilesRow, key="weight_class probability"
)
RESISTANCE_MEAN_MODELS = table(
    "resistance_mean_models", ResistanceMeanModelsRow, key="weight_class"
)
RESISTANCE_MEAN_TERMS = table(
    "resistance_mean_terms", ResistanceMeanTermsRow, key="weight_class feature level"
)
BAD_ROLLERS = table("bad_rollers", BadRollersRow, key="wagon_number")
DEFECT_EFFECTS = table("defect_effects", DefectEffectsRow, key="defect_id stretch")
DEFECT_KIND_EFFECTS = table("defect_kind_effects", DefectKindEffectsRow, key="kind")
INTERARRIVAL_FITS = table("interarrival_fits", InterarrivalFitsRow, key="stream")
INTERARRIVAL_HISTOGRAMS = table(
    "interarrival_histograms", InterarrivalHistogramsRow, key="stream from_s"
)
