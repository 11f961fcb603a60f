"""Finds a sheet's header and works out which cell holds which column."""

import re
from collections.abc import Iterable, Iterator, Sequence

from humpyard.pipelines.config.ingest import MAPPABLE, FileMapping
from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.config.names import key_of, listed, nearest
from humpyard.pipelines.ingest.columns.matching import by_names, find_points, two_rows_as_one
from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.columns.unread_columns import use_leftovers
from humpyard.pipelines.ingest.columns.user_mapping import (
    apply_mapping,
    mapping_to_paste,
    settle_zone,
)
from humpyard.pipelines.ingest.files.sheet import Row, Sheet
from humpyard.pipelines.ingest.rejections import NoHeader, Refusal
from humpyard.pipelines.ingest.weather.head import Head
from humpyard.pipelines.ingest.weather.stations import known_format

_MOST_COLUMNS = 2000
_NUMBER = re.compile(r"[-+]?\d")


def find_header(
    readings: Iterable[Sheet], kind: Kind, mapping: FileMapping, timezone: str, lenient: bool
) -> tuple[Sheet, Plan]:
    """The first row, in any way of reading the sheet, that names every needed column.

    Failing that, `lenient` takes the likeliest row, without the columns that are in doubt.
    """
    best: tuple[Sheet, Plan] | None = None
    for sheet in readings:
        rows = list(sheet.top())
        for index in range(len(rows)):
            for plan in _plans(rows, index, kind, mapping, timezone):
                if not (_lacking(plan, kind) or plan.doubts or plan.unitless):
                    plan.notes += _records_above(rows[:index], plan)
                    return sheet, plan
                if best is None or _promise(plan) > _promise(best[1]):
                    best = sheet, plan
                if not _lacking(plan, kind):
                    break  # half of a doubtful header must not pass for the whole
            if best and not _lacking(best[1], kind):
                break
    if best and lenient and len(best[1].sources) > 1:
        for name in [*best[1].doubts, *best[1].unitless]:
            best[1].drop(name)
        return best
    raise _refusal(best[1] if best else Plan([], 1), kind, mapping)


def _plans(
    rows: Sequence[Row], index: int, kind: Kind, mapping: FileMapping, timezone: str
) -> Iterator[Plan]:
    """The ways of reading a header that starts at this row."""
    row, below = rows[index], rows[index + 1 :]
    if len(row.cells) > _MOST_COLUMNS:
        raise NoHeader(f"it has over {_MOST_COLUMNS} columns", line=row.line)
    unread = set(map(key_of, mapping.unread))
    mapped = {key_of(header) for headers in mapping.columns.values() for header in headers}
    head = Head(rows[:index], row, below, timezone)
    if kind.name == "weather" and (known := known_format(head)):
        plans = [known]
    else:
        both = two_rows_as_one(row, below[0], kind, mapped) if below else None
        plans = [by_names(both, below[1:], kind, unread)] if both else []
        plans.append(by_names(row, below, kind, unread))
    for plan in plans:
        records = [each for each in below if each.line > plan.last_head_line]
        apply_mapping(mapping, plan, kind)
        if kind.name == "timings" and "control_point" not in plan.sources | plan.constants:
            find_points(plan, records)
        if plan.sources:
            use_leftovers(plan, kind, mapping, records)
            settle_zone(mapping, plan, kind, timezone, head.titles)
        yield plan


def _promise(plan: Plan) -> tuple[int, bool]:
    return len(plan.sources | plan.doubts), sum(map(bool, plan.header)) > 1


def _lacking(plan: Plan, kind: Kind) -> list[str]:
    given = {*plan.sources, *plan.constants, *plan.doubts}
    given |= {"control_point", "passed_at"} if plan.points else set()
    given |= set(kind.expected) if plan.partial else set()
    return [group[0] for group in kind.needed if given.isdisjoint(group)]


def _records_above(above: Sequence[Row], plan: Plan) -> list[str]:
    """Rows under a damaged header would otherwise pass for the title of a later, sound one."""
    width = len(plan.header)
    full = (row for row in above if len(row.cells) == width and not plan.label)
    lines = [row.line for row in full if 2 * len([*filter(_NUMBER.match, row.cells)]) >= width]
    note = f"{len(lines)} rows above its header look like records but are not read"
    return [f"{note}, the first at line {lines[0]}"] if lines else []


def _refusal(plan: Plan, kind: Kind, mapping: FileMapping) -> Refusal:
    mappable = kind.name in MAPPABLE
    where = f"under [[ingest.{kind.name}]] in hump.toml"
    lacking = _lacking(plan, kind)
    others = {group[0]: f" (or {', '.join(group[1:])})" for group in kind.either}
    named = ", ".join(name + others.get(name, "") for name in lacking)
    causes = [f"it has no column {named}"] if lacking else []
    causes += [*plan.doubts.values(), *(f"{name} {why}" for name, why in plan.unitless.items())]
    hints = [
        f" Is '{close}' meant for {name}?"
        for name in lacking
        if (close := nearest(name, plan.spare.values()))
    ]
    if lacking:
        remedy = f"Its header reads: {listed(filter(None, plan.header))}.{''.join(hints)}"
        remedy += " Rename the columns" + (f", or map them {where}." if mappable else ".")
    else:
        settle = f"Settle it with `columns`, `units` or `timezone` {where}."
        remedy = settle if mappable else "Rename it."
    unfound = len({*lacking, *mapping.columns.keys() & plan.doubts.keys()})
    sort = Refusal if 2 * unfound <= len(kind.needed) else NoHeader
    error = sort("; ".join(causes), remedy=remedy, line=plan.last_head_line or None)
    if mappable and plan.header:
        error.mapping = mapping_to_paste(plan, kind, lacking, mapping)
    return error
