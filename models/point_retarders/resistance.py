"""The runners that point retarders are designed for, and what they meet at the set speed."""

from collections.abc import Mapping

import numpy as np
from scipy.special import gammaincinv

from humpyard.models.capacity.plant import Plant
from humpyard.models.capacity.track import head_m
from humpyard.models.constants import ZERO_CELSIUS_K
from humpyard.models.norms import Gamma, Runner, Runners
from humpyard.models.point_retarders.grades import Wagon
from humpyard.models.rolling import Air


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


def at_set_speed(plant: Plant, runner: Runner, air: Air, curve_loss: float) -> Wagon:
    """The runner with air and curve resistance added, in a wind along the track.

    `curve_loss` is in N/kN per (m/s)², as in the route table.
    """
    speed_m_s = plant.settings.point_retarders.set_speed_m_s
    head_m_s = speed_m_s - float(np.real(np.asarray(air.wind_m_s)))
    drag = plant.norms.drag[plant.norms.type_names.index(runner.wagon_type), 0, 0]
    kelvin = ZERO_CELSIUS_K + float(np.asarray(air.temperature_c))
    air_n_kn = float(drag) * head_m_s * abs(head_m_s) / (kelvin * runner.mass_t)
    resistance_n_kn = runner.w0_n_kn + air_n_kn + curve_loss * speed_m_s**2
    return bare(plant, runner)._replace(resistance_n_kn=resistance_n_kn)


def switch_zone_curve_loss(plant: Plant) -> float:
    """Mean curve loss over all routes, from the first switch to the head of the sorting track."""
    table = plant.layout.table
    from_m = np.nan_to_num(plant.tree.enter_m[:, :1])
    to_m = np.maximum(head_m(plant.layout)[:, None], from_m)
    lengths_m = np.clip(table.end_m, from_m, to_m) - np.clip(table.start_m, from_m, to_m)
    return float((table.curve_loss * lengths_m).sum() / (lengths_m.sum() or 1.0))
