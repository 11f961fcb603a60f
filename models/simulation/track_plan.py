"""Lays a plan's track: a tree of switches whose branches fan out to parallel tracks."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count, takewhile
from string import ascii_uppercase

from humpyard.models.simulation.design import Piece, Plan
from humpyard.models.yard.layout import ControlPoint, Layout, Pose, Section, pose_along
from humpyard.models.yard.layout_checks import checked_layout

_LINK_M = 9.0  # the curve behind a switch
_STRAIGHTENING_M = 36.0  # the curve into a track
_SHORTEST_M = 2.0
_ABOVE_EQUIPMENT = 0.45, 0.65, 0.85  # shares of the way from the crest to the first of it
_INSIDE_M = 0.25  # from the end of a retarder or a switch to its sensor


def bundle_tracks(plan: Plan) -> dict[str, tuple[str, ...]]:
    """The tracks of each bundle, from left to right."""
    numbers = count(1)
    return {
        bundle: tuple(
            plan.track_name.format(number=next(numbers), bundle=bundle, place=place + 1)
            for place in range(size)
        )
        for bundle, size in zip(ascii_uppercase, plan.bundles, strict=False)
    }


def lay_track(plan: Plan) -> Layout:
    """The plan as a checked layout, with a control point on the crest."""
    site = _Site(plan)
    site.lay_all()
    points = site.points if plan.stretches else site.equipment_points()
    return checked_layout(
        site.sections,
        [ControlPoint("crest", site.sections[0].section_id, 0.0), *points],
        approach_grade_permille=plan.approach_grade_permille,
        snow_from_m=plan.snow_from_m,
    )


class _Site:
    """The sections laid so far. Every method that lays some returns the last one's id."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.bundles = bundle_tracks(plan)
        tracks = [track for bundle in self.bundles.values() for track in bundle]
        self.heads_m = {
            track: complex(plan.tracks_from_m, ((len(tracks) - 1) / 2 - i) * plan.track_spacing_m)
            for i, track in enumerate(tracks)
        }
        self.sections: list[Section] = []
        self.points: list[ControlPoint] = []
        self.ends: dict[str | None, Pose] = {None: Pose(0.0, 0j, 0.0)}
        self.switch_numbers = count(1)

    def lay_all(self) -> None:
        plan = self.plan
        head = self._pieces(None, plan.head, "")
        aims_m = {
            bundle: sum(self.heads_m[track] for track in tracks) / len(tracks)
            for bundle, tracks in self.bundles.items()
        }
        ends: dict[str, str | None] = {}
        self._fan_out(head, aims_m, plan.upper_grade_permille, ends.__setitem__)
        # All necks start equally far down, so that one type of retarder suits them all.
        level_m = max(self.ends[end].distance_m for end in ends.values())
        for bundle, end in ends.items():
            if (short_m := level_m - self.ends[end].distance_m) > _SHORTEST_M:
                run = Section(f"run-{bundle}", end, "plain", short_m, plan.upper_grade_permille)
                end = self._add(run)
            neck = self._pieces(end, plan.neck, bundle)
            heads_m = {track: self.heads_m[track] for track in self.bundles[bundle]}
            self._fan_out(neck, heads_m, plan.lower_grade_permille, self._track)

    def equipment_points(self) -> list[ControlPoint]:
        """Three below the crest, one on each leg of a switch, one at each end of a retarder."""
        head = list(takewhile(lambda section: section.kind == "plain", self.sections))
        points = []
        for number, share in enumerate(_ABOVE_EQUIPMENT, start=1):
            at_m = share * self.ends[head[-1].section_id].distance_m
            section = next(each for each in head if self.ends[each.section_id].distance_m > at_m)
            offset_m = round(at_m - self.ends[section.after].distance_m, 1)
            points.append(ControlPoint(f"crest.{number}", section.section_id, offset_m))
        for section in self.sections:
            key, ends_m = section.section_id, {"out": section.length_m - _INSIDE_M}
            if section.kind == "retarder":
                ends_m = {"in": _INSIDE_M, **ends_m}
            if section.kind != "plain":
                points += [ControlPoint(f"{key}.{end}", key, at_m) for end, at_m in ends_m.items()]
        return points

    def _fan_out(
        self,
        after: str | None,
        aims_m: dict[str, complex],
        grade_permille: float,
        finish: Callable[[str, str | None], None],
    ) -> None:
        """Switches down to single branches, each heading for its aim; then `finish` each."""
        plan, branches = self.plan, list(aims_m)
        if len(branches) == 1:
            finish(branches[0], after)
            return
        switch = plan.switch_name.format(next(self.switch_numbers))
        split = 1 if plan.ladder else (len(branches) + 1) // 2
        for side, sign, part in (("l", 1, branches[:split]), ("r", -1, branches[split:])):
            turn_deg = sign * plan.switch_turn_deg
            leg = Section(f"{switch}{side}", after, "switch", plan.switch_length_m, grade_permille)
            end = self._add(replace(leg, turn_deg=turn_deg))
            link = Section(f"{end}-curve", end, "plain", _LINK_M, grade_permille)
            end = self._add(self._aimed(link, sum(aims_m[each] for each in part) / len(part)))
            self._fan_out(end, {each: aims_m[each] for each in part}, grade_permille, finish)

    def _aimed(self, section: Section, aim_m: complex) -> Section:
        """The section, curved so that it ends heading for `aim_m`."""
        start = self.ends[section.after]
        for _ in range(3):
            end_m = pose_along(start, section, section.length_m).place_m
            turn_deg = math.degrees(cmath.phase(aim_m - end_m) - start.heading_rad)
            section = replace(section, turn_deg=turn_deg)
        return self._eased(section)

    def _eased(self, curve: Section) -> Section:
        """The curve, lengthened if it would be too sharp."""
        needed_m = math.radians(abs(curve.turn_deg)) * self.plan.smallest_radius_m
        return replace(curve, length_m=max(curve.length_m, needed_m))

    def _track(self, track: str, after: str | None) -> None:
        start, grade_permille = self.ends[after], self.plan.lower_grade_permille
        curve = Section(
            f"curve-{track}", f"lead-{track}", "plain", _STRAIGHTENING_M, grade_permille
        )
        curve = self._eased(replace(curve, turn_deg=-math.degrees(start.heading_rad)))
        lead_m = max(abs(self.heads_m[track] - start.place_m) - curve.length_m / 2, _SHORTEST_M)
        self._add(Section(f"lead-{track}", after, "plain", lead_m, grade_permille))
        self._pieces(self._add(curve), self.plan.tail, track)
        self.sections[-1] = replace(self.sections[-1], track=track)

    def _pieces(self, after: str | None, pieces: Sequence[Piece], owner: str) -> str | None:
        for piece in pieces:
            name = piece.name.format(owner)
            section = Section(name, after, "plain", piece.length_m, piece.grade_permille)
            if piece.equipment:
                section = replace(section, kind="retarder", equipment=piece.equipment)
            after = self._add(section)
            self.points += [
                ControlPoint(f"{name}.{number}", name, offset_m, stretch=name)
                for number, offset_m in enumerate(piece.sensors_m, start=1)
            ]
        return after

    def _add(self, section: Section) -> str:
        # Rounded as a survey would be, so that layout.csv states the true track exactly.
        section = replace(
            section, length_m=round(section.length_m, 1), turn_deg=round(section.turn_deg, 2) + 0.0
        )
        self.sections.append(section)
        start = self.ends[section.after]
        self.ends[section.section_id] = pose_along(start, section, section.length_m)
        return section.section_id
