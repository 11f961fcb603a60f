"""The runners that point retarders are designed for, and what they meet at the set speed."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from humpyard.models.capacity.plant import Plant
from humpyard.models.capacity.point_retarders.grades import Balance, Wagon, balance
from humpyard.models.numerics.compiled import kernel
from humpyard.models.rolling import Air
from humpyard.models.rolling.forces import Forces, forces_of, rolling_n_kn, wagon_air_n_kn_t
from humpyard.models.yard.norms import Gamma, Runner, Runners

# Good runner, bad runner, boosters.
_PAIRS = (
    ("very_good", "very_bad", False),
    ("very_good", "bad", False),
    ("good", "bad", False),
    ("very_good", "very_bad", True),
)


class Pair(NamedTuple):
    """A good and a bad runner, with their `balance`; NaN where there is none."""

    source: str
    good_runner: str
    bad_runner: str
    boosters: bool
    in_use: bool  # air and the switch zone's curves are added to the basic resistance
    good_resistance_n_kn: float
    bad_resistance_n_kn: float
    grade_permille: float
    density_per_m: float


def balanced_pairs(plant: Plant, gammas: Mapping[str, Gamma]) -> Iterator[Pair]:
    """Of the design runners and, where this hump has its own gammas, of those."""
    sources = {"norms": plant.runners}
    if gammas != plant.norms.gammas:
        sources["fits"] = fitted_runners(plant, gammas)
    curve_loss, airs = _switch_zone_curve_loss(plant), (plant.favourable_air, plant.adverse_air)
    for source, in_use, pair in product(sources, (False, True), _PAIRS):
        runners = (getattr(sources[source], name) for name in pair[:2])
        good, bad = (
            at_speed(plant, runner, air, curve_loss) if in_use else bare(plant, runner)
            for runner, air in zip(runners, airs, strict=True)
        )
        try:
            solved = balance(good, bad, pair[2], plant.settings.point_retarders)
        except ValueError:
            solved = Balance(np.nan, np.nan)
        yield Pair(source, *pair, in_use, good.resistance_n_kn, bad.resistance_n_kn, *solved)


def fitted_runners(plant: Plant, gammas: Mapping[str, Gamma]) -> Runners:
    """The design runners, each with a resistance from the tail of its own class's gamma."""
    settings, norms, runners = plant.settings.point_retarders, plant.norms, plant.runners

    def at_quantile(runner: Runner, quantile: float) -> Runner:
        gamma = gammas[norms.class_names[int(norms.class_of(runner.mass_t))]]
        w0_n_kn = float(gammaincinv(gamma.shape, quantile)) * gamma.scale
        return runner.model_copy(update={"w0_n_kn": w0_n_kn})

    return Runners(
        very_good=at_quantile(runners.very_good, settings.very_tail_share),
        good=at_quantile(runners.good, settings.tail_share),
        bad=at_quantile(runners.bad, 1 - settings.tail_share),
        very_bad=at_quantile(runners.very_bad, 1 - settings.very_tail_share),
    )


def bare(plant: Plant, runner: Runner) -> Wagon:
    """The runner with its basic resistance alone."""
    axles = plant.norms.wagon_types[plant.norms.type_names.index(runner.wagon_type)].axles
    return Wagon(runner.mass_t, runner.w0_n_kn, axles)


def at_speed(
    plant: Plant, runner: Runner, air: Air, curve_loss: float, speed_m_s: float | None = None
) -> Wagon:
    """The runner with all that resists it but snow, by default at the set speed.

    The wind is along the track. `curve_loss` is in N/kN per (m/s)², as in the route table.
    """
    resistance_n_kn = _resistance_n_kn(
        forces_of(plant.norms),
        plant.norms.type_names.index(runner.wagon_type),
        float(runner.mass_t),
        float(runner.w0_n_kn),
        float(curve_loss),
        float(speed_m_s or plant.settings.point_retarders.set_speed_m_s),
        complex(np.asarray(air.wind_m_s)),
        float(np.asarray(air.temperature_c)),
    )
    return bare(plant, runner)._replace(resistance_n_kn=resistance_n_kn)


@kernel
def _resistance_n_kn(
    forces: Forces,
    wagon_type: int,
    mass_t: float,
    w0_n_kn: float,
    curve_loss: float,
    speed_m_s: float,
    wind_m_s: complex,
    temperature_c: float,
) -> float:
    air_n_kn_t = wagon_air_n_kn_t(forces, wagon_type, 0, 0.0, speed_m_s, wind_m_s, temperature_c)
    return rolling_n_kn(forces, w0_n_kn, curve_loss, speed_m_s, speed_m_s**2) + air_n_kn_t / mass_t


def _switch_zone_curve_loss(plant: Plant) -> float:
    """Mean curve loss over all routes, from the first switch to the head of the sorting track."""
    table = plant.layout.table
    from_m = np.nan_to_num(plant.tree.enter_m[:, :1])
    to_m = np.maximum(plant.heads_m[:, None], from_m)
    lengths_m = np.clip(table.end_m, from_m, to_m) - np.clip(table.start_m, from_m, to_m)
    return float((table.curve_loss * lengths_m).sum() / (lengths_m.sum() or 1.0))
