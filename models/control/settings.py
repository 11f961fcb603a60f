"""The [control] settings. The parameter file carries them to the controller."""

from typing import Self

from pydantic import model_validator

from humpyard.models.settings import Settings, assumed, setting


class ControlSettings(Settings):
    target_speed_m_s: float = setting(0.75, "Coupling speed to aim for.", gt=0)
    min_coupling_speed_m_s: float = setting(0.1, "Couplers engage from this speed.", ge=0)
    max_coupling_speed_m_s: float = setting(1.4, "Above this speed wagons are damaged.", gt=0)
    exit_speed_sd_m_s: float = assumed(
        0.0,
        "Sd of the retarder's miss of the exit speed that it is given. It widens the chances, "
        "and lowers the exit speed at a stated risk.",
        ge=0,
        le=1,
    )
    wind_sd_m_s: float = assumed(
        0.0,
        "Sd, in each direction, of the wind over a cut's run about the wind in its request.",
        ge=0,
        le=10,
    )

    @model_validator(mode="after")
    def _target_couples_safely(self) -> Self:
        if not self.min_coupling_speed_m_s <= self.target_speed_m_s <= self.max_coupling_speed_m_s:
            raise ValueError("target_speed_m_s must lie between the two coupling speeds")
        return self
