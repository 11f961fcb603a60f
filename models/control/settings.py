"""The [control] settings, which the parameter file carries to the controller; and [parameters]."""

from typing import Self

from pydantic import NonNegativeFloat, model_validator

from humpyard.models.settings import Settings, assumed, setting


class ControlSettings(Settings):
    target_speed_m_s: float = setting(0.75, "Coupling speed to aim for.", gt=0)
    min_coupling_speed_m_s: float = setting(0.1, "Couplers engage from this speed.", ge=0)
    max_coupling_speed_m_s: float = setting(1.4, "Above this speed wagons are damaged.", gt=0)
    exit_speed_sd_m_s: float = assumed(
        0.1,
        "Sd of the retarder's miss of the exit speed that it is given, where no log shows it. "
        "Set here, it is also the least that is used.",
        ge=0,
        le=1,
    )
    wind_sd_m_s: float = assumed(
        0.3,
        "Sd, in each direction, of a light wind over a cut's run about the wind in its request, "
        "where no mast shows it. Set here, it is also the least that is used.",
        ge=0,
        le=10,
    )

    @model_validator(mode="after")
    def _target_couples_safely(self) -> Self:
        if not self.min_coupling_speed_m_s <= self.target_speed_m_s <= self.max_coupling_speed_m_s:
            raise ValueError("target_speed_m_s must lie between the two coupling speeds")
        return self


class ForecastSettings(Settings):
    between_places_sd_n_kn: float = assumed(
        0.2, "How a medium wagon varies from place to place, where the cuts cannot show it.", ge=0
    )
    track_sd_n_kn: float = assumed(
        0.05, "Further scatter of a run down a sorting track, where no couplings show it.", ge=0
    )
    norm_mean_sd_n_kn: float = assumed(
        0.25, "Error of a class's mean resistance, where the norm stands in for a fit.", ge=0
    )


class BacktestSettings(Settings):
    test_days: int = setting(3, "The window's last days, which are foretold.", ge=2)
    least_fit_days: int = setting(3, "Fewest days before them to fit on.", ge=1)
    least_cuts: int = setting(200, "Fewest cuts to foretell.", ge=100)
    tolerance: float = setting(
        0.05,
        "How far an observed share may miss the foretold one, beyond chance. It is halved for "
        "cuts that come in too fast, and doubled within a group of cuts.",
        gt=0,
        le=1,
    )
    max_widening: float = setting(1.6, "Most that the forecast's errors may be widened.", ge=1)
    long_cut_wagons: int = setting(4, "A long cut has at least these wagons.", ge=2)
    strong_wind_m_s: float = setting(6, "A strong wind is at least this, at the masts.", gt=0)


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
