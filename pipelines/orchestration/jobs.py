"""The jobs, and what starts them under Dagster's daemon."""

import dagster as dg

from humpyard.pipelines import assets
from humpyard.pipelines.assets.resources import HUMPS, Folders
from humpyard.pipelines.assets.yard import YARD_ASSETS, refresh_overview
from humpyard.pipelines.config.yard import hump_ids

HUMP_ASSETS = [
    each
    for each in dg.load_assets_from_package_module(assets)
    if isinstance(each, dg.AssetsDefinition) and each.partitions_def == HUMPS
]
# A process a step would cost seconds each, more than the steps themselves.
_IN_PROCESS = dg.in_process_executor

hump_job = dg.define_asset_job(
    "hump", HUMP_ASSETS, description="One hump's night, unpublished.", executor_def=_IN_PROCESS
)
publish_job = dg.define_asset_job(
    "publish", YARD_ASSETS, description="The warehouse and the overview.", executor_def=_IN_PROCESS
)
nightly_job = dg.define_asset_job(
    "nightly",
    [*HUMP_ASSETS, *YARD_ASSETS],
    description="One hump's night, then the warehouse and the overview.",
    executor_def=_IN_PROCESS,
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


@dg.run_failure_sensor(default_status=dg.DefaultSensorStatus.RUNNING)
def show_failures(context: dg.RunFailureSensorContext, folders: Folders) -> None:
    """Marks a failed hump on the overview, which its own run never reached."""
    refresh_overview(folders.out_path)
