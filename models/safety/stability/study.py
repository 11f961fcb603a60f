"""One retarder with one set of open defects: the coefficients of every design pass."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.safety.along_route import StabilityCurve
from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.models.safety.defects import Defect, Jolts, jolts
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.safety.stability.design_passes import DesignPasses
from humpyard.models.safety.wheel_forces import CAUSES, WheelForces, limits_of
from humpyard.models.safety.wheel_kernel import Least, Samples
from humpyard.models.yard.layout import Layout

_SINGLE = 0


class Site(NamedTuple):
    """A retarder in its surroundings."""

    layout: Layout
    entry_m: float
    entry_m_s: float
    passes: DesignPasses
    # A route for each way that the track runs on, and each length of the wagon's neighbours.
    routes: list[int]
    bogie_m: Floats  # as in `Lie`
    samples: Samples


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


@dataclass(frozen=True, eq=False)
class Study:
    """Arrays of results are (check, stage from 0, class, kind), with checks as in `CHECKS`."""

    site: Site
    defects: tuple[Defect, ...]
    settings: SafetySettings
    calms: dict[tuple[Defect, ...], Least]  # by defects: what this site's studies found so far
    _varied: dict[int, "WorstPlaces"] = field(default_factory=dict, init=False)

    @cached_property
    def _jolts(self) -> Jolts:
        site = self.site
        return jolts(site.layout, site.routes, site.bogie_m, self.defects, self.settings.track)

    @cached_property
    def forces(self) -> WheelForces:
        return WheelForces(self.site.passes.wagon, self.site.samples, self._jolts, self.settings)

    @property
    def _calm(self) -> Least:
        """A defect only worsens the places that it shakes, so the others are not judged again."""
        if self.defects not in self.calms:
            passes, shaken, sound = self.site.passes, None, None
            if self.defects:
                shaken = np.flatnonzero(self._jolts.strongest.max(axis=(0, 1))[passes.station] >= 0)
                sound = Study(self.site, (), self.settings, self.calms)._calm
            self.calms[self.defects] = self.forces.least(0.0, shaken, passes.run, sound)
        return self.calms[self.defects]

    def by_run(self, values: Floats, combine: np.ufunc = np.minimum) -> Floats:
        """From (..., sample) to (..., class, kind)."""
        return _by_kind(combine.reduceat(values, self.site.passes.run_start[:-1], axis=-1))

    @cached_property
    def wind_squares(self) -> WindSquares:
        return _wind_squares(self._calm)

    def least(self, wind_m_s: float) -> Floats:
        """The least coefficients in a side wind."""
        run = self.site.passes.run
        return _answering(
            (self.forces.least(wind_m_s, None, run) if wind_m_s else self._calm).value
        )

    @cached_property
    def _critical(self) -> Ints:
        return np.unique(
            np.array([self._calm.place, self._calm.square_place]) // self.forces.bogies
        )

    def at_worst_places(self, settings: SafetySettings) -> "WorstPlaces":
        """A far cheaper study of the places that govern this one, for trying other constants."""
        if id(settings) not in self._varied:  # the result keeps them alive, so the id is theirs
            site, shaken = self.site, self._jolts
            if settings.track is not self.settings.track:
                shaken = jolts(site.layout, site.routes, site.bogie_m, self.defects, settings.track)
            forces = WheelForces(site.passes.wagon, site.samples, shaken, settings)
            self._varied[id(settings)] = WorstPlaces(forces, self._critical, site.passes.run)
        return self._varied[id(settings)]


@dataclass(frozen=True)
class WorstPlaces:
    """Answers as a `Study` does, from a few samples of each run."""

    forces: WheelForces
    samples: Ints
    run: Ints

    @cached_property
    def wind_squares(self) -> WindSquares:
        return _wind_squares(self.forces.least(0.0, self.samples, self.run))

    def least(self, wind_m_s: float) -> Floats:
        return _answering(self.forces.least(wind_m_s, self.samples, self.run).value)


def _wind_squares(by_run: Least) -> WindSquares:
    """The side winds that each stage bears.

    Rail climb and squeeze-out do not limit a single wagon, since braking adds nothing to
    them. Nor do they withdraw stage 1: where it fails them the unbraked cut is hardly
    safer, and would run away besides.
    """
    squares = _answering(by_run.square)
    kept = squares.min(axis=0)[1:]
    squares[1:, 1] = squares[1:, :, :, _SINGLE] = np.inf
    return WindSquares(squares.min(axis=0)[1:], kept)


def _by_kind(by_run: Floats) -> Floats:
    return by_run.reshape(*by_run.shape[:-1], -1, len(CUT_KINDS))


def _answering(by_run: Floats) -> Floats:
    """A stage answers for the lower ones too."""
    return _with_milder_kinds(_by_kind(np.minimum.accumulate(by_run, axis=1)))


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
        self._found = study.forces.least(wind_m_s)
        # (check, stage, sample); a stage answers for the lower ones too
        self._curves = np.minimum.accumulate(self._found.value, axis=1)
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
        forces_kn = self.study.site.samples.stage_force_kn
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
        passes, found = study.site.passes, self._found
        own = check, stage, slice(*passes.run_start[run : run + 2])
        sample, way, end = study.forces.worst(found.value[own], found.place[own])
        defect = study.forces.jolts.strongest[way, end, passes.station[sample]]
        return Worst(
            run,
            int(passes.hardest_hit[stage, sample]),
            CAUSES[found.cause[check, stage, sample]],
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
