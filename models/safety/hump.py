"""The stability of a whole hump. Costly results are worked out once, when first needed."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from humpyard.models.arrays import Floats
from humpyard.models.cuts import one_cut
from humpyard.models.layout import Layout, Section
from humpyard.models.norms import Norms, Runner
from humpyard.models.retarders import RetarderType
from humpyard.models.rolling import roll
from humpyard.models.safety.along_route import lone_wagon_forces
from humpyard.models.safety.climb import DESIGN_AXLES, class_masses_t
from humpyard.models.safety.coupler_loads import stations_between
from humpyard.models.safety.defects import Defect
from humpyard.models.safety.design_passes import DesignPasses, Trial, design_wagons
from humpyard.models.safety.geometry import frame_of
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.safety.study import Site, Study
from humpyard.models.safety.wheel_forces import WheelForces


class HumpStability:
    """Every retarder counts as new: a weak one may be repaired tomorrow.

    `runner`, unbraked from `humping_speed_m_s`, sets the speed at which cuts arrive.
    """

    def __init__(
        self,
        layout: Layout,
        norms: Norms,
        settings: SafetySettings,
        retarder_types: Mapping[str, RetarderType],
        runner: Runner,
        humping_speed_m_s: float,
    ) -> None:
        self.layout, self.norms, self.settings, self.runner = layout, norms, settings, runner
        self.humping_speed_m_s = humping_speed_m_s
        self.types = {
            key: retarder_types[each.equipment or ""] for key, each in layout.retarders.items()
        }
        self._frame = frame_of(design_wagons(norms, runner, (runner.mass_t,)), 0)
        self._passes: dict[str, DesignPasses] = {}
        self._headings_rad: dict[str, tuple[float, float]] = {}
        self._tolerable: dict[tuple[str, tuple[Defect, ...]], Floats] = {}

    def unbraked_speeds_m_s(self, sections: Sequence[str], at_m: Sequence[float]) -> Floats:
        """The runner's speed at a distance on the way over each section, with no braking."""
        layout, runner = self.layout, self.runner
        passage = roll(
            layout.table,
            one_cut(self.norms, [(runner.wagon_type, runner.mass_t)]),
            self.norms,
            route=[layout.route_index[layout.tracks_behind[each][0]] for each in sections],
            cut=0,
            marks_m=np.reshape(at_m, (-1, 1)),
            start_speed_m_s=self.humping_speed_m_s,
            w0_n_kn=runner.w0_n_kn,
            pushed=True,
        )
        return np.fmax(passage.speed_m_s[:, 0], self.humping_speed_m_s)

    @cached_property
    def _entry_m_s(self) -> dict[str, float]:
        keys = list(self.types)
        speeds_m_s = self.unbraked_speeds_m_s(keys, [self.layout.distance_m(key) for key in keys])
        return {
            key: min(float(speed_m_s), self.types[key].max_entry_speed_m_s)
            for key, speed_m_s in zip(keys, speeds_m_s, strict=True)
        }

    @cached_property
    def _positions(self) -> dict[str, int]:
        routes = self.layout.routes.values()
        return {each.section_id: at for way in routes for at, each in enumerate(way.retarders)}

    def site(self, retarder: str) -> Site:
        """Retarders of one type, length and position share the passes of the fastest of them."""

        def make(key: str) -> tuple[str | None, float, int]:
            section = self.layout.sections[key]
            return section.equipment, section.length_m, self._positions[key]

        alike = [key for key in sorted(self.types) if make(key) == make(retarder)]
        fastest, kind = max(alike, key=self._entry_m_s.__getitem__), self.types[retarder]
        if fastest not in self._passes:
            self._passes[fastest] = Trial(
                self.layout, self.norms, self.settings, self.runner,
                fastest, kind, self._entry_m_s[fastest],
            ).passes()  # fmt: skip
        return Site(
            self.layout.distance_m(retarder),
            self._positions[retarder],
            np.array([0.0, *kind.stage_force_kn]),
            self._entry_m_s[retarder],
            tuple(self._ways(retarder, *self._zones_m[retarder])),
            self._passes[fastest],
        )

    @cached_property
    def _zones_m(self) -> dict[str, tuple[float, float]]:
        """The track that the design cuts' lightest wagons and their neighbours cover."""
        wagon_m = 2 * self._frame.coupler_face_m
        before_m = wagon_m * (self.settings.wagons.cut_wagons + 1)
        zones = {}
        for key, section in self.layout.retarders.items():
            entry_m = self.layout.distance_m(key)
            zones[key] = entry_m - before_m, entry_m + section.length_m + 3 * wagon_m
        return zones

    def _ways(self, section_id: str, start_m: float, end_m: float) -> dict[int, list[Section]]:
        """The different runs of sections between two distances, each under one of its routes."""
        layout, ways = self.layout, {}
        for track in layout.tracks_behind[section_id]:
            sections = [
                each
                for each in layout.routes[track].sections
                if start_m - each.length_m <= layout.distance_m(each.section_id) <= end_m
            ]
            ways[sections[-1].section_id] = layout.route_index[track], sections
        return dict(ways.values())

    def headings_rad(self, section_id: str) -> tuple[float, float]:
        """The least and the greatest heading on a section, or all around it if it is a retarder."""
        if section_id in self._headings_rad:
            return self._headings_rad[section_id]
        at_m = self.layout.distance_m(section_id)
        span_m = at_m, at_m + self.layout.sections[section_id].length_m
        ways = self._ways(section_id, *self._zones_m.get(section_id, span_m))
        headings = [
            self.layout.poses[each.section_id].heading_rad + turned
            for sections in ways.values()
            for each in sections
            for turned in (0.0, np.radians(each.turn_deg))
        ]
        return self._headings_rad.setdefault(section_id, (min(headings), max(headings)))

    def defects_near(self, retarder: str, defects: Iterable[Defect]) -> tuple[Defect, ...]:
        """Those that a design pass can feel."""
        layout, tracks = self.layout, set(self.layout.tracks_behind[retarder])
        start_m, end_m = self._zones_m[retarder]
        start_m -= self.settings.track.defect_reach_m
        return tuple(
            each
            for each in defects
            if not tracks.isdisjoint(layout.tracks_behind.get(each.section_id, ()))
            and (span_m := each.span_m(layout))[0] <= end_m
            and span_m[1] >= start_m
        )

    def study(self, retarder: str, defects: Iterable[Defect] = ()) -> Study:
        near = self.defects_near(retarder, defects)
        study = Study(self.layout, self.site(retarder), near, self.settings)
        if (retarder, near) not in self._tolerable:
            self._tolerable[retarder, near] = study.tolerable_wind_square()
        return study

    def tolerable_wind_square(self, retarder: str, defects: Iterable[Defect] = ()) -> Floats:
        """`Study.tolerable_wind_square`, remembered; `study.max_stages` turns it into limits."""
        near = self.defects_near(retarder, defects)
        if (retarder, near) not in self._tolerable:
            self.study(retarder, near)
        return self._tolerable[retarder, near]

    def free_rolling(
        self, defect: Defect, defects: Sequence[Defect]
    ) -> tuple[float, list[WheelForces]]:
        """The lightest wagon alone over a defect: its speed, and its forces on each way past it."""
        start_m, end_m = defect.span_m(self.layout)
        speed_m_s = self.unbraked_speeds_m_s([defect.section_id] * 2, [start_m, end_m]).max()
        reach_m = self._frame.outer_axle_m
        start_m, end_m = start_m - reach_m, end_m + reach_m + self.settings.track.defect_reach_m
        mass_t = class_masses_t(self.norms, self.settings)[0][0]
        return float(speed_m_s), [
            lone_wagon_forces(
                self.layout, route, stations_between(start_m, end_m),
                self._frame, DESIGN_AXLES, mass_t, speed_m_s, defects, self.settings,
            )
            for route in self._ways(defect.section_id, start_m, end_m)
        ]  # fmt: skip
