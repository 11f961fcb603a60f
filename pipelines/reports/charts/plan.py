"""The track plan: distance from the crest across, one row for each sorting track down.

It is a schematic. A true plan is a thin wedge in which no label would fit.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from markupsafe import Markup

from humpyard.models.yard.layout import Layout, Section, pose_along
from humpyard.pipelines.reports.charts import svg
from humpyard.pipelines.reports.charts.axes import number_axis
from humpyard.pipelines.reports.charts.svg import Chart, Key, element, percent
from humpyard.pipelines.reports.words import Words

_ROW_PX = 19
_LEAST_HEIGHT_PX = 130
_TOP_PX = 14
_THROAT_SHARE = 0.86  # of the width; the long sorting tracks are squeezed into the rest
_LONGEST_LABEL = 11
_PRINTED_PX = 660  # the narrowest width at which tags are shown
_NARROWEST_PX = 200
_CHARACTER_PX = 6.5
_BOLD_CHARACTER_PX = 8


@dataclass(frozen=True)
class Pin:
    """A marker on a section. Pins with the same `meaning` share an entry in the legend."""

    section_id: str
    offset_m: float
    shape: str
    style: str
    meaning: str
    hint: str
    label: str = ""
    tag: str = ""  # a lesser label, left out on a phone


def tracks_left_to_right(layout: Layout) -> list[str]:
    """The tracks in an order in which no two routes cross, the leftmost first."""
    children: dict[str | None, list[Section]] = defaultdict(list)
    for section in layout.sections.values():
        children[section.after].append(section)

    def leftness(section: Section) -> tuple[float, float]:
        last = layout.routes[layout.tracks_behind[section.section_id][0]].sections[-1]
        end = pose_along(layout.poses[last.section_id], last, last.length_m)
        return section.turn_deg / section.length_m, end.place_m.imag

    tracks, waiting = [], list(children[None])
    while waiting:
        section = waiting.pop()
        if section.track is not None:
            tracks.append(section.track)
        waiting += sorted(children[section.section_id], key=leftness, reverse=True)[::-1]
    return tracks


class _Schematic:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        tracks = tracks_left_to_right(layout)
        row_px = max(_ROW_PX, _LEAST_HEIGHT_PX / len(tracks))
        self.track_y_px = {track: _TOP_PX + row_px * (n + 0.5) for n, track in enumerate(tracks)}
        self.height_px = round(_TOP_PX + row_px * len(tracks))
        self.end_m = max(route.length_m for route in layout.routes.values())

    @cached_property
    def throat_m(self) -> float:
        """Where the last switch or retarder ends."""
        ends_m = [
            self.layout.distance_m(key, section.length_m)
            for key, section in self.layout.sections.items()
            if section.kind != "plain"
        ]
        return max(ends_m, default=self.end_m)

    def share(self, distance_m: float) -> float:
        if distance_m <= self.throat_m:
            return _THROAT_SHARE * distance_m / self.throat_m
        beyond = (distance_m - self.throat_m) / (self.end_m - self.throat_m)
        return _THROAT_SHARE + (1 - _THROAT_SHARE) * beyond

    def _level_px(self, section_id: str) -> float:
        rows_px = [self.track_y_px[track] for track in self.layout.tracks_behind[section_id]]
        return (min(rows_px) + max(rows_px)) / 2

    def place(self, section_id: str, offset_m: float) -> tuple[float, float]:
        section = self.layout.sections[section_id]
        along = min(max(offset_m / section.length_m, 0), 1)
        start_px = self._level_px(section.after or section_id)
        return (
            self.share(self.layout.distance_m(section_id, along * section.length_m)),
            start_px + along * (self._level_px(section_id) - start_px),
        )

    def path(self, section_ids: Sequence[str], style: str) -> Markup:
        outline = ""
        for key in section_ids:
            for move, offset_m in (("M", 0), ("L", self.layout.sections[key].length_m)):
                share, y_px = self.place(key, offset_m)
                outline += f"{move}{1000 * share:.0f} {y_px:.0f}"
        return element("path", d=outline, style=f"line {style}")

    def scale(self, say: Words) -> Iterator[Markup]:
        floor_px = self.height_px + 4
        for distance_m, label in number_axis(say, (0, self.throat_m), tight=True).ticks:
            x = percent(self.share(distance_m))
            yield element("line", x1=x, x2=x, y1=0, y2=floor_px, style="grid")
            yield element("text", label, x=x, y=floor_px + 13, style="middle")

    def pin(self, pin: Pin) -> Markup:
        share, y_px = self.place(pin.section_id, pin.offset_m)
        return svg.marker(pin.shape, pin.style, percent(share), y_px, pin.hint)

    def label(self, pin: Pin) -> Markup:
        share, y_px = self.place(pin.section_id, pin.offset_m)
        # Between close tracks there is no room above the line, so the label sits beside it.
        alone = len(self.layout.tracks_behind[pin.section_id]) == 1
        side, dx_px, dy_px = ("end", -8, -4) if alone else ("end", 8, -9)
        if share * _NARROWEST_PX < _BOLD_CHARACTER_PX * len(pin.label) - dx_px:
            side, dx_px, dy_px = "start", -6, -9
        weight = "" if pin.style == "equipment" else " strong"
        place = {"x": percent(share), "y": f"{y_px + dy_px:.0f}", "dx": str(dx_px)}
        return element("text", pin.label, style=f"note {side}{weight}", **place)

    def tags(self, pins: Sequence[Pin]) -> Iterator[Markup]:
        """Each tag goes where it covers no marker and no other tag, or else is left out."""
        places = [self.place(pin.section_id, pin.offset_m) for pin in pins]
        taken = [(share * _PRINTED_PX - 7, share * _PRINTED_PX + 7, y_px) for share, y_px in places]
        for pin, (share, y_px) in zip(pins, places, strict=True):
            width_px = _CHARACTER_PX * len(pin.tag)
            for dx_px, dy_px in ((10, 0), (-10 - width_px, 0), (-width_px / 2, 14)):
                left_px, middle_px = share * _PRINTED_PX + dx_px, y_px + dy_px
                right_px = left_px + width_px
                covers = (
                    a < right_px and left_px < b and abs(y - middle_px) < 12 for a, b, y in taken
                )
                if pin.tag and 0 < left_px < _PRINTED_PX - width_px and not any(covers):
                    taken.append((left_px, right_px, middle_px))
                    place = {"x": percent(share), "y": f"{middle_px + 4:.0f}", "dx": f"{dx_px:.0f}"}
                    yield element("text", pin.tag, style="note minor", **place)
                    break


def shortened(name: str) -> str:
    """Names tend to differ at their ends, so the middle goes."""
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[:half]}…{name[-half:]}"


def track_plan(
    say: Words,
    layout: Layout,
    pins: Sequence[Pin],
    lines: Mapping[tuple[str, str], Sequence[str]],
) -> Chart:
    """`lines` gives the sections to overdraw, by their style and their meaning."""
    plan = _Schematic(layout)
    lines = {look: section_ids for look, section_ids in lines.items() if section_ids}
    paths = [plan.path(section_ids, style) for (style, _), section_ids in lines.items()]
    marks = [
        *plan.scale(say),
        svg.stretched(plan.height_px, *paths, plan.path(list(layout.sections), "rail")),
        *(
            element("text", shortened(track), x="100%", dx=5, y=y_px + 4)
            for track, y_px in plan.track_y_px.items()
        ),
        *plan.tags(pins),
        *(plan.pin(pin) for pin in pins),
        *(plan.label(pin) for pin in pins if pin.label),
    ]
    keys: dict[str, Key] = {
        pin.meaning: svg.marker_key(pin.shape, pin.style, pin.meaning) for pin in pins
    }
    keys |= {meaning: svg.line_key(style, meaning) for style, meaning in lines if meaning}
    right_px = 8 + 8 * max(len(shortened(track)) for track in layout.routes)
    return Chart(
        svg.joined(marks),
        plan.height_px + 22,
        tuple(keys.values()),
        say("axis.distance"),
        margins_px=(6, right_px),
    )
