"""`humpyard run`: the humps that have something new, then the warehouse.

A run with nothing new ends here, before Dagster or any model is imported.
"""

import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from humpyard.errors import ConfigError, HumpyardError
from humpyard.pipelines.config.yard import hump_ids
from humpyard.pipelines.store.catalog import store_folder
from humpyard.pipelines.store.files import remove_leftovers
from humpyard.pipelines.store.locks import run_lock
from humpyard.pipelines.store.status import YARD, Status, note_outcome
from humpyard.pipelines.store.warehouse import is_current
from humpyard.release import code_fingerprint

if TYPE_CHECKING:
    from humpyard.pipelines.night import Progress


@dataclass(frozen=True)
class Run:
    yard: Path
    out: Path
    as_of: date | None = None
    progress: "Progress" = lambda task, done, total: None


# Materialises these humps, and yields each one's id and error, if any, as it ends.
Executor = Callable[[Run, Sequence[str]], Iterator[tuple[str, str | None]]]


@dataclass(frozen=True)
class RunResult:
    statuses: dict[str, Status]
    unchanged: frozenset[str]
    warning: str | None

    @property
    def exit_status(self) -> int:
        statuses = self.statuses.values()
        if all(status.misconfigured for status in statuses):
            return ConfigError.exit_status
        return int(any(status.failure or any(status.refusals.values()) for status in statuses))


def run_yard(
    run: Run,
    executor: Executor,
    chosen: Sequence[str] = (),
    *,
    force: bool = False,
    wait_s: float = 0,
) -> RunResult:
    """Refresh the chosen humps, by default all. One that fails does not stop the others."""
    humps = _humps(run, chosen)
    with run_lock(run.out, wait_s):
        try:
            result = _refresh(run, executor, humps, force)
        except Exception as error:
            note_outcome(run.out, YARD, describe(error))
            raise
        note_outcome(run.out, YARD, None)
    return result


def describe(error: Exception) -> str:
    known = isinstance(error, HumpyardError | OSError)
    return str(error) if known else f"an unexpected {type(error).__name__}: {error}"


def _humps(run: Run, chosen: Sequence[str]) -> list[str]:
    try:
        humps = hump_ids(run.yard, chosen)
    except (ConfigError, OSError) as error:
        if store_folder(run.out, YARD).is_dir():  # a mistyped first command leaves nothing behind
            note_outcome(run.out, YARD, str(error))
        raise
    for hump_id in hump_ids(run.yard):
        if run.out.resolve().is_relative_to((run.yard / hump_id).resolve()):
            raise ConfigError(
                "the output folder is inside a hump's folder",
                file=run.out,
                remedy="Choose another.",
            )
    return humps


def _refresh(run: Run, executor: Executor, humps: list[str], force: bool) -> RunResult:
    remove_leftovers(store_folder(run.out, YARD))
    with suppress(OSError):  # on a full disk, each hump fails with its own error
        Status.read(run.out, YARD).next_run().write(run.out, YARD)
    # Taken before the work, so that a file that arrives meanwhile counts as new next time.
    inputs = {hump_id: _stamps(run.yard / hump_id) for hump_id in humps}
    statuses = {hump_id: Status.read(run.out, hump_id) for hump_id in humps}
    stale = [
        hump_id
        for hump_id, status in statuses.items()
        if force or status.fingerprint != _fingerprint(run, hump_id, inputs[hump_id])
    ]
    unchanged = frozenset(humps) - frozenset(stale)
    for hump_id in unchanged:
        note_outcome(run.out, hump_id, None)
    unpublished = run.out / "store" / ".unpublished"
    if stale:
        unpublished.touch()
        for hump_id, error in executor(run, stale):
            statuses[hump_id] = _conclude(run, hump_id, error, inputs[hump_id])

    warning = None
    overview = run.out / "reports" / "index.html"
    if unpublished.exists() or not overview.exists() or not is_current(run.out):
        from humpyard.pipelines.orchestration.local import materialize_yard

        run.progress("warehouse", 0, 1)
        warning = materialize_yard(run.yard, run.out, run.as_of)
        unpublished.unlink(missing_ok=True)
    return RunResult(statuses, unchanged, warning)


def _conclude(run: Run, hump_id: str, error: str | None, inputs: str) -> Status:
    status = Status.read(run.out, hump_id)
    if error is None:
        status.fingerprint = _fingerprint(run, hump_id, inputs)
    else:
        status.failure, status.fingerprint = status.failure or error, None
    with suppress(OSError):  # at worst the hump runs again
        status.write(run.out, hump_id)
    return status


def _fingerprint(run: Run, hump_id: str, inputs: str) -> str:
    outputs = (
        store_folder(run.out, hump_id) / "catalog.json",
        run.out / "parameters" / hump_id,
        run.out / "reports" / hump_id,
    )
    parts = (code_fingerprint(), str(run.as_of), inputs, *map(_stamps, outputs))
    return hashlib.sha256("\n".join(parts).encode(errors="backslashreplace")).hexdigest()


def _stamps(path: Path) -> str:
    """The name, size and change times of a file, or of every file below a folder."""
    below = (Path(at, name) for at, _, names in os.walk(path, followlinks=True) for name in names)
    lines = []
    for file in sorted([path] if path.is_file() else below):
        with suppress(OSError):  # it may be archived away this very moment
            status = file.stat()
            lines.append(f"{file} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}")
    return "\n".join(lines)
