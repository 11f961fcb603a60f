"""How cuts truly roll on a simulated hump. All the magnitudes are invented."""

from dataclasses import dataclass, field, replace

import numpy as np

from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.yard.law import Law


@dataclass(frozen=True)
class Nature:
    """The defaults are the norm."""

    law: Law = field(default_factory=Law)
    wagon_share: float = 0.0  # of the variance in resistance, that stays with a wagon's number
    survey_sd_permille: float = 0.0  # of each section's true grade about the recorded one
    track_survey_sd_permille: float = 0.0  # the same for the sorting tracks
    wander_share: float = 0.0  # sd of eddies that no mast reads, as a share of the wind speed
    exit_miss_m_s: float = 0.0  # sd of a retarder's miss of its target
    # The product's law has no term for these three.
    n_kn_per_m2_s2: float = 0.0  # times v² − 3²
    side_wind_n_kn: float = 0.0  # flange friction of an empty wagon in 5 m/s from the side
    place_degrees_of_freedom: float | None = None  # of Student's t; by default places are normal

    def places_n_kn(
        self, random: np.random.Generator, means_n_kn: Floats, weight_class: Ints, count: int
    ) -> Floats:
        """(count, wagons): what places add to a wagon, in proportion to its class's mean."""
        shape, freedom = (count, len(weight_class)), self.place_degrees_of_freedom
        if freedom is None:
            scores = random.normal(size=shape)
        else:
            scores = random.standard_t(freedom, shape) * np.sqrt(1 - 2 / freedom)
        scale = means_n_kn[weight_class] / np.median(means_n_kn)
        return self.law.between_places_sd_n_kn * scale * scores


_FIELD = Nature(
    Law(
        n_kn_per_m_s=0.12,
        n_kn_per_degree_colder=0.02,
        wind_factor=0.7,
        vane_offset_deg=-15,
        drag_factor=1.15,
        curve_factor=1.25,
        between_places_sd_n_kn=0.2,
    ),
    wagon_share=0.5,
    survey_sd_permille=0.08,
    track_survey_sd_permille=0.2,
    wander_share=0.15,
    exit_miss_m_s=0.08,
)

NATURES = {
    "norm": Nature(),
    "field": _FIELD,
    # Resistance is least near 2 m/s, so a straight line through the faster speeds misleads.
    "rough": replace(
        _FIELD,
        law=replace(_FIELD.law, n_kn_per_m_s=-0.16, wind_factor=0.8, vane_offset_deg=10),
        n_kn_per_m2_s2=0.04,
        side_wind_n_kn=0.5,
        place_degrees_of_freedom=4,
    ),
}
