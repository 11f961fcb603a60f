"""The executor that launches each hump's Dagster run on a worker."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import dagster as dg
import redis
from dagster._core.definitions.reconstruct import ReconstructableRepository
from dagster._core.launcher import WorkerStatus
from dagster._core.storage.tags import PARTITION_NAME_TAG
from dagster_celery.tags import DAGSTER_CELERY_QUEUE_TAG

from humpyard.pipelines.assets.resources import HUMPS
from humpyard.pipelines.cluster.addresses import Addresses
from humpyard.pipelines.cluster.leases import live_workers
from humpyard.pipelines.cluster.schedule import Ended, schedule
from humpyard.pipelines.cluster.servers import connected
from humpyard.pipelines.orchestration.jobs import hump_job
from humpyard.pipelines.orchestration.local import error_text
from humpyard.pipelines.orchestration.runner import Run
from humpyard.pipelines.store.status import Status
from humpyard.release import code_fingerprint

_JOB = ReconstructableRepository.for_module(
    "humpyard.pipelines.definitions", "defs"
).get_reconstructable_job(hump_job.name)


def on_workers(
    addresses: Addresses, patience_s: float, run: Run, humps: Sequence[str]
) -> Iterator[tuple[str, str | None]]:
    """A `runner.Executor` once the first two arguments are given."""
    with connected(addresses) as client, dg.DagsterInstance.get() as instance:
        instance.add_dynamic_partitions(str(HUMPS.name), list(humps))
        run.progress("humps", 0, len(humps))
        pool = _CeleryPool(client, instance, run)
        for done, ended in enumerate(schedule(pool, humps, patience_s), start=1):
            run.progress("humps", done, len(humps))
            yield ended


@dataclass(frozen=True)
class _CeleryPool:
    """A whole hump is one task: a task a step would spend longer queueing than working."""

    client: redis.Redis
    instance: dg.DagsterInstance
    run: Run

    def workers(self) -> list[str]:
        builds = live_workers(self.client)
        return [name for name, build in builds.items() if build == code_fingerprint()]

    def why_empty(self) -> str:
        if live_workers(self.client):
            return (
                "every worker runs another build of humpyard. Install this one, and restart them."
            )
        return "no worker is alive. Start one with `humpyard worker` and the same addresses."

    def start(self, hump_id: str, worker: str) -> str:
        run = self.run
        folders = {
            "yard": str(run.yard),
            "out": str(run.out),
            "as_of": run.as_of and str(run.as_of),
        }
        created = self.instance.create_run_for_job(
            _JOB.get_definition(),
            job_code_origin=_JOB.get_python_origin(),
            run_config={
                "resources": {"folders": {"config": folders}},
                "loggers": {"console": {"config": {"log_level": "INFO"}}},
            },
            tags={PARTITION_NAME_TAG: hump_id, DAGSTER_CELERY_QUEUE_TAG: worker},
        )
        self.instance.launch_run(created.run_id, workspace=None)  # type: ignore[arg-type]
        return created.run_id

    def ended(self, run_id: str, hump_id: str) -> Ended | None:
        task = self.instance.run_launcher.check_run_worker_health(self._dagster_run(run_id))
        dagster_run = self._dagster_run(run_id)  # read again: the task ends after its run
        if dagster_run.is_success:
            status = Status.read(self.run.out, hump_id)
            if status.summary and status.fingerprint is None:  # as the last step leaves it
                return Ended(None)
            return Ended(f"the worker's results are not in {self.run.out}. Share that folder.")
        if dagster_run.is_finished:
            return Ended(self._first_error(run_id))
        if task.status in (WorkerStatus.SUCCESS, WorkerStatus.FAILED):
            self.instance.report_run_failed(dagster_run, "The worker could not start this run.")
            return Ended("the worker could not start the run. Give it the same --postgres.")
        return None

    def abandon(self, run_id: str) -> None:
        self.instance.report_run_failed(self._dagster_run(run_id), "The worker died.")

    def _dagster_run(self, run_id: str) -> dg.DagsterRun:
        return self.instance.get_runs(dg.RunsFilter(run_ids=[run_id]))[0]

    def _first_error(self, run_id: str) -> str:
        failures = {dg.DagsterEventType.STEP_FAILURE, dg.DagsterEventType.RUN_FAILURE}
        for entry in self.instance.all_logs(run_id, of_type=failures):
            if error := getattr(entry.get_dagster_event().event_specific_data, "error", None):
                return error_text(error)
        return "the run was interrupted"
