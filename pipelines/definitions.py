"""Dagster's entry point: `-m humpyard.pipelines.definitions`.

`HUMPYARD_YARD` and `HUMPYARD_OUT` name the folders. `HUMPYARD_CRON` and `HUMPYARD_TIMEZONE`
set the schedule. Commands that use workers give their own name in `HUMPYARD_CLUSTER_ROLE`.
"""

import os

import dagster as dg

from humpyard.pipelines.assets.resources import Folders
from humpyard.pipelines.assets.yard import YARD_ASSETS
from humpyard.pipelines.orchestration import jobs, outcomes

_cron = os.environ.get("HUMPYARD_CRON", "0 4 * * *")
_schedules = [jobs.nightly_schedule(_cron, os.environ.get("HUMPYARD_TIMEZONE", "UTC"))]
_sensors = [jobs.new_humps, outcomes.show_failures, outcomes.tell_results, outcomes.keep_watch]
if _role := os.environ.get("HUMPYARD_CLUSTER_ROLE"):
    from humpyard.pipelines.cluster.dispatch import dispatched

    if _role == "dispatch":  # its daemon starts nothing but what was asked for
        _schedules, _sensors = [], []
    _sensors.append(dispatched)

defs = dg.Definitions(
    assets=[*jobs.HUMP_ASSETS, *YARD_ASSETS],
    jobs=[jobs.nightly_job, jobs.hump_job, jobs.publish_job],
    schedules=_schedules,
    sensors=_sensors,
    resources={"folders": Folders(yard=dg.EnvVar("HUMPYARD_YARD"), out=dg.EnvVar("HUMPYARD_OUT"))},
    executor=dg.in_process_executor,  # for assets chosen in the UI too: one kill ends a run
)
