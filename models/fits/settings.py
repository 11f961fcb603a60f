"""How much evidence a fit or a finding needs."""

from humpyard.models.settings import Settings, assumed, setting


class FitSettings(Settings):
    window_days: int = setting(30, "Days up to and including `as_of` that a night uses.", ge=1)
    min_cuts: int = setting(
        30, "Measured single-wagon cuts that a class needs; with fewer it keeps the norm.", ge=10
    )
    max_relative_error: float = setting(
        0.3, "A class keeps the norm if its mean or sd has a larger relative standard error.", gt=0
    )
    test_level: float = setting(
        0.01,
        "Chance of wrongly rejecting a stream's exponential, or any class's gamma.",
        gt=0,
        lt=0.5,
    )
    use_longer_cuts: bool = setting(
        True, "Let cuts of several wagons sharpen the means, where they agree with single wagons."
    )
    longer_cut_bias: float = assumed(
        0.01,
        "Relative error that all longer cuts may share, as from the drag of trailing wagons.",
        ge=0,
        le=1,
    )
    dragging_brake_n_kn: float = setting(
        5.0, "The least that a dragging brake adds to its wagon's resistance.", gt=0
    )
    outlier_false_alarms: float = setting(
        1e-4, "Largest share of sound cuts to be flagged as dragging a brake.", ge=1e-9, le=0.01
    )
    max_outlier_share: float = setting(
        0.02, "A larger share of dragging brakes among single wagons fails a check.", gt=0, le=1
    )
    model_min_days: int = setting(
        8, "Days with measured cuts needed to judge the model of the mean.", ge=6
    )
    model_min_cuts: int = setting(
        300, "Single-wagon cuts of a class needed to judge the model of the mean.", ge=50
    )
    model_min_gain: float = setting(
        0.02, "Share of the class mean's squared error that the model must remove.", ge=0, lt=1
    )
    min_intervals: int = setting(
        20, "Complete intervals needed to test a stream and fit its rival distributions.", ge=10
    )
    outage_min: float = setting(
        360.0,
        "A gap between trains this long, and 20 times the median, is an outage and is left out.",
        gt=0,
    )
    stray_arrival_min: float = setting(
        15.0, "An arrival this far from those of the neighbouring cuts is wrongly timed.", gt=0
    )
    false_finding_rate: float = setting(
        0.05,
        "Chance that a night names any sound wagon a bad roller; the same for defect effects.",
        gt=0,
        lt=0.5,
    )
    bad_roller_min_passes: int = setting(
        3, "Measured passes that a wagon needs before it is judged.", ge=2
    )
    bad_roller_excess_n_kn: float = setting(
        1.0, "How far above its class a wagon must typically roll to be listed.", ge=0
    )
