"""Materialises the assets in this process, with no server."""

import os
from datetime import date
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import dagster as dg

from humpyard.errors import HumpyardError
from humpyard.pipelines.assets.resources import HUMPS, Folders
from humpyard.pipelines.assets.yard import YARD_ASSETS
from humpyard.pipelines.orchestration import jobs

if TYPE_CHECKING:
    from dagster_shared.error import SerializableErrorInfo


@cache
def _definitions(yard: Path, out: Path, as_of: date | None) -> dg.Definitions:
    return dg.Definitions(
        assets=[*jobs.HUMP_ASSETS, *YARD_ASSETS],
        jobs=[jobs.hump_job, jobs.publish_job],
        resources={
            "folders": Folders(yard=str(yard), out=str(out), as_of=str(as_of) if as_of else None)
        },
    )


def _execute(job: dg.JobDefinition, hump_id: str | None = None) -> dg.ExecuteInProcessResult:
    # The command line reports for itself; HUMPYARD_DEBUG shows Dagster's log and tracebacks too.
    level = "DEBUG" if os.environ.get("HUMPYARD_DEBUG") else "CRITICAL"
    quiet = {"loggers": {"console": {"config": {"log_level": level}}}}
    with dg.DagsterInstance.ephemeral(settings={"telemetry": {"enabled": False}}) as instance:
        if hump_id is not None:
            instance.add_dynamic_partitions(str(HUMPS.name), [hump_id])
        return job.execute_in_process(
            quiet, partition_key=hump_id, instance=instance, raise_on_error=False
        )


def error_text(error: "SerializableErrorInfo") -> str:
    """A failed step's own message, without Dagster's wrapping or the exception's name."""
    return (error.cause or error).message.split(": ", 1)[-1].strip()


def _first_error(result: dg.ExecuteInProcessResult) -> str | None:
    for event in result.get_step_failure_events():
        error = event.step_failure_data.error
        if error is not None:
            return error_text(error)
    return None if result.success else "the run was interrupted"


def materialize_hump(yard: Path, out: Path, as_of: date | None, hump_id: str) -> str | None:
    """One hump's night. Returns its error, if it failed."""
    job = _definitions(yard, out, as_of).resolve_job_def(jobs.hump_job.name)
    return _first_error(_execute(job, hump_id))


def materialize_yard(yard: Path, out: Path, as_of: date | None) -> str | None:
    """The warehouse and the overview. Returns the publisher's warning, if it has one."""
    result = _execute(_definitions(yard, out, as_of).resolve_job_def(jobs.publish_job.name))
    if error := _first_error(result):
        raise HumpyardError(error)
    warning = result.asset_materializations_for_node("warehouse")[0].metadata["warning"].value
    return None if warning is None else str(warning)
