"""The margins of entry speed and of braking power."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from humpyard.models.capacity.track import retarder_spans_m
from humpyard.models.control.hold import Brake, RouteBrakes, route_brakes
from humpyard.models.numerics.arrays import Bools, Floats
from humpyard.models.safety.braking_power import FastRunners
from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.models.safety.defects import Defect
from humpyard.models.safety.margins.day import Day
from humpyard.models.safety.margins.verdict import Findings, MarginRow, margin_row, to_clear
from humpyard.models.yard.layout import Layout


@dataclass(frozen=True)
class BrakingPower:
    """Every kind of cut within its own stage limits, with the wind to plan for behind it.

    A check fails if it does with unknown retarders as new, and passes if it does on what is
    proven of them.
    """

    day: Day
    planned_defects: tuple[Defect, ...]  # that the stage limits allow for
    runners: FastRunners
    retarders: Mapping[str, Brake]
    worn: Mapping[str, float]  # the power ratios of those that a repair would improve
    in_doubt: bool

    @property
    def layout(self) -> Layout:
        return self.runners.slope.layout

    @cached_property
    def brakes(self) -> RouteBrakes:
        return route_brakes(self.layout, self.runners.slope.norms, self.retarders)

    def _by_route(self, per_row: Floats) -> Floats:
        return per_row.reshape(len(self.layout.routes), -1)

    def _reserves(self, forces_kn: Floats) -> Floats:
        """(routes, design cuts). A cut that no stage is safe for has none."""
        reserves = self.runners.reserves(forces_kn[self.runners.key], self.day.hump.release_m_s)
        return self._by_route(np.where(self.brakes.barred[self.runners.key], 0, reserves))

    def _with_doubts(self, found: Findings) -> Findings:
        """Even a failure is not known for one while the set-up is in doubt."""
        return found | {"status": "unknown", "missing": "diagnosis"} if self.in_doubt else found

    def reserve_rows(self) -> Iterator[MarginRow]:
        """Each track's worst kind of cut."""
        runners, settings = self.runners, self.day.hump.settings
        limit, (_, lightest, kind) = settings.braking_reserve_limit, runners.key
        hoped = known = self._reserves(self.brakes.hoped_kn)
        if (self.brakes.known_kn != self.brakes.hoped_kn).any():
            known = self._reserves(self.brakes.known_kn)
        for index, track in enumerate(self.layout.routes):
            proven = known[index].min() >= limit
            reserves = (known if proven else hoped)[index]
            worst, value = reserves.argmin(), float(reserves.min())
            more: Findings = {
                "governed_by": "profile",
                "missing": self._limits_lack(track) if proven else "power_ratio",
                "weight_class": runners.slope.norms.class_names[lightest[worst]],
                "cut_kind": CUT_KINDS[kind[worst]],
                "wind_m_s": float(np.abs(runners.air.wind_m_s)),
            }
            if value < (clear := to_clear(value, limit, settings.warning_share)):
                more |= self._way_out(track, proven, clear)
            yield margin_row(
                "braking_reserve", "track", track, value, limit,
                warning_share=settings.warning_share, **self._with_doubts(more),
            )  # fmt: skip

    def _limits_lack(self, track: str) -> str | None:
        """What the stage limits on a route lack."""
        near = (
            self.day.hump.defects_near(each.section_id, self.planned_defects)
            for each in self.layout.routes[track].retarders
        )
        return self.day.missing_among([defect for each in near for defect in each])[0]

    @cached_property
    def _repaired_kn(self) -> Floats:
        new = {key: each._replace(power_ratio=1.0) for key, each in self.retarders.items()}
        return replace(self, retarders=new).brakes.hoped_kn

    def _way_out(self, track: str, proven: bool, clear: float) -> Findings:
        """A repair comes first if it clears some kind of cut: splitting must not hide wear."""
        route, retarders = self.layout.route_index[track], self.layout.routes[track].retarders
        own = self.runners.take(np.flatnonzero(self.runners.route == route))

        def clears(runners: FastRunners, forces_kn: Floats) -> Bools:
            held = runners.held(forces_kn[own.key] / clear, self.day.hump.release_m_s)
            return held & ~self.brakes.barred[own.key]

        is_clear = clears(own, self.brakes.known_kn if proven else self.brakes.hoped_kn)
        worn = [each.section_id for each in retarders if each.section_id in self.worn]
        if worn and (clears(own, self._repaired_kn) & ~is_clear).any():
            weakest = min(worn, key=self.worn.__getitem__)
            return {
                "governed_by": "weak_retarder",
                "remedy": "repair_retarder",
                "retarder": weakest,
            }
        if clears(replace(own, air=replace(own.air, wind_m_s=0)), self.brakes.hoped_kn).all():
            return {"governed_by": "wind", "remedy": "wait_for_wind"}
        if is_clear[self.runners.cuts.wagon_count == 1].all():
            return {"governed_by": "stage", "remedy": "split_cut"}
        return {
            "governed_by": "stage" if is_clear.any() else "profile",
            "remedy": "add_braking_power",
        }

    def _entry_speeds_m_s(self, forces_kn: Floats) -> Floats:
        """Of the fastest kind of cut: (routes, positions)."""
        spans_m = np.nan_to_num(retarder_spans_m(self.layout))
        holds = (self.runners.through(forces_kn[self.runners.key], each) for each in spans_m)
        return np.array([self._by_route(hold.entry_m_s).max(axis=1) for hold in holds]).T

    def entry_speed_rows(self, logged: Mapping[str, tuple[float, datetime]]) -> Iterator[MarginRow]:
        """The fastest `logged` entry, or the model's if that is worse or all there is."""
        hump, layout, brakes = self.day.hump, self.layout, self.brakes
        hoped_m_s = known_m_s = self._entry_speeds_m_s(brakes.hoped_kn)
        if (brakes.known_kn != brakes.hoped_kn).any():
            known_m_s = self._entry_speeds_m_s(brakes.known_kn)
        unlogged = layout.retarders.keys() - logged.keys()
        free_m_s = self._entry_speeds_m_s(0 * brakes.known_kn) if unlogged else known_m_s
        for retarder, section in layout.retarders.items():
            track = layout.tracks_behind[retarder][0]
            at = layout.route_index[track], layout.routes[track].retarders.index(section)
            limit = hump.types[retarder].max_entry_speed_m_s
            more: Findings = {"governed_by": "profile", "remedy": "add_braking_power"}
            earlier = "brake_earlier" if at[1] else "add_braking_power"
            if retarder in unlogged and free_m_s[at] <= limit:
                value, more["remedy"] = free_m_s[at], earlier
            elif known_m_s[at] > limit:
                value, more["missing"] = hoped_m_s[at], "power_ratio"
            else:  # without a log, it depends on how the retarders before it are worked
                value = known_m_s[at]
                more["missing"] = None if retarder in logged else "braking_log"
            if retarder in logged and logged[retarder][0] >= value:
                value, entered_at = logged[retarder]
                more |= {"governed_by": "logged_pass", "observed_at": entered_at, "remedy": earlier}
            more |= {"unit": "m/s", "retarder": retarder}
            if not (more.get("missing") or self.day.weather_known):
                more["missing"] = "weather"
            yield margin_row(
                "entry_speed", "retarder", retarder, float(value), limit, is_ceiling=True,
                warning_share=hump.settings.warning_share, **self._with_doubts(more),
            )  # fmt: skip
