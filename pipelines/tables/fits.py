"""Distributions fitted each night, and the wagons and defects that stand out from them."""

from humpyard.pipelines.tables.schema import Column, nightly

_CLASS = Column("weight_class", "text", "The class.")
_STREAM = Column("stream", "text", "`trains`, or a regulator's `id`.")
_PER_N_KN = "1/(N/kN)"

RESISTANCE_FITS = nightly(
    "resistance_fits",
    "a weight class: the gamma distribution of a single wagon's basic resistance",
    _CLASS,
    Column("n", "int", "Measured single-wagon cuts, less those set aside.", "cuts"),
    Column("shape", "float", "Gamma shape.", "ratio"),
    Column("scale", "float", "Gamma scale.", "N/kN"),
    Column("mean_n_kn", "float", "Mean."),
    Column("sd_n_kn", "float", "Standard deviation, free of measurement noise."),
    Column("source", "text", "`measured`, or `norm` for the reason in `norm_reason`."),
    Column(
        "norm_reason",
        "text",
        "`no_cuts`, `too_few_cuts` or `too_uncertain` (the noise hides the class); else null.",
    ),
    Column("mean_low_n_kn", "float", "Lower end of the mean's 95 % interval; null for a norm."),
    Column("mean_high_n_kn", "float", "Upper end of the mean's 95 % interval."),
    Column("sd_low_n_kn", "float", "Lower end of the sd's 95 % interval."),
    Column("sd_high_n_kn", "float", "Upper end of the sd's 95 % interval."),
    Column("shape_low", "float", "Lower end of the shape's 95 % interval.", "ratio"),
    Column("shape_high", "float", "Upper end of the shape's 95 % interval.", "ratio"),
    Column("scale_low", "float", "Lower end of the scale's 95 % interval.", "N/kN"),
    Column("scale_high", "float", "Upper end of the scale's 95 % interval.", "N/kN"),
    Column("singles_mean_n_kn", "float", "The mean from the single-wagon cuts alone."),
    Column("longer_cuts", "int", "Longer cuts with such a wagon that sharpened the mean.", "cuts"),
    Column(
        "longer_cuts_p_value",
        "float",
        "Test that longer cuts agree; if not, none is used.",
        "share",
    ),
    Column("fit_statistic", "float", "Anderson–Darling A² against the blurred gamma.", "ratio"),
    Column("fit_p_value", "float", "Its p-value, allowing for the fitted parameters.", "share"),
    Column(
        "fit_verdict", "text", "`holds`, `rejected` (p under `test_level` ÷ classes) or `untested`."
    ),
    Column("norm_mean_n_kn", "float", "The norm's mean."),
    Column("norm_sd_n_kn", "float", "The norm's standard deviation."),
    Column("norm_distance", "float", "Largest gap between its CDF and the norm's.", "share"),
    Column("norm_p_value", "float", "Likelihood-ratio test of the norm against the fit.", "share"),
    Column("plain_mean_n_kn", "float", "Mean of a plain fit to the positive estimates."),
    Column("plain_sd_n_kn", "float", "Sd of that fit, which takes noise for spread."),
    Column("median_se_n_kn", "float", "Median standard error of the estimates."),
    Column("outliers", "int", "Single-wagon cuts set aside as dragging a brake.", "cuts"),
    Column("outlier_share", "float", "Their share of the measured single-wagon cuts.", "share"),
    Column("impossible", "int", "Those set aside as over 5 standard errors below zero.", "cuts"),
)

RESISTANCE_HISTOGRAMS = nightly(
    "resistance_histograms",
    "a bin of the single-wagon estimates of a weight class; the densities are the bin's means",
    _CLASS,
    Column("from_n_kn", "float", "The bin's lower edge."),
    Column("to_n_kn", "float", "The bin's upper edge."),
    Column("n", "int", "Cuts in it.", "cuts"),
    Column("observed_density", "float", "Of the estimates; null without any.", _PER_N_KN),
    Column("fitted_density", "float", "Of the fitted gamma; null where the norm holds.", _PER_N_KN),
    Column("blurred_density", "float", "Of that gamma with the measurement noise.", _PER_N_KN),
    Column("norm_density", "float", "Of the norm's gamma.", _PER_N_KN),
)

