"""Wording that several parts of a report share."""

import math
import re
from collections.abc import Iterable, Mapping
from datetime import date
from itertools import groupby
from typing import Any

from humpyard.models.constants import Z_95
from humpyard.pipelines.reports.blocks import WORST_FIRST, Marked
from humpyard.pipelines.reports.words import Words, capitalised
from humpyard.pipelines.tables.capacity import CapacityRow, RepairsRow
from humpyard.pipelines.tables.parameters import ParameterGatesRow
from humpyard.pipelines.tables.safety import SafetyMarginsRow

_NUMBERED = re.compile(r"(.*?)([0-9]{1,9})")
_SHOWN_STEP = 0.01
_LEAST_CHANCE = 1e-3  # what the sampled pairs of cuts resolve


def sentences(*parts: str | None) -> str:
    return " ".join(part for part in parts if part)


def estimate(
    say: Words, value: float | None, low: float | None, high: float | None, spec: str
) -> Marked:
    """A figure with its interval under it."""
    if value is None:
        return Marked(say("status.unknown"))
    return Marked(say.number(value, spec), detail="" if low is None else say.span(low, high, spec))


def within_error(say: Words, value: float, se: float, spec: str) -> Marked:
    return estimate(say, value, value - Z_95 * se, value + Z_95 * se, spec)


def runs(names: Iterable[str]) -> list[str]:
    """The names in natural order, with three or more that count up joined: `1–8`, `R1…R4`."""
    parsed = []
    for name in set(names):
        match = _NUMBERED.fullmatch(name)
        parsed.append((match[1], int(match[2]), name) if match else (name, -2, name))
    found = []
    ranked = enumerate(sorted(parsed))
    for (stem, _), members in groupby(ranked, lambda each: (each[1][0], each[1][1] - each[0])):
        run = [name for _, (_, _, name) in members]
        found += run if len(run) < 3 else [run[0] + ("…" if stem else "–") + run[-1]]
    return found


def tracks(say: Words, names: Iterable[str], in_full: bool = False) -> str:
    """`track 7`, or `tracks 1–8 and 12`."""
    names = set(names)
    key = "common.track" if len(names) == 1 else "common.tracks"
    return say(key, names=say.names(runs(names), longest=len(names) if in_full else 10))


def days(say: Words, dates: Iterable[date]) -> str:
    """`3 January and 16 January – 18 January`."""
    spells = []
    for _, ranked in groupby(enumerate(sorted(set(dates))), lambda d: d[1].toordinal() - d[0]):
        run = [day for _, day in ranked]
        form = "" if run[0].year == run[-1].year else "year"
        spells.append(" – ".join(say.day(day, form) for day in sorted({run[0], run[-1]})))
    return say.names(spells, longest=4)


def separation(say: Words, hump: CapacityRow) -> str:
    """The chance that two cuts fail to separate. A sample without a failure does not make it 0."""
    chance = hump["separation_failure_chance"]
    shown = say.number(max(chance, _LEAST_CHANCE), ".2%")
    return say(
        "separation.at_speed",
        speed=hump["humping_speed_m_s"],
        chance=say("common.under", value=shown) if chance < _LEAST_CHANCE else shown,
        limit=hump["separation_limit"],
    )


def repaired(repair: RepairsRow) -> list[str]:
    joined: str = repair["retarders"]
    return runs(joined.split(" + ")) if repair["retarder_count"] > 1 else [joined]


def against(value: float | None, limit: float | None) -> float | None:
    """A value that is near its limit, moved so that two decimals still show which side it is on."""
    if value is None or limit is None or value == limit or abs(value - limit) >= _SHOWN_STEP:
        return value
    return limit + math.copysign(_SHOWN_STEP, value - limit)


def cut(say: Words, row: Mapping[str, Any]) -> str:
    """The kind of cut that a row is about."""
    weight_class = say.term("class", row["weight_class"])
    return say.term("cut", row["cut_kind"], weight_class=weight_class)


def worst_first(margins: list[SafetyMarginsRow]) -> list[SafetyMarginsRow]:
    def gravity(row: SafetyMarginsRow) -> tuple[int, bool, float]:
        # A count that sits exactly on its limit is in order, not a narrow escape.
        counted = row["status"] == "ok" and row["check_name"] in ("logged_stage", "securing")
        relative = row["relative_margin"]
        return WORST_FIRST.index(row["status"]), counted or relative is None, relative or 0.0

    return sorted(margins, key=gravity)


def margin_subject(say: Words, row: SafetyMarginsRow) -> str:
    subject = row["subject"]
    if row["subject_kind"] == "weight_class":
        subject = say.term("class", subject)
    elif row["subject_kind"] == "size":
        return say.term("size", subject)
    return say.term("subject", row["subject_kind"], name=subject)


def margin_values(row: SafetyMarginsRow) -> dict[str, float | None]:
    value, limit = row["value"], row["limit_value"]
    return {
        "value": against(value, limit) if row["status"] == "violation" else value,
        "limit": limit,
    }


def margin_figures(say: Words, row: SafetyMarginsRow) -> str:
    """What was found against what is allowed, or what is missing."""
    if row["status"] == "unknown":
        return say.term("missing", row["missing"])
    return say.term("figures", row["check_name"], **margin_values(row))


def margin_cause(say: Words, row: SafetyMarginsRow) -> str:
    """The circumstances of a margin, what governs it, and how long it is past its limit."""
    parts = [cut(say, row)] if row["cut_kind"] else []
    if row["stage"] and row["check_name"] != "logged_stage":
        parts.append(say("margin.stage", stage=row["stage"]))
    if row["governed_by"] and row["status"] != "unknown":
        parts.append(say("margin.governed", cause=say.term("cause", row["governed_by"], **row)))
    if row["under_limit_s"]:
        parts.append(say("margin.under_limit", seconds=row["under_limit_s"]))
    return "; ".join(parts)


def constants(say: Words, flips_with: Iterable[str]) -> str:
    """The assumed constants that some verdicts turn on."""
    keys = {key.rpartition(".")[2] for each in flips_with for key in each.split(", ")}
    return ", ".join(say.term("constant", key) for key in sorted(keys))


def margin_remedy(say: Words, row: SafetyMarginsRow) -> str:
    return say.term("remedy", row["remedy"], **row)


def gate_reason(say: Words, row: ParameterGatesRow) -> str:
    """Why a candidate failed a gate."""
    values = {"value": row["value"], "limit": row["limit_value"], "day": row["day"]}
    if row["code"] == "stale" and row["value"] is None:
        return say("parameters.never_measured")
    if row["gate"] in ("range", "step"):
        what = quantity(say, row["code"], row["subject"])
        return say(f"parameters.failed_{row['gate']}", quantity=capitalised(what), **values)
    subject = say.term("class", row["subject"]) if row["code"] == "class_lost" else row["subject"]
    return say.title("held", row["code"], subject=subject, **values)


def quantity(say: Words, code: str, subject: str | None) -> str:
    of_class = code in ("mean_n_kn", "sd_n_kn")
    return say.term("quantity", code, subject=say.term("class", subject) if of_class else subject)
