"""What a route's retarders can do to its fastest wagons."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from humpyard.models.arrays import Bools, Floats
from humpyard.models.cuts import Cuts
from humpyard.models.layout import Layout
from humpyard.models.norms import Norms
from humpyard.models.rolling import Air, Braking, roll

MOST_RESERVE = 20.0
_HALVINGS = 14


@dataclass(frozen=True)
class FastRunners:
    """Cuts that leave the crest with the wind behind them, each on every route.

    Forces on an axle are (route, runner, retarder position).
    """

    layout: Layout
    norms: Norms
    cuts: Cuts
    w0_n_kn: Floats
    humping_speed_m_s: float
    tail_wind_m_s: float

    @cached_property
    def _spans_m(self) -> Floats:
        """Each retarder's start and end: (2, route, position), NaN where a route has fewer."""
        layout = self.layout
        spans_m = np.full((2, len(layout.routes), layout.position_count), np.nan)
        for index, route in enumerate(layout.routes.values()):
            for position, each in enumerate(route.retarders):
                start_m = layout.distance_m(each.section_id)
                spans_m[:, index, position] = start_m, start_m + each.length_m
        return spans_m

    def entry_speeds_m_s(self, axle_force_kn: Floats) -> Floats:
        """The speed into each retarder; 0 where the runner has been stopped before it."""
        return self._speeds_m_s(axle_force_kn, self._spans_m[0][:, None])

    def reserves(self, axle_force_kn: Floats, release_m_s: float) -> Floats:
        """These forces ÷ those that just release the runner from the last retarder at that speed.

        The result is (route, runner), and 0 if no force would do.
        """
        last_m = np.nan_to_num(self._spans_m[1]).max(axis=1)
        clear_m = (last_m[:, None] + self.cuts.wheelbase_m)[..., None]

        def holds(reserve: Floats) -> Bools:
            speeds_m_s = self._speeds_m_s(axle_force_kn / reserve[..., None], clear_m)
            return speeds_m_s[..., 0] <= release_m_s

        reserve, step = np.zeros(axle_force_kn.shape[:2]), MOST_RESERVE
        for _ in range(_HALVINGS + 1):
            reserve += step * (holds(reserve + step) & (reserve + step <= MOST_RESERVE))
            step /= 2
        return reserve

    def _speeds_m_s(self, axle_force_kn: Floats, marks_m: Floats) -> Floats:
        routes, runners, positions = axle_force_kn.shape
        route, runner = np.indices((routes, runners)).reshape(2, -1)
        marks_m = np.broadcast_to(marks_m, (routes, runners, marks_m.shape[-1]))
        passage = roll(
            self.layout.table,
            self.cuts,
            self.norms,
            route=route,
            cut=runner,
            marks_m=marks_m.reshape(len(route), -1),
            start_speed_m_s=self.humping_speed_m_s,
            w0_n_kn=self.w0_n_kn[runner],
            pushed=True,
            air=Air(complex(self.tail_wind_m_s)),
            braking=Braking(axle_force_kn.reshape(-1, positions)),
        )
        return np.nan_to_num(passage.speed_m_s).reshape(marks_m.shape)
