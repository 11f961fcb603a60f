"""Carries how the daemon's runs ended to the overview and the alerts, as `humpyard run` does."""

import dagster as dg

from humpyard.errors import ConfigError
from humpyard.pipelines.assets.resources import Folders
from humpyard.pipelines.assets.yard import YARD_ASSETS, refresh_overview
from humpyard.pipelines.config.yard import hump_ids
from humpyard.pipelines.orchestration.local import error_text
from humpyard.pipelines.store.status import KILLED, YARD, failures, is_running, note_outcome
from humpyard.pipelines.watch.alerts import send_alerts

DISPATCH = "humpyard/dispatch"  # the tag of a run that `humpyard dispatch` will conclude itself
_RUNNING = dg.DefaultSensorStatus.RUNNING
_PUBLISHING = {each.op.name for each in YARD_ASSETS}


def why_ended(instance: dg.DagsterInstance, run: dg.DagsterRun) -> tuple[str | None, str]:
    """The step that failed, if one did, and the error for a user."""
    if run.status == dg.DagsterRunStatus.CANCELED:
        return None, "the run was cancelled"
    kinds = {dg.DagsterEventType.STEP_FAILURE, dg.DagsterEventType.RUN_FAILURE}
    for entry in instance.all_logs(run.run_id, of_type=kinds):
        event = entry.get_dagster_event()
        error = getattr(event.event_specific_data, "error", None)
        if error and error.cls_name != "DagsterExecutionInterruptedError":
            return event.step_key, error_text(error)
    if instance.all_logs(run.run_id, of_type=dg.DagsterEventType.RUN_CANCELING):
        return (
            None,
            "the run passed its time limit, and was stopped. If it was not stuck, raise it.",
        )
    if not instance.all_logs(run.run_id, of_type=dg.DagsterEventType.RUN_START):
        return None, f"the run could not start. See run {run.run_id} in `humpyard ui`."
    return None, KILLED


@dg.run_failure_sensor(default_status=_RUNNING, minimum_interval_seconds=5)
def show_failures(context: dg.RunFailureSensorContext, folders: Folders) -> None:
    """Marks a failed or killed hump on the overview, which its own run never reached."""
    run, hump_id = context.dagster_run, context.partition_key
    if DISPATCH in run.tags:
        return
    step, error = why_ended(context.instance, run)
    if hump_id is None or step in _PUBLISHING:
        note_outcome(folders.out_path, YARD, error)
    elif not _is_superseded(context.instance, run, hump_id):
        note_outcome(folders.out_path, hump_id, error)
    _alert(context, folders)
    refresh_overview(folders.out_path)


@dg.run_status_sensor(run_status=dg.DagsterRunStatus.SUCCESS, default_status=_RUNNING)
def tell_results(context: dg.RunStatusSensorContext, folders: Folders) -> None:
    """Sends the alerts that a finished run gives cause for."""
    run = context.dagster_run
    if DISPATCH in run.tags:
        return
    steps = context.instance.all_logs(run.run_id, of_type=dg.DagsterEventType.STEP_SUCCESS)
    if {each.step_key for each in steps} >= _PUBLISHING and not is_running(folders.out_path, YARD):
        note_outcome(folders.out_path, YARD, None)
    _alert(context, folders)


@dg.sensor(default_status=_RUNNING, minimum_interval_seconds=600)
def keep_watch(context: dg.SensorEvaluationContext, folders: Folders) -> None:
    """Tells of what no run does: results that grow old, or a yard folder that is gone."""
    try:
        hump_ids(folders.yard_path)
    except (ConfigError, OSError) as error:
        note_outcome(folders.out_path, YARD, str(error))
    _alert(context, folders)
    if failures(folders.out_path):
        refresh_overview(folders.out_path)


def _is_superseded(instance: dg.DagsterInstance, run: dg.DagsterRun, hump_id: str) -> bool:
    """Whether a later run has begun on the hump, so that its status is no longer this one's."""
    for record in instance.get_run_records(dg.RunsFilter(tags={"dagster/partition": hump_id}), 50):
        if record.dagster_run.run_id == run.run_id:
            return False
        if record.start_time:
            break
    return True


def _alert(
    context: dg.SensorEvaluationContext | dg.RunStatusSensorContext, folders: Folders
) -> None:
    for problem in send_alerts(folders.out_path):
        context.log.warning(problem)
