"""What a person can do to the history. The caller holds the hump's lock."""

from datetime import UTC, date, datetime
from typing import NamedTuple, cast

from humpyard.errors import HumpyardError
from humpyard.pipelines.controller.document import Parameters
from humpyard.pipelines.parameters.history import Entry, History
from humpyard.pipelines.parameters.safe_side import stricter_limits
from humpyard.pipelines.tables.parameters import (
    PARAMETER_GATES,
    PARAMETER_STATUS,
    ParameterStatusRow,
)

_FORCE = "If you are sure of it, add --force and a --reason."


class Signature(NamedTuple):
    actor: str
    reason: str | None = None


def approve(history: History, name: str, by: Signature, *, force: bool = False) -> Parameters:
    """Publish a candidate that waits for approval, or is held for nothing but its step."""
    chosen, current = history.load(name), history.load("current")
    if history.is_pinned():
        raise HumpyardError(
            f"a rollback to {current.version} holds",
            remedy="End it first, with `humpyard parameters release`.",
        )
    if chosen.version == current.version:
        history.sync()
        return current
    if not force:
        _check_approvable(history, chosen, current)
    reason = f"forced: {by.reason}" if force else by.reason
    _act(history, "approved", chosen, by._replace(reason=reason))
    return chosen


def _check_approvable(history: History, chosen: Parameters, current: Parameters) -> None:
    if current.source == "measured" and chosen.as_of < current.latest_night:
        raise HumpyardError(
            f"{chosen.version} is older than {current.version}, which is in use", remedy=_FORCE
        )
    if (status := history.status_of(chosen)).is_empty():
        raise HumpyardError(f"{chosen.version} is not its night's latest candidate", remedy=_FORCE)
    if not status["approvable"][0] and status["outcome"][0] not in ("published", "approved"):
        raise HumpyardError(
            f"{chosen.version} failed a check of its data ({status['reason'][0]})", remedy=_FORCE
        )


def roll_back(history: History, name: str | None, by: Signature) -> Parameters:
    """Go back to a version that was once in use, by default the one before, and hold it."""
    if (name := name or history.previous_version()) is None:
        raise HumpyardError(
            "no earlier version was ever in use",
            remedy="To hold the present one, roll back to `current`.",
        )
    chosen = history.load(name)
    if chosen.version not in history.versions_used():
        raise HumpyardError(
            f"{chosen.version} was never in use", remedy="To publish it, approve it."
        )
    _act(history, "rolled_back", chosen, by)
    return chosen


def release(history: History, by: Signature) -> Parameters:
    """End a rollback's hold. The next run judges its candidate as usual."""
    if not history.is_pinned():
        raise HumpyardError(f"no rollback holds on hump '{history.hump_id}'")
    current = history.load("current")
    _act(history, "released", current, by)
    return current


def _act(history: History, action: str, chosen: Parameters, by: Signature) -> None:
    night = history.last_night()
    entry = Entry(action, chosen.version, chosen.version, by.reason, by.actor, datetime.now(UTC))
    with history.store.transaction() as changes:
        history.record(changes, night, [entry], chosen)
        changes.put_night(PARAMETER_STATUS, night, [_status_after(history, night, entry, chosen)])
    try:
        history.sync()
    except OSError as error:
        # Repeating a rollback would go back one version more.
        raise HumpyardError(
            f"the decision is recorded, but the controllers' files are not yet written: {error}",
            remedy="Do not repeat this command: the next `humpyard run` completes it.",
        ) from None


def _status_after(
    history: History, night: date, entry: Entry, chosen: Parameters
) -> ParameterStatusRow:
    """The latest night's status, so that it names the file that controllers now read."""
    row = cast(
        ParameterStatusRow, history.store.read(PARAMETER_STATUS, night, night).row(0, named=True)
    )
    if entry.action == "rolled_back":
        reason = f"a rollback to {chosen.version} holds until it is released"
        was_sound = row["approvable"] or row["outcome"] in ("published", "approved")
        row |= {"outcome": "pinned", "reason": reason, "approvable": was_sound}
    elif entry.action == "released":
        failed = history.store.read(PARAMETER_GATES, night, night).filter(passed=False)
        outcome = "held" if len(failed) else "awaiting_approval"
        row |= {"outcome": outcome, "reason": "a rollback was released; the next run judges it"}
        if row["candidate_version"] == chosen.version:
            row |= {"outcome": "published", "reason": "it is already in use", "approvable": False}
    elif row["candidate_version"] == chosen.version:
        row |= {"outcome": "approved", "reason": f"approved by {entry.actor}", "approvable": False}
    waiting = stricter_limits(chosen, history.load(row["candidate_version"]))
    return row | {
        "current_version": chosen.version,
        "current_as_of": chosen.as_of,
        "current_source": chosen.source,
        "limits_tightened": 0,
        "powers_lowered": 0,
        "limits_waiting": len(waiting),
    }
