"""What becomes of a night's candidate."""

from collections.abc import Sequence
from dataclasses import dataclass

from humpyard.models.control.settings import ParameterSettings
from humpyard.models.trust.gates import Finding
from humpyard.pipelines.controller.document import Parameters
from humpyard.pipelines.parameters import gates, safe_side
from humpyard.pipelines.parameters.changes import Change, changes
from humpyard.pipelines.parameters.safe_side import stricter_limits

_CAUSES_NAMED = 3
_SPOIL_POWER = {"power", "masses", "speeds"}


@dataclass(frozen=True)
class Decision:
    outcome: str
    reason: str
    current: Parameters  # in use from now on
    findings: tuple[Finding, ...]
    steps: tuple[tuple[Change, float | None], ...]  # each change with its limit
    limits_tightened: int
    limits_waiting: int
    powers_lowered: int

    @property
    def data_are_sound(self) -> bool:
        return all(finding.gate == "step" for finding in self.findings)


def decide(
    candidate: Parameters,
    current: Parameters,
    data_findings: Sequence[Finding],
    settings: ParameterSettings,
    *,
    pinned: bool,
) -> Decision:
    """Publish the candidate or keep `current`.

    A held candidate's well-founded changes to the safe side go through alone. A rollback and
    `require_approval` leave `current` exactly as it is.
    """
    steps = [
        (change, gates.step_limit(change, current, candidate, settings))
        for change in changes(current, candidate)
    ]
    faults = [
        *data_findings,
        *gates.lost_classes(current, candidate),
        *gates.range_findings(candidate, settings),
    ]
    findings = [
        *faults,
        *filter(None, (gates.step_finding(*step) for step in steps)),
        *gates.lost_powers(current, candidate, settings),
    ]
    stricter, tightened = len(stricter_limits(current, candidate)), 0
    weaker: list[str] = []

    if current.source == "measured" and candidate.as_of < current.latest_night:
        outcome, reason = "superseded", f"the night of {current.latest_night} is in use"
        stricter = 0
    elif pinned:
        outcome, reason = "pinned", f"a rollback to {current.version} holds until it is released"
    elif candidate.version == current.version:
        outcome, reason = "published", "it is already in use"
    elif findings:
        outcome, reason = "held", _causes(faults or findings)
        if not settings.require_approval:
            limits, weaker = _well_founded(current, candidate, faults)
            tightened = len(stricter_limits(current, limits))
            if tightened or weaker:
                current = safe_side.made_safer(current, limits, weaker)
    elif settings.require_approval:
        outcome, reason = "awaiting_approval", "this hump requires approval for every change"
    else:
        outcome, reason, current, stricter = "published", "it passed every gate", candidate, 0
    counts = tightened, stricter - tightened, len(weaker)
    return Decision(outcome, reason, current, tuple(findings), tuple(steps), *counts)


def _well_founded(
    current: Parameters, candidate: Parameters, faults: Sequence[Finding]
) -> tuple[Parameters, list[str]]:
    """The candidate with the stage limits that its faults do not touch; and the weaker retarders.

    A sensor stuck in a gale tightens limits too. So with the wind in doubt they are read at the
    wind that `current` plans for, where only the track can have changed them.
    """
    diagnosed = (each.subject or "" for each in faults if each.gate == "setup")
    doubts = {each.gate for each in faults}.union(*(words.split(", ") for words in diagnosed))
    weaker = [] if doubts & _SPOIL_POWER else safe_side.weaker_retarders(current, candidate)
    return (safe_side.at_winds_of(current, candidate) if "wind" in doubts else candidate), weaker


def _causes(findings: Sequence[Finding]) -> str:
    named = "; ".join(finding.detail for finding in findings[:_CAUSES_NAMED])
    more = len(findings) - _CAUSES_NAMED
    return f"{named}; and {more} more" if more > 0 else named
