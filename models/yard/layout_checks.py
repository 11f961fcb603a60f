"""Builds a layout, refusing one that is not a tree of routes from the crest."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from humpyard.models.yard.layout import ControlPoint, Layout, LayoutError, Section, Survey

MOST_SECTIONS = 5000


def checked_layout(
    sections: Sequence[Section],
    control_points: Sequence[ControlPoint] = (),
    *,
    approach_grade_permille: float,
    snow_from_m: float,
    surveys: Sequence[Survey] = (),
) -> Layout:
    """A `Layout`, or a `LayoutError` that names the section or control point at fault."""
    if len(sections) > MOST_SECTIONS:
        raise LayoutError(
            sections[MOST_SECTIONS].section_id,
            f"it has {len(sections)} sections, and the limit is {MOST_SECTIONS}",
            "Join neighbours of the same grade and curve; a large hump needs a few hundred.",
        )
    by_id = {section.section_id: section for section in sections}
    _require_unique((section.section_id for section in sections), "section")
    _require_unique((section.track for section in sections if section.track), "track")
    _require_unique((point.control_point for point in control_points), "control point")
    _check_links(by_id)
    _check_ends(sections)
    for point in control_points:
        _check_point(point, by_id)
    for survey in surveys:
        if survey.section_id not in by_id:
            raise LayoutError(
                survey.section_id,
                f"section '{survey.section_id}' has only rows with valid_from",
                "Add its row without a date.",
            )
    points = {point.control_point: point for point in control_points}
    return Layout(by_id, points, approach_grade_permille, snow_from_m, tuple(surveys))


def _require_unique(names: Iterable[str], what: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise LayoutError(name, f"{what} '{name}' is listed {count} times", "Keep one.")


def _check_links(sections: Mapping[str, Section]) -> None:
    for key, section in sections.items():
        if not section.length_m > 0:
            raise LayoutError(key, f"section '{key}' has no length", "Give length_m above 0.")
        if section.after is not None and section.after not in sections:
            raise LayoutError(
                key,
                f"section '{key}' comes after '{section.after}', which is not listed",
                "Correct `after`, or add that section.",
            )
    rooted: set[str] = set()
    for key in sections:
        path: dict[str, None] = {}  # ordered, and quick to search
        step: str | None = key
        while step is not None and step not in rooted:
            if step in path:
                loop = " → ".join([*list(path)[list(path).index(step) :], step])
                raise LayoutError(
                    step, f"the sections form a loop: {loop}", "Make `after` lead to the crest."
                )
            path[step], step = None, sections[step].after
        rooted.update(path)
    roots = [key for key, section in sections.items() if section.after is None]
    if len(roots) != 1:
        raise LayoutError(
            roots[-1] if roots else "",
            f"{len(roots)} sections start at the crest ({', '.join(roots) or 'none is listed'})",
            "Leave `after` empty on exactly one.",
        )


def _check_ends(sections: Sequence[Section]) -> None:
    continued = {section.after for section in sections}
    for section in sections:
        key = section.section_id
        if key not in continued and section.track is None:
            raise LayoutError(
                key, f"section '{key}' ends a route but has no track", "Name its track."
            )
        if key in continued and section.track is not None:
            raise LayoutError(
                key,
                f"section '{key}' names track '{section.track}' but the route goes on",
                "Name the track on the route's last section only.",
            )


def _check_point(point: ControlPoint, sections: Mapping[str, Section]) -> None:
    name, section = point.control_point, sections.get(point.section_id)
    if section is None:
        raise LayoutError(
            name,
            f"control point '{name}' is on section '{point.section_id}', which the layout lacks",
            "Correct section_id.",
        )
    if not 0 <= point.offset_m <= section.length_m:
        raise LayoutError(
            name,
            f"control point '{name}' at {point.offset_m:g} m is off section '{point.section_id}'",
            f"Give offset_m from 0 to {section.length_m:g}.",
        )
