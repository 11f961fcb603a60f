"""Dagster's default launcher, able to tell that a run is dead and to end one that is stuck.

Two private names of Dagster's are used, for want of public ones: the module with the types that a
health check must return, and the method that finds a run's code server.
"""

import os
import signal
from contextlib import suppress

import dagster as dg
from dagster._core.launcher import CheckRunHealthResult, WorkerStatus


class Monitored:
    """For a launcher that knows whether a run `lives`, and how to `kill` it."""

    supports_check_run_worker_health = True

    def lives(self, run: dg.DagsterRun) -> bool:
        raise NotImplementedError

    def kill(self, run: dg.DagsterRun) -> None:
        raise NotImplementedError

    def check_run_worker_health(self, run: dg.DagsterRun) -> CheckRunHealthResult:
        if self.lives(run):
            return CheckRunHealthResult(WorkerStatus.RUNNING)
        return CheckRunHealthResult(WorkerStatus.FAILED, "its process is dead or silent")

    def terminate(self, run_id: str) -> bool:
        """An interrupt would not reach compiled code, and the store is safe against a kill."""
        instance: dg.DagsterInstance = self._instance  # type: ignore[attr-defined]
        run = instance.get_run_by_id(run_id)
        if run is None or run.is_finished:
            return False
        lives = self.lives(run)  # if not, its process id may be another's by now
        # Past its time limit a run is already CANCELING, and the monitor will mark it as failed.
        if run.status != dg.DagsterRunStatus.CANCELING:
            instance.report_run_canceled(run)
        if lives:
            self.kill(run)
        return True


class LocalLauncher(Monitored, dg.DefaultRunLauncher):
    def lives(self, run: dg.DagsterRun) -> bool:
        """A run is a child of the code server that started it, which stays until it ends."""
        server = self._get_grpc_client_for_termination(run.run_id)  # type: ignore[no-untyped-call]
        try:
            return server is not None and run.run_id in server.get_current_runs()
        except dg.DagsterError:
            return False

    def kill(self, run: dg.DagsterRun) -> None:
        for entry in self._instance.all_logs(run.run_id, dg.DagsterEventType.ENGINE_EVENT):
            if pid := entry.get_dagster_event().engine_event_data.metadata.get("pid"):
                with suppress(OSError):
                    os.kill(int(str(pid.value)), getattr(signal, "SIGKILL", signal.SIGTERM))
                return