RESISTANCE_QUANTILES = nightly(
    "resistance_quantiles",
    "a point of a measured weight class's Q–Q plot",
    _CLASS,
    Column("probability", "float", "Share of cuts below the point.", "share"),
    Column("observed_n_kn", "float", "Quantile of the estimates."),
    Column("fitted_n_kn", "float", "Quantile of the fitted gamma with the measurement noise."),
    Column("norm_n_kn", "float", "Quantile of the norm's gamma with the same noise."),
)

RESISTANCE_MEAN_MODELS = nightly(
    "resistance_mean_models",
    "a weight class: the model of its mean, judged on later days against the class mean",
    _CLASS,
    Column("verdict", "text", "`wins`, `no_better`, `too_few_days` or `too_few_cuts`."),
    Column("used", "bool", "It won, so its terms are in `resistance_mean_terms`."),
    Column("test_days", "int", "Later days on which it was judged.", "days"),
    Column("test_cuts", "int", "Single-wagon cuts on those days.", "cuts"),
    Column("class_mean_rmse_n_kn", "float", "Root-mean-square miss of the earlier days' mean."),
    Column("model_rmse_n_kn", "float", "Root-mean-square miss of the model."),
    Column("gain", "float", "Share of the class mean's squared error that it removes.", "share"),
    Column("p_value", "float", "One-sided test of that gain, with days as the units.", "share"),
)

RESISTANCE_MEAN_TERMS = nightly(
    "resistance_mean_terms",
    "a term of a winning model: it adds coefficient × (value − centre) to the class's mean",
    _CLASS,
    Column("feature", "text", "`mass_t`, `temperature_c`, `open_defects` or `wagon_type`."),
    Column("level", "text", "For `wagon_type`, the type whose value is 1; other types have 0."),
    Column("coefficient", "float", "Change in resistance.", "N/kN per unit of the feature"),
    Column("centre", "float", "The feature's mean in the window.", "as the feature"),
    Column("low", "float", "A lower value counts as this: the least seen.", "as the feature"),
    Column("high", "float", "A higher value counts as this.", "as the feature"),
)

BAD_ROLLERS = nightly(
    "bad_rollers",
    "a wagon that rolled badly again and again in the window, worst first",
    Column("wagon_number", "text", "The wagon."),
    Column("passes", "int", "Measured cuts of whose mass it made up at least 30 %.", "cuts"),
    Column("passes_alone", "int", "Those in which it rolled alone; 0: suspect neighbours.", "cuts"),
    Column("bad_passes", "int", "Those among the worst 10 % of comparable cuts.", "cuts"),
    Column("excess_n_kn", "float", "Median resistance above its class, if it alone is to blame."),
    Column("p_value", "float", "Chance of such a record, adjusted for all wagons judged.", "share"),
    Column("last_humped_at", "instant", "Its latest measured pass."),
)

_EFFECT = (
    Column("cuts_open", "int", "Measured cuts over an open defect.", "cuts"),
    Column("cuts_without", "int", "Measured cuts that they are compared with.", "cuts"),
    Column("effect_n_kn", "float", "Resistance with the defect less that without."),
    Column("effect_low_n_kn", "float", "Lower end of its 95 % interval."),
    Column("effect_high_n_kn", "float", "Upper end of its 95 % interval."),
    Column("p_value", "float", "Test of no effect, adjusted for all comparisons made.", "share"),
)

