"""Lays the user's mapping over what was detected. A setting always wins."""

import json
import re

from humpyard.pipelines.config.ingest import FileMapping
from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.config.names import key_of, nearest
from humpyard.pipelines.config.units import is_zone, unit_names, units_of
from humpyard.pipelines.ingest.columns.header_units import unclear_unit, unit_in, zone_in
from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.tables.schema import Column

_TITLED_ZONE = re.compile(
    r"(?i)(?:time ?zone|times (?:are )?(?:given )?in|часовой пояс|часовий пояс|время по)(.{1,40})"
)


def apply_mapping(mapping: FileMapping, plan: Plan, kind: Kind) -> None:
    absent = {}
    for column in kind.columns:
        name, headers = column.name, mapping.columns.get(column.name, ())
        cells = [_index_of(header, plan.header) for header in headers]
        if None in cells:
            # The mapped unit was given for that header, so it does not apply either.
            absent[name] = headers[cells.index(None)]
            continue
        if cells:
            _take(plan, column, tuple(index for index in cells if index is not None), kind)
        if name in mapping.units:
            plan.units[name] = units_of(column)[key_of(mapping.units[name])]
            plan.unitless.pop(name, None)
    for name, value in mapping.constants.items():
        if name in plan.sources and not plan.label:
            plan.notes.append(f"it has its own {name}, so the mapping's constant is not used")
        else:
            plan.drop(name)
            plan.constants[name] = value
    plan.missing += mapping.missing
    plan.stamps = mapping.stamps or plan.stamps
    _name_absent(absent, plan, meant_for_it=len(absent) < len(mapping.columns))


def _index_of(name: str, header: list[str]) -> int | None:
    if name in header:
        return header.index(name)
    keys = [key_of(each) for each in header]
    return keys.index(key_of(name)) if key_of(name) and key_of(name) in keys else None


def _take(plan: Plan, column: Column, cells: tuple[int, ...], kind: Kind) -> None:
    name = column.name
    if plan.unpack and plan.sources.get(name) == cells:
        return  # the format knows this cell's unit
    for other in [each for each, own in plan.sources.items() if own == cells and not plan.label]:
        if other not in plan.mapped:
            plan.drop(other)
    plan.drop(name)
    plan.constants.pop(name, None)
    plan.sources[name] = cells
    plan.mapped.add(name)
    if name == kind.table.time_column:
        # A clock time alone goes on with the date that was detected.
        if len(cells) == 1 and plan.day not in (None, cells[0]):
            plan.sources[name] = (plan.day or 0, *cells)
        plan.day = plan.sources[name][0] if len(plan.sources[name]) == 2 else plan.day
    if units_of(column):
        stated = plan.header[cells[0]], f"({plan.stated_units.get(cells[0], '')})"
        if unit := unit_in(stated[1], column) or unit_in(stated[0], column):
            plan.units[name] = unit
        if unclear := unclear_unit(" ".join(stated)):
            plan.unitless[name] = f"has a unit that is not clear, '{unclear}' in '{stated[0]}'"


def _name_absent(absent: dict[str, str], plan: Plan, meant_for_it: bool) -> None:
    """A file in the usual names or a known format may lie beside those that are mapped."""
    spare = [] if plan.label else list(plan.spare.values())
    for name, header in absent.items():
        if name in plan.sources and meant_for_it:
            found = plan.header[plan.sources[name][0]] if plan.sources[name] else name
            plan.notes.append(f"it lacks the mapped header '{header}'; {name} is from '{found}'")
        elif name not in plan.sources | plan.constants and (meant_for_it or spare):
            close = nearest(header, spare, likeness=0.5)
            hint = f" (is it now '{close}'?)" if close else ""
            plan.doubts[name] = f"it lacks the header '{header}' that {name} is mapped to{hint}"


def settle_zone(mapping: FileMapping, plan: Plan, kind: Kind, timezone: str, titles: str) -> None:
    """The mapping's zone, else that in the times' headers or the title, else the format's."""
    instants = [column.name for column in kind.columns if column.kind == "instant"]
    cells = [i for name in instants for i in plan.sources.get(name, ())]
    cells += [*plan.points, *plan.time_parts.values()]
    texts = [text for i in cells for text in (plan.header[i], plan.stated_units.get(i, ""))]
    texts += [] if plan.label else [*_TITLED_ZONE.findall(titles), *plan.zone_words]
    zones = sorted(set(filter(None, (zone_in(text, timezone) for text in texts))))
    if mapping.timezone:
        plan.zone = mapping.timezone
        plan.doubts.pop("timezone", None)
    elif len(zones) > 1 or not all(map(is_zone, zones)):
        plan.doubts["timezone"] = f"its time zone, {' or '.join(zones)}, is not clear"
    elif zones:
        plan.zone = zones[0]


def mapping_to_paste(plan: Plan, kind: Kind, lacking: list[str], mapping: FileMapping) -> list[str]:
    """The lines of a mapping that would settle a plan, with ? where only the user knows."""
    lines, spare = [], list(plan.spare.values())
    for column in kind.columns:
        name = column.name
        if name in lacking or name in plan.doubts:
            close = nearest(mapping.columns.get(name, (name,))[0], spare, likeness=0.5) or "?"
            lines.append(f"columns.{name} = {json.dumps(close, ensure_ascii=False)}")
            if not unit_names(column) or unit_in(close, column):
                continue
        elif name not in plan.unitless:
            continue
        lines.append(f'units.{name} = "?"  # {", ".join(unit_names(column))}')
    return lines + ['timezone = "?"  # such as "UTC" or "-06:00"'] * ("timezone" in plan.doubts)
