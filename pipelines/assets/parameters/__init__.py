"""Makes the night's candidate for the controllers, and publishes it if it passes the gates."""

from humpyard.models.control.scatter import Scatter
from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.assets.parameters.candidate import candidate_of, norms_of
from humpyard.pipelines.assets.parameters.errors import error_rows
from humpyard.pipelines.assets.parameters.evidence import Evidence, gather
from humpyard.pipelines.controller.document import Parameters
from humpyard.pipelines.controller.file_format import digest
from humpyard.pipelines.night import Night
from humpyard.pipelines.parameters.decision import Decision, decide
from humpyard.pipelines.parameters.gates import GATES, step_finding
from humpyard.pipelines.parameters.history import CURRENT, Entry, History
from humpyard.pipelines.store.hump_store import WHOLE, Changes
from humpyard.pipelines.tables.backtests import FORECAST_ERRORS
from humpyard.pipelines.tables.parameters import (
    PARAMETER_CHANGES,
    PARAMETER_GATES,
    PARAMETER_STATUS,
)

CHECKS = {
    "candidate_published": "The night's candidate passed every gate and is in `current.json`.",
    "stage_limits_published": "`current.json` allows no stage above the night's limits.",
}
_LAST_DECISION = "parameters_decided"  # a private group of the store


def run(night: Night) -> Outcome:
    """The controllers' parameter file: a new candidate, published only if it passes every gate."""
    history = History(night.out, night.hump.hump_id, night.store)
    before = history.current()
    evidence = gather(night, before)
    candidate = candidate_of(night, evidence)
    history.keep(candidate)
    if not _is_settled(night, history, candidate, before, evidence):
        _judge(night, history, candidate, before, evidence)
    damaged = history.sync()

    status = night.tonight(PARAMETER_STATUS).row(0, named=True)
    outcome, waiting = status["outcome"], status["limits_waiting"]
    in_use = "the norms" if status["current_source"] == "norm" else status["current_version"]
    published = outcome in ("published", "approved")
    detail = f"candidate {candidate.version} is {outcome.replace('_', ' ')}: {status['reason']}"
    if not published:
        detail += f". Controllers keep {in_use}"
    if status["approvable"] and outcome != "pinned":
        detail += " until `humpyard parameters approve`"
    return Outcome(
        {key: status[key] for key in ("outcome", "candidate_version", "current_version")},
        {
            "candidate_published": Check(published, detail),
            "stage_limits_published": Check(
                not waiting, f"{waiting} stricter stage limits are not in {CURRENT}"
            ),
        },
        warnings=(f"{CURRENT} had been edited or damaged, and was restored",) if damaged else (),
    )


ASSETS = hump_assets(
    run,
    "published",
    {
        "parameters": [
            "law_fits",
            "resistance_fits",
            "retarder_condition",
            "stage_limits",
            "backtests",
            "diagnoses",
        ]
    },
    CHECKS,
)


def _situation(
    night: Night, history: History, candidate: Parameters, current: Parameters, evidence: Evidence
) -> str:
    """A hash of all that a decision rests on."""
    settings = night.hump.config.parameters.model_dump(mode="json")
    causes = [finding.detail for finding in evidence.findings]
    return digest([candidate.version, current.version, history.is_pinned(), settings, causes])


def _is_settled(
    night: Night,
    history: History,
    candidate: Parameters,
    current: Parameters | None,
    evidence: Evidence,
) -> bool:
    """Whether this night's stored verdict still stands, so that a rerun changes nothing."""
    status = night.tonight(PARAMETER_STATUS).filter(candidate_version=candidate.version)
    if current is None or status.is_empty():
        return False
    if status["outcome"][0] in ("published", "approved"):
        # It stays what happened that night, even once later nights have taken over.
        return current.version == candidate.version or current.latest_night > candidate.as_of
    last = night.store.document(_LAST_DECISION)
    return bool(last == _situation(night, history, candidate, current, evidence))


def _judge(
    night: Night,
    history: History,
    candidate: Parameters,
    before: Parameters | None,
    evidence: Evidence,
) -> None:
    settings, pinned = night.hump.config.parameters, history.is_pinned()
    made, entries = {}, []
    if before is None and (before := history.found_in_folder()):
        made["adopted"] = before
        entries.append(Entry("adopted", before.version, before.version, "the store was rebuilt"))
    base, frozen = before, pinned or settings.require_approval
    if base is None or (_norms_are_outdated(base, candidate) and not frozen):
        base = norms_of(night)

    decision = decide(candidate, base, evidence.findings, settings, pinned=pinned)
    current = decision.current
    if base is not before and decision.outcome != "published":
        made["norms"] = base
        entries.append(
            Entry("norms_published", base.version, base.version, "no candidate has passed")
        )
    made["candidate"] = candidate
    is_safer = decision.limits_tightened or decision.powers_lowered
    kept = base if is_safer else current
    entry = Entry(decision.outcome, candidate.version, kept.version, decision.reason)
    if not _is_repeat(history, entry):
        entries.append(entry)
    if is_safer:
        made["stricter_limits"] = current
        reason = (
            f"{decision.limits_tightened} stricter stage limits and {decision.powers_lowered} "
            f"lower powers of {candidate.version}"
        )
        entries.append(Entry("limits_tightened", current.version, current.version, reason))

    with night.store.transaction() as changes:
        history.record(changes, night.as_of, entries, current, made)
        _put_verdict(changes, candidate, before, decision)
        situation = _situation(night, history, candidate, current, evidence)
        changes.put_document(_LAST_DECISION, WHOLE, situation)


def _norms_are_outdated(current: Parameters, candidate: Parameters) -> bool:
    """The norms' file follows the layout and settings, which change while a hump is set up."""
    changed = current.provenance.config_hash != candidate.provenance.config_hash
    return changed and current.source == "norm"


def _is_repeat(history: History, entry: Entry) -> bool:
    """The trail's last word on this version already says as much."""
    audit = history.audit()
    if audit["current_version"].last() != entry.current_version:
        return False
    last = audit.filter(version=entry.version).tail(1)
    return not last.filter(action=entry.action, reason=entry.reason).is_empty()


def _put_verdict(
    changes: Changes, candidate: Parameters, before: Parameters | None, decision: Decision
) -> None:
    current = decision.current
    status = {
        "candidate_version": candidate.version,
        "outcome": decision.outcome,
        "reason": decision.reason,
        "approvable": decision.data_are_sound
        and decision.outcome not in ("published", "superseded"),
        "current_version": current.version,
        "current_as_of": current.as_of,
        "current_source": current.source,
        "compared_with": before and before.version,
        "limits_tightened": decision.limits_tightened,
        "limits_waiting": decision.limits_waiting,
        "powers_lowered": decision.powers_lowered,
        "excluded_days": len(candidate.provenance.excluded_days),
    }
    gates = [
        row
        for gate in GATES
        for row in [{**f._asdict(), "passed": False} for f in decision.findings if f.gate == gate]
        or [{"gate": gate, "passed": True}]
    ]
    moved = [
        {
            **change.key._asdict(),
            "old_value": change.old,
            "new_value": change.new,
            "step_limit": limit,
            "over_limit": step_finding(change, limit) is not None,
        }
        for change, limit in (decision.steps if before else ())
    ]
    for table, rows in (
        (PARAMETER_STATUS, [status]),
        (PARAMETER_GATES, gates),
        (PARAMETER_CHANGES, moved),
        (FORECAST_ERRORS, error_rows(candidate.scatter or Scatter())),
    ):
        changes.put_night(table, candidate.as_of, rows)
