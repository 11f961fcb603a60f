"""Looks at the columns that are left over, as one may change the meaning of those read."""

import re
from collections.abc import Sequence

import polars as pl

from humpyard.pipelines.config.ingest import FileMapping
from humpyard.pipelines.ingest.columns.column_names import (
    GROSS,
    TIME_PARTS,
    UNIT_COLUMNS,
    near_miss,
)
from humpyard.pipelines.ingest.columns.naming import top_values
from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.columns.stated import without_zone
from humpyard.pipelines.ingest.files.sheet import Row
from humpyard.pipelines.ingest.kinds import Kind
from humpyard.pipelines.ingest.names import key_of
from humpyard.pipelines.ingest.units import units_of
from humpyard.pipelines.ingest.values.numbers import to_numbers

# A column that states no unit has that of its like.
_LIKES = {"gust_m_s": "wind_speed_m_s", "tare_t": "mass_t", "load_t": "mass_t"}
_LEAST_TARE_T, _MOST_TARE_T, _MOST_LOAD_T = 10, 55, 80
_CLOCK_PARTS = "hour", "minute", "second"


def use_leftovers(plan: Plan, kind: Kind, mapping: FileMapping, below: Sequence[Row]) -> None:
    """Use what is certain, and leave a doubt of the rest."""
    set_aside = set(map(key_of, mapping.unread))

    def spare() -> dict[int, str]:
        return {i: name for i, name in plan.spare.items() if key_of(name) not in set_aside}

    if kind.name == "weather":
        _find_gust(plan, spare())
    _drop_namesakes(plan, below)
    for name, like in _LIKES.items():
        if name in plan.unitless and like in plan.sources and "clear" not in plan.unitless[name]:
            del plan.unitless[name]
            plan.units |= {name: plan.units[like]} if like in plan.units else {}
    if plan.label:
        return
    _find_time_parts(plan, kind, spare(), below)
    _check_unit_columns(plan, kind, mapping, spare(), below)
    if kind.name == "wagons":
        _tell_masses_apart(plan, below)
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


def _drop_namesakes(plan: Plan, below: Sequence[Row]) -> None:
    """`Load` may hold the name of the cargo, and `Wagons` their numbers."""
    for name in {"load_t", "tare_t", "wagon_count"} & plan.sources.keys() - plan.mapped:
        values = top_values(below, plan.sources[name][0])
        amounts = (re.match(r"\d", each) and not re.match(r"\d{7}", each) for each in values)
        if "mass_t" in plan.sources and values and not any(amounts):
            plan.drop(name)


def _find_time_parts(plan: Plan, kind: Kind, spare: dict[int, str], below: Sequence[Row]) -> None:
    """An hour, milliseconds or an offset in a column of its own, where the time lacks it."""
    cells = plan.sources.get(kind.table.time_column or "", plan.points or None)
    if cells is None:
        return
    times = " ".join(each for index in cells for each in top_values(below, index))
    dates_alone = re.fullmatch(r"(\S{6,10}( 00:00(:00)?)?( |$))*", times) and len(cells) < 2
    lacks = {
        **dict.fromkeys(_CLOCK_PARTS, bool(dates_alone) and not re.search(r"[1-9]\d?:", times)),
        **dict.fromkeys(("millisecond", "microsecond"), not re.search(r":\d\d[.,]0*[1-9]", times)),
        "half": not re.search(r"(?i)\d ?[ap]", times),
        "zone": not re.search(r":\d\d([.,]\d+)? ?(Z|[+-]\d)", times),
    }
    lacks["second"] |= not re.search(r":\d\d:\d\d|\d{9}", times)
    for index, name in spare.items():
        keys = {key_of(name), key_of(without_zone(name))}
        for part in (part for part in lacks if lacks[part] and keys & TIME_PARTS[part]):
            if not plan.points or part == "zone":
                plan.time_parts.setdefault(part, index)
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


def _tell_masses_apart(plan: Plan, below: Sequence[Row]) -> None:
    """Beside a net mass, a plain `mass` may be the tare; beside a tare, it may be the net."""
    others = [name for name in ("load_t", "tare_t") if name in plan.sources]
    if not others or "mass_t" not in plan.sources.keys() - plan.mapped - plan.unitless.keys():
        return
    header = plan.header[plan.sources["mass_t"][0]]
    if header == "mass_t" or GROSS.search(header):
        return
    if len(others) == 2:
        plan.drop("mass_t")  # their sum is certain
        return
    mass_t, other_t = (_per_wagon_t(plan, name, below) for name in ("mass_t", others[0]))
    if others == ["load_t"]:
        meant, is_it = "tare_t", mass_t - other_t < _LEAST_TARE_T
        is_gross = (mass_t > _MOST_TARE_T).any() or (other_t == 0).all()
    else:
        meant, is_it = "load_t", mass_t < other_t - 1
        is_gross = ((mass_t > _MOST_LOAD_T) | (mass_t == other_t)).any() or not below
    # By the many, as one mistyped row must not turn a column into another.
    if is_it.sum() > is_it.count() / 10 and not (meant == "tare_t" and _many_heavy(mass_t)):
        plan.sources[meant] = plan.sources["mass_t"]
        plan.units |= {meant: plan.units["mass_t"]} if "mass_t" in plan.units else {}
        plan.drop("mass_t")
    elif not is_gross:
        beside, word = (
            plan.header[plan.sources[others[0]][0]],
            "tare" if meant == "tare_t" else "net",
        )
        plan.doubts["mass_t"] = f"beside '{beside}', '{header}' may be the gross or the {word} mass"


def _many_heavy(mass_t: pl.Series) -> bool:
    return (mass_t > _MOST_TARE_T).sum() > mass_t.count() / 10


def _per_wagon_t(plan: Plan, name: str, below: Sequence[Row]) -> pl.Series:
    def numbers(name: str) -> pl.Series:
        index = plan.sources[name][0]
        cells = ["".join(row.cells[index : index + 1]) for row in below]
        return to_numbers(pl.Series(cells, dtype=pl.String), None)

    factor = plan.units[name].factor if name in plan.units else 1
    return numbers(name) * factor / (numbers("wagon_count") if "wagon_count" in plan.sources else 1)
