"""The design norms' tables: weight classes, wagon types, drag and snow."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.settings import Settings, assumed, setting
from humpyard.models.yard.law import Law


@dataclass(frozen=True)
class Gamma:
    """A gamma distribution of basic resistance, in N/kN, with its location at zero."""

    shape: float
    scale: float

    @classmethod
    def from_moments(cls, mean_n_kn: float, sd_n_kn: float) -> "Gamma":
        return cls((mean_n_kn / sd_n_kn) ** 2, sd_n_kn**2 / mean_n_kn)

    @property
    def mean_n_kn(self) -> float:
        return self.shape * self.scale

    @property
    def sd_n_kn(self) -> float:
        return self.shape**0.5 * self.scale


@dataclass(frozen=True)
class WeightClass:
    """Wagons up to and including `max_mass_t`; the heaviest class has no limit (infinity)."""

    name: str
    max_mass_t: float
    resistance: Gamma
    snow_temperatures_c: tuple[float, ...]  # rising
    snow_n_kn: tuple[float, ...]


@dataclass(frozen=True)
class WagonType:
    name: str
    axles: int
    length_m: float
    bogie_base_m: float
    area_m2: float
    yaw_deg: tuple[float, ...]  # rising, from 0 to 90
    cx_leading: tuple[float, ...]
    cx_trailing: tuple[float, ...]


class Runner(Settings):
    """A design wagon that stands for one end of the spread."""

    mass_t: float = setting(..., "Gross mass.", gt=0)
    w0_n_kn: float = setting(..., "Basic resistance.", ge=0)
    wagon_type: str = setting("gondola", "Wagon type, for its drag and its axles.")


class Runners(Settings):
    very_good: Runner = assumed(Runner(mass_t=85, w0_n_kn=0.5), "The very good design runner.")
    good: Runner = assumed(Runner(mass_t=70, w0_n_kn=0.8), "The good design runner.")
    bad: Runner = assumed(Runner(mass_t=25, w0_n_kn=4.0), "The bad design runner.")
    very_bad: Runner = assumed(Runner(mass_t=22, w0_n_kn=4.5), "The very bad design runner.")


class Physics(Settings):
    air_coefficient: float = assumed(
        17.8, "Coefficient of air resistance; dry air gives 18.0.", gt=0
    )


@dataclass(frozen=True)
class Norms:
    """The tables that rolling needs, and the hump's departures from them.

    Classes run from the lightest to the heaviest.
    """

    weight_classes: tuple[WeightClass, ...]
    wagon_types: tuple[WagonType, ...]
    air_coefficient: float = Physics().air_coefficient
    law: Law = field(default_factory=Law, repr=False)

    @cached_property
    def class_names(self) -> tuple[str, ...]:
        return tuple(weight_class.name for weight_class in self.weight_classes)

    @cached_property
    def type_names(self) -> tuple[str, ...]:
        return tuple(wagon_type.name for wagon_type in self.wagon_types)

    @property
    def gammas(self) -> Mapping[str, Gamma]:
        return {each.name: each.resistance for each in self.weight_classes}

    def class_of(self, wagon_mass_t: ArrayLike) -> Ints:
        """Index of each mass's class. A limit belongs to the lighter class."""
        limits_t = [each.max_mass_t for each in self.weight_classes[:-1]]
        # A mean of masses that lies on a limit must not tip over it by rounding.
        return np.searchsorted(limits_t, np.round(np.asarray(wagon_mass_t), 6)).astype(np.int64)

    def spread_ratio(self, wagon_mass_t: ArrayLike) -> Floats:
        """Each wagon's class's sd of resistance, as a multiple of the middle class's."""
        sds_n_kn = np.array([each.resistance.sd_n_kn for each in self.weight_classes])
        return sds_n_kn[self.class_of(wagon_mass_t)] / sds_n_kn[len(sds_n_kn) // 2]

    def snow_n_kn(self, weight_class: Ints, temperature_c: Floats) -> Floats:
        """Resistance from snow and frost: linear in temperature, none above 0 °C."""
        snow = np.zeros(len(weight_class))
        for index, each in enumerate(self.weight_classes):
            cold = (weight_class == index) & (temperature_c <= 0)
            snow[cold] = np.interp(temperature_c[cold], each.snow_temperatures_c, each.snow_n_kn)
        return snow

    @cached_property
    def drag(self) -> Floats:
        """Air coefficient × C × S by wagon type, leading (0) or trailing (1), and yaw degree."""
        yaw_deg = np.arange(92)  # one past 90, so that interpolation needs no end case
        return self.air_coefficient * np.array(
            [
                [
                    each.area_m2 * np.interp(yaw_deg, each.yaw_deg, cx)
                    for cx in (each.cx_leading, each.cx_trailing)
                ]
                for each in self.wagon_types
            ]
        )
