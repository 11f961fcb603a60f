"""Finds a sheet's header and works out which cell holds which column."""

import re
from collections.abc import Sequence
from itertools import islice

from humpyard.pipelines.config.ingest import FileMapping
from humpyard.pipelines.ingest.columns.column_names import (
    CLOCKS,
    DAYS,
    MOMENTS,
    headers_of,
    lacks_unit,
    names_column,
)
from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.faults import NoHeader, Refusal
from humpyard.pipelines.ingest.files.sheet import Row, Sheet
from humpyard.pipelines.ingest.kinds import KINDS, Kind
from humpyard.pipelines.ingest.names import key_of, listed, nearest
from humpyard.pipelines.ingest.units import Unit, units_of
from humpyard.pipelines.ingest.weather.sources import known_format
from humpyard.pipelines.tables.schema import Column

_UTC = re.compile("(utc|gmt)$")
_TIME_LIKE = re.compile(r"\d:\d\d|^\d{10}(\d{3})?([.,]\d+)?$")
_NO_VALUE = re.compile(r"\D{0,4}")  # empty, or a mark such as NULL
_ROWS_AHEAD = 4
_MOST_COLUMNS = 2000


def find_header(
    readings: Sequence[Sheet], kind: Kind, mapping: FileMapping, timezone: str
) -> tuple[Sheet, Plan]:
    """The first row, in any way of reading the sheet, that names every needed column."""
    best: Plan | None = None
    for sheet in readings:
        ahead = sheet.top()
        rows = list(islice(ahead, _ROWS_AHEAD))
        for index, row in enumerate(rows):
            rows.extend(islice(ahead, 1))
            if len(row.cells) > _MOST_COLUMNS:
                raise NoHeader(f"it has over {_MOST_COLUMNS} columns", line=row.line)
            plan = known_format(rows, index, timezone) if kind.name == "weather" else None
            plan = plan or _by_names(row, rows[index + 1 : index + 2], kind)
            _apply(mapping, plan, kind)
            if kind.name == "timings" and "control_point" not in plan.sources | plan.constants:
                _find_points(plan, sheet)
            if not _lacking(plan, kind) and not plan.doubts:
                plan.notes = _unread_columns(plan, kind)
                return sheet, plan
            if best is None or _promise(plan) > _promise(best):
                best = plan
    raise _refusal(best or Plan([], 1), kind, mapping)


def _promise(plan: Plan) -> tuple[int, bool]:
    return len(plan.sources) + len(plan.doubts), sum(map(bool, plan.header)) > 1


def _by_names(row: Row, below: list[Row], kind: Kind) -> Plan:
    plan = Plan(row.cells, row.line)
    keys = [key_of(name) for name in row.cells]
    units_row = below[0].cells if below and _is_units_row(below[0].cells, kind) else []
    if units_row:
        plan.last_head_line, plan.stated_units = below[0].line, dict(enumerate(units_row))
    for column in kind.columns:
        matches = (
            names_column(header, plan.stated_units.get(index, ""), column)
            for index, header in enumerate(row.cells)
        )
        found = {index: unit for index, (named, unit) in enumerate(matches) if named}
        if exact := [index for index in found if keys[index] == key_of(column.name)]:
            found = {index: found[index] for index in exact}
        if len(found) > 1:
            plan.doubts.append(f"{column.name} could be {_either(row.cells, list(found))}")
        elif found:
            ((index, unit),) = found.items()
            plan.sources[column.name] = (index,)
            if unit is not None:
                plan.units[column.name] = unit
    if kind.table.time_column in kind.column_names:
        names_time = kind.table.time_column in plan.sources or not (CLOCKS | MOMENTS).isdisjoint(
            keys
        )
        untimed = kind.untimed if "humped_at" in plan.sources and not names_time else None
        _find_time(plan, keys, untimed or kind)
    return plan


def _is_units_row(cells: list[str], kind: Kind) -> bool:
    if any(each[:1].isdigit() for each in cells):
        return False
    keys = set(map(key_of, cells))
    return any(not keys.isdisjoint(units_of(column)) for column in kind.columns)


def _either(header: list[str], indexes: list[int]) -> str:
    return " or ".join(f"'{header[index]}' (column {index + 1})" for index in indexes)


def _find_time(plan: Plan, keys: list[str], kind: Kind) -> None:
    """The record's time under a general name, or split into a date and a clock time."""
    (column,) = (each for each in kind.columns if each.name == kind.table.time_column)
    own = headers_of(column)
    bare = [_UTC.sub("", key) for key in keys]

    def first(names: frozenset[str] | dict[str, Unit | None], suffix: str = "") -> int | None:
        found = (
            index
            for index, key in enumerate(bare)
            if key in names or (suffix and key.endswith(suffix) and key[: -len(suffix)] in own)
        )
        return next(found, None)

    day, clock = first(DAYS, "date"), first(CLOCKS, "time")
    whole = plan.sources.get(column.name, (first(own),))[0]
    if whole is not None and clock is not None and day is None:
        day = whole  # the named column may hold the date alone; a full time in it wins
    else:
        clock = next((each for each in (whole, first(MOMENTS), clock) if each is not None), None)
    if cells := tuple(index for index in (day, clock) if index is not None):
        plan.sources[column.name], plan.day = cells, day
        if any(bare[index] != keys[index] for index in cells):
            plan.zone = "UTC"


