"""How each hump's last run went: kept beside its catalog, and never part of its results."""

import json
import time
from contextlib import AbstractContextManager, suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from humpyard.errors import HumpyardError
from humpyard.pipelines.store.catalog import store_folder
from humpyard.pipelines.store.files import write_atomically
from humpyard.pipelines.store.locks import hump_lock, run_lock

YARD = ""  # in place of a hump's id: the run as a whole, which finds the humps and publishes them
KILLED = "the run was killed before its end. Look for a power cut or a lack of memory; run again."
_BETWEEN_STEPS_S = 60  # for which a living run may hold no hump's lock
_PROBE_S = 0.1  # outlasts another reader's look at the same lock


def now() -> datetime:
    """The wall clock. Results never depend on it; only their age does."""
    return datetime.now(UTC)


@dataclass
class Status:
    failure: str | None = None
    misconfigured: bool = False
    notices: dict[str, list[str]] = field(default_factory=dict)  # warnings, by step
    refusals: dict[str, list[str]] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    # Set when a run ends well: what its inputs and outputs were then.
    fingerprint: str | None = None
    begun: bool = False  # until the run ends well
    earlier_failure: str | None = None  # stands while the next run is in progress
    looked_at: str | None = None  # when a run last took in all the records that there were

    @classmethod
    def read(cls, out: Path, hump_id: str) -> "Status":
        try:
            return cls(**json.loads(_path(out, hump_id).read_bytes()))
        except (OSError, ValueError, TypeError):
            return cls()

    def write(self, out: Path, hump_id: str) -> None:
        write_atomically(_path(out, hump_id), json.dumps(asdict(self)))

    @property
    def unfinished(self) -> bool:
        """The run is in progress, or was killed."""
        return self.begun and not self.failure

    def next_run(self) -> "Status":
        earlier = KILLED if self.unfinished else self.failure
        return Status(begun=True, earlier_failure=earlier, looked_at=self.looked_at)

    def end_well(self) -> None:
        self.failure = self.earlier_failure = None
        self.begun, self.looked_at = False, now().isoformat()


def note_outcome(out: Path, hump_id: str, error: str | None) -> None:
    """Record an end that no step could. An error that a step recorded stands."""
    status = Status.read(out, hump_id)
    if error is None:
        status.end_well()
    else:
        of_a_step = status.failure if hump_id != YARD else None
        status.failure, status.fingerprint = of_a_step or error, None
    with suppress(OSError):  # a full disk must not hide the error itself
        status.write(out, hump_id)


def failure(out: Path, hump_id: str) -> str | None:
    """The error of the last run that is over: `KILLED` if it began, and neither ended nor lives."""
    status = Status.read(out, hump_id)
    # Read again, since the run may have ended while its lock was tried.
    if status.unfinished and not _lives(out, hump_id) and Status.read(out, hump_id) == status:
        return KILLED
    return status.failure or status.earlier_failure


def is_running(out: Path, hump_id: str) -> bool:
    return Status.read(out, hump_id).unfinished and _lives(out, hump_id)


def hump_ids_run(out: Path) -> list[str]:
    """Every hump on which a run has begun."""
    marks = (*out.glob("store/*/status.json"), *out.glob("store/*/catalog.json"))
    return sorted({path.parent.name for path in marks})


def failures(out: Path) -> dict[str, str]:
    """The error of each hump whose last run failed or was killed."""
    return {hump_id: error for hump_id in hump_ids_run(out) if (error := failure(out, hump_id))}


def _path(out: Path, hump_id: str) -> Path:
    return store_folder(out, hump_id) / "status.json"


def _lives(out: Path, hump_id: str) -> bool:
    if hump_id == YARD:
        return _is_held(run_lock(out, _PROBE_S))
    if _is_held(hump_lock(out, hump_id, _PROBE_S)):
        return True
    quiet_s = time.time() - _path(out, hump_id).stat().st_mtime
    command_died = Status.read(out, YARD).unfinished and not _lives(out, YARD)
    return quiet_s < _BETWEEN_STEPS_S and not command_died


def _is_held(lock: AbstractContextManager[None]) -> bool:
    try:
        with lock:
            return False
    except (HumpyardError, OSError):  # a reader who may not try the lock cannot call a run dead
        return True
