"""The questions that a controller asks about cuts on their runs."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.control.run_kernel import Runs, Sweep, sweep_slice
from humpyard.models.numerics.arrays import Bools, Floats, Ints, rows_where
from humpyard.models.numerics.compiled import in_parallel
from humpyard.models.rolling.forces import Forces
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.layout import RouteTable

_STEP_M, _ROUGH_STEP_M = 10.0, 30.0
_MOST_SECANTS, _SETTLED_N_KN = 15, 5e-4
_WIND_NUDGE_M_S = 0.5
_NUDGE_N_KN = 0.05


@dataclass(frozen=True)
class Rolling:
    """Many runs. Every method takes and gives one value a run."""

    table: RouteTable
    cuts: Cuts
    forces: Forces
    runs: Runs
    step_m: float = _STEP_M

    def take(self, rows: Ints) -> "Rolling":
        return replace(self, runs=rows_where(self.runs, rows))

    @property
    def rough(self) -> "Rolling":
        """With longer steps, for figures that need not be right to a centimetre a second."""
        return replace(self, step_m=_ROUGH_STEP_M)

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

        def spare_n_kn(rows: Ints, w0_n_kn: Floats) -> Floats:
            sweep = self.take(rows).sweep(w0_n_kn, exit_m_s[rows], 1)
            faster = sweep.speed_squared - coupling_m_s[rows] ** 2
            return np.minimum(faster / per_n_kn[rows], sweep.spare_n_kn)

        rows = np.arange(len(per_n_kn))
        spare = step = spare_n_kn(rows, guess_n_kn)
        w0_n_kn = guess_n_kn + step
        for _ in range(_MOST_SECANTS):
            if not (moving := np.abs(step) > _SETTLED_N_KN).any():
                break
            rows, before = rows[moving], spare[moving]
            spare = spare_n_kn(rows, w0_n_kn[rows])
            # Without air the slope is 1; air flattens it, since a slower cut meets less.
            step = spare / np.clip((before - spare) / step[moving], 0.1, 1.5)
            w0_n_kn[rows] += step
        return w0_n_kn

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
        # Five copies of each run: as it is, then with one thing nudged in each of the others.
        count, nudged = len(w0_n_kn), np.eye(5)[1:, :, None]
        copies = self.take(np.tile(np.arange(count), 5))
        runs = copies.runs._replace(
            wind_m_s=(self.runs.wind_m_s + _WIND_NUDGE_M_S * (nudged[0] + 1j * nudged[1])).ravel(),
            curve_factor=(self.runs.curve_factor + curve_sd * nudged[2]).ravel(),
        )
        w0 = (w0_n_kn + _NUDGE_N_KN * nudged[3]).ravel()
        needed = replace(self, runs=runs).sweep(w0, coupling_m_s, -1).speed_squared.reshape(5, -1)
        by_u, by_v, by_curves, by_w0 = needed[1:] - needed[0]
        variance = (
            4 * np.maximum(needed[0], exit_sd_m_s**2) * exit_sd_m_s**2
            + (by_u**2 + by_v**2) * (wind_sd_m_s / _WIND_NUDGE_M_S) ** 2
            + by_curves**2
        )
        return np.sqrt(variance) * _NUDGE_N_KN / by_w0

    def sweep(self, w0_n_kn: ArrayLike, speed_m_s: ArrayLike, direction: int) -> Sweep:
        """Forwards (+1) from this speed at the start, or backwards (−1) from it at the end."""
        count = len(self.runs.cut)
        out = Sweep(*np.empty((4, count)))
        given = np.full(count, w0_n_kn, float), np.full(count, speed_m_s, float)
        step_m = direction * self.step_m
        # A strided column would have the kernel compiled a second time.
        runs = Runs._make(map(np.ascontiguousarray, self.runs))
        in_parallel(
            sweep_slice, count, self.table, self.cuts, self.forces, runs, *given, step_m, out
        )
        return out
