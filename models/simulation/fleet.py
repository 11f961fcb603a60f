"""The wagons that visit a simulated hump. What stays with one follows from its index."""

from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints
from humpyard.models.simulation.scenario import REGULAR_WAGONS, Scenario
from humpyard.models.yard.norms import Norms

_FIRST_DIGITS = {"box": 2, "flat": 4, "gondola": 6, "tank": 7, "hopper": 9}
_PRIVATE, _PRIVATE_SHARE = 5, 0.45  # this first digit says nothing of the type
_TARE_T, _TARE_SD_T, _TARE_RANGE_T = 23.2, 1.3, (20.5, 27.0)


class Fleet(NamedTuple):
    """A row a wagon. The regular visitors come first."""

    number: Ints
    wagon_type: Ints
    tare_t: Floats
    quantile: Floats  # of the lasting part of its resistance
    registered: Bools


def fleet_of(scenario: Scenario, norms: Norms) -> Fleet:
    random = scenario.random("fleet")
    index = np.arange(REGULAR_WAGONS + scenario.design.traffic.fleet)
    private, quantile, listing = random.random((3, len(index)))
    wagon_type = index % len(norms.wagon_types)
    by_type = np.array([_FIRST_DIGITS.get(name, _PRIVATE) for name in norms.type_names])
    first = np.where(private < _PRIVATE_SHARE, _PRIVATE, by_type[wagon_type])
    return Fleet(
        number=_with_check_digit(first * 10**6 + (index * 654_321 + 234_567) % 10**6),
        wagon_type=wagon_type,
        tare_t=random.normal(_TARE_T, _TARE_SD_T, len(index)).clip(*_TARE_RANGE_T).round(1),
        quantile=quantile,
        registered=listing < scenario.logs.register_share,
    )


def _with_check_digit(stem: Ints) -> Ints:
    """Luhn's rule on seven digits."""
    place = np.arange(7)
    weighted = stem[:, None] // 10**place % 10 * (2 - place % 2)
    return 10 * stem + -(weighted // 10 + weighted % 10).sum(axis=1) % 10
