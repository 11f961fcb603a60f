"""The questions that a controller asks about cuts on their runs."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.arrays import Bools, Floats, Ints, dense
from humpyard.models.compiled import in_parallel
from humpyard.models.control.run_kernel import Runs, Sweep, sweep_slice
from humpyard.models.cuts import Cuts
from humpyard.models.layout import RouteTable

_STEP_M = 10.0
_SEARCH_STEPS = 4
_WIND_NUDGE_M_S = 0.5
_NUDGE = 0.05


@dataclass(frozen=True)
class Rolling:
    """Many runs. Every method takes and gives one value a run."""

    table: RouteTable
    cuts: Cuts
    drag: Floats
    runs: Runs
    step_m: float = _STEP_M

    def take(self, rows: Ints) -> "Rolling":
        return replace(self, runs=Runs._make(column[rows] for column in self.runs))

    def exit_speed_m_s(self, w0_n_kn: ArrayLike, coupling_m_s: float) -> tuple[Floats, Bools]:
        """The exit speed that gives this coupling speed, and whether there is one.

        There is none where the cut gathers more than that speed from a standstill, at the
        retarder or on a rise further on. The speed is then the least that gets it there.
        """
        sweep = self.sweep(w0_n_kn, coupling_m_s, -1)
        return np.sqrt(sweep.crawling_squared), sweep.crawling_squared == sweep.speed_squared

    def arrival(self, w0_n_kn: ArrayLike, exit_m_s: ArrayLike) -> tuple[Floats, Floats]:
        """The coupling speed, 0 for a cut that stops short; and the gap that it leaves."""
        sweep = self.sweep(w0_n_kn, exit_m_s, 1)
        return np.sqrt(np.where(sweep.gap_m > 0, 0, sweep.speed_squared)), sweep.gap_m

    def critical_w0_n_kn(
        self, exit_m_s: Floats, coupling_m_s: Floats, guess_n_kn: Floats
    ) -> Floats:
        """The resistance below which a cut arrives faster than `coupling_m_s`, by secants."""
        per_n_kn = 2 * self.cuts.gravity_m_s2[self.runs.cut] * self.runs.length_m / 1000

        def spare_n_kn(w0_n_kn: Floats) -> Floats:
            sweep = self.sweep(w0_n_kn, exit_m_s, 1)
            return np.minimum((sweep.speed_squared - coupling_m_s**2) / per_n_kn, sweep.spare_n_kn)

        w0_n_kn, spare = guess_n_kn, spare_n_kn(guess_n_kn)
        step = spare
        for _ in range(_SEARCH_STEPS - 1):
            w0_n_kn, before = w0_n_kn + step, spare
            spare = spare_n_kn(w0_n_kn)
            # Without air the slope is 1; air flattens it, since a slower cut meets less.
            slope = (before - spare) / np.where(np.abs(step) > 1e-9, step, np.inf)
            step = spare / np.clip(slope, 0.1, 1.5)
        return w0_n_kn + step

    def scatter_n_kn(
        self,
        w0_n_kn: Floats,
        coupling_m_s: float,
        *,
        wind_sd_m_s: Floats,
        exit_sd_m_s: float,
        curve_sd: Floats,
    ) -> Floats:
        """The sd of resistance that would scatter the arrival as much as these three do."""

        def needed(w0: Floats = w0_n_kn, **changed: ArrayLike) -> Floats:
            runs = replace(self, runs=self.runs._replace(**changed))  # type: ignore[arg-type]
            return runs.sweep(w0, coupling_m_s, -1).speed_squared

        base, wind = needed(), self.runs.wind_m_s
        variance = 4 * np.maximum(base, exit_sd_m_s**2) * exit_sd_m_s**2
        if wind_sd_m_s.any():
            for nudge in (_WIND_NUDGE_M_S, 1j * _WIND_NUDGE_M_S):
                slope = (needed(wind_m_s=wind + nudge) - base) / _WIND_NUDGE_M_S
                variance += (slope * wind_sd_m_s) ** 2
        if curve_sd.any():
            variance += (needed(curve_factor=self.runs.curve_factor + curve_sd) - base) ** 2
        return np.sqrt(variance) * _NUDGE / (needed(w0_n_kn + _NUDGE) - base)

    def sweep(self, w0_n_kn: ArrayLike, speed_m_s: ArrayLike, direction: int) -> Sweep:
        """Forwards (+1) from this speed at the start, or backwards (−1) from it at the end."""
        count = len(self.runs.cut)
        out = Sweep(*np.empty((4, count)))
        given = dense(w0_n_kn, count), dense(speed_m_s, count), direction * self.step_m
        in_parallel(sweep_slice, count, self.table, self.cuts, self.drag, self.runs, *given, out)
        return out
