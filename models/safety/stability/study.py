"""One retarder with one set of open defects: the coefficients of every design pass."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.safety.along_route import StabilityCurve
from humpyard.models.safety.couplers import CouplerLoads
from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.models.safety.defects import Defect, Jolts, jolts
from humpyard.models.safety.geometry import Lie
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.safety.stability.design_passes import DesignPasses
from humpyard.models.safety.wheel_forces import CHECKS, limits_of, wheel_forces
from humpyard.models.yard.layout import Layout

_SINGLE = 0


class Site(NamedTuple):
    """A retarder in its surroundings."""

    entry_m: float
    position: int
    stage_force_kn: Floats  # by stage from 0
    entry_m_s: float
    passes: DesignPasses
    # By route, for each way that the track runs on, and each length of the wagon's neighbours.
    lies: tuple[tuple[int, Lie], ...]

    def only(self, samples: Ints) -> "Site":
        stations = self.passes.station[samples]
        lies = ((way, Lie._make(each[:, stations] for each in lie)) for way, lie in self.lies)
        return self._replace(passes=self.passes.only(samples), lies=tuple(lies))


class Worst(NamedTuple):
    """Where a coefficient is least, and why."""

    run: int  # of `DesignPasses`
    wagon: int  # its place in the cut, from 0
    cause: str
    defect_id: str | None


class WindSquares(NamedTuple):
    """Greatest squared side winds by (stage from 1, class, kind); negative: not even a calm."""

    allowed: Floats  # within the stage limit
    margins_kept: Floats  # and with every coefficient within its limit


class Study:
    """Arrays of results are (check, stage from 0, class, kind), with checks as in `CHECKS`."""

    def __init__(
        self, layout: Layout, site: Site, defects: Sequence[Defect], settings: SafetySettings
    ) -> None:
        passes = site.passes
        self.layout, self.site, self.defects, self.settings = layout, site, defects, settings
        self._varied: dict[int, Study] = {}
        lies = [lie for _, lie in site.lies]
        shaken = [
            jolts(layout, way, lie.bogie_m, defects, settings.track) for way, lie in site.lies
        ]
        # From here on arrays are (stage, route, bogie, sample).
        lie = Lie(*(np.take(field, passes.station, -1) for field in zip(*lies, strict=True)))
        self.jolts = Jolts(
            *(np.take(each, passes.station, -1) for each in zip(*shaken, strict=True))
        )
        loads = CouplerLoads(*(field[:, None] for field in passes.loads))
        self.forces = wheel_forces(passes.wagon, lie, self.jolts, loads, site.entry_m_s, settings)
        inside = lie.retarder_position == site.position
        self.coefficients = self.forces.coefficients(
            site.stage_force_kn[:, None, None, None] * inside
        )

    def by_run(self, values: Floats, combine: np.ufunc = np.minimum) -> Floats:
        """From (..., sample) to (..., class, kind)."""
        by_run = combine.reduceat(values, self.site.passes.run_start[:-1], axis=-1)
        return by_run.reshape(*values.shape[:-1], -1, len(CUT_KINDS))

    @cached_property
    def _squares(self) -> Floats:
        """The squared side wind at which each limit is reached: (check, stage, sample)."""
        return np.array(
            [
                coefficient.wind_square_at(limit).min(axis=(1, 2))
                for coefficient, limit in zip(
                    self.coefficients, limits_of(self.settings), strict=True
                )
            ]
        )

    @cached_property
    def wind_squares(self) -> WindSquares:
        """The side winds that each stage bears.

        Rail climb and squeeze-out do not limit a single wagon, since braking adds nothing to
        them. Nor do they withdraw stage 1: where it fails them the unbraked cut is hardly
        safer, and would run away besides.
        """
        squares = _with_milder_kinds(self.by_run(np.minimum.accumulate(self._squares, axis=1)))
        kept = squares.min(axis=0)[1:]
        squares[1:, 1] = squares[1:, :, :, _SINGLE] = np.inf
        return WindSquares(squares.min(axis=0)[1:], kept)

    def least(self, wind_m_s: float) -> Floats:
        """The least coefficients in a side wind. A stage answers for the lower ones too."""
        values = np.array([each.at(wind_m_s).min(axis=(1, 2)) for each in self.coefficients])
        return _with_milder_kinds(self.by_run(np.minimum.accumulate(values, axis=1)))

    @cached_property
    def _critical(self) -> Site:
        calm = np.array([each.at(0.0).min(axis=(1, 2)) for each in self.coefficients])
        values, starts = np.concatenate([calm, self._squares]), self.site.passes.run_start
        samples = [first + values[..., first:last].argmin(-1) for first, last in pairwise(starts)]
        return self.site.only(np.unique(samples))

    def at_worst_places(self, settings: SafetySettings) -> "Study":
        """A far cheaper study of the places that govern this one, for trying other constants."""
        if id(settings) not in self._varied:  # the study keeps them alive, so the id is theirs
            self._varied[id(settings)] = Study(self.layout, self._critical, self.defects, settings)
        return self._varied[id(settings)]


def _with_milder_kinds(values: Floats, combine: np.ufunc = np.minimum) -> Floats:
    """A kind of cut answers for the milder kinds too, so that its limit is never the looser."""
    return combine.accumulate(values, axis=-1)


def max_stages(tolerable_square: Floats, wind_m_s: Floats | float) -> Ints:
    """The stage limits (..., class, kind) in each side wind."""
    squares = np.square(wind_m_s)[..., None, None, None]
    return (squares <= tolerable_square).sum(axis=-3)


def bearable_m_s(squares: Floats) -> Floats:
    """The winds of `WindSquares`, rounded down; NaN where not even a calm will do."""
    return np.floor(np.sqrt(np.where(squares < 0, np.nan, squares)) * 10) / 10


class Margins:
    """A study in one side wind."""

    def __init__(self, study: Study, wind_m_s: float) -> None:
        self.study, self.wind_m_s = study, wind_m_s
        self._values = np.array([each.at(wind_m_s) for each in study.coefficients])
        # (check, stage, sample); a stage answers for the lower ones too
        self._curves = np.minimum.accumulate(self._values.min(axis=(2, 3)), axis=1)
        self._by_run = study.by_run(self._curves)
        self.least = _with_milder_kinds(self._by_run)

    @cached_property
    def under_limit_s(self) -> Floats:
        """The time spent at places where a coefficient can be under its limit: an upper bound."""
        passes = self.study.site.passes
        under = self._curves < limits_of(self.study.settings)[:, None, None]
        dwell_s = passes.loads.dwell_s[:, 0]
        under_s = np.where(under, np.array([passes.gripped_s, dwell_s, dwell_s]), 0.0)
        return _with_milder_kinds(self.study.by_run(under_s, np.add), np.maximum)

    def allowed_force_kn(self) -> tuple[Floats, Ints]:
        """The beam force at which a limit is first reached, and that check: (class, kind) each.

        Between two stages limit ÷ coefficient is taken as linear in the force. Past the top
        stage only beam climb is carried on.
        """
        forces_kn = self.study.site.stage_force_kn
        used = limits_of(self.study.settings)[:, None, None, None] / np.maximum(self.least, 1e-9)
        used[1:, :, :, _SINGLE] = 0
        rise = np.maximum(np.diff(used, axis=1), 1e-12)
        steps_kn = np.diff(forces_kn)[:, None, None] * np.clip((1 - used[:, :-1]) / rise, 0, 1)
        beyond_kn = np.full(used[:, -1].shape, np.inf)
        beyond_kn[0] = forces_kn[-1] / used[0, -1]
        allowed_kn = np.where(used[:, -1] <= 1, beyond_kn, steps_kn.sum(axis=1))
        return allowed_kn.min(axis=0), allowed_kn.argmin(axis=0)

    def worst(self, check: int, stage: int, weight_class: int, kind: int) -> Worst:
        study = self.study
        worst_kind = int(self._by_run[check, stage, weight_class, : kind + 1].argmin())
        run = weight_class * len(CUT_KINDS) + worst_kind
        first, last = study.site.passes.run_start[run : run + 2]
        values = self._values[check, stage, :, :, first:last]
        route, bogie, sample = np.unravel_index(values.argmin(), values.shape)
        index = int(route), int(bogie), int(first + sample)
        defect = study.jolts.strongest[index]
        return Worst(
            run,
            int(study.site.passes.hardest_hit[stage, index[-1]]),
            study.forces.cause(CHECKS[check], self.wind_m_s, (stage, *index)),
            study.defects[defect].defect_id if defect >= 0 else None,
        )

    def coupler_force_kn(self) -> Floats:
        """The greatest force on the lightest wagon: (stage, class, kind)."""
        return _with_milder_kinds(self.study.by_run(self._peak_kn(), np.maximum), np.maximum)

    def curve(self, stage: int, run: int) -> StabilityCurve:
        site, passes = self.study.site, self.study.site.passes
        samples = slice(*passes.run_start[run : run + 2])
        beam, rail, squeeze = self._curves[:, stage, samples]
        distance_m = site.entry_m + passes.stations_m[passes.station[samples]]
        dwell_s, force_kn = passes.loads.dwell_s[stage, 0, samples], self._peak_kn()[stage, samples]
        return StabilityCurve(distance_m, dwell_s, beam, rail, squeeze, force_kn)

    def _peak_kn(self) -> Floats:
        loads = self.study.site.passes.loads
        return np.maximum(loads.push_kn, loads.pull_kn).max(axis=1)
