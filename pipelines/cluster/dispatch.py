"""Asks Dagster's daemon for a run a hump, and waits. It queues, watches and retries them."""

import json
import os
import time
import uuid
from collections.abc import Iterator, Sequence

import dagster as dg

from humpyard.pipelines.assets.resources import HUMPS
from humpyard.pipelines.cluster import leases
from humpyard.pipelines.cluster.addresses import Addresses
from humpyard.pipelines.cluster.servers import connected
from humpyard.pipelines.orchestration.jobs import hump_job
from humpyard.pipelines.orchestration.outcomes import DISPATCH, why_ended
from humpyard.pipelines.orchestration.runner import Run
from humpyard.pipelines.orchestration.services import DAEMON, services
from humpyard.pipelines.store.status import Status

_REQUEST_S = 120  # for which a request outlives a dispatch that was killed
_STALL_S = 600  # of idle workers; Dagster gives up a run that does not start after 180


@dg.sensor(job=hump_job, default_status=dg.DefaultSensorStatus.RUNNING, minimum_interval_seconds=10)
def dispatched(context: dg.SensorEvaluationContext) -> list[dg.RunRequest]:
    """Starts the runs that `humpyard dispatch` is waiting for."""
    requests = leases.read_all(leases.pool_of(context.instance) + ":request:").values()
    return [dg.RunRequest(**each) for request in requests for each in json.loads(request)]


def on_workers(
    addresses: Addresses, patience_s: float, time_limit_s: int, run: Run, humps: Sequence[str]
) -> Iterator[tuple[str, str | None]]:
    """A `runner.Executor` once the first three arguments are given."""
    variables = {"HUMPYARD_YARD": str(run.yard), "HUMPYARD_OUT": str(run.out)}
    os.environ.update(variables)
    folders = {"yard": str(run.yard), "out": str(run.out), "as_of": run.as_of and str(run.as_of)}
    config = {
        "resources": {"folders": {"config": folders}},
        "loggers": {"console": {"config": {"log_level": "INFO"}}},
    }
    home = run.out / "dagster"
    with (
        connected(addresses, "dispatch") as (instance, leads),
        services(home, home / "dispatch.log") as keep,
    ):
        instance.add_dynamic_partitions(str(HUMPS.name), list(humps))
        pool = leases.pool_of(instance)
        key = f"{pool}:request:{uuid.uuid4().hex[:8]}"
        tags = {**variables, DISPATCH: key, "dagster/max_runtime": str(time_limit_s)}
        waiting = {
            hump: {"run_key": key + hump, "partition_key": hump, "run_config": config, "tags": tags}
            for hump in humps
        }
        staffed_s = busy_s = time.monotonic()
        try:
            while waiting:
                run.progress("humps", len(humps) - len(waiting), len(humps))
                workers = leases.workers(pool)  # first: one that ends its run and leaves lost none
                runs = instance.get_runs(dg.RunsFilter(tags={DISPATCH: key}), ascending=True)
                latest = {each.tags["dagster/partition"]: each for each in runs}
                for hump in [hump for hump in waiting if hump in latest and _is_over(latest[hump])]:
                    del waiting[hump]
                    yield hump, _error(instance, latest[hump], run, hump)
                unasked = [request for hump, request in waiting.items() if hump not in latest]
                leases.client().set(key, json.dumps(unasked), ex=_REQUEST_S)
                if workers and leads():
                    keep(*DAEMON)
                now_s = time.monotonic()
                staffed_s = now_s if workers else staffed_s
                busy_s = now_s if any(workers.values()) or not workers else busy_s
                if (not workers and now_s - staffed_s >= patience_s) or now_s - busy_s >= _STALL_S:
                    yield from ((hump, _why_stalled(bool(workers))) for hump in waiting)
                    return
                time.sleep(1)
        finally:
            leases.client().delete(key)


def _is_over(run: dg.DagsterRun) -> bool:
    failed = run.status == dg.DagsterRunStatus.FAILURE
    return run.tags.get("dagster/will_retry") == "false" if failed else run.is_finished


def _error(instance: dg.DagsterInstance, last: dg.DagsterRun, run: Run, hump_id: str) -> str | None:
    if not last.is_success:
        return why_ended(instance, last)[1]
    status = Status.read(run.out, hump_id)
    if status.summary and status.fingerprint is None:  # as the last step leaves it
        return None
    return f"the worker's results are not in {run.out}. Share that folder."


def _why_stalled(staffed: bool) -> str:
    if staffed:
        return "Dagster starts no run. See dagster/dispatch.log, or restart `humpyard ui`."
    if leases.read_all():
        return (
            "every worker runs another build of humpyard, or has another --postgres. "
            "Restart them with this one."
        )
    return "no worker is alive. Start one with `humpyard worker` and the same addresses."
