"""The [control] settings, which the parameter file carries to the controller; the back-test's."""

from typing import Self

from pydantic import model_validator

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
