"""A train's cuts on their way down, each braked to the exit speeds that it is given."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from humpyard.models.capacity.separation import passing
from humpyard.models.constants import CURVE_SCATTER_SHAPE, GRAVITY_M_S2
from humpyard.models.control.belief import Belief
from humpyard.models.control.exit_speed import approach_of, at_another_place, wandering_m_s
from humpyard.models.control.hold import Hold, Slope
from humpyard.models.numerics.arrays import Bools, Complexes, Floats, Ints, rows_where
from humpyard.models.planning.handling import Hump, Train
from humpyard.models.rolling import Air, Braking, Passage, roll
from humpyard.models.safety.cut_kinds import limit_keys

# All assumed.
FRICTION_SCATTER = 0.1  # of a retarder's force, from pass to pass
PUSH_SCATTER = 0.03  # of the humping speed that the driver keeps
DRAGGING_SHARE = 0.005  # of wagons, where the cuts have not shown it
DRAGGING_N_KN = 5.0, 15.0

_SEED = 1520
_BAND = 7  # so many draws are of about one resistance; for each band one more drags a brake
# Draws are spread this much wider than the truth and weighted back, so that the tails are seen.
_RESISTANCE_SPREAD, _OTHER_SPREAD = 1.7, 1.3


class Runs(NamedTuple):
    """One way in which a cut may roll, a row each."""

    cut: Ints
    speed_m_s: Floats  # of humping
    w0_n_kn: Floats
    wind_m_s: Complexes
    curve_factor: Floats | None = None


class Draws(NamedTuple):
    """Many runs of each cut: (cuts, draws), flat in `runs` and in what goes by position."""

    runs: Runs
    miss_m_s: Floats
    grip: Floats
    push_error: Floats
    weight: Floats


@dataclass(frozen=True)
class Descents:
    """Every cut of `train` rolls. Arrays go by cut, then by retarder position."""

    hump: Hump
    train: Train

    @cached_property
    def belief(self) -> Belief:
        return self.train.belief(self.hump)

    @cached_property
    def spans_m(self) -> Floats:
        return self.hump.spans_m[:, self.train.asked.route]

    @cached_property
    def tail_m(self) -> Floats:
        return self.train.cuts.length_m - self.train.cuts.nose_m

    @cached_property
    def last(self) -> Bools:
        """Which position is each cut's last."""
        position = self.hump.calibration.track_ends.position[self.train.asked.route]
        return np.arange(self.spans_m.shape[2]) == position[:, None]

    @cached_property
    def limits_kn(self) -> tuple[Floats, Floats, Floats]:
        """Force on an axle at the highest stage allowed: hoped for, proven, and as a share of
        that at the published stage."""
        model, (cuts, asked, *_) = self.hump.calibration, self.train
        key, share = (asked.route, *limit_keys(model.norms, cuts)), np.ones(self.last.shape)
        if model.stability is not None:
            share, _ = model.stability.judge(model.norms, cuts, approach_of(asked, self.belief))
        brakes = model.route_brakes
        return share * brakes.hoped_kn[key], share * brakes.known_kn[key], share

    @cached_property
    def height_m_per_kn(self) -> Floats:
        """Energy height that a full pass takes, for each kN on an axle."""
        cuts = self.train.cuts
        axles_per_kn = np.diff(cuts.axle_start) / (cuts.mass_t * GRAVITY_M_S2)
        return np.nan_to_num(self.spans_m[1] - self.spans_m[0]) * axles_per_kn[:, None]

    def hold(self, cut: Ints, speed_m_s: Floats, force_kn: Floats, at: Bools) -> Hold:
        """The one holding verdict, up to the retarder that `at` marks for each cut."""
        model, (cuts, asked, *_) = self.hump.calibration, self.train
        approach = rows_where(approach_of(asked, self.belief), cut)
        span_m = np.nansum(self.spans_m * at, axis=2)[:, cut]
        return Slope(model.layout, model.norms, speed_m_s).hold(cuts, approach, force_kn, *span_m)

    def expected(self, cut: Ints, speed_m_s: Floats) -> Runs:
        return Runs(cut, speed_m_s, self.belief.mean_n_kn[cut], self.train.asked.wind_m_s[cut])

    def drawn(self, speed_m_s: Floats, count: int) -> Draws:
        """Runs that allow for all that the parameters leave open, and for dragging brakes."""
        model, (cuts, asked, *_) = self.hump.calibration, self.train
        scatter, random = model.scatter, np.random.default_rng(_SEED)
        cut, positions = np.repeat(asked.cut, count), self.last.shape[1]
        dragging = count // (_BAND + 1)
        sound, other = (
            _scores(random, (4 + positions, len(asked.cut), each))
            for each in (count - dragging, dragging)
        )
        sound, weight = _spread_out(sound)
        w0, along, across, push, *miss = np.dstack([sound, other]).reshape(4 + positions, -1)

        share = self.hump.rules.dragging_share
        drags = 1 - (1 - (DRAGGING_SHARE if share is None else share)) ** cuts.wagon_count
        drags = drags[:, None] * np.isnan(asked.w0_n_kn)[:, None]  # a measurement would show it
        wagon = cuts.wagon_start[cut] + random.integers(cuts.wagon_count[cut])
        rank = np.tile(np.arange(count) - (count - dragging) + 0.5, len(asked.cut))
        drag_n_kn = np.interp(rank, [0, dragging], DRAGGING_N_KN, left=0)

        on_track = model.track_sd_n_kn[asked.route] ** 2
        belief = rows_where(at_another_place(model, cuts, self.belief, asked, on_track), cut)
        misread_m_s = scatter.wind_se_share * np.abs(asked.wind_m_s)
        wind_sd_m_s = scatter.widening * np.hypot(wandering_m_s(model, asked), misread_m_s)
        sections = len(cut), model.layout.table.end_m.shape[1]
        runs = Runs(
            cut,
            speed_m_s[cut],
            belief.quantile_n_kn(ndtr(w0))
            + drag_n_kn * cuts.wagon_mass_t[wagon] / cuts.mass_t[cut],
            asked.wind_m_s[cut] + wind_sd_m_s[cut] * (along + 1j * across),
            random.gamma(CURVE_SCATTER_SHAPE, 1 / CURVE_SCATTER_SHAPE, sections),
        )
        return Draws(
            runs,
            scatter.exit_speed_bias_m_s + scatter.exit_speed_sd_m_s * np.transpose(miss),
            random.normal(1, FRICTION_SCATTER, (len(cut), positions)),
            PUSH_SCATTER * push.reshape(-1, count),
            np.hstack([(1 - drags) * weight, np.repeat(drags / dragging, dragging, axis=1)]),
        )

    def rolled(self, runs: Runs, aim_m_s: Floats, force_kn: Floats, marks_m: Floats) -> Passage:
        """Each retarder opens once it has taken what its exit speed calls for. All go by run."""
        model, (cuts, asked, *_) = self.hump.calibration, self.train
        cut = runs.cut
        roll_to = partial(
            roll, model.layout.table, cuts, model.norms,
            cut=cut, route=asked.route[cut], start_speed_m_s=runs.speed_m_s, pushed=True,
            w0_n_kn=runs.w0_n_kn, air=Air(runs.wind_m_s, asked.temperature_c[cut]),
            curve_factor=runs.curve_factor,
        )  # fmt: skip
        clear_m = np.where(force_kn > 0, self.spans_m[1, cut] + self.tail_m[cut, None], np.nan)
        braking = Braking(force_kn, height_m=(height_m := np.zeros(force_kn.shape)))
        for position in range(force_kn.shape[1]):
            free_m_s = roll_to(marks_m=clear_m[:, [position]], braking=braking).speed_m_s[:, 0]
            excess = np.fmax(free_m_s**2 - aim_m_s[:, position].clip(0) ** 2, 0)
            height_m[:, position] = excess / (2 * cuts.gravity_m_s2[cut])
        return passing(partial(roll_to, braking=braking), marks_m)


def _scores(random: np.random.Generator, shape: tuple[int, int, int]) -> Floats:
    """A Latin hypercube of normal scores: (causes, cuts, draws)."""
    even = ndtri((np.arange(shape[2]) + 0.5) / shape[2])
    return random.permuted(np.broadcast_to(even, shape), axis=2)


def _spread_out(scores: Floats) -> tuple[Floats, Floats]:
    """Wider scores, with the weights that undo it. The first cause is the resistance."""
    own, others = np.sort(scores[0]), scores[1:]
    weight = np.exp((1 - _OTHER_SPREAD**2) * (others**2).sum(axis=0) / 2)
    # Within each band of resistance the other causes share one weight, and so cannot blur it.
    bands = weight.reshape(len(own), -1, _BAND)
    weight = (bands / bands.sum(axis=2, keepdims=True)).reshape(own.shape)
    weight *= np.exp((1 - _RESISTANCE_SPREAD**2) * own**2 / 2)
    wide = np.concatenate([[_RESISTANCE_SPREAD * own], _OTHER_SPREAD * others])
    return wide, weight / weight.sum(axis=1, keepdims=True)
