"""Logged passes against the stage limit of their own day, and how near each came to derailing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from humpyard.models.numerics.arrays import Bools, Floats, Ints, rows_where
from humpyard.models.safety.climb import class_masses_t, static_beam_climb, static_stage_limits
from humpyard.models.safety.cut_kinds import SIZES, Size
from humpyard.models.safety.defects import Defect, OpenDefect, Register
from humpyard.models.safety.side_wind import WindLog
from humpyard.models.safety.stability.hump import HumpStability
from humpyard.models.safety.wheel_forces import CHECKS, MOST_SHOWN, limits_of

_WIND_STEP_M_S = 5.0


class Passes(NamedTuple):
    """An entry a pass. −1 and NaN are not known."""

    retarder: Ints  # index into `HumpStability.types`
    day: Ints  # from the first of the log
    stage: Ints
    weight_class: Ints
    kind: Ints
    size: Ints
    worst_class: Ints  # that the cut may have been
    worst_kind: Ints
    lightest_t: Floats  # as `braking_mass_t`
    entered_s: Floats
    humped_s: Floats
    wagons_known: Bools

    @property
    def can_judge(self) -> Bools:
        return (self.kind >= 0) & (self.stage >= 0)

    @property
    def time_s(self) -> Floats:
        return np.where(np.isnan(self.entered_s), self.humped_s, self.entered_s)


class _Case(NamedTuple):
    """What passes share if one study judges them."""

    retarder: str
    defects: tuple[Defect, ...]
    size: Size


def stage_limits(squares: Floats, weight_class: Ints, kind: Ints, wind_m_s: Floats | float) -> Ints:
    """Each cut's limit in its own side wind, from `WindSquares.allowed`."""
    return (np.square(wind_m_s) <= squares[:, weight_class, kind]).sum(axis=0)


