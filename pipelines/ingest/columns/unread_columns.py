"""Looks at the columns that are left over, as one may change the meaning of those read."""

import re
from collections.abc import Sequence

from humpyard.pipelines.config.ingest import FileMapping
from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.config.names import key_of
from humpyard.pipelines.config.units import units_of
from humpyard.pipelines.ingest.columns.header_units import without_zone
from humpyard.pipelines.ingest.columns.masses import settle_masses
from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.columns.synonyms import (
    FRACTION_DIGITS,
    TIME_PARTS,
    UNIT_COLUMNS,
    names_column,
    near_miss,
)
from humpyard.pipelines.ingest.files.sheet import Row, top_values
from humpyard.pipelines.tables.schema import CUT_KEY

_TIME_PREFIX = re.compile("^(passed|entered|observed|ended|timestamp|time|время|час)(at)?")
_CLOCK_PARTS = "hour", "minute", "second"


def use_leftovers(plan: Plan, kind: Kind, mapping: FileMapping, below: Sequence[Row]) -> None:
    """Use what is certain, and leave a doubt of the rest."""
    set_aside = set(map(key_of, mapping.unread))

    def spare() -> dict[int, str]:
        return {i: name for i, name in plan.spare.items() if key_of(name) not in set_aside}

    if kind.name == "weather":
        _find_gust(plan, spare())
        plan.borrow_unit("gust_m_s", "wind_speed_m_s")
    if plan.label:
        return
    _find_train_day(plan, kind, spare(), below)
    _find_time_parts(plan, kind, spare(), below)
    _check_unit_columns(plan, kind, mapping, spare(), below)
    if kind.name == "wagons":
        settle_masses(plan, spare(), below)
    if kind.name == "weather" and {"temperature_c", "gust_m_s"} & plan.sources.keys():
        windless = {"wind_speed_m_s", "wind_from_deg"}.isdisjoint(plan.sources)
        plan.partial = windless and not spare()
    plan.notes += [
        f"its column '{close}' is not read; if it is {column.name}, rename or map it"
        for column in kind.columns
        if column.name not in plan.sources | plan.constants and not plan.points
        if (close := near_miss(column, list(spare().values())))
    ]


def _find_gust(plan: Plan, spare: dict[int, str]) -> None:
    """A logger names the greatest speed after the mean: `WS_Max` beside `WS_Avg`."""
    if "gust_m_s" in plan.sources or not (speed := plan.sources.get("wind_speed_m_s")):
        return
    own = key_of(plan.header[speed[0]])
    for index, name in spare.items():
        if re.sub("max|gust", "", key_of(name)) == re.sub("avg|mean", "", own) != key_of(name):
            plan.sources["gust_m_s"], plan.unitless["gust_m_s"] = (index,), "has no unit"


def _find_train_day(plan: Plan, kind: Kind, spare: dict[int, str], below: Sequence[Row]) -> None:
    """Times of day with no date of their own take that of their train's `humped_at`."""
    column = kind.table.time_column or ""
    cells = plan.sources.get(column, plan.points)
    clocks = [each for index in cells for each in top_values(below[:5], index)]
    if plan.day is not None or not any(re.match(r"\d\d?:\d\d", each) for each in clocks):
        return
    named = (i for i, name in spare.items() if names_column(name, "", CUT_KEY[1])[0])
    if kind.event_span and (days := plan.sources.get("humped_at") or tuple(named)):
        plan.day, plan.day_of_train = days[0], True
        plan.sources |= {} if plan.points else {column: (days[0], cells[-1])}


def _find_time_parts(plan: Plan, kind: Kind, spare: dict[int, str], below: Sequence[Row]) -> None:
    """An hour, milliseconds or an offset in a column of its own, where the time lacks it."""
    column = kind.table.time_column or ""
    cells = plan.sources.get(column, plan.points or None)
    if cells is None or not spare:
        return
    times = " ".join(each for index in cells for each in top_values(below, index))
    dates_alone = re.fullmatch(r"(\S{6,10}( 00:00(:00)?)?( |$))*", times) and len(cells) < 2
    lacks = {
        **dict.fromkeys(_CLOCK_PARTS, bool(dates_alone) and not re.search(r"[1-9]\d?:", times)),
        **dict.fromkeys(FRACTION_DIGITS, not re.search(r":\d\d[.,]0*[1-9]", times)),
        "half": not re.search(r"(?i)\d ?[ap]", times),
        "zone": not re.search(r":\d\d([.,]\d+)? ?(Z|[+-]\d)|\d{9}", times),
    }
    by_hour = len(cells) == 2 and all(len(each) <= 2 for each in top_values(below, cells[1]))
    lacks["minute"] |= by_hour
    lacks["second"] |= not re.search(r":\d\d:\d\d|\d{9}", times)
    for index, name in spare.items():
        keys = {key_of(name), key_of(without_zone(name)), _TIME_PREFIX.sub("", key_of(name))}
        for part in (part for part in lacks if lacks[part] and keys & TIME_PARTS[part]):
            values = set(top_values(below, index))
            if part == "zone" and any(each[-1].isalpha() for each in values):
                plan.zone_words += values
            elif part == "minute" and not all(map(str.isdigit, values)):
                continue  # `Min` is as often a minimum
            elif not plan.points or part == "zone":
                plan.time_parts.setdefault(part, index)
    if by_hour and "minute" in plan.time_parts:
        plan.sources[column], plan.time_parts["hour"] = cells[:1], cells[1]
    if "hour" not in plan.time_parts:
        plan.time_parts.pop("minute", None)


def _check_unit_columns(
    plan: Plan, kind: Kind, mapping: FileMapping, spare: dict[int, str], below: Sequence[Row]
) -> None:
    """A column of units that names another than the one assumed."""
    for index in (i for i, name in spare.items() if UNIT_COLUMNS.search(name)):
        stated = set(map(key_of, top_values(below, index)))
        for column in kind.columns:
            units, name = units_of(column), column.name
            if name in plan.sources and name not in mapping.units and units:
                assumed = plan.units.get(name, units[key_of(column.shown_unit)])
                if others := sorted(key for key in stated if units.get(key, assumed) != assumed):
                    unit = units[others[0]].name
                    plan.unitless[name] = f"may be in {unit}, as the column '{spare[index]}' says"
