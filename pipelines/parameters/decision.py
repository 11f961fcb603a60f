"""What becomes of a night's candidate."""

from collections.abc import Sequence
from dataclasses import dataclass

from humpyard.pipelines.config.parameters import ParameterSettings
from humpyard.pipelines.parameters import gates
from humpyard.pipelines.parameters.changes import (
    Change,
    changes,
    stricter_limits,
    with_stricter_limits,
)
from humpyard.pipelines.parameters.document import Parameters
from humpyard.pipelines.parameters.gates import Finding

_CAUSES_NAMED = 3


@dataclass(frozen=True)
class Decision:
    outcome: str
    reason: str
    current: Parameters  # in use from now on
    findings: tuple[Finding, ...]
    steps: tuple[tuple[Change, float | None], ...]  # each change with its limit
    limits_tightened: int
    limits_waiting: int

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

    Where nothing but its step holds a candidate back, its stricter stage limits go through
    alone. Bad data, a rollback and `require_approval` each leave `current` exactly as it is.
    """
    steps = [(c, gates.step_limit(c, current, settings)) for c in changes(current, candidate)]
    faults = [
        *data_findings,
        *gates.lost_classes(current, candidate),
        *gates.range_findings(candidate, settings),
    ]
    findings = [*faults, *filter(None, (gates.step_finding(*step) for step in steps))]
    stricter, tightened = len(stricter_limits(current, candidate)), 0

    if current.source == "measured" and candidate.as_of < current.latest_night:
        outcome, reason, stricter = (
            "superseded",
            f"the night of {current.latest_night} is in use",
            0,
        )
    elif pinned:
        outcome, reason = "pinned", f"a rollback to {current.version} holds until it is released"
    elif candidate.version == current.version:
        outcome, reason = "published", "it is already in use"
    elif findings:
        outcome, reason = "held", causes(faults or findings)
        if stricter and not faults and not settings.require_approval:
            current, tightened = with_stricter_limits(current, candidate), stricter
    elif settings.require_approval:
        outcome, reason = "awaiting_approval", "this hump requires approval for every change"
    else:
        outcome, reason, current, stricter = "published", "it passed every gate", candidate, 0
    return Decision(
        outcome, reason, current, tuple(findings), tuple(steps), tightened, stricter - tightened
    )


def causes(findings: Sequence[Finding]) -> str:
    named = "; ".join(finding.detail for finding in findings[:_CAUSES_NAMED])
    more = len(findings) - _CAUSES_NAMED
    return f"{named}; and {more} more" if more > 0 else named
