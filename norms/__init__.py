"""The default norm tables. A hump overrides one with a file of the same name in its `norms/`."""

import csv
import math
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files

from humpyard.models.yard.norms import Gamma, Norms, WagonType, WeightClass

Rows = Sequence[Mapping[str, str]]
TABLES = ("weight_classes", "wagon_types", "drag", "snow")


def default_rows(table: str) -> Rows:
    """One packaged table, as text."""
    text = files(__name__).joinpath(f"{table}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


@cache
def default_norms() -> Norms:
    """The packaged tables, ready for the models."""
    return norms_from_rows({table: default_rows(table) for table in TABLES})


def norms_from_rows(tables: Mapping[str, Rows]) -> Norms:
    """Join the four tables. Raises `ValueError` where a class or type lacks its curve."""
    classes = [
        WeightClass(
            row["weight_class"],
            float(row["max_mass_t"] or math.inf),
            Gamma.from_moments(float(row["mean_n_kn"]), float(row["sd_n_kn"])),
            *_curve(tables, "snow", row, "weight_class", "temperature_c", "resistance_n_kn"),
        )
        for row in tables["weight_classes"]
    ]
    types = [
        WagonType(
            row["wagon_type"],
            int(row["axles"]),
            float(row["length_m"]),
            float(row["bogie_base_m"]),
            float(row["area_m2"]),
            *_curve(tables, "drag", row, "wagon_type", "yaw_deg", "cx_leading", "cx_trailing"),
        )
        for row in tables["wagon_types"]
    ]
    return Norms(tuple(sorted(classes, key=lambda each: each.max_mass_t)), tuple(types))


def _curve(
    tables: Mapping[str, Rows], table: str, owner: Mapping[str, str], key: str, *columns: str
) -> list[tuple[float, ...]]:
    """The owner's rows of a table, column by column, sorted by the first column."""
    points = sorted(
        tuple(float(row[column]) for column in columns)
        for row in tables[table]
        if row[key] == owner[key]
    )
    if not points:
        raise ValueError(f"{table}.csv has no rows for {key} '{owner[key]}'")
    return list(zip(*points, strict=True))