DEFECT_EFFECTS = nightly(
    "defect_effects",
    "a defect that was open on a measuring stretch while cuts were measured there",
    Column("defect_id", "text", "The defect."),
    Column("kind", "text", "Its kind."),
    Column("section_id", "text", "Its section."),
    Column("stretch", "text", "The stretch over that section."),
    Column(
        "comparison",
        "text",
        "`same_stretch` (days with it against days without), `other_stretches` (against those "
        "with no defect; any other difference of the track looks the same) or `none`.",
    ),
    *_EFFECT,
    Column(
        "verdict",
        "text",
        "`harder`, `easier`, `no_effect_found`, `not_comparable`, or `grade_corrected`: the "
        "stretch differs from the others by a grade error, which may or may not be this defect.",
    ),
    Column("other_defects", "int", "Other defects open there on some of its days.", "defects"),
)

DEFECT_KIND_EFFECTS = nightly(
    "defect_kind_effects",
    "a kind of defect: stretches on which one is open against stretches with no defect",
    Column("kind", "text", "The kind; null for defects of any kind."),
    Column("stretches", "int", "Stretches with such a defect, grade errors left out.", "stretches"),
    *_EFFECT,
    Column("verdict", "text", "`harder`, `easier`, `no_effect_found` or `not_comparable`."),
)

INTERARRIVAL_FITS = nightly(
    "interarrival_fits",
    "a stream: the intervals between trains, or between cuts that reach one regulator",
    _STREAM,
    Column("n", "int", "Complete intervals.", "intervals"),
    Column("mean_interval_s", "float", "Their plain mean; null without any."),
    Column("rate_per_min", "float", "Complete intervals ÷ all time waited, censored included."),
    Column("rate_low_per_min", "float", "Lower end of its 95 % interval."),
    Column("rate_high_per_min", "float", "Upper end of its 95 % interval."),
    Column("censored", "int", "Waits that the train's last arrival cut short.", "intervals"),
    Column("waited_s", "float", "All time waited."),
    Column("left_out", "int", "Outages between trains, or wrongly timed arrivals.", "events"),
    Column(
        "untimed", "int", "Rolling cuts with no arrival time; each joins two intervals.", "cuts"
    ),
    Column("fit_statistic", "float", "Anderson–Darling A² against the exponential.", "ratio"),
    Column("fit_p_value", "float", "Its p-value, allowing for censoring and the fit.", "share"),
    Column(
        "verdict",
        "text",
        "`exponential` (not rejected); `more_regular` or `more_bunched` (rejected: arrivals are "
        "more, or less, even than it says); `too_few`; `no_data`.",
    ),
    Column("best_model", "text", "`exponential`, or the better of `shifted_exponential`, `gamma`."),
    Column("shift_s", "float", "Shifted exponential: the shortest possible interval."),
    Column("shifted_rate_per_min", "float", "Shifted exponential: the rate after the shift."),
    Column("gamma_shape", "float", "Gamma shape; the exponential has 1.", "ratio"),
    Column("gamma_scale_s", "float", "Gamma scale."),
    Column("exponential_aic", "float", "Akaike's criterion; lower is better.", "score"),
    Column("shifted_exponential_aic", "float", "The same for the shifted exponential.", "score"),
    Column("gamma_aic", "float", "The same for the gamma.", "score"),
    Column("exponential_distance", "float", "Largest gap to the Kaplan–Meier curve.", "share"),
    Column("shifted_exponential_distance", "float", "The same for that rival.", "share"),
    Column("gamma_distance", "float", "The same for the gamma.", "share"),
    Column("summary", "text", "The verdict as an English sentence."),
)

INTERARRIVAL_HISTOGRAMS = nightly(
    "interarrival_histograms",
    "a bin of a tested stream's intervals; the bins are equally wide, and the far tail is left off",
    _STREAM,
    Column("from_s", "float", "The bin's lower edge."),
    Column("to_s", "float", "The bin's upper edge."),
    Column("n", "int", "Complete intervals in it.", "intervals"),
    Column("observed_share", "float", "Share of intervals in it, by Kaplan–Meier.", "share"),
    Column("exponential_share", "float", "The share that the exponential expects.", "share"),
    Column("shifted_exponential_share", "float", "That of the shifted exponential.", "share"),
    Column("gamma_share", "float", "That of the gamma.", "share"),
)
