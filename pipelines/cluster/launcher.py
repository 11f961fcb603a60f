"""Fits Dagster's run queue and dagster-celery's launcher to the workers that are alive."""

import os
from typing import Any

import dagster as dg
from dagster_celery.launcher import CeleryRunLauncher

from humpyard.pipelines.cluster import leases
from humpyard.pipelines.orchestration.launcher import Monitored
from humpyard.pipelines.orchestration.outcomes import DISPATCH

FOLDERS = "HUMPYARD_YARD", "HUMPYARD_OUT"  # a run's tags bring these variables to its worker


class WorkerQueue(dg.QueuedRunCoordinator):
    def get_run_queue_config(self) -> Any:
        """A run leaves the queue only for a free worker, so one that does not start is lost."""
        workers = leases.workers(leases.pool_of(self._instance))
        return super().get_run_queue_config()._replace(max_concurrent_runs=len(workers))

    def submit_run(self, context: dg.SubmitRunContext) -> dg.DagsterRun:
        run = context.dagster_run
        folders = {name: run.tags.get(name) or os.environ[name] for name in FOLDERS}
        self._instance.add_run_tags(run.run_id, folders)
        return super().submit_run(context)


class WorkerLauncher(Monitored, CeleryRunLauncher):
    """A whole hump is one task: a task a step would spend longer queueing than working."""

    def launch_run(self, context: Any) -> None:
        run, self.default_queue = context.dagster_run, leases.pool_of(self._instance)
        by_hand = run.parent_run_id and "dagster/retry_number" not in run.tags  # "Re-execute"
        request = None if by_hand else run.tags.get(DISPATCH)
        if request and not leases.client().exists(request):
            self._instance.report_run_canceled(run, "The dispatch that asked for it has ended.")
        else:
            super().launch_run(context)

    def lives(self, run: dg.DagsterRun) -> bool:
        return any(lease.endswith(run.run_id) for lease in leases.read_all().values())

    def kill(self, run: dg.DagsterRun) -> None:
        for key, lease in leases.read_all().items():
            if lease.endswith(run.run_id):
                leases.client().set(key, leases.REVOKED, xx=True, keepttl=True)
