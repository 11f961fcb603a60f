"""Which repair wins back most, and which repairs only pay together."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, combinations
from typing import NamedTuple

import numpy as np

from humpyard.models.capacity.assessment import Assessment, Power, assess
from humpyard.models.capacity.plant import Plant
from humpyard.models.capacity.working import CapacityModel
from humpyard.models.constants import Z_95

# Capacity curves upwards as delays go, so any two repairs gain a little more together. A joint
# repair is listed if it saves this share of the cycle beyond that.
_LEAST_JOINT_SHARE = 0.001


class Repair(NamedTuple):
    """Gains are in wagons a day, and NaN where capacity is unknown."""

    retarders: tuple[str, ...]
    power_ratio: float  # of the weakest
    regained: float
    regained_se: float
    apart: float  # the sum of what each retarder regains alone
    after: Assessment
    tracks_improved: int


def worn_retarders(plant: Plant, powers: Mapping[str, Power]) -> list[str]:
    """None while the set-up is in doubt: a wrong mass or grade passes for wear."""
    if plant.in_doubt:
        return []
    return [key for key, power in powers.items() if power.is_worn(plant.settings.worn_below_ratio)]


def repaired(powers: Mapping[str, Power], retarders: Sequence[str]) -> dict[str, Power]:
    return {**powers, **dict.fromkeys(retarders, Power.exactly(1.0))}


def rank_repairs(
    plant: Plant, powers: Mapping[str, Power], model: CapacityModel | None
) -> list[Repair]:
    """Each worn retarder alone, and each set that beats its parts, the best first."""
    worn, before = worn_retarders(plant, powers), assess(plant, powers, model)
    saved: dict[tuple[str, ...], float] = {}
    alone: dict[str, float] = {}
    repairs = []
    for retarders in _candidates(plant, worn):
        after = assess(plant, repaired(powers, retarders), model)
        was, now = (_sorted_wagons(plant, each) for each in (before, after))
        saving, gain = 1 - was / now if now else 0.0, float(np.maximum(now - was, 0))
        if len(retarders) == 1:
            alone[retarders[0]] = gain
        elif not saving > _by_parts(retarders, saved) + _LEAST_JOINT_SHARE:
            continue
        saved[retarders] = saving
        repairs.append(
            Repair(
                retarders,
                min(powers[key].ratio or 0.0 for key in retarders),
                gain,
                gain * _error_share(retarders, model),
                sum(alone[key] for key in retarders),
                after,
                int((after.cautious.regime < before.cautious.regime).sum()),
            )
        )
    return _ranked(repairs)


def _sorted_wagons(plant: Plant, assessment: Assessment) -> float:
    """The part of capacity that is inversely proportional to the cycle time."""
    wagons = assessment.wagons_per_day
    return np.nan if wagons is None else wagons - plant.operations.fixed_wagons_per_day


def _candidates(plant: Plant, worn: list[str]) -> list[tuple[str, ...]]:
    """Small sets first: those on one route, all at one position, and all down to a position."""
    found: list[tuple[str, ...]] = [(key,) for key in worn]
    at_position: dict[int, set[str]] = {}
    for route in plant.layout.routes.values():
        keys = [each.section_id for each in route.retarders]
        own = [key for key in worn if key in keys]
        found += [both for size in (2, 3) for both in combinations(own, size)]
        for key in own:
            at_position.setdefault(keys.index(key), set()).add(key)
    positions = [at_position[position] for position in sorted(at_position)]
    for keys_wanted in (*positions, *accumulate(positions, lambda upper, own: upper | own)):
        found.append(tuple(key for key in worn if key in keys_wanted))
    return sorted(dict.fromkeys(found), key=len)


def _by_parts(retarders: tuple[str, ...], saved: Mapping[tuple[str, ...], float]) -> float:
    """What the smaller repairs already listed explain of this one, taking the largest first."""
    left, total = set(retarders), 0.0
    for part in sorted(saved, key=lambda part: (-len(part), -saved[part])):
        if left.issuperset(part):
            left.difference_update(part)
            total += saved[part]
    return total


def _error_share(retarders: tuple[str, ...], model: CapacityModel | None) -> float:
    """A gain goes at most with the square of the traffic behind its lowest retarders."""
    if model is None:
        return np.nan
    layout, traffic = model.plant.layout, model.traffic
    above = {section.section_id for key in retarders for section in layout.path_to(key)[:-1]}
    behind = layout.routes_over(key for key in retarders if key not in above).any(axis=0)
    share = min(1.0, float(traffic.cut_share[behind].sum()))
    return 2 * float(np.sqrt((1 - share) / max(1.0, share * int(traffic.rolled.sum()))))


def _ranked(repairs: list[Repair]) -> list[Repair]:
    """By gain for each retarder repaired.

    Where the traffic counts cannot tell two gains apart, the weaker retarder goes first: it is
    the nearer to a worse regime.
    """

    def gain(repair: Repair) -> tuple[float, float]:
        each = np.nan_to_num([repair.regained, repair.regained_se]) / len(repair.retarders)
        return float(each[0]), float(each[1])

    gains = {repair.retarders: gain(repair) for repair in repairs}
    left, ranked = sorted(repairs, key=lambda r: -gains[r.retarders][0]), []
    while left:
        best, best_se = gains[left[0].retarders]
        tied = [
            index
            for index, (own, own_se) in enumerate(gains[r.retarders] for r in left)
            if best - own <= min(Z_95 * np.hypot(best_se, own_se), own)
        ]
        ranked.append(left.pop(min(tied, key=lambda index: left[index].power_ratio)))
    return ranked
