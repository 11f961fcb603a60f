"""What a wagon list's plain `mass` means, judged by the columns beside it."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from humpyard.pipelines.config.kinds import KINDS
from humpyard.pipelines.config.names import key_of
from humpyard.pipelines.ingest.columns.header_units import unit_in
from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.columns.synonyms import COUNTS, GROSS, STEMS
from humpyard.pipelines.ingest.files.sheet import Row, top_values
from humpyard.pipelines.ingest.values.numbers import to_numbers
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_COLUMNS = {column.name: column for column in KINDS["wagons"].columns}
_LEAST_TARE_T, _MOST_TARE_T, _MOST_LOAD_T = 10, 55, 80


def settle_masses(plan: Plan, spare: Mapping[int, str], below: Sequence[Row]) -> None:
    """The mass may be a whole cut's, or the tare or the net in place of the gross."""
    if "mass_t" not in plan.sources:
        return
    # `Load` may hold the name of the cargo, and `Wagons` their numbers.
    for name in STEMS.keys() & plan.sources.keys() - plan.mapped:
        if (values := top_values(below, plan.sources[name][0])) and not _amounts(values):
            plan.drop(name)
    amounts = {i: name for i, name in spare.items() if _amounts(top_values(below, i))}
    if "wagon_count" not in plan.sources:
        _find_count(plan, amounts, below)
    header = plan.header[plan.sources["mass_t"][0]]
    is_plain = not ("mass_t" in plan.mapped or header == "mass_t" or GROSS.search(header))
    for name in ("load_t", "tare_t"):
        found = [index for index, each in amounts.items() if STEMS[name].search(each)]
        unread = is_plain and name not in plan.sources
        if unread and found and _is_mass(top_values(below, found[0])):
            plan.sources[name] = (found[0],)
            plan.unitless[name] = "has no unit"
            if unit := unit_in(amounts[found[0]], _COLUMNS[name]):
                plan.units[name] = unit
                del plan.unitless[name]
        if name in plan.sources:
            plan.borrow_unit(name, "mass_t")
    if is_plain and "mass_t" not in plan.unitless:
        _tell_masses_apart(plan, header, below)


def _amounts(values: list[str]) -> bool:
    return any(re.match(r"(?!\d{7})\d", each) for each in values)


def _is_mass(values: list[str]) -> bool:
    """Not a flag for loaded or empty, nor a cargo's code of six digits."""
    return not set(values) <= {"0", "1"} and not all(re.fullmatch(r"\d{6}", v) for v in values)


def _find_count(plan: Plan, amounts: Mapping[int, str], below: Sequence[Row]) -> None:
    """A count above one, in a list with a single row for each cut."""
    cut = [index for name in CUT_KEY_NAMES for index in plan.sources.get(name, ())]
    whole = (row.cells for row in below if len(row.cells) >= len(plan.header))
    keys = [key for cells in whole if all(key := tuple(cells[index] for index in cut))]
    for index, name in amounts.items() if len(set(keys)) == len(keys) else ():
        counts = set(top_values(below, index))
        if counts == {"1"} or not all(re.fullmatch(r"\d\d?", each) for each in counts):
            continue
        if STEMS["wagon_count"].search(name):
            plan.sources["wagon_count"] = (index,)
        elif key_of(name) in COUNTS:
            plan.doubts["wagon_count"] = (
                f"'{name}' may be the number of wagons, which would make each row a cut: map it "
                "as wagon_count, or list it under `unread`"
            )


def _tell_masses_apart(plan: Plan, header: str, below: Sequence[Row]) -> None:
    """Beside a net mass, a plain `mass` may be the tare; beside a tare, it may be the net."""
    if not (others := [name for name in ("load_t", "tare_t") if name in plan.sources]):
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
        beside = plan.header[plan.sources[others[0]][0]]
        word = "tare" if meant == "tare_t" else "net"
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
