"""Where each column of a file came from, in words for the user."""

from typing import NamedTuple

from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.config.names import listed
from humpyard.pipelines.config.units import units_of
from humpyard.pipelines.ingest.columns.plan import Plan


class Origin(NamedTuple):
    header: str
    unit: str  # for a time, its zone


def origins_of(plan: Plan, kind: Kind, hump_zone: str) -> dict[str, Origin]:
    """`hump_zone` is empty if every time stated its own offset."""
    sources = dict(plan.sources)
    if plan.points:
        day = () if plan.day is None else (plan.day,)
        sources |= {"control_point": plan.points, "passed_at": (*day, *plan.points)}
    origins = {}
    for column in kind.columns:
        name = column.name
        cells = [*sources.get(name, ())]
        cells += plan.time_parts.values() if name == kind.table.time_column else ()
        unit = plan.units[name].name if name in plan.units else ""
        unit = unit or (column.shown_unit if units_of(column) else "")
        if column.kind == "instant":
            unit = (plan.zone or hump_zone) if hump_zone else "own offset"
            unit += f", stamped at the {plan.stamps}" * (plan.stamps != "middle")
        if name in plan.constants:
            origins[name] = Origin("(a constant)", unit)
        elif name in sources:
            origins[name] = Origin(listed(plan.header[index] for index in cells), unit)
    return origins
