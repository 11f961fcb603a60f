"""Reads a header by the common names of a kind's columns."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

from humpyard.pipelines.config.kinds import KINDS, Kind
from humpyard.pipelines.config.names import key_of
from humpyard.pipelines.config.units import Unit, units_of
from humpyard.pipelines.ingest.columns.header_units import unclear_unit, without_scale, without_zone
from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.columns.synonyms import (
    CLOCKS,
    DAYS,
    MOMENTS,
    TIME_PARTS,
    headers_of,
    lacks_unit,
    names_column,
)
from humpyard.pipelines.ingest.files.sheet import Row, top_values
from humpyard.pipelines.tables.schema import Column

_TIME_LIKE = re.compile(r"\d:\d\d|^\d{10}(\d{3})?([.,]\d+)?$")
_NO_VALUE = re.compile(r"\D{0,4}")  # empty, or a mark such as NULL
# A scaled unit, such as `0.1 m/s`, is no number.
_NUMBER = re.compile(r"(?!(0[.,]0?1 ?|10'?s )[^\W\d_]|0[.,]0?1 ?°)[-+−]?\d")
_TIME_WORDS = CLOCKS | DAYS | MOMENTS


def by_names(row: Row, below: Sequence[Row], kind: Kind, unread: Collection[str]) -> Plan:
    """`unread` are the keys of the headers that the user has set aside."""
    plan = Plan(row.cells, row.line)
    if below and _is_units_row(below[0].cells, kind):
        plan.last_head_line, plan.stated_units = below[0].line, dict(enumerate(below[0].cells))
    names = ["" if key_of(name) in unread else name for name in row.cells]
    keys = [key_of(name) for name in names]
    headers = tuple((name, plan.stated_units.get(index, "")) for index, name in enumerate(names))
    for column in kind.columns:
        found = _cells_naming(column, headers)
        if exact := [index for index in found if keys[index] == key_of(column.name)]:
            found = {index: found[index] for index in exact}
        if len(found) > 1:
            either = " or ".join(f"'{names[index]}' (column {index + 1})" for index in found)
            plan.doubts[column.name] = f"{column.name} could be {either}"
        elif found:
            ((index, unit),) = found.items()
            plan.sources[column.name] = (index,)
            if unit is not None:
                plan.units[column.name] = unit
            if units_of(column) and (unclear := unclear_unit(plan.stated_units.get(index, ""))):
                plan.unitless[column.name] = f"has a unit that is not clear, '{unclear}'"
        elif bare := [index for index, name in enumerate(names) if lacks_unit(name, column)]:
            plan.sources[column.name] = (bare[0],)
            plan.unitless[column.name] = f"has no unit in its header, '{names[bare[0]]}'"
    if kind.table.time_column in kind.column_names:
        keys = [key_of(without_zone(name)) for name in names]
        timed = kind.table.time_column in plan.sources or not (CLOCKS | MOMENTS).isdisjoint(keys)
        untimed = kind.untimed if "humped_at" in plan.sources and not timed else None
        _find_time(plan, keys, untimed or kind)
    return plan


@lru_cache(maxsize=1024)  # a feed has the same header every day
def _cells_naming(
    column: Column, headers: tuple[tuple[str, str], ...]
) -> Mapping[int, Unit | None]:
    matches = (names_column(header, unit_below, column) for header, unit_below in headers)
    return {index: unit for index, (named, unit) in enumerate(matches) if named}


def _is_units_row(cells: list[str], kind: Kind) -> bool:
    return _is_words(cells) and any(_is_unit(each, kind) or unclear_unit(each) for each in cells)


def _is_unit(cell: str, kind: Kind) -> bool:
    """It is a unit of some column, with at most a scale beside it."""
    spelt = key_of(without_scale(cell))
    return any(spelt in units_of(column) for column in kind.columns)


def _is_words(cells: list[str]) -> bool:
    return any(cells) and not any(map(_NUMBER.match, cells))


def _find_time(plan: Plan, keys: list[str], kind: Kind) -> None:
    """The record's time under a general name, or split into a date and a clock time."""
    (column,) = (each for each in kind.columns if each.name == kind.table.time_column)
    own = headers_of(column)

    def first(names: Collection[str], suffix: str = "") -> int | None:
        found = (
            index
            for index, key in enumerate(keys)
            if key in names or (suffix and key.endswith(suffix) and key[: -len(suffix)] in own)
        )
        return next(found, None)

    day, clock = first(DAYS, "date"), first(CLOCKS, "time")
    whole = plan.sources.get(column.name, (first(own),))[0]
    if whole is not None and clock is not None and day is None:
        day = whole  # the named column may hold the date alone; a full time in it wins
    else:
        clock = next((each for each in (whole, first(MOMENTS), clock) if each is not None), None)
    parts = {name: at for name, words in TIME_PARTS.items() if (at := first(words)) is not None}
    if {"year", "month", "day"} <= parts.keys() and whole is None and first(MOMENTS) is None:
        plan.time_parts = {name: parts[name] for name in ("year", "month", "day")}
        day = None
    if cells := tuple(index for index in (day, clock) if index is not None):
        plan.day = day
    if cells or plan.time_parts:
        plan.sources[column.name] = cells


