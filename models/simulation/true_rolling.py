"""Sets the rolling model up with a simulated hump's true law, track and wind."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from humpyard.models.constants import CURVE_SCATTER_SHAPE, REFERENCE_SPEED_M_S
from humpyard.models.numerics.arrays import Complexes, Floats, Ints
from humpyard.models.rolling import Air, Passage, roll
from humpyard.models.simulation.nature import Nature
from humpyard.models.simulation.scenario import Scenario
from humpyard.models.simulation.traffic import Trains
from humpyard.models.simulation.weather import Atmosphere
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.layout import Layout
from humpyard.models.yard.norms import Norms

PLACES = "crest", "switches", "approach", "track"
_WIND_KNOTS_S = np.concatenate([np.arange(0.0, 120, 6), [120, 135, 155], np.arange(180, 601, 30)])
_USUAL_SPEED_M_S = 4.5
_EMPTY_T, _SIDE_WIND_M_S = 22.0, 5.0


class TrueRuns(NamedTuple):
    """What no controller knows of a cut, a row a roll."""

    cut: Ints
    route: Ints
    w0_n_kn: Floats
    place_n_kn: Floats
    xi: Floats
    steady_wind_m_s: Complexes


class TrueRolling(NamedTuple):
    """`roll` lacks only its marks and braking, and starts each cut at the crest at `start_s`."""

    roll: Callable[..., Passage]
    start_s: Floats
    w0_n_kn: Floats  # at 3 m/s, in that day's temperature
    place_n_kn: Floats  # (cuts, PLACES): what each part of the route adds to that


def true_rolling(
    random: np.random.Generator,
    scenario: Scenario,
    norms: Norms,
    layout: Layout,
    atmosphere: Atmosphere,
    trains: Trains,
    start_m: float = 0.0,
) -> TrueRolling:
    """Curves and places are drawn from `random`; all else is fixed by the other arguments."""
    nature, start_s = scenario.nature, trains.crest_s + start_m / trains.push_m_s
    air = _air(layout, atmosphere, trains, start_s)
    w0_n_kn = trains.cuts.mass_weighted(trains.wagon_n_kn) + nature.law.cold_n_kn(air.temperature_c)
    place_n_kn = _between_places_n_kn(random.spawn(1)[0], scenario, norms, trains)
    runs = TrueRuns(
        np.arange(len(w0_n_kn)),
        trains.route,
        w0_n_kn,
        place_n_kn,
        curve_scatter(random, layout, trains.route),
        atmosphere.steady_m_s(start_s),
    )
    rolling = partial(
        roll_by_nature(nature, norms, layout, trains.cuts, runs),
        start_m=start_m,
        start_speed_m_s=trains.push_m_s,
        pushed=True,
        air=air,
    )
    return TrueRolling(rolling, start_s, w0_n_kn, place_n_kn)


def curve_scatter(random: np.random.Generator, layout: Layout, route: Ints) -> Floats:
    """ξ, by roll and column of the route table."""
    shape = len(route), layout.table.end_m.shape[1]
    return random.gamma(CURVE_SCATTER_SHAPE, 1 / CURVE_SCATTER_SHAPE, shape)


def roll_by_nature(
    nature: Nature, norms: Norms, layout: Layout, cuts: Cuts, runs: TrueRuns
) -> Callable[..., Passage]:
    """`roll` for these runs, lacking their start, air, marks and braking."""
    table, route = layout.table, runs.route
    section_n_kn = np.take_along_axis(runs.place_n_kn, places(layout)[route], axis=1)
    # A side wind presses the flanges to the rail, with a force that no load changes.
    wind_m_s = runs.steady_wind_m_s[:, None] * nature.law.mast_to_wagon
    across = (wind_m_s * np.exp(-1j * table.heading_rad[route])).imag / _SIDE_WIND_M_S
    lightness = (_EMPTY_T * cuts.wagon_count / cuts.mass_t)[runs.cut, None]
    # Curves cost v² too, so the law's square term can ride on their loss.
    loss = runs.xi * table.curve_loss[route] + nature.n_kn_per_m2_s2 / nature.law.curve_factor
    return partial(
        roll,
        table._replace(curve_loss=np.ones_like(table.curve_loss)),
        cuts,
        replace(norms, law=nature.law),
        cut=runs.cut,
        route=route,
        w0_n_kn=runs.w0_n_kn - nature.n_kn_per_m2_s2 * REFERENCE_SPEED_M_S**2,
        curve_factor=loss,
        section_n_kn=section_n_kn + nature.side_wind_n_kn * lightness * across**2,
    )


def places(layout: Layout) -> Ints:
    """The index in `PLACES` of each cell of the route table."""
    columns = np.arange(layout.table.end_m.shape[1])
    rows = []
    for route in layout.routes.values():
        kinds = np.array(["approach", *(section.kind for section in route.sections)])
        switches, retarders = np.flatnonzero(kinds == "switch"), np.flatnonzero(kinds == "retarder")
        starts = [switches.min(initial=len(kinds)), switches.max(initial=0) + 1, retarders[-1] + 1]
        rows.append(np.where(columns >= starts[2], 3, (columns[:, None] >= starts[:2]).sum(axis=1)))
    return np.array(rows)


def _between_places_n_kn(
    random: np.random.Generator, scenario: Scenario, norms: Norms, trains: Trains
) -> Floats:
    nature, cuts = scenario.nature, trains.cuts
    means_n_kn = np.array([scenario.design.gammas[name].mean_n_kn for name in norms.class_names])
    drawn_n_kn = nature.places_n_kn(
        random, means_n_kn, norms.class_of(cuts.wagon_mass_t), len(PLACES)
    )
    wagons_n_kn = drawn_n_kn.clip(-trains.wagon_n_kn)  # no wagon drives itself
    return np.column_stack([cuts.mass_weighted(each) for each in wagons_n_kn])


def _air(layout: Layout, atmosphere: Atmosphere, trains: Trains, start_s: Floats) -> Air:
    """The wind along each cut's way. A gust is so wide that a rough place will do."""
    pushed_s = trains.cuts.length_m / 2 / trains.push_m_s
    rolled_m = _USUAL_SPEED_M_S * (_WIND_KNOTS_S - pushed_s[:, None]).clip(0)
    route = np.broadcast_to(trains.route[:, None], rolled_m.shape)
    wind_m_s = atmosphere.among_wagons_m_s(
        start_s[:, None] + _WIND_KNOTS_S, layout.places_m(route, rolled_m)
    )
    return Air(wind_m_s, atmosphere.temperature_c(start_s), _WIND_KNOTS_S)
