"""All that a controller knows of its hump, as arrays."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from humpyard.models.constants import CURVE_SCATTER_SHAPE
from humpyard.models.control.belief import Belief, prior_belief
from humpyard.models.control.hold import Brake, RouteBrakes, route_brakes
from humpyard.models.control.scatter import Scatter
from humpyard.models.control.settings import ControlSettings
from humpyard.models.control.stability import Stability
from humpyard.models.fits.mean_terms import MeanTerm, mean_shift_n_kn
from humpyard.models.numerics.arrays import Floats, Ints, ranks_within
from humpyard.models.resistance.measure import Allowances, KnownSensors, LiveMeter
from humpyard.models.yard.cuts import Cuts, place_spread
from humpyard.models.yard.layout import Layout
from humpyard.models.yard.norms import Norms

# The model of the mean may not take a wagon below this part of its class's mean.
LEAST_MEAN_SHARE = 0.25
_DEAD_RETARDER_NOISE = 0.1
_COLD_TERM_RANGE_C = -40.0, 40.0

WagonNumbers = Sequence[str | None]  # one for each wagon of a `Cuts`


class TrackEnds(NamedTuple):
    """Each route's last retarder and the track behind it. NaN where it has no retarder."""

    position: Ints  # −1 where there is none
    entry_m: Floats
    exit_m: Floats
    length_m: Floats  # from its exit to the end of the track
    curve_sd: Floats  # of ξ, averaged over the curves behind it


@dataclass(frozen=True)
class Calibration:
    """`norms` holds this hump's own gammas and law, and `layout` its corrected track."""

    layout: Layout
    norms: Norms
    humping_speed_m_s: float
    brakes: Mapping[str, Brake]
    mean_terms: tuple[MeanTerm, ...] = ()
    settings: ControlSettings = ControlSettings()  # noqa: RUF009 (it is frozen)
    scatter: Scatter = Scatter()  # noqa: RUF009
    stability: Stability | None = None  # None: the stage limits hold for any cut in any wind
    sensors: tuple[KnownSensors, Allowances] | None = None
    # By wagon number, as in `wagon_history.Histories`.
    wagon_history: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    out_of_date: Collection[str] = ()  # brakes whose ratio is the most to hope for, and unproven

    @cached_property
    def meter(self) -> LiveMeter | None:
        if self.sensors is None:
            return None
        return LiveMeter(self.layout, self.norms, self.humping_speed_m_s, *self.sensors)

    @cached_property
    def track_sd_n_kn(self) -> Floats:
        """By route: the errors that are the same for any cut."""
        se_n_kn = [self.scatter.track_se_n_kn.get(track, 0.0) for track in self.layout.routes]
        return np.hypot(se_n_kn, self.scatter.track_sd_n_kn)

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
        unproven = {key: self.brakes[key]._replace(power_ratio=None) for key in self.out_of_date}
        known_kn = route_brakes(self.layout, self.norms, {**self.brakes, **unproven}).known_kn
        return route_brakes(self.layout, self.norms, self.brakes)._replace(known_kn=known_kn)

    def place_sd_n_kn(self, cuts: Cuts) -> Floats:
        """How each cut's resistance varies from one place to the next."""
        return self.scatter.between_places_sd_n_kn * place_spread(cuts, self.norms)

    def prior(
        self, cuts: Cuts, cut: Ints, temperature_c: Floats, numbers: WagonNumbers | None = None
    ) -> Belief:
        """The resistance of each chosen cut, as its wagons' classes and histories give it."""
        norms, scatter, counts = self.norms, self.scatter, cuts.wagon_count[cut]
        wagons = np.repeat(cuts.wagon_start[cut], counts) + ranks_within(counts)
        mass_t = cuts.wagon_mass_t[wagons]
        classes = norms.class_of(mass_t)
        moments = [
            (gamma.mean_n_kn, gamma.sd_n_kn, scatter.mean_se_n_kn.get(name, 0.0))
            for name, gamma in norms.gammas.items()
        ]
        mean_n_kn, sd_n_kn, se_n_kn = np.array(moments)[classes].T
        shift_n_kn = np.zeros(len(wagons))
        if self.mean_terms:
            shift_n_kn += mean_shift_n_kn(
                self.mean_terms,
                np.array(norms.class_names)[classes],
                mass_t,
                np.array(norms.type_names)[cuts.wagon_type[wagons]],
                np.repeat(temperature_c, counts),
            )
        if numbers is not None and self.wagon_history:
            known = [self.wagon_history.get(number or "", (0.0, 0.0)) for number in numbers]
            shift_sd, known_share = np.array(known)[wagons].T
            shift_n_kn += shift_sd * sd_n_kn
            sd_n_kn = sd_n_kn * np.sqrt(1 - known_share)
        mean_n_kn = np.maximum(mean_n_kn + shift_n_kn, LEAST_MEAN_SHARE * mean_n_kn)
        cold_se_n_kn = scatter.cold_se_n_kn_per_degree * (
            temperature_c - scatter.usual_temperature_c
        )
        return prior_belief(counts, mass_t, mean_n_kn, sd_n_kn, se_n_kn).widened(cold_se_n_kn)


def with_cold_term(terms: Sequence[MeanTerm], norms: Norms, usual_c: float) -> tuple[MeanTerm, ...]:
    """The law's term for the cold, where it has one, replaces any that a class has of its own."""
    if not (by_cold := norms.law.n_kn_per_degree_colder):
        return tuple(terms)
    cold = "temperature_c", None, -by_cold, usual_c, *_COLD_TERM_RANGE_C
    others = (term for term in terms if term.feature != "temperature_c")
    return *others, *(MeanTerm(name, *cold) for name in norms.class_names)


def believed_power(
    ratio: float | None, last_measured: float | None, low: float | None, high: float | None
) -> float | None:
    """A retarder of unknown power counts as new, which one that was last seen to be weak must not.

    `high` is as last measured, and `low` may be a bound that speeds have proved since.
    """
    if ratio is None and last_measured is not None and high is not None and high < 1:
        ratio = max(last_measured, low or last_measured)
    return 0.0 if ratio is not None and -_DEAD_RETARDER_NOISE < ratio < 0 else ratio
