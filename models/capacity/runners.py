"""The design runners on the profile: their heights, and their energy lines."""

from typing import NamedTuple

import numpy as np

from humpyard.models.capacity.plant import Plant, Powers
from humpyard.models.capacity.track import rail_height_m
from humpyard.models.numerics.arrays import Floats
from humpyard.models.rolling import Air, Braking
from humpyard.models.yard.norms import Runner

_POINT_SPACING_M = 5.0
_PAST_THE_HEAD_M = 50.0


class EnergyLine(NamedTuple):
    """At each place of the wagon's centre; NaN once it has stopped."""

    speed_m_s: Floats
    height_m: Floats  # of the wagon above the crest, plus its energy height


def route_losses_m(plant: Plant) -> Floats:
    """How hard each route is: energy height that the very bad runner lacks at its track's head.

    It is counted from the crest speed, so it is negative wherever the runner gains speed. One
    that stops short is charged its basic resistance for the rest of the way.
    """
    runner, heads_m = plant.runners.very_bad, plant.heads_m
    cut = plant.runner_cut(runner)
    routes, air = np.arange(len(heads_m)), plant.adverse_air
    passage = plant.hump(cut, routes, heads_m[:, None], w0_n_kn=runner.w0_n_kn, air=air)
    squares = plant.humping_speed_m_s**2 - np.nan_to_num(passage.speed_m_s[:, 0]) ** 2
    short_m = np.nan_to_num(heads_m - passage.stop_m)
    return (squares / (2 * cut.gravity_m_s2[0]) + runner.w0_n_kn * short_m / 1000).round(9)


def energy_lines(plant: Plant, powers: Powers, route: int) -> tuple[Floats, dict[str, EnergyLine]]:
    """Places from the crest to just inside the sorting track, and each line at those places."""
    table, runners = plant.layout.table, plant.runners
    last_m = plant.heads_m[route] + _PAST_THE_HEAD_M
    breaks_m = table.start_m[route]
    places_m = np.union1d(np.arange(0, last_m, _POINT_SPACING_M), breaks_m[breaks_m < last_m])

    def line(runner: Runner, air: Air, braking: Braking | None = None) -> EnergyLine:
        cut = plant.runner_cut(runner)
        first_axle_m = places_m + cut.wagon_behind_m[0]
        speed_m_s = plant.hump(
            cut, route, first_axle_m, w0_n_kn=runner.w0_n_kn, air=air, braking=braking
        ).speed_m_s[0]
        axles_m = rail_height_m(table, route, first_axle_m[:, None] - cut.axle_behind_m)
        kinetic_m = speed_m_s**2 / (2 * cut.gravity_m_s2[0])
        return EnergyLine(speed_m_s, axles_m @ cut.axle_share + kinetic_m)

    key = plant.on_every_route(plant.runner_cut(runners.very_good)).key
    held = Braking(plant.brakes(powers).known_kn[key][route])
    return places_m, {
        "very_good_free": line(runners.very_good, plant.favourable_air),
        "very_good_braked": line(runners.very_good, plant.favourable_air, held),
        "bad_free": line(runners.bad, plant.adverse_air),
        "very_bad_free": line(runners.very_bad, plant.adverse_air),
    }
