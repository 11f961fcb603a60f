"""The grade and the density of units at which a good and a bad runner keep one speed."""

from typing import NamedTuple

from humpyard.models.capacity.point_retarders.settings import PointRetarderSettings
from humpyard.models.constants import GRAVITY_M_S2


class Wagon(NamedTuple):
    mass_t: float
    resistance_n_kn: float
    axles: int = 4


class Balance(NamedTuple):
    grade_permille: float
    density_per_m: float


def units_per_m(wagon: Wagon, grade_permille: float, unit_j: float) -> float:
    """r = m g (i − w) / (n E): the density at which units of E joules an axle hold its speed."""
    surplus_n = wagon.mass_t * GRAVITY_M_S2 * (grade_permille - wagon.resistance_n_kn)
    return surplus_n / (wagon.axles * unit_j)


def balance(
    good: Wagon, bad: Wagon, boosters: bool = False, units: PointRetarderSettings | None = None
) -> Balance:
    """Solve for the grade on which the units hold the good runner and do not slow the bad one.

    With `boosters`, as many boosters as retarders push the bad runner down a flatter grade.
    Raises `ValueError` where no density does both.
    """
    units = units or PointRetarderSettings()
    if not bad.resistance_n_kn >= good.resistance_n_kn:
        raise ValueError("the bad runner has less resistance than the good one")
    # Each runner's density is a straight line in the grade; these are their slopes.
    good_slope = units_per_m(good._replace(resistance_n_kn=0), 1, units.braking_j)
    bad_j = -units.booster_j if boosters else units.idle_j
    bad_slope = units_per_m(bad._replace(resistance_n_kn=0), 1, bad_j)
    if 0 < bad_slope <= good_slope:
        raise ValueError("idle units slow the bad runner more than working ones slow the good one")
    grade_permille = (bad_slope * bad.resistance_n_kn - good_slope * good.resistance_n_kn) / (
        bad_slope - good_slope
    )
    return Balance(grade_permille, units_per_m(good, grade_permille, units.braking_j))
