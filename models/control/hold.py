"""Can the retarders hold this cut? The one answer for capacity, the margins and the controller.

Every retarder brakes the cut at the highest stage allowed for it. One that could stop the cut
lets it go at a crawl, to gather speed again: strength above does not excuse weakness below.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from humpyard.models.control.run_kernel import Runs, Sweep
from humpyard.models.control.runs import Rolling
from humpyard.models.numerics.arrays import Bools, Complexes, Floats, Ints
from humpyard.models.rolling.forces import forces_of
from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.layout import Layout
from humpyard.models.yard.norms import Norms

_STEP_M = 5.0  # short enough to find where a cut parts from its train


class Brake(NamedTuple):
    """A retarder. Its arrays go by class of the cut's lightest wagon, and kind of cut."""

    power_ratio: float | None
    max_stage: Ints
    axle_force_kn: Floats  # of a new one at that stage
    proven_ratio: float = 0.0  # the power that it has at least, where `power_ratio` is unknown


class RouteBrakes(NamedTuple):
    """By route, class and kind of cut; the forces on an axle by retarder position as well."""

    hoped_kn: Floats  # with retarders of unknown power as new
    known_kn: Floats  # with only what is proven of them
    barred: Bools  # some retarder on the route allows no stage at all


def route_brakes(layout: Layout, norms: Norms, brakes: Mapping[str, Brake]) -> RouteBrakes:
    """Power measured above new is not counted on."""
    shape = len(layout.routes), len(norms.weight_classes), len(CUT_KINDS)
    forces_kn, barred = np.zeros((2, *shape, layout.position_count)), np.zeros(shape, bool)
    for index, route in enumerate(layout.routes.values()):
        for position, retarder in enumerate(route.retarders):
            brake = brakes[retarder.section_id]
            ratio = brake.power_ratio
            for side, share in enumerate((1, brake.proven_ratio) if ratio is None else [ratio] * 2):
                forces_kn[side, index, ..., position] = min(max(share, 0), 1) * brake.axle_force_kn
            barred[index] |= brake.max_stage == 0
    return RouteBrakes(forces_kn[0], forces_kn[1], barred)


class Approach(NamedTuple):
    """Cuts on their way to a retarder, a row each."""

    route: Ints
    cut: Ints
    w0_n_kn: Floats
    wind_m_s: Complexes
    temperature_c: Floats
    entry_speed_m_s: Floats  # at that retarder; NaN: roll it from the crest


class Hold(NamedTuple):
    """The best that the retarders can do to each cut."""

    entry_m_s: Floats
    exit_m_s: Floats
    left_m: Floats  # energy height at the exit; below zero, the braking to spare in a stop
    stalls: Bools  # it would come to rest on the way


@dataclass(frozen=True)
class Slope:
    """The hump as a cut meets it."""

    layout: Layout
    norms: Norms
    humping_speed_m_s: float | Floats  # one, or one for each cut that is asked about

    def hold(
        self, cuts: Cuts, approach: Approach, axle_force_kn: Floats, entry_m: Floats, exit_m: Floats
    ) -> Hold:
        """Roll each cut to `entry_m`, and on until all of it is clear of `exit_m`.

        The forces are (rows, positions), as `RouteBrakes` has them for the cut's `limit_keys`.
        """
        table, route, cut = self.layout.table, approach.route, approach.cut
        from_crest = np.isnan(approach.entry_speed_m_s)
        # An entry speed already shows what the earlier retarders did.
        behind = (table.retarder_position[route] >= 0) & (
            table.start_m[route] < entry_m[:, None] - 1e-6
        )
        acts = np.arange(axle_force_kn.shape[1]) >= (behind.sum(axis=1) * ~from_crest)[:, None]
        runs = Runs(
            route,
            cut,
            np.zeros(len(cut)),
            np.maximum(entry_m, 1e-6),
            self.norms.snow_n_kn(cuts.weight_class[cut], approach.temperature_c),
            approach.temperature_c,
            approach.wind_m_s,
            np.ones(len(cut)),
            from_crest,
            axle_force_kn * acts,
        )
        above = self._sweep(cuts, runs, approach.w0_n_kn, self.humping_speed_m_s)
        entry_m_s = np.where(from_crest, np.sqrt(above.crawling_squared), approach.entry_speed_m_s)
        runs = runs._replace(
            start_m=entry_m,
            length_m=exit_m + cuts.length_m[cut] - cuts.nose_m[cut] - entry_m,
            pushed=from_crest & (above.crawling_squared == np.square(self.humping_speed_m_s)),
        )
        through = self._sweep(cuts, runs, approach.w0_n_kn, entry_m_s)
        return Hold(
            entry_m_s,
            np.sqrt(through.crawling_squared),
            through.speed_squared / (2 * cuts.gravity_m_s2[cut]),
            (from_crest & (above.gap_m > 0)) | (through.gap_m > 0),
        )

    def _sweep(self, cuts: Cuts, runs: Runs, w0_n_kn: Floats, speed_m_s: Floats | float) -> Sweep:
        rolling = Rolling(self.layout.table, cuts, forces_of(self.norms), runs, _STEP_M)
        return rolling.sweep(w0_n_kn, speed_m_s, 1)
