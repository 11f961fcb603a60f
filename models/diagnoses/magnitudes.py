"""Values that no yard has, and the unit in which they would be ordinary."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from humpyard.models.diagnoses.diagnosis import (
    AIR,
    MASSES,
    MOTION,
    TRACK,
    Diagnosis,
    Doubt,
    Unit,
    daily,
    span,
)
from humpyard.models.diagnoses.settings import DiagnosisSettings
from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.tracking.wagons import USUAL_AXLES
from humpyard.models.yard.layout import Layout

_FEWEST_VALUES = 8


class Usual(NamedTuple):
    """Where a quantile of a day's values lies in any yard. The limits are wide on purpose."""

    quantile: float
    low: float
    typical: float
    high: float
    spoils: tuple[Doubt, ...]
    without_zeros: bool = False  # 0 means calm, open or stopped, in any unit


_LIGHTEST_GROSS = Usual(0.05, 14, 23, math.inf, MASSES)
_LENGTH = Usual(0.5, 8, 14, 30, ("resistance", "power"))
_SPEED = Usual(0.9, 1.5, 6, 9.5, MOTION, True)


def usual_values(settings: DiagnosisSettings) -> dict[str, Usual]:
    """By folder and column. Masses and lengths are those of four axles."""
    heaviest_t = USUAL_AXLES * settings.max_axle_load_t
    return {
        "wagons/mass_t": Usual(0.98, 14, 90, heaviest_t, MASSES),
        "wagons/load_t": Usual(0.98, 0, 68, heaviest_t - 18, MASSES),
        "wagons/length_m": _LENGTH,
        "wagon_register/tare_t": Usual(0.5, 14, 23, 40, MASSES),
        "wagon_register/length_m": _LENGTH,
        "weather/wind_speed_m_s": Usual(0.5, 0, 5, 25, AIR),
        "weather/wind_from_deg": Usual(1, 2 * math.pi + 0.1, 300, 360, AIR, True),
        "weather/temperature_c": Usual(0.5, -60, 10, 41, ("resistance",)),
        "braking/entry_speed_m_s": _SPEED,
        "braking/exit_speed_m_s": _SPEED._replace(low=0.5, typical=5.5),
        "braking/applied_s": Usual(0.5, 0.2, 2.5, 60, ("power",), True),
        "radar/speed_m_s": _SPEED,
        "couplings/coupling_speed_m_s": Usual(0.25, 0, 0.7, 2, ("resistance",), True),
        "couplings/distance_m": Usual(0.98, 20, 750, 1500, ("resistance",)),
    }


def judge_column(
    subject: str, day: Ints, values: Floats, usual: Usual, units: Sequence[Unit]
) -> Iterator[Diagnosis]:
    """`values` include those that were rejected as out of range."""
    if usual.without_zeros:
        values = np.where(values == 0, np.nan, values)
    if odd := _odd_days(subject, day, values, usual):
        diagnosis, share_of_days = odd
        diagnosis = _with_unit(diagnosis, usual, units)
        if subject == "wagons/load_t" and _are_gross(values, diagnosis.found, usual):
            yield replace(diagnosis, kind="gross_for_net", detail="")
        # A day of nonsense in no known unit is a failed sensor, and its rows are rejected.
        elif diagnosis.detail or share_of_days > 0.5:
            yield diagnosis
    elif subject == "wagons/mass_t" and (odd := _odd_days(subject, day, values, _LIGHTEST_GROSS)):
        yield replace(odd[0], kind="net_for_gross", evidence="lightest")
    elif subject == "weather/wind_from_deg" and _are_tens(day, values):
        yield _with_unit(_unusual(subject, np.nanmax(values), usual), usual._replace(low=37), units)


def _odd_days(
    subject: str, day: Ints, values: Floats, usual: Usual
) -> tuple[Diagnosis, float] | None:
    days, sizes = daily(day, values, _FEWEST_VALUES, partial(np.quantile, q=usual.quantile))
    odd = (sizes < usual.low) | (sizes > usual.high)
    if not odd.any():
        return None
    found = _unusual(subject, float(np.median(sizes[odd])), usual)
    return replace(found, days=span(days[odd])), float(odd.mean())


def _unusual(subject: str, size: float, usual: Usual) -> Diagnosis:
    return Diagnosis("odd_values", subject, "size", size, usual.typical, spoils=usual.spoils)


def _with_unit(diagnosis: Diagnosis, usual: Usual, units: Sequence[Unit]) -> Diagnosis:
    sizes = {unit.name: (diagnosis.found - unit.zero) * unit.factor for unit in units}
    fitting = [name for name, size in sizes.items() if usual.low <= size <= usual.high]
    if not fitting:
        return diagnosis
    misses = [abs(sizes[name] / usual.typical - 1) for name in fitting]
    # The commoner units come first, and a size cannot tell km/h from ft/s.
    unit = next(n for n, miss in zip(fitting, misses, strict=True) if miss < min(misses) + 0.1)
    return replace(diagnosis, kind="wrong_unit", detail=unit)


def _are_gross(loads_t: Floats, heaviest_t: float, usual: Usual) -> bool:
    """No wagon is empty, and the heaviest is too heavy by no more than a tare."""
    tare = _LIGHTEST_GROSS
    lightest_t = np.nanquantile(loads_t, tare.quantile)
    return bool(lightest_t > tare.low and heaviest_t < usual.high + tare.typical)


def _are_tens(day: Ints, from_deg: Floats) -> bool:
    """A wind that veers about for days on end, yet never past 36."""
    seen = np.unique(from_deg[~np.isnan(from_deg)])
    return bool(len(seen) >= _FEWEST_VALUES and seen[-1] <= 36 and np.ptp(day) > 0)


def judge_layout(layout: Layout, units: dict[str, Sequence[Unit]]) -> Iterator[Diagnosis]:
    """Any hump falls from its crest, steeply at first, and has switches of ordinary size."""
    sections = layout.sections.values()
    steepest = max((each.grade_permille for each in sections), key=abs)
    switches = [each for each in sections if each.kind == "switch"]
    equipped_m = [each.length_m for each in sections if each.kind != "plain"]
    turn_deg = max((abs(each.turn_deg) for each in switches), default=0)
    sizes = {
        "grade_permille": (abs(steepest), Usual(1, 8, 40, 100, TRACK)),
        "length_m": (np.median(equipped_m or [math.nan]), Usual(0.5, 2, 18, 42, TRACK)),
        "turn_deg": (turn_deg or math.nan, Usual(1, 0.5, 5, 30, TRACK)),
    }
    for column, (size, usual) in sizes.items():
        if size < usual.low or size > usual.high:
            unusual = _unusual(f"layout.csv/{column}", float(size), usual)
            yield _with_unit(unusual, usual, units[column])

    routes = [route.sections for route in layout.routes.values()]
    fall_m = np.median([sum(s.length_m * s.grade_permille for s in each) / 1000 for each in routes])
    if fall_m < 0:
        yield Diagnosis("wrong_sign", "layout.csv/grade_permille", "rise", -fall_m, spoils=TRACK)
    elif (approach := layout.approach_grade_permille) > 0:
        line = f"approach_grade_permille = {-approach:g}"
        subject = "hump.toml/approach_grade_permille"
        yield Diagnosis("wrong_sign", subject, "approach", approach, line=line, spoils=TRACK)
