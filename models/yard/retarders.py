"""What a retarder of a given type can do."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import PositiveFloat, model_validator

from humpyard.models.constants import GRAVITY_M_S2
from humpyard.models.numerics.arrays import Floats
from humpyard.models.settings import Settings, setting

_REFERENCE_AXLES = 4


class RetarderType(Settings):
    energy_height_m: float = setting(
        ..., "Taken from a four-axle reference wagon in one full pass at the top stage.", gt=0
    )
    reference_mass_t: float = setting(..., "Mass of that wagon.", gt=0)
    max_entry_speed_m_s: float = setting(..., "Highest speed at which a cut may enter.", gt=0)
    stage_force_kn: tuple[PositiveFloat, ...] = setting(
        ..., "Beam force at stage 1, 2 and so on.", min_length=1
    )

    @model_validator(mode="after")
    def _stages_rise(self) -> Self:
        if list(self.stage_force_kn) != sorted(self.stage_force_kn):
            raise ValueError("stage_force_kn must rise from the first stage to the last")
        return self

    @property
    def top_stage(self) -> int:
        return len(self.stage_force_kn)

    def axle_force_kn(self, stage: ArrayLike, length_m: float) -> Floats:
        """Force on each axle inside a new retarder of this length; none at stage 0."""
        share = np.array([0.0, *self.stage_force_kn])[np.asarray(stage)] / self.stage_force_kn[-1]
        work_kj = self.energy_height_m * GRAVITY_M_S2 * self.reference_mass_t
        return share * work_kj / (_REFERENCE_AXLES * length_m)
