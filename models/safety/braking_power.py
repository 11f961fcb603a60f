"""The cuts that are hardest to hold, and what a route's retarders can do to them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import gammaincinv, ndtri

from humpyard.models.capacity.track import release_span_m
from humpyard.models.control.hold import Approach, Hold, Slope
from humpyard.models.numerics.arrays import Bools, Floats, Ints, dense
from humpyard.models.rolling import Air
from humpyard.models.safety.climb import DESIGN_AXLES, class_masses_t
from humpyard.models.safety.cut_kinds import limit_keys
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.yard.cuts import Cuts, build_cuts
from humpyard.models.yard.law import FittedLaw, Law
from humpyard.models.yard.norms import Gamma, Norms, Runner

MOST_RESERVE = 20.0
_HALVINGS = 14
_FAST_SHARE = 0.01  # of a class's wagons that may roll more easily than is allowed for
_DOUBT_SHARE = 0.05  # the chance that the law's error is more than is allowed for
_ROLLING_TERMS = "n_kn_per_m_s", "drag_factor", "curve_factor"


def design_cuts(norms: Norms, runner: Runner, settings: SafetySettings) -> Cuts:
    """For each stage limit, the cut with most mass to an axle that it applies to.

    A class's heaviest wagon rolls alone, among its like, and second among the heaviest of all.
    """
    masses_t, wagons = class_masses_t(norms, settings)[1], settings.wagons.cut_wagons
    cuts = [[mass_t] * count for count in (1, wagons) for mass_t in masses_t]
    cuts += [[masses_t[-1], mass_t, *[masses_t[-1]] * (wagons - 2)] for mass_t in masses_t[:-1]]
    wagon_type = norms.type_names.index(runner.wagon_type)
    return build_cuts(norms, [*map(len, cuts)], wagon_type, np.concatenate(cuts), DESIGN_AXLES)


def in_design_wind(norms: Norms) -> Norms:
    """A design wind is given at the wagon, so no mast's error applies to it."""
    return replace(norms, law=replace(norms.law, wind_factor=1.0, vane_offset_deg=0.0))


@dataclass(frozen=True)
class FastRunners:
    """Cuts that roll easily, with the wind behind them. A row is one cut on one route.

    Forces on an axle are (rows, retarder positions).
    """

    slope: Slope
    air: Air
    class_w0_n_kn: Floats  # of a wagon of each weight class
    cuts: Cuts
    route: Ints
    cut: Ints
    release_span_m: Floats

    @classmethod
    def on_every_route(
        cls, slope: Slope, air: Air, class_w0_n_kn: Floats, cuts: Cuts
    ) -> "FastRunners":
        """Results reshape to (routes, cuts)."""
        route, cut = np.indices((len(slope.layout.routes), len(cuts.mass_t))).reshape(2, -1)
        return cls(slope, air, class_w0_n_kn, cuts, route, cut, release_span_m(slope.layout))

    @cached_property
    def key(self) -> tuple[Ints, Ints, Ints]:
        """Each row's place in the arrays of `RouteBrakes`."""
        lightest, kind = limit_keys(self.slope.norms, self.cuts)
        return self.route, lightest[self.cut], kind[self.cut]

    @cached_property
    def _approach(self) -> Approach:
        cuts, count = self.cuts, len(self.cut)
        w0_n_kn = self.class_w0_n_kn[self.slope.norms.class_of(cuts.wagon_mass_t)]
        return Approach(
            self.route,
            self.cut,
            cuts.mass_weighted(w0_n_kn)[self.cut],
            dense(self.air.wind_m_s, count, complex),
            dense(self.air.temperature_c, count),
            np.full(count, np.nan),
        )

    def take(self, rows: Ints) -> "FastRunners":
        return replace(self, route=self.route[rows], cut=self.cut[rows])

    def through(self, axle_force_kn: Floats, span_m: Floats) -> Hold:
        """Over a length of each route, given as (its start and end, routes)."""
        return self.slope.hold(self.cuts, self._approach, axle_force_kn, *span_m[:, self.route])

    def released(self, axle_force_kn: Floats) -> Hold:
        """Into the sorting track."""
        return self.through(axle_force_kn, self.release_span_m)

    def held(self, axle_force_kn: Floats, release_m_s: float) -> Bools:
        return self.released(axle_force_kn).exit_m_s <= release_m_s

    def reserves(self, axle_force_kn: Floats, release_m_s: float) -> Floats:
        """These forces ÷ those that just release each cut at that speed; 0 if none would do.

        Only each route's least is followed to the end. The others are lower bounds above it, on
        the right side of 1.
        """
        suffices = self.held(axle_force_kn, release_m_s)
        reserve, followed = np.zeros(len(self.cut)), np.ones(len(self.cut), bool)
        for step in MOST_RESERVE / 2 ** np.arange(_HALVINGS + 1):
            tried = reserve + step
            holds = suffices & (tried < 1)
            rows = np.flatnonzero(followed & (suffices == (tried > 1)) & (tried <= MOST_RESERVE))
            holds[rows] = self.take(rows).held(axle_force_kn[rows] / tried[rows, None], release_m_s)
            reserve = np.where(holds, tried, reserve)
            least = np.full(len(self.slope.layout.routes), np.inf)
            np.minimum.at(least, self.route, reserve)
            followed &= reserve == least[self.route]
        # The halvings never try 1 itself, which is the verdict.
        return np.where(suffices, np.maximum(reserve, 1), reserve)


def easiest_w0_n_kn(
    slope: Slope, air: Air, runner: Runner, gammas: Mapping[str, Gamma], law: FittedLaw
) -> Floats:
    """The least resistance to allow for in each weight class.

    It is the very good runner's, or less where the class's fit has easier wagons: a fit earns no
    credit that a lost log would take back. The fitted law's doubt comes off it as well, as the
    resistance that would do as much to the runner on its way down.
    """
    norms, layout = slope.norms, slope.layout
    fits = [gammas[name] for name in norms.class_names]
    w0_n_kn = np.minimum(
        [g.scale * gammaincinv(g.shape, _FAST_SHARE) for g in fits], runner.w0_n_kn
    )
    cut = build_cuts(norms, [1], norms.type_names.index(runner.wagon_type), runner.mass_t)

    def left_m(tried: Law) -> Floats:
        on = replace(slope, norms=in_design_wind(replace(norms, law=tried)))
        free = np.zeros((len(layout.routes), layout.position_count))
        return FastRunners.on_every_route(on, air, w0_n_kn, cut).released(free).left_m

    errors_m = [left_m(law.shifted(**{term: 1.0})) - left_m(law.law) for term in _ROLLING_TERMS]
    error_n_kn = 1000 * np.linalg.norm(errors_m, axis=0) / release_span_m(layout)[1].clip(1.0)
    return w0_n_kn + ndtri(_DOUBT_SHARE) * error_n_kn.max()
