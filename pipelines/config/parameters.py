"""The [parameters] settings: what a candidate must pass, and the look-up tables' grid."""

from pydantic import NonNegativeFloat

from humpyard.models.control.settings import BacktestSettings, ForecastSettings
from humpyard.models.settings import Settings, setting


class LookupGrid(Settings):
    distance_step_m: float = setting(50, "Distance between rows of the look-up table.", ge=5)
    head_winds_m_s: tuple[float, ...] = setting(
        (-9, -6, -3, 0, 3, 6, 9), "Its winds against the cut; negative from behind.", min_length=1
    )
    cross_winds_m_s: tuple[NonNegativeFloat, ...] = setting(
        (0, 6), "Its winds across the track.", min_length=1
    )
    risk: float = setting(0.05, "Chance of an overspeed for its cautious speeds.", gt=0, lt=1)
    wagon_type: str = setting("gondola", "The wagon type that it is worked out for.")


class ParameterSettings(Settings):
    require_approval: bool = setting(False, "Every change waits for `parameters approve`.")

    min_measured_cuts: int = setting(200, "Fewest measured cuts in the window.", ge=1)
    max_age_days: int = setting(1, "Most days from the last measured cut to the night.", ge=0)

    min_measured_ratio: float = setting(
        0.75, "A day's least share of cuts measured, as a part of the other days'.", ge=0, le=1
    )
    max_scatter_ratio: float = setting(
        3, "A day's largest timing residual, as a multiple of the other days'.", gt=1
    )
    max_scatter_s: float = setting(0.05, "A day's largest median timing residual.", gt=0)
    max_dropped_share: float = setting(
        0.1, "A day's largest share of passing times set aside, above the other days'.", gt=0, le=1
    )
    max_day_shift: float = setting(
        1.0, "Furthest that a day's resistances may lie from the other days', in sds.", gt=0
    )
    max_day_spread: float = setting(
        2, "Widest spread of a day's resistances, as a multiple of the other days'.", gt=1
    )
    stuck_wind_min: float = setting(
        180, "A wind sensor is suspect once its reading has not moved for this long.", gt=0
    )

    min_mean_n_kn: float = setting(0.3, "Lowest credible mean resistance of a class.", ge=0)
    max_mean_n_kn: float = setting(6, "Highest credible mean resistance of a class.", gt=0)
    min_sd_n_kn: float = setting(0.05, "Lowest credible sd of a class.", ge=0)
    max_sd_n_kn: float = setting(2.5, "Highest credible sd of a class.", gt=0)
    max_power_ratio: float = setting(1.5, "Highest credible power of a retarder.", gt=0)
    max_grade_correction_permille: float = setting(5, "Largest credible grade error.", gt=0)

    max_mean_step: float = setting(0.15, "Largest change of a class's mean, as a share.", ge=0)
    max_sd_step: float = setting(0.35, "Largest change of a class's sd, as a share.", ge=0)
    max_power_ratio_step: float = setting(0.15, "Largest change of a power ratio.", ge=0)
    max_grade_step_permille: float = setting(1, "Largest change of a section's grade.", ge=0)
    max_stage_rise: int = setting(1, "Most that a stage limit may rise; it may always fall.", ge=0)

    forecast: ForecastSettings = ForecastSettings()
    backtest: BacktestSettings = BacktestSettings()
    lookup: LookupGrid = LookupGrid()
