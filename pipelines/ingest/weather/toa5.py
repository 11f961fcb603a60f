"""A Campbell logger's table: a title, then names, units and processing, a line each."""

import re

from humpyard.pipelines.config.names import key_of, listed
from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.weather.head import AIR, FROM, GUST, SENSOR, SPEED, TIME, UNITS, Head

_NAMES = {
    SPEED: re.compile("^ws|windsp|wspd|^spd|speed"),
    FROM: re.compile("^wd|winddir|^dir|direction"),
    AIR: re.compile(r"airt|tair|tempair|^t\d+m|^temp(erature)?c?(avg)?$|asptemp"),
}
_NOT_A_MEAN = re.compile("std|max|min|gust|sd1|sdu|tmx")


def toa5(head: Head) -> Plan | None:
    title = next((row.cells for row in reversed(head.above) if any(row.cells)), [""])
    if key_of(title[0]) != "toa5" or len(head.below) < 2:
        return None
    plan = head.plan("TOA5", {TIME: "TIMESTAMP"}, {})
    units, processing = head.below[:2]
    plan.last_head_line, plan.stated_units = processing.line, dict(enumerate(units.cells))
    plan.constants[SENSOR] = title[1] if title[1:] and title[1] else "logger"
    methods = dict(enumerate(map(key_of, processing.cells)))
    # The clock knows no summer time, and a mean is stamped when its interval ends.
    plan.zone = head.standard_time("TIMESTAMP")
    plan.stamps = "middle" if {"avg", "wvc"}.isdisjoint(methods.values()) else "end"
    described = [f"{key} {methods.get(index)}" for index, key in enumerate(head.keys)]
    for name, pattern in _NAMES.items():
        found = [
            index
            for index, key in enumerate(head.keys)
            if pattern.search(key) and not _NOT_A_MEAN.search(described[index])
        ]
        if len(found) > 1:
            plan.doubts[name] = f"{name} could be {listed(plan.header[i] for i in found)}"
        elif found:
            _take(plan, name, found[0])
    gusts = [
        index
        for index, text in enumerate(described)
        if ("gust" in text or ("max" in text and _NAMES[SPEED].search(text)))
        and not re.search("tmx|dir|smpmax|smm", text)
    ]
    if len(gusts) == 1:
        _take(plan, GUST, gusts[0])
    return plan


def _take(plan: Plan, name: str, index: int) -> None:
    plan.sources[name] = (index,)
    if unit := UNITS[name].get(key_of(plan.stated_units.get(index, ""))):
        plan.units[name] = unit
    elif name != FROM:
        plan.unitless[name] = f"has no known unit in '{plan.header[index]}'"
