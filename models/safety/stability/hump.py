"""The stability of a whole hump. Costly results are worked out once, when first needed."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from humpyard.models.constants import AXLE_SPACING_M
from humpyard.models.numerics.arrays import Floats
from humpyard.models.rolling import roll
from humpyard.models.safety.along_route import LoneWagon
from humpyard.models.safety.caution import Caution
from humpyard.models.safety.climb import DESIGN_AXLES, class_masses_t
from humpyard.models.safety.couplers import stations_between
from humpyard.models.safety.cut_kinds import CUT_KINDS, SIZES, Size
from humpyard.models.safety.defects import Defect
from humpyard.models.safety.geometry import Frame, frame_of, lie_on_track
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.safety.stability.design_passes import (
    DesignPasses,
    Trial,
    design_wagons,
    envelopes_of,
)
from humpyard.models.safety.stability.study import Site, Study, WindSquares
from humpyard.models.safety.wheel_forces import Wagon, samples_of
from humpyard.models.safety.wheel_kernel import Least
from humpyard.models.yard.cuts import one_cut
from humpyard.models.yard.law import Law
from humpyard.models.yard.layout import Layout, Section
from humpyard.models.yard.norms import Norms, Runner
from humpyard.models.yard.retarders import RetarderType

# Gives the flat array of a key, by calling the function unless it has it already.
Keeper = Callable[[str, Callable[[], Floats]], Floats]


def _work_out(key: str, work_out: Callable[[], Floats]) -> Floats:
    return work_out()


@dataclass(frozen=True, eq=False)
class HumpStability:
    """Every retarder counts as new: a weak one may be repaired tomorrow.

    `runner`, unbraked from `humping_speed_m_s`, sets the speed at which cuts arrive. A `Keeper`
    serves one hump: its keys name only what the defects, the size of cut and `caution` change.
    """

    layout: Layout
    norms: Norms
    settings: SafetySettings
    retarder_types: Mapping[str, RetarderType]
    runner: Runner
    humping_speed_m_s: float
    release_m_s: float  # to which retarders slow a cut
    caution: Caution = field(default_factory=Caution)
    bearing_deg: float = 0.0
    kept_passes: Keeper = _work_out
    kept_squares: Keeper = _work_out
    long_base: bool = False
    _sites: dict[str, Site] = field(default_factory=dict, init=False)
    _trials: dict[str, DesignPasses] = field(default_factory=dict, init=False)
    _headings_rad: dict[str, tuple[float, float]] = field(default_factory=dict, init=False)
    _calms: dict[str, dict[tuple[Defect, ...], Least]] = field(default_factory=dict, init=False)

    @cached_property
    def types(self) -> dict[str, RetarderType]:
        retarders = self.layout.retarders
        return {key: self.retarder_types[each.equipment or ""] for key, each in retarders.items()}

    @cached_property
    def _frame(self) -> Frame:
        return frame_of(design_wagons(self.norms, self.runner, (self.runner.mass_t,)), 0)

    @cached_property
    def sizes(self) -> dict[Size, "HumpStability"]:
        """The same hump for each size of cut. A long wagon meets a usual one's coupler forces."""
        wagons = self.settings.wagons

        def sized(size: Size) -> HumpStability:
            longer = wagons.model_copy(update={"cut_wagons": size.most_wagons(wagons)})
            settings = self.settings.model_copy(update={"wagons": longer})
            return replace(self, settings=settings, long_base=size.long_base)

        return {size: sized(size) if any(size) else self for size in SIZES}

    def _unbraked_m_s(self, sections: Sequence[str], at_m: Sequence[float], law: Law) -> Floats:
        """The runner's speed at a distance on the way over each section, with no braking."""
        layout, runner = self.layout, self.runner
        passage = roll(
            layout.table,
            one_cut(self.norms, [(runner.wagon_type, runner.mass_t)]),
            self.norms if law == self.norms.law else replace(self.norms, law=law),
            route=[layout.route_index[layout.tracks_behind[each][0]] for each in sections],
            cut=0,
            marks_m=np.reshape(at_m, (-1, 1)),
            start_speed_m_s=self.humping_speed_m_s,
            w0_n_kn=runner.w0_n_kn,
            pushed=True,
        )
        return np.fmax(passage.speed_m_s[:, 0], self.humping_speed_m_s)

    def _entries_m_s(self, law: Law) -> dict[str, float]:
        keys = list(self.types)
        speeds_m_s = self._unbraked_m_s(keys, [self.layout.distance_m(key) for key in keys], law)
        return {
            key: min(float(speed_m_s), self.types[key].max_entry_speed_m_s)
            for key, speed_m_s in zip(keys, speeds_m_s, strict=True)
        }

    @cached_property
    def _entry_m_s(self) -> dict[str, float]:
        """For the coupler forces. They do not grow steadily with speed, so caution is left out."""
        return self._entries_m_s(self.norms.law)

    @cached_property
    def _fastest_m_s(self) -> dict[str, float]:
        if self.caution.grades_in_doubt:
            return {key: kind.max_entry_speed_m_s for key, kind in self.types.items()}
        return self._entries_m_s(self.caution.easy_law)

    @cached_property
    def _positions(self) -> dict[str, int]:
        routes = self.layout.routes.values()
        return {each.section_id: at for way in routes for at, each in enumerate(way.retarders)}

    def _passes(self, retarder: str) -> DesignPasses:
        """Retarders of one type, length and position share the passes of the fastest of them."""

        def make(key: str) -> tuple[str | None, float, int]:
            section = self.layout.sections[key]
            return section.equipment, section.length_m, self._positions[key]

        alike = [key for key in sorted(self.types) if make(key) == make(retarder)]
        fastest = max(alike, key=self._entry_m_s.__getitem__)
        if fastest not in self._trials:
            trial = Trial(
                self.layout, self.norms, self.settings, self.runner,
                fastest, self.types[fastest], self._entry_m_s[fastest], self.release_m_s,
            )  # fmt: skip
            key = repr((fastest, self.settings.wagons.cut_wagons))
            self._trials[fastest] = trial.passes(self.kept_passes(key, lambda: envelopes_of(trial)))
        return self._trials[fastest]

    def site(self, retarder: str) -> Site:
        if retarder in self._sites:
            return self._sites[retarder]
        wagons, passes, neighbours = self.settings.wagons, self._passes(retarder), [self._frame]
        if self.long_base:
            bogie_m = wagons.long_base_m / 2
            neighbours.append(Frame(bogie_m, bogie_m + AXLE_SPACING_M / 2, wagons.long_wagon_m / 2))
            passes = passes._replace(wagon=passes.wagon._replace(frame=neighbours[-1]))
        centre_m, own = self.layout.distance_m(retarder) + passes.stations_m, passes.wagon.frame
        ways, gear = self._ways(retarder, *self._zones_m[retarder]), self.settings.couplers
        lies = [
            lie_on_track(self.layout, way, centre_m, (each, own, each), gear)
            for way in ways
            for each in neighbours
        ]
        entry_m_s = self._fastest_m_s[retarder]
        inside = [lie.retarder_position == self._positions[retarder] for lie in lies]
        site = Site(
            self.layout,
            self.layout.distance_m(retarder),
            entry_m_s,
            passes,
            [way for way in ways for _ in neighbours],
            lies[0].bogie_m,
            samples_of(
                passes.wagon, wagons, passes.station, passes.loads,
                lies, entry_m_s, inside, (0, *self.types[retarder].stage_force_kn),
            ),
        )  # fmt: skip
        return self._sites.setdefault(retarder, site)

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

    def compass_deg(self, section_id: str) -> tuple[float, float]:
        """Those headings as the vanes read them."""
        headings_rad = self.headings_rad(section_id)
        return self.caution.compass_deg(headings_rad, self.bearing_deg, self.settings.veer_deg)

    def defects_near(self, retarder: str, defects: Iterable[Defect]) -> tuple[Defect, ...]:
        """Those that a design pass can feel."""
        return self.defects_along(retarder, self._zones_m[retarder], defects)

    def defects_along(
        self, section_id: str, zone_m: tuple[float, float], defects: Iterable[Defect]
    ) -> tuple[Defect, ...]:
        """Those felt between two distances, on any route over a section."""
        layout, tracks = self.layout, set(self.layout.tracks_behind[section_id])
        start_m, end_m = zone_m[0] - self.settings.track.defect_reach_m, zone_m[1]
        return tuple(
            each
            for each in defects
            if not tracks.isdisjoint(each.tracks(layout))
            and (span_m := each.span_m(layout))[0] <= end_m
            and span_m[1] >= start_m
        )

    @cached_property
    def _with_own_side(self) -> SafetySettings:
        wagons = self.settings.wagons
        if self.long_base and wagons.long_side_area_m2 > wagons.side_area_m2:
            wagons = wagons.model_copy(update={"side_area_m2": wagons.long_side_area_m2})
        return self.settings.model_copy(update={"wagons": wagons})

    def study(self, retarder: str, defects: Iterable[Defect] = ()) -> Study:
        near, calms = self.defects_near(retarder, defects), self._calms.setdefault(retarder, {})
        return Study(self.site(retarder), near, self._with_own_side, calms)

    def wind_squares(
        self, retarder: str, defects: Sequence[Defect] = (), size: Size = SIZES[0]
    ) -> WindSquares:
        """A size answers for the smaller ones too."""
        humps = (hump for smaller, hump in self.sizes.items() if size.covers(smaller))
        return WindSquares(*np.min([hump._squares(retarder, defects) for hump in humps], axis=0))

    def _squares(self, retarder: str, defects: Sequence[Defect]) -> Floats:
        near, size = self.defects_near(retarder, defects), self.settings.wagons.cut_wagons
        key = repr((retarder, size, self.long_base, self._fastest_m_s[retarder], near))
        flat = self.kept_squares(key, lambda: np.ravel(self.study(retarder, near).wind_squares))
        return flat.reshape(2, self.types[retarder].top_stage, -1, len(CUT_KINDS))

    def tolerable_wind_square(
        self, retarder: str, defects: Sequence[Defect] = (), size: Size = SIZES[0]
    ) -> Floats:
        """`study.max_stages` turns it into limits."""
        return self.wind_squares(retarder, defects, size).allowed

    def free_rolling(self, defect: Defect) -> list[LoneWagon]:
        """The lightest wagon alone over a defect, on each way past it."""
        start_m, end_m = defect.span_m(self.layout)
        law = self.caution.easy_law
        speed_m_s = self._unbraked_m_s([defect.section_id] * 2, [start_m, end_m], law).max()
        reach_m = self._frame.outer_axle_m
        start_m, end_m = start_m - reach_m, end_m + reach_m + self.settings.track.defect_reach_m
        mass_t = class_masses_t(self.norms, self.settings)[0][:1]
        wagon = Wagon(self._frame, DESIGN_AXLES, mass_t, mass_t)
        stations_m = stations_between(start_m, end_m)
        return [
            LoneWagon(self.layout, route, stations_m, wagon, float(speed_m_s), self.settings)
            for route in self._ways(defect.section_id, start_m, end_m)
        ]
