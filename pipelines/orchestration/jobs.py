"""The jobs, and what starts them under Dagster's daemon."""

from functools import partial

import dagster as dg

from humpyard.pipelines import assets
from humpyard.pipelines.assets.resources import HUMPS, Folders
from humpyard.pipelines.assets.yard import YARD_ASSETS
from humpyard.pipelines.config.yard import hump_ids

HUMP_ASSETS = [
    each
    for each in dg.load_assets_from_package_module(assets)
    if isinstance(each, dg.AssetsDefinition) and each.partitions_def == HUMPS
]
_job = partial(
    dg.define_asset_job,
    executor_def=dg.in_process_executor,  # a process a step would cost more than the steps do
    run_tags={"dagster/retry_strategy": "ALL_STEPS"},  # records may have come since the first try
)
hump_job = _job("hump", HUMP_ASSETS, description="One hump's night, unpublished.")
publish_job = _job("publish", YARD_ASSETS, description="The warehouse and the overview.")
nightly_job = _job(
    "nightly",
    [*HUMP_ASSETS, *YARD_ASSETS],
    description="One hump's night, then the warehouse and the overview.",
)


def nightly_schedule(cron: str, timezone: str) -> dg.ScheduleDefinition:
    @dg.schedule(
        name="every_night",
        job=nightly_job,
        cron_schedule=cron,
        execution_timezone=timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def _schedule(context: dg.ScheduleEvaluationContext, folders: Folders) -> list[dg.RunRequest]:
        """Runs every hump in the yard."""
        humps = hump_ids(folders.yard_path)
        context.instance.add_dynamic_partitions(str(HUMPS.name), humps)
        return [dg.RunRequest(run_key=hump_id, partition_key=hump_id) for hump_id in humps]

    return _schedule


@dg.sensor(job=nightly_job, default_status=dg.DefaultSensorStatus.RUNNING)
def new_humps(context: dg.SensorEvaluationContext, folders: Folders) -> dg.SensorResult:
    """Gives each new hump folder a partition and its first run."""
    known = context.instance.get_dynamic_partitions(str(HUMPS.name))
    new = [hump_id for hump_id in hump_ids(folders.yard_path) if hump_id not in known]
    if not new:
        return dg.SensorResult(skip_reason="No new hump.")
    return dg.SensorResult(
        run_requests=[dg.RunRequest(partition_key=hump_id) for hump_id in new],
        dynamic_partitions_requests=[HUMPS.build_add_request(new)],
    )
