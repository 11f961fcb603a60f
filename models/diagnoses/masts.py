"""Sets the wind masts beside each other, and beside the law that the cuts gave."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from humpyard.models.constants import Z_95
from humpyard.models.diagnoses.diagnosis import AIR, Diagnosis, Unit, daily, span
from humpyard.models.diagnoses.trial import Trial
from humpyard.models.numerics.arrays import Complexes, Floats, Ints
from humpyard.models.yard.law import FittedLaw
from humpyard.models.yard.wind import LocalWeather, WindField

# The wind among wagons ÷ that at a mast of ordinary height and exposure.
_ORDINARY_FACTOR = 0.55, 1.35
_LEAST_VANE_DEG = 12
_REVERSED_DEG = 160
_MOST_VANES_APART_DEG = 30
_BREEZE_M_S = 1.5
_FEWEST_READINGS = 12

Winds = Callable[[Floats], Complexes]


def winds_by_mast(
    field: WindField | LocalWeather, names: Mapping[complex, str]
) -> dict[str, Winds]:
    """The yard's own masts by the `names` of their places, or else a nameless distant one."""
    if isinstance(field, LocalWeather):
        return {}

    def winds_of(index: int) -> Winds:
        return lambda time_s: field.masts[index].wind.at(time_s)[1]

    places_m = [mast.place_m for mast in field.masts]
    own = {names[at_m]: winds_of(index) for index, at_m in enumerate(places_m) if at_m in names}
    return own or ({"": winds_of(0)} if places_m else {})


def judge_masts(trial: Trial, logs: Mapping[str, Winds]) -> Iterator[Diagnosis]:
    """A mast in the yard that reads another speed or direction than each of the others."""
    rolled = trial.rolled
    time_s, day = trial.time_s[rolled.route >= 0], rolled.day[rolled.route >= 0]
    winds = {name: at(time_s) for name, at in logs.items()}
    for name in reversed(winds):
        others = [other for other in winds if other != name]
        found = [_difference(name, other, winds, day) for other in others]
        if others and all(found) and (first := found[0]):
            yield replace(first, detail=", ".join(others))
            return


def _difference(
    name: str, other: str, winds: Mapping[str, Complexes], day: Ints
) -> Diagnosis | None:
    one, two = winds[name], winds[other]
    blowing = (np.minimum(abs(one), abs(two)) > 0) & (np.maximum(abs(one), abs(two)) > _BREEZE_M_S)
    ratio = one[blowing] / two[blowing]
    days, size = daily(day[blowing], np.abs(ratio), _FEWEST_READINGS)
    _, turn_deg = daily(day[blowing], np.abs(np.angle(ratio, deg=True)), _FEWEST_READINGS)
    least = _ORDINARY_FACTOR[0]
    for evidence, values, odd in (
        ("mast_speed", size, (size < least) | (size > 1 / least)),
        ("mast_direction", turn_deg, turn_deg > _MOST_VANES_APART_DEG),
    ):
        # A wind from one quarter may shelter a mast for a day; a slip lasts.
        if odd.any() and (odd.mean() > 0.5 or odd[-2:].all()):
            found = float(np.median(values[odd]))
            return Diagnosis(
                "mast_differs", f"weather/{name}", evidence, found, days=span(days[odd]), spoils=AIR
            )
    return None


def judge_law(fitted: FittedLaw, bearing_deg: float, units: Sequence[Unit]) -> Iterator[Diagnosis]:
    """Wind terms of the law that lie beyond any ordinary site's. The law corrects for them."""
    law, se, (low, high) = fitted.law, fitted.se, _ORDINARY_FACTOR
    factor, doubt = law.wind_factor, Z_95 * se.wind_factor
    if "wind_factor" in fitted.measured and not low - doubt <= factor <= high + doubt:
        fitting = [unit for unit in units if low <= factor / unit.factor <= high]
        fitting.sort(key=lambda unit: abs(math.log(factor / unit.factor)))
        found = Diagnosis("mast_height", "weather/wind_speed_m_s", "wind_factor", factor)
        if fitting:
            yield replace(found, kind="wrong_unit", detail=fitting[0].name, corrected=True)
        elif factor > high:
            yield replace(found, evidence="wind_factor_high", corrected=True)
        else:  # the cuts hardly feel this wind: it is not the yard's
            yield replace(found, kind="odd_values", spoils=AIR)
            return

    turn_deg = (law.vane_offset_deg + 180) % 360 - 180
    least_deg = max(_LEAST_VANE_DEG, 2 * Z_95 * se.vane_offset_deg)
    if "vane_offset_deg" in fitted.measured and abs(turn_deg) > least_deg:
        found = Diagnosis(
            "wind_reversed", "weather/wind_from_deg", "vane", turn_deg, corrected=True
        )
        if abs(turn_deg) < _REVERSED_DEG:
            line = f"bearing_deg = {(bearing_deg + turn_deg) % 360:.0f}"
            found = replace(
                found, kind="wind_direction", subject="hump.toml/bearing_deg", line=line
            )
        yield found