class JudgedPasses:
    """The columns of `braking_violations` for every pass: −1, NaN or "" where they do not apply."""

    def __init__(
        self, hump: HumpStability, register: Register, wind: WindLog, passes: Passes
    ) -> None:
        self.hump, self.wind, self.passes = hump, wind, passes
        count, stage = len(passes.stage), passes.stage
        self.max_stage, self.static_max_stage, self.worst_max_stage = np.full((3, count), -1)
        self.side_wind_m_s, self.own_wind_m_s = np.full((2, count), np.nan)
        self.coefficient, self.limit_value, self.static_beam_climb = np.full((3, count), np.nan)
        self.check_name, self.cause = np.full((2, count), "", "U16")
        spells = register.spells(wind.winds.days[0], wind.winds.days[-1])
        # Only an evident defect can prove a violation.
        evident = [each for each in spells if each.defect.is_evident]
        retarders = np.where(passes.can_judge, passes.retarder, -1)
        for index, retarder in enumerate(hump.types):
            self._judge(retarder, np.flatnonzero(retarders == index), evident)

        self.unjudged = ~passes.can_judge & (stage != 0)
        self.over = passes.can_judge & (stage > self.max_stage)
        self.above_static = passes.can_judge & (stage > self.static_max_stage)
        self.borderline = passes.can_judge & ~self.over & (stage > self.worst_max_stage)
        self.severity = np.where(self.above_static, "above_static", "above_reduced")
        self.wind_source = np.where(wind.known[passes.day], "logged", "design")
        self.danger = np.select(
            [self.coefficient < 1, self.coefficient < self.limit_value, self.over],
            ["could_derail", "margin_lost", "margin_kept"],
            "",
        )

    def _judge(self, retarder: str, rows: Ints, spells: list[OpenDefect]) -> None:
        hump, passes = self.hump, self.passes
        static = static_stage_limits(hump.types[retarder], hump.norms, hump.settings)
        self.static_max_stage[rows] = static[passes.weight_class[rows]]
        for index in np.unique(passes.size[rows]):
            size, sized = SIZES[index], rows[passes.size[rows] == index]
            compass_deg = hump.sizes[size].compass_deg(retarder)
            self.side_wind_m_s[sized] = self._days_m_s(compass_deg)[passes.day[sized]]
            for case, own in self._cases(retarder, size, sized, spells):
                squares, wind_m_s = hump.tolerable_wind_square(*case), self.side_wind_m_s[own]
                listed = passes.weight_class[own], passes.kind[own]
                worst = passes.worst_class[own], passes.worst_kind[own]
                self.max_stage[own] = stage_limits(squares, *listed, wind_m_s)
                self.worst_max_stage[own] = stage_limits(squares, *worst, wind_m_s)
                if len(over := own[passes.stage[own] > self.max_stage[own]]):
                    logged_m_s = self.wind.side_gusts_at_m_s(
                        compass_deg, rows_where(passes, over).time_s
                    )
                    self.own_wind_m_s[over] = np.fmin(logged_m_s, self.side_wind_m_s[over])
                    self._weigh(case, over)

    def _days_m_s(self, compass_deg: tuple[float, float]) -> Floats:
        """A day whose wind is not known takes the design wind, or a stronger trusted one."""
        settings = self.hump.settings
        days_m_s = np.maximum(~self.wind.known * settings.design_wind_m_s, settings.least_wind_m_s)
        if self.hump.caution.wind_in_doubt:
            return days_m_s
        return np.fmax(self.wind.winds.side_gusts_m_s(compass_deg), days_m_s)

    def _cases(
        self, retarder: str, size: Size, rows: Ints, spells: list[OpenDefect]
    ) -> Iterator[tuple[_Case, Ints]]:
        """These rows, parted by the defects that they could feel on their day."""
        near = set(self.hump.sizes[size].defects_near(retarder, (each.defect for each in spells)))
        own = [each for each in spells if each.defect in near]
        found: dict[tuple[Defect, ...], int] = {}
        by_day = [
            found.setdefault(tuple(d for d, first, last in own if first <= day <= last), len(found))
            for day in self.wind.winds.days
        ]
        numbers = np.take(by_day, self.passes.day[rows])
        for defects, number in found.items():
            if len(chosen := rows[numbers == number]):
                yield _Case(retarder, defects, size), chosen

    def _weigh(self, case: _Case, rows: Ints) -> None:
        """The worst coefficient of passes above their limit, and what forbids their stage."""
        hump, settings, own = self.hump, self.hump.settings, rows_where(self.passes, rows)
        coefficients = _coefficients(hump, case, own, self.own_wind_m_s[rows])
        check = (coefficients / limits_of(settings)[:, None]).argmin(axis=0)
        self.check_name[rows] = np.take(CHECKS, check)
        self.coefficient[rows] = coefficients[check, np.arange(len(rows))].round(4)
        self.limit_value[rows] = limits_of(settings)[check]
        force_kn = np.take(hump.types[case.retarder].stage_force_kn, own.stage - 1, mode="clip")
        static = static_beam_climb(own.lightest_t, force_kn, settings.wheel)
        self.static_beam_climb[rows] = static.round(4)

        # The cause is the first that forbids it, adding one after another to the static load.
        sound = hump.tolerable_wind_square(case.retarder, (), case.size)
        real = hump.tolerable_wind_square(*case)
        limits = {
            "stage": self.static_max_stage[rows],
            "curve": stage_limits(sound, own.weight_class, 0 * own.kind, 0.0),
            "cut_kind": stage_limits(sound, own.weight_class, own.kind, 0.0),
            "defect": stage_limits(real, own.weight_class, own.kind, 0.0),
        }
        forbids = [own.stage > each for each in limits.values()]
        self.cause[rows] = np.select(forbids, list(limits), "wind")


def _coefficients(hump: HumpStability, case: _Case, passes: Passes, wind_m_s: Floats) -> Floats:
    """(check, pass), for its own wagon and wind: a limit is for the lightest in the worst gust.

    The design passes' coefficients are interpolated in axle load and in the wind's square.
    """
    whole = hump.sizes[case.size].study(case.retarder, case.defects)
    study = whole.at_worst_places(whole.settings)
    winds_m_s = _WIND_STEP_M_S * np.arange(wind_m_s.max() // _WIND_STEP_M_S + 2)
    least = np.minimum([study.least(each) for each in winds_m_s], MOST_SHOWN)
    masses_t = class_masses_t(hump.norms, hump.settings)[0]
    stage = np.minimum(passes.stage, hump.types[case.retarder].top_stage)
    return np.einsum(
        "wkcp,wp,cp->kp",
        least.transpose(0, 1, 3, 2, 4)[..., stage, passes.kind],
        _weights(np.square(wind_m_s), np.square(winds_m_s)),
        _weights(passes.lightest_t, masses_t) * np.minimum(passes.lightest_t / masses_t[0], 1),
    )


def _weights(values: Floats, knots: Floats) -> Floats:
    """Of linear interpolation: (knot, value)."""
    return np.array([np.interp(values, knots, unit) for unit in np.eye(len(knots))])
