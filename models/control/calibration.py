"""All that a controller knows of its hump, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from humpyard.models.arrays import Bools, Floats, Ints, ranks_within
from humpyard.models.constants import CURVE_SCATTER_SHAPE
from humpyard.models.control.belief import Belief, prior_belief
from humpyard.models.control.settings import ControlSettings
from humpyard.models.cuts import Cuts
from humpyard.models.fits.mean_terms import MeanTerm, mean_shift_n_kn
from humpyard.models.layout import Layout
from humpyard.models.norms import Norms
from humpyard.models.safety.cut_kinds import CUT_KINDS, classify_cuts

# The model of the mean may not take a wagon below this part of its class's mean.
_LEAST_MEAN_SHARE = 0.25


class Brake(NamedTuple):
    """A retarder. Its arrays go by class of the cut's lightest wagon, and kind of cut."""

    power_ratio: float | None
    max_stage: Ints
    axle_force_kn: Floats  # of a new one at that stage


class RouteBrakes(NamedTuple):
    """By route, class and kind of cut; the forces by retarder position as well."""

    hoped_kn: Floats  # with retarders of unknown power as new
    known_kn: Floats  # without them
    barred: Bools  # some retarder on the route allows no stage at all


class TrackEnds(NamedTuple):
    """Each route's last retarder and the track behind it. NaN where it has no retarder."""

    position: Ints  # −1 where there is none
    entry_m: Floats
    exit_m: Floats
    length_m: Floats  # from its exit to the end of the track
    curve_sd: Floats  # of ξ, averaged over the curves behind it


@dataclass(frozen=True)
class Calibration:
    """`norms` holds this hump's own gammas, and `layout` its corrected grades."""

    layout: Layout
    norms: Norms
    humping_speed_m_s: float
    brakes: Mapping[str, Brake]
    mean_terms: tuple[MeanTerm, ...] = ()
    settings: ControlSettings = ControlSettings()  # noqa: RUF009 (it is frozen)

    @cached_property
    def track_ends(self) -> TrackEnds:
        table = self.layout.table
        routes = np.arange(len(table.end_m))
        position = table.retarder_position.max(axis=1)
        column = table.retarder_position.argmax(axis=1)
        entry_m, exit_m = (
            np.where(position >= 0, edge_m[routes, column], np.nan)
            for edge_m in (table.start_m, table.end_m)
        )
        behind = (table.start_m >= exit_m[:, None] - 1e-6) & np.isfinite(table.end_m)
        loss = table.curve_loss * np.where(behind, table.end_m - table.start_m, 0)
        share = loss / np.maximum(loss.sum(axis=1, keepdims=True), 1e-12)
        curve_sd = np.sqrt((share**2).sum(axis=1) / CURVE_SCATTER_SHAPE)
        return TrackEnds(position, entry_m, exit_m, table.start_m[:, -1] - exit_m, curve_sd)

    @cached_property
    def route_brakes(self) -> RouteBrakes:
        layout = self.layout
        shape = len(layout.routes), len(self.norms.weight_classes), len(CUT_KINDS)
        hoped, known = np.zeros((2, *shape, layout.position_count))
        barred = np.zeros(shape, bool)
        for index, route in enumerate(layout.routes.values()):
            for position, retarder in enumerate(route.retarders):
                ratio, max_stage, force_kn = self.brakes[retarder.section_id]
                hoped[index, ..., position] = force_kn * (1.0 if ratio is None else ratio)
                known[index, ..., position] = force_kn * (ratio or 0.0)
                barred[index] |= max_stage == 0
        return RouteBrakes(hoped, known, barred)

    def limit_keys(self, cuts: Cuts) -> tuple[Ints, Ints]:
        """What each cut's stage limit goes by: its lightest wagon's class, and its kind."""
        mass_t, first = cuts.wagon_mass_t, cuts.wagon_start[:-1]
        return classify_cuts(
            [each.max_mass_t for each in self.norms.weight_classes[:-1]],
            cuts.wagon_count,
            np.minimum.reduceat(mass_t, first),
            np.maximum.reduceat(mass_t, first),
        )

    def prior(self, cuts: Cuts, cut: Ints, temperature_c: Floats) -> Belief:
        """The resistance of each chosen cut, as its wagons' classes give it."""
        norms, counts = self.norms, cuts.wagon_count[cut]
        wagons = np.repeat(cuts.wagon_start[cut], counts) + ranks_within(counts)
        mass_t = cuts.wagon_mass_t[wagons]
        classes = norms.class_of(mass_t)
        moments = np.array([(each.mean_n_kn, each.sd_n_kn) for each in norms.gammas.values()])
        mean_n_kn, sd_n_kn = moments[classes].T
        if self.mean_terms:
            shift_n_kn = mean_shift_n_kn(
                self.mean_terms,
                np.array(norms.class_names)[classes],
                mass_t,
                np.array(norms.type_names)[cuts.wagon_type[wagons]],
                np.repeat(temperature_c, counts),
            )
            mean_n_kn = np.maximum(mean_n_kn + shift_n_kn, _LEAST_MEAN_SHARE * mean_n_kn)
        return prior_belief(counts, mass_t, mean_n_kn, sd_n_kn)
