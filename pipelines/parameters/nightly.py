"""Puts the decision on a night's candidate into the history, once."""

from collections.abc import Callable, Sequence

from humpyard.models.control.scatter import Scatter
from humpyard.models.control.settings import ParameterSettings
from humpyard.models.trust.gates import GATES, Finding
from humpyard.pipelines.controller.document import Parameters
from humpyard.pipelines.controller.file_format import digest
from humpyard.pipelines.parameters.decision import Decision, decide
from humpyard.pipelines.parameters.gates import step_finding
from humpyard.pipelines.parameters.history import Entry, History
from humpyard.pipelines.store.hump_store import WHOLE, Changes
from humpyard.pipelines.tables import parameters as tables
from humpyard.pipelines.tables.backtests import FORECAST_ERRORS

_LAST_DECISION = "parameters_decided"  # a private group of the store


def settle(
    history: History,
    candidate: Parameters,
    findings: Sequence[Finding],
    settings: ParameterSettings,
    norms: Callable[[], Parameters],
) -> None:
    """`findings` are of the night's data. `norms` makes the file to stand until one passes."""
    before, pinned = history.current(), history.is_pinned()

    def situation(current: Parameters) -> str:
        """A hash of all that a decision rests on."""
        rules, causes = settings.model_dump(mode="json"), [each.detail for each in findings]
        return digest([candidate.version, current.version, pinned, rules, causes])

    history.keep(candidate)
    if before is not None and _is_settled(history, candidate, before, situation(before)):
        return
    made, entries = {}, []

    def note(kind: str, action: str, version: Parameters, reason: str) -> None:
        made[kind] = version
        entries.append(Entry(action, version.version, version.version, reason))

    if before is None and (before := history.found_in_folder()):
        note("adopted", "adopted", before, "the store was rebuilt")
    base, frozen = before, pinned or settings.require_approval
    if base is None or (_norms_are_outdated(base, candidate) and not frozen):
        base = norms()

    decision = decide(candidate, base, findings, settings, pinned=pinned)
    current, limits, powers = decision.current, decision.limits_tightened, decision.powers_lowered
    if base is not before and decision.outcome != "published":
        note("norms", "norms_published", base, "no candidate has passed")
    made["candidate"] = candidate
    kept = base if limits or powers else current
    entry = Entry(decision.outcome, candidate.version, kept.version, decision.reason)
    if not _is_repeat(history, entry):
        entries.append(entry)
    if limits or powers:
        reason = f"{limits} stricter stage limits and {powers} lower powers of {candidate.version}"
        note("stricter_limits", "limits_tightened", current, reason)

    with history.store.transaction() as changes:
        history.record(changes, candidate.as_of, entries, current, made)
        _put_verdict(changes, candidate, before, decision)
        changes.put_document(_LAST_DECISION, WHOLE, situation(current))


def _is_settled(history: History, candidate: Parameters, current: Parameters, now: str) -> bool:
    """Whether this night's stored verdict still stands, so that a rerun changes nothing."""
    if (status := history.status_of(candidate)).is_empty():
        return False
    if status["outcome"][0] in ("published", "approved"):
        # It stays what happened that night, even once later nights have taken over.
        return current.version == candidate.version or current.latest_night > candidate.as_of
    return bool(history.store.document(_LAST_DECISION) == now)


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
    status: tables.ParameterStatusRow = {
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
    errors = [
        {"error": name, "value": value, "source": source}
        for name, value, source in (candidate.scatter or Scatter()).listed()
    ]
    changes.put_night(tables.PARAMETER_STATUS, candidate.as_of, [status])
    changes.put_night(tables.PARAMETER_GATES, candidate.as_of, gates)
    changes.put_night(tables.PARAMETER_CHANGES, candidate.as_of, moved)
    changes.put_night(FORECAST_ERRORS, candidate.as_of, errors)
