"""The design runners on the profile: their heights, and their energy lines."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.capacity.plant import Plant, Powers
from humpyard.models.capacity.track import head_m, rail_height_m
from humpyard.models.numerics.arrays import Floats
from humpyard.models.rolling import Air, Braking, roll
from humpyard.models.yard.cuts import Cuts, one_cut
from humpyard.models.yard.layout import RouteTable
from humpyard.models.yard.norms import Norms, Runner

_POINT_SPACING_M = 5.0
_PAST_THE_HEAD_M = 50.0


class EnergyLine(NamedTuple):
    """At each place of the wagon's centre; NaN once it has stopped."""

    speed_m_s: Floats
    height_m: Floats  # of the wagon above the crest, plus its energy height


def runner_cut(norms: Norms, runner: Runner) -> Cuts:
    return one_cut(norms, [(runner.wagon_type, runner.mass_t)])


def mean_height_m(table: RouteTable, cut: Cuts, route: ArrayLike, at_m: ArrayLike) -> Floats:
    """Mass-weighted height of a single cut's axles, with its first axle at `at_m`."""
    axles_m = np.asarray(at_m)[..., None] - cut.axle_behind_m
    return rail_height_m(table, np.asarray(route)[..., None], axles_m) @ cut.axle_share


def route_losses_m(plant: Plant) -> Floats:
    """How hard each route is: energy height that the very bad runner lacks at its track's head.

    It is counted from the crest speed, so it is negative wherever the runner gains speed. One
    that stops short is charged its basic resistance for the rest of the way.
    """
    runner, heads_m = plant.runners.very_bad, head_m(plant.layout)
    cut = runner_cut(plant.norms, runner)
    passage = roll(
        plant.layout.table, cut, plant.norms,
        route=np.arange(len(heads_m)), marks_m=heads_m[:, None], w0_n_kn=runner.w0_n_kn,
        start_speed_m_s=plant.humping_speed_m_s, pushed=True, air=plant.adverse_air,
    )  # fmt: skip
    squares = plant.humping_speed_m_s**2 - np.nan_to_num(passage.speed_m_s[:, 0]) ** 2
    short_m = np.nan_to_num(heads_m - passage.stop_m)
    return squares / (2 * cut.gravity_m_s2[0]) + runner.w0_n_kn * short_m / 1000


def energy_lines(plant: Plant, powers: Powers, route: int) -> tuple[Floats, dict[str, EnergyLine]]:
    """Places from the crest to just inside the sorting track, and each line at those places."""
    table, runners = plant.layout.table, plant.runners
    last_m = head_m(plant.layout)[route] + _PAST_THE_HEAD_M
    breaks_m = table.start_m[route]
    places_m = np.union1d(np.arange(0, last_m, _POINT_SPACING_M), breaks_m[breaks_m < last_m])

    def line(runner: Runner, air: Air, braking: Braking | None = None) -> EnergyLine:
        cut = runner_cut(plant.norms, runner)
        first_axle_m = places_m + cut.wagon_behind_m[0]
        speed_m_s = roll(
            table, cut, plant.norms,
            route=route, marks_m=first_axle_m, w0_n_kn=runner.w0_n_kn,
            start_speed_m_s=plant.humping_speed_m_s, pushed=True, air=air, braking=braking,
        ).speed_m_s[0]  # fmt: skip
        kinetic_m = speed_m_s**2 / (2 * cut.gravity_m_s2[0])
        return EnergyLine(speed_m_s, mean_height_m(table, cut, route, first_axle_m) + kinetic_m)

    key = plant.on_every_route(runner_cut(plant.norms, runners.very_good)).key
    held = Braking(plant.brakes(powers).known_kn[key][route])
    return places_m, {
        "very_good_free": line(runners.very_good, plant.favourable_air),
        "very_good_braked": line(runners.very_good, plant.favourable_air, held),
        "bad_free": line(runners.bad, plant.adverse_air),
        "very_bad_free": line(runners.very_bad, plant.adverse_air),
    }
