"""What became of the night's controller parameters, and why."""

from collections.abc import Iterator

import polars as pl

from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import Block, Bullets, Cell, Marked, Text, grid
from humpyard.pipelines.reports.facts import Facts, grouped, rows_of
from humpyard.pipelines.reports.words import MISSING, Words, capitalised
from humpyard.pipelines.tables import parameters

_AUDIT_ENTRIES = 20


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    status = facts.row(parameters.PARAMETER_STATUS)
    if status is None:
        yield Text(say("common.not_computed"))
        return
    lead = [
        say.term("outcome", status["outcome"]) + ".",
        say.term("in_use", status["current_source"], day=status["current_as_of"]),
    ]
    lead += [
        say(f"parameters.{name}", count=status[name])
        for name in ("limits_waiting", "limits_tightened", "powers_lowered", "excluded_days")
        if status[name]
    ]
    yield Text(phrases.sentences(*lead), "lead")
    gates = grouped(facts.rows(parameters.PARAMETER_GATES), lambda row: row["gate"])
    yield Bullets([_gate(say, gate, rows) for gate, rows in gates.items()])
    versions = {"candidate": status["candidate_version"], "current": status["current_version"]}
    file = f"parameters/{facts.hump.hump_id}/current.json"
    yield Text(say("parameters.versions", file=file, **versions), "aside")

    changes = sorted(facts.rows(parameters.PARAMETER_CHANGES), key=lambda r: not r["over_limit"])
    rows = [_change(say, row) for row in changes]
    yield grid(say, "parameters.change_columns", "lrrr", rows, fold="parameters.changes")

    so_far = pl.col("night") <= facts.as_of
    audit = facts.night.store.scan(parameters.PARAMETER_AUDIT).filter(so_far)
    entries = rows_of(
        parameters.PARAMETER_AUDIT, audit.sort("entry").tail(_AUDIT_ENTRIES).reverse()
    )
    rows = [_entry(say, row) for row in entries]
    yield grid(say, "parameters.audit_columns", "llll", rows, fold="parameters.audit")


def _gate(say: Words, gate: str, rows: list[parameters.ParameterGatesRow]) -> Marked:
    reasons = [phrases.gate_reason(say, row) for row in rows if not row["passed"]]
    verdict = say("parameters.failed" if reasons else "parameters.passed")
    text = f"{say.term('gate', gate)}: {verdict}"
    return Marked(text, "violation" if reasons else "ok", phrases.sentences(*reasons))


def _change(say: Words, row: parameters.ParameterChangesRow) -> list[Cell]:
    name = capitalised(phrases.quantity(say, row["quantity"], row["subject"]))
    spec = ".0f" if row["quantity"] == "max_stage" else ".3f"
    detail = phrases.cut(say, row) if row["cut_kind"] else ""
    return [
        Marked(name, "violation" if row["over_limit"] else None, detail),
        *(say.number(row[key], spec) for key in ("old_value", "new_value", "step_limit")),
    ]


def _entry(say: Words, row: parameters.ParameterAuditRow) -> list[Cell]:
    by_person = row["acted_at"] is not None
    return [
        say.day(row["night"], "year"),
        say.term("audit", row["action"]),
        row["version"] or MISSING,
        Marked(row["actor"] or MISSING, detail=row["reason"] or "")
        if by_person
        else say("parameters.job"),
    ]