def two_rows_as_one(upper: Row, lower: Row, kind: Kind, mapped: Collection[str]) -> Row | None:
    """The header that two rows make together, as `Wind` over `Speed` does, if they make one."""
    if sum(map(bool, upper.cells)) < 2 or not (_is_words(upper.cells) and _is_words(lower.cells)):
        return None

    def meaning(name: str) -> str | None:
        key = key_of(without_zone(name))
        named = (
            c.name for c in kind.columns if names_column(name, "", c)[0] or lacks_unit(name, c)
        )
        return next(named, key if key in _TIME_WORDS or key_of(name) in mapped else None)

    width = max(len(upper.cells), len(lower.cells))
    tops, bottoms = (row.cells + [""] * (width - len(row.cells)) for row in (upper, lower))
    joined, spanning = {}, ""
    for index, (top, bottom) in enumerate(zip(tops, bottoms, strict=True)):
        spanning = top or spanning  # a cell merged across several has its text in the first
        ways = f"{spanning} {bottom}", f"{bottom} {top}" if top else ""
        if spanning and bottom and (name := next(filter(meaning, ways), None)):
            joined[index] = name
    lower_counts = any(not _is_unit(bottoms[i], kind) for i in joined) or any(map(meaning, bottoms))
    if not lower_counts or not (joined or any(map(meaning, tops))):
        return None
    taken = set(map(meaning, joined.values()))

    def name_of(top: str, bottom: str) -> str:
        if meaning(bottom) not in {None, *taken}:
            return bottom
        if meaning(top) not in {None, *taken} and kind.name != "timings":
            return f"{top} ({bottom})" if _is_unit(bottom, kind) else top
        return bottom or top if kind.name == "timings" else f"{top} {bottom}".strip()

    pairs = enumerate(zip(tops, bottoms, strict=True))
    return Row(lower.line, [joined.get(index) or name_of(*pair) for index, pair in pairs])


def find_points(plan: Plan, below: Sequence[Row]) -> None:
    """In timings without a `control_point` column, every other column of times is a point."""
    if not {"train_id", "cut_no"} <= plan.sources.keys():
        return
    others = {key for column in KINDS["wagons"].columns for key in headers_of(column)}
    points, timed = [], 0
    for index, name in plan.spare.items():
        if key_of(name) not in others:
            values = [each for each in top_values(below, index) if each not in plan.missing]
            values = [value for value in values if not _NO_VALUE.fullmatch(value)]
            times = sum(bool(_TIME_LIKE.search(value)) for value in values)
            if 2 * times >= len(values):
                points.append(index)
                timed += times
    if timed or (points and not below):
        plan.points = tuple(points)
        plan.sources.pop("passed_at", None)