def _apply(mapping: FileMapping, plan: Plan, kind: Kind) -> None:
    """The user's word wins. A header that this file lacks leaves the detected one in place."""
    for column in kind.columns:
        name = column.name
        cells = [_index_of(header, plan.header) for header in mapping.columns.get(name, ())]
        if None in cells:
            continue
        if cells:
            plan.sources[name] = tuple(index for index in cells if index is not None)
            plan.doubts = [doubt for doubt in plan.doubts if not doubt.startswith(f"{name} ")]
            _take_unit_from_header(plan, column)
        if name in mapping.units:
            plan.units[name] = units_of(column)[key_of(mapping.units[name])]
            if name not in plan.sources:
                unitless = [i for i, each in enumerate(plan.header) if lacks_unit(each, column)]
                plan.sources |= {name: (unitless[0],)} if len(unitless) == 1 else {}
            plan.doubts = [each for each in plan.doubts if not each.startswith(f"{name} has")]
    for name in mapping.constants:
        if plan.label or name not in plan.sources:
            plan.sources.pop(name, None)
            plan.constants[name] = mapping.constants[name]
    plan.missing += mapping.missing
    plan.zone = mapping.timezone or plan.zone
    for column in kind.columns:
        if column.name not in plan.sources and column.name not in plan.constants:
            plan.doubts += [
                f"{column.name} has no unit in its header, '{header}'"
                for header in plan.header
                if not plan.label and lacks_unit(header, column)
            ]


def _index_of(name: str, header: list[str]) -> int | None:
    if name in header:
        return header.index(name)
    keys = [key_of(each) for each in header]
    return keys.index(key_of(name)) if key_of(name) and key_of(name) in keys else None


def _take_unit_from_header(plan: Plan, column: Column) -> None:
    index = plan.sources[column.name][0]
    _, unit = names_column(plan.header[index], plan.stated_units.get(index, ""), column)
    if unit is not None:
        plan.units[column.name] = unit
    elif not plan.unpack:
        plan.units.pop(column.name, None)


def _find_points(plan: Plan, sheet: Sheet) -> None:
    """In timings without a `control_point` column, every other column of times is a point."""
    if not {"train_id", "cut_no"} <= plan.sources.keys():
        return
    used = {index for cells in plan.sources.values() for index in cells}
    others = {key for column in KINDS["wagons"].columns for key in headers_of(column)}
    below = [row.cells for row in sheet.top() if row.line > plan.last_head_line]
    points, timed = [], 0
    for index, name in enumerate(plan.header):
        if name and index not in used and key_of(name) not in others:
            values = [cells[index] for cells in below if index < len(cells)]
            values = [value for value in values if value not in plan.missing]
            values = [value for value in values if not _NO_VALUE.fullmatch(value)]
            times = sum(bool(_TIME_LIKE.search(value)) for value in values)
            if 2 * times >= len(values):
                points.append(index)
                timed += times
    if timed or (points and not below):
        plan.points = tuple(points)
        plan.sources.pop("passed_at", None)


def _lacking(plan: Plan, kind: Kind) -> list[str]:
    given = {*plan.sources, *plan.constants, *(("control_point", "passed_at") * bool(plan.points))}
    return [group[0] for group in kind.needed if given.isdisjoint(group)]


def _spare_headers(plan: Plan) -> list[str]:
    used = {index for cells in plan.sources.values() for index in cells}
    return [name for index, name in enumerate(plan.header) if index not in used]


def _unread_columns(plan: Plan, kind: Kind) -> list[str]:
    """A mistyped optional column would otherwise be lost in silence."""
    spare = [] if plan.label or plan.points else _spare_headers(plan)
    return [
        f"its column '{close}' is not read; if it is {name}, rename or map it"
        for name in kind.column_names
        if name not in plan.sources and (close := nearest(name, spare, likeness=0.8))
    ]


def _refusal(plan: Plan, kind: Kind, mapping: FileMapping) -> Refusal:
    line, found = plan.last_head_line or None, listed(filter(None, plan.header))
    mappable = kind.name in (*KINDS, "layout", "control_points")
    where = f"under [[ingest.{kind.name}]] in hump.toml"
    if plan.doubts:
        remedy = f"Say which in `columns` and `units` {where}." if mappable else "Rename it."
        return Refusal("; ".join(plan.doubts), remedy=remedy, line=line)
    lacking = _lacking(plan, kind)
    spare = _spare_headers(plan)
    hints = [
        f" Is '{close}' meant for {name}?"
        for name in lacking
        if (close := nearest(mapping.columns.get(name, (name,))[0], spare))
    ]
    remedy = f"Its header reads: {found}.{''.join(hints)} Rename the columns"
    remedy += f", or map them {where}." if mappable else "."
    error = Refusal if 2 * len(lacking) <= len(kind.needed) else NoHeader
    return error(f"it has no column {', '.join(lacking)}", remedy=remedy, line=line)
