"""What every weather format works with: a row that may be its header, and the columns' names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from humpyard.pipelines.config.kinds import KINDS
from humpyard.pipelines.config.names import key_of
from humpyard.pipelines.config.units import standard_time, units_of
from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.files.sheet import Row, top_values

TIME, SENSOR = "observed_at", "sensor_id"
SPEED, FROM, GUST, AIR = "wind_speed_m_s", "wind_from_deg", "gust_m_s", "temperature_c"
UNITS = {column.name: units_of(column) for column in KINDS["weather"].columns}
STATION_HEIGHT_M = "10"  # the WMO's standard for an anemometer


@dataclass(frozen=True)
class Head:
    """A row that may be a header, with its neighbours."""

    above: Sequence[Row]
    row: Row
    below: Sequence[Row]
    timezone: str

    @cached_property
    def keys(self) -> list[str]:
        return [key_of(name) for name in self.row.cells]

    @property
    def titles(self) -> str:
        return "\n".join(" ".join(row.cells) for row in self.above)

    def has(self, *names: str) -> bool:
        return set(map(key_of, names)) <= set(self.keys)

    def first_of(self, *names: str) -> str:
        """The first of these headers that is there, or else the first."""
        return next(filter(self.has, names), names[0])

    def values(self, name: str) -> list[str]:
        return top_values(self.below, self.keys.index(key_of(name))) if self.has(name) else []

    def standard_time(self, time_header: str) -> str:
        """The hump's zone without its summer time, in the file's first year."""
        year = re.search(r"(19|20)\d\d", " ".join(self.values(time_header)))
        return standard_time(self.timezone, int(year[0]) if year else 2020)

    def plan(self, label: str, headers: Mapping[str, str], units: Mapping[str, str]) -> Plan:
        """A plan from the headers that are there."""
        plan = Plan(self.row.cells, self.row.line, label=label)
        for name, header in headers.items():
            if self.has(header):
                plan.sources[name] = (self.keys.index(key_of(header)),)
        plan.units = {name: UNITS[name][key_of(unit)] for name, unit in units.items()}
        return plan


def north_is_360(cells: pl.DataFrame) -> pl.DataFrame:
    """In station reports, direction 0 stands for a calm or a variable wind."""
    if FROM not in cells.columns:
        return cells
    none = pl.col(FROM).str.contains(r"^\s*0+([.,]0*)?\s*$")
    return cells.with_columns(pl.when(~none).then(FROM).alias(FROM))
