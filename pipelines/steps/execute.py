"""Runs one step for one hump: under its lock, with the outcome noted in its status."""

from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from humpyard import __version__
from humpyard.errors import ConfigError, HumpyardError
from humpyard.pipelines.steps.graph import NEEDS, step
from humpyard.pipelines.steps.night import Night, Progress
from humpyard.pipelines.steps.outcome import Outcome
from humpyard.pipelines.store.files import remove_leftovers
from humpyard.pipelines.store.locks import hump_lock, publish_lock
from humpyard.pipelines.store.status import Status
from humpyard.pipelines.tables import TABLES
from humpyard.pipelines.tables.setup import NIGHTS

FIRST_STEP, *_, LAST_STEP = NEEDS


def execute(name: str, folder: Path, out: Path, as_of: date | None, progress: Progress) -> Outcome:
    hump_id = folder.name
    with hump_lock(out, hump_id):
        status = Status() if name == FIRST_STEP else Status.read(out, hump_id)
        status.fingerprint = None
        try:
            night = Night.open(folder, out, as_of, progress)
            outcome = step(name).run(night)
            if name == LAST_STEP:
                _finish(night)
                status.failure, status.summary = None, _summary(night)
        except Exception as error:
            status.failure = describe(error, name)
            status.misconfigured = isinstance(error, ConfigError)
            with suppress(OSError):  # a full disk must not hide the error itself
                status.write(out, hump_id)
            raise
        failed = [f"{key}: {c.detail}" for key, c in outcome.checks.items() if not c.passed]
        status.notices[name] = [*outcome.warnings, *(f"check {text}" for text in failed)]
        status.refusals[name] = list(outcome.refusals)
        status.write(out, hump_id)
        return outcome


def describe(error: BaseException, step_name: str) -> str:
    if isinstance(error, HumpyardError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error}. Check the free space and the permissions, then run again."
    return f"step {step_name} met an unexpected {type(error).__name__}: {error}"


def _finish(night: Night) -> None:
    night.write({NIGHTS: [{"first_day": night.first_day, "humpyard_version": __version__}]})
    # The publisher may be reading files that an older catalog named.
    with publish_lock(night.out):
        night.store.sweep()
    remove_leftovers(night.store.folder)


def _summary(night: Night) -> dict[str, Any]:
    """The night in a few figures, for the command line."""

    def tonight(table: str, *columns: pl.Expr | str) -> dict[str, Any]:
        rows = night.tonight(TABLES[table])
        return rows.select(columns).row(0, named=True) if len(rows) else {}

    statuses = (pl.col("status").eq(s).sum().alias(s) for s in ("violation", "warning", "unknown"))
    return {
        "as_of": night.as_of.isoformat(),
        "simulated": night.hump.config.simulated,
        **tonight("measurement_quality", "cuts", "measured"),
        **tonight("capacity", "regime", "wagons_per_day", "nominal_wagons_per_day"),
        **tonight("safety_margins", *statuses),
    }
