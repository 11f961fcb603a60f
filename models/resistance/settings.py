"""How each cut's resistance is measured, and when the equipment is blamed instead."""

from typing import Literal

from humpyard.models.settings import Settings, assumed, setting

LEAST_MEASURED_SHARE = 0.8  # of the rolling cuts; under it, something is wrong with the logs


class ResistanceSettings(Settings):
    method: Literal["trajectory", "balance"] = setting(
        "trajectory", "`balance` is the published energy balance, kept for comparison."
    )
    timing_jitter_s: float = assumed(
        0.005, "Sd of a passing time, used only where the cuts are too few to show it.", gt=0
    )
    speed_error_m_s: float = assumed(
        0.03,
        "Sd of a retarder's entry or exit speed, until the cuts show it.",
        gt=0,
    )
    unknown_type_drag_share: float = assumed(
        0.25, "Sd of the air resistance of a wagon of unknown type, as a share of it.", ge=0
    )
    unlogged_temperature_sd_c: float = assumed(
        12.0, "Sd of the air temperature about 10 °C, where none is logged.", ge=0
    )
    fit_law: bool = setting(True, "Learn the hump's own rolling law; else roll by the norm's.")
    law_cuts: int = setting(12_000, "The law is fitted on at most this many cuts.", ge=500)
    survey_error_permille: float = assumed(
        0.15, "Sd of a surveyed grade, until the cuts show how far the hump's are off.", gt=0
    )
    wrong_time_sigmas: float = setting(
        4.0, "A passing time this many standard errors off the trajectory is set aside.", ge=2
    )
    false_alarm_rate: float = setting(
        0.01,
        "Chance that a healthy hump shows a false finding of one kind in a night.",
        gt=0,
        lt=0.5,
    )
    min_grade_error_permille: float = setting(0.15, "Smaller grade errors are let be.", ge=0)
    min_sensor_offset_m: float = setting(0.02, "Smaller sensor offsets are let be.", ge=0)
    min_power_step: float = setting(0.05, "Smaller changes of a power ratio are let be.", ge=0)
    power_error: float = assumed(
        0.01,
        "Relative error of a power ratio that no number of passes averages away, as from the "
        "radars' scale.",
        ge=0,
    )
    retarder_resistance_error_n_kn: float = assumed(
        0.1, "Sd of the resistance and grade within a retarder, common to its passes.", ge=0
    )
    fitted_release_error: float = assumed(
        0.02, "Further relative error of a power ratio whose times closed are fitted.", ge=0
    )
    daily_power_sd: float = assumed(0.01, "Least sd of a power ratio from day to day.", gt=0)
    power_bound_margin_m: float = assumed(
        0.04, "Energy height taken off each pass in a lower bound on power.", ge=0
    )
    unlogged_wind_m_s: float = assumed(
        5.0, "Head wind that a power ratio allows for on a day with no weather.", ge=0
    )
    unlogged_frost_c: float = assumed(-10.0, "Temperature that it allows for on such a day.")
    min_braked_passes: int = setting(20, "Fewer passes leave a retarder's power unmeasured.", ge=3)
