"""`humpyard ui`: its settings, its sensors, and what it does about dead and stuck runs."""

import multiprocessing
import os
import signal
import sqlite3
import sys
from contextlib import closing
from datetime import UTC, datetime

import dagster as dg
import pytest
import yaml

from humpyard.errors import ConfigError, HumpyardError
from humpyard.pipelines.assets import resources
from humpyard.pipelines.assets.resources import Folders
from humpyard.pipelines.definitions import defs
from humpyard.pipelines.orchestration import outcomes, services
from humpyard.pipelines.orchestration.instance import SETTINGS, complete_settings
from humpyard.pipelines.store.locks import hump_lock, publish_lock
from humpyard.pipelines.store.status import KILLED, YARD, Status, failure
from support.cluster import ask_ui, family, free_port, started_humpyard, wait_for
from support.yards import ask, tiny_yard

RELEASED = "telemetry:\n  enabled: false\nconcurrency:\n  runs:\n    max_concurrent_runs: 2\n"


@pytest.mark.parametrize("text", ["", "# nothing yet", RELEASED, "{}", '{"run_retries": {}}'])
def test_a_settings_file_gains_all_that_it_lacks_once(text, tmp_path):
    (file := tmp_path / "dagster.yaml").write_text(text)
    assert complete_settings(file) == yaml.safe_load(completed := file.read_text()) == SETTINGS
    complete_settings(file)
    assert file.read_text() == completed


def test_a_users_own_settings_and_comments_stand(tmp_path):
    own = [
        "run_queue: {max_concurrent_runs: 5}  # our server is big",
        "run_monitoring:  # since the flood",
        "    # Backfills are long.",
        "    max_runtime_seconds: 30000",
    ]
    (file := tmp_path / "dagster.yaml").write_text("\n".join(own))
    complete_settings(file)
    assert [line for line in file.read_text().splitlines() if line in own] == own
    with dg.DagsterInstance.from_config(str(tmp_path)) as instance:
        assert instance.run_monitoring_enabled and instance.run_retries_enabled
        assert instance.run_monitoring_max_runtime_seconds == 30000
        assert instance.get_concurrency_config().run_queue_config.max_concurrent_runs == 5


@pytest.mark.parametrize("text", ["a: [", "words"])
def test_a_broken_settings_file_is_named_and_left(text, tmp_path):
    (file := tmp_path / "dagster.yaml").write_text(text)
    with pytest.raises(ConfigError, match=r"dagster\.yaml"):
        complete_settings(file)
    assert file.read_text() == text


@pytest.fixture
def instance(tmp_path, monkeypatch):
    monkeypatch.setenv("HUMPYARD_YARD", str(tmp_path / "yard"))
    monkeypatch.setenv("HUMPYARD_OUT", str(tmp_path))
    with dg.instance_for_test() as instance:
        yield instance


def new_run(instance, **options):
    job = defs.resolve_job_def("hump")
    return instance.create_run_for_job(job, tags={"dagster/partition": "a"}, **options)


def turn(instance, run, out):
    context = type("Context", (), {"instance": instance, "run": run, "partition_key": "a"})
    return resources.hump_turn(context, out)


def test_a_run_that_was_given_up_may_not_write(instance, tmp_path):
    run = new_run(instance, status=dg.DagsterRunStatus.STARTED)
    with turn(instance, run, tmp_path):
        instance.report_run_failed(run)
    with pytest.raises(Exception, match="given up"), turn(instance, run, tmp_path):
        pass


def test_a_retry_does_not_wait_for_ever_on_a_hung_runs_lock(instance, tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "_RETRY_PATIENCE_S", 0)
    hung = new_run(instance).run_id
    retry = new_run(instance, parent_run_id=hung, root_run_id=hung)
    refused = pytest.raises(Exception, match=r"holds hump 'a'\. If it hangs")
    with hump_lock(tmp_path, "a"), refused, turn(instance, retry, tmp_path):
        pass


@pytest.fixture
def told(monkeypatch):
    """Hump a's and the yard's failure, at each call for alerts."""
    calls = []
    monkeypatch.setattr(
        outcomes,
        "send_alerts",
        lambda out: calls.append((failure(out, "a"), failure(out, YARD))) or [],
    )
    return calls


def report(instance, run, *kinds):
    for kind in kinds:
        event = dg.DagsterEvent(dg.DagsterEventType[kind].value, run.job_name)
        instance.report_dagster_event(event, run.run_id)
    return event


@pytest.mark.parametrize(
    ("events", "retried", "expected"),
    [
        (["RUN_START"], False, KILLED),
        (["RUN_START", "RUN_CANCELING"], False, "time limit"),
        ([], False, "could not start"),
        (["RUN_START"], True, "None"),
    ],
)
def test_a_failure_is_told_with_its_cause(events, retried, expected, instance, told, tmp_path):
    run = new_run(instance)
    event = report(instance, run, *events, "RUN_FAILURE")
    if retried:
        report(instance, new_run(instance), "RUN_START", "RUN_SUCCESS")
    folders = {"folders": Folders(yard="", out=str(tmp_path))}
    context = dg.build_run_status_sensor_context(
        "show_failures", event, instance, run, resources=folders, partition_key="a"
    )
    outcomes.show_failures(context.for_run_failure())
    [(of_hump, of_yard)] = told
    assert expected in str(of_hump) and of_yard is None
    assert retried or expected in (tmp_path / "reports" / "index.html").read_text("utf-8")


def test_a_lost_yard_is_told_until_a_run_publishes(instance, told, tmp_path):
    folders = {"folders": Folders(yard=str(tmp_path / "gone"), out=str(tmp_path))}
    outcomes.keep_watch(dg.build_sensor_context(instance=instance, resources=folders))
    result = defs.resolve_job_def("publish").execute_in_process(instance=instance)
    context = dg.build_run_status_sensor_context(
        "tell_results", result.get_run_success_event(), instance, result.dagster_run,
        resources=folders,
    )  # fmt: skip
    outcomes.tell_results(context)
    assert "gone" in told[0][1] and told[1] == (None, None)


def test_a_service_that_stops_is_an_error_that_names_its_log(tmp_path):
    log = tmp_path / "daemon.log"
    stopped = pytest.raises(HumpyardError, match=r"dagster-daemon has stopped. See .*daemon\.log")
    with stopped, services.services(tmp_path, log) as keep:
        wait_for(lambda: keep(*services.DAEMON, "--colour"))
    assert "--colour" in log.read_text()


def test_on_windows_a_service_is_interrupted_before_it_is_ended(monkeypatch):
    lifeline, held = multiprocessing.Pipe(duplex=False)
    held.close()
    calls = []
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        windows.setattr(services, "_GRACE_S", 0)
        windows.delattr(os, "kill")  # there it would end the process outright
        windows.setattr(signal, "raise_signal", calls.append)
        windows.setattr(os, "_exit", calls.append)
        services._end_with(lifeline)
    assert calls == [signal.SIGINT, 1]


@pytest.mark.skipif(sys.platform != "linux", reason="finds processes in /proc")
def test_the_schedule_goes_on_after_a_stuck_run_and_a_power_cut(tmp_path):
    yard, out, port = tiny_yard(tmp_path / "yard", "ab", days=2), tmp_path / "out", free_port()
    (out / "dagster").mkdir(parents=True)
    (out / "dagster" / "dagster.yaml").write_text(RELEASED)
    far_off = f"0 {(datetime.now(UTC).hour + 12) % 24} * * *"
    command = ["ui", yard, "--out", out, "--port", port, "--cron", far_off]

    def sql(query):
        with closing(sqlite3.connect(out / "dagster/history/runs.db", 60)) as database, database:
            return database.execute(query).fetchall()

    def statuses(hump):
        rows = sql(f"select status from runs where partition = '{hump}' order by id")
        return [status for (status,) in rows]

    def held_up(hump):
        return "parameters" in Status.read(out, hump).notices

    # While this lock is held, a run gets as far as its last step and sticks there.
    with publish_lock(out), started_humpyard(tmp_path / "first.log", *command) as ui:
        wait_for(lambda: held_up("a") and held_up("b"), ui)
        sql("update runs set start_time = start_time - 86400 where partition = 'a'")
        # Only the stuck run's death lets its retry take the hump's lock.
        wait_for(lambda: Status.read(out, "a").earlier_failure, ui)
        os.killpg(ui.pid, signal.SIGKILL)
    assert (statuses("a"), statuses("b")) == (["FAILURE", "STARTED"], ["STARTED"])

    # The power stays off past the schedule's hour.
    with dg.DagsterInstance.from_config(str(out / "dagster")) as instance:
        [state] = (s for s in instance.all_instigator_state() if s.instigator_name == "every_night")
        then = state.instigator_data.start_timestamp - 86400
        earlier = state.instigator_data._replace(
            start_timestamp=then, last_iteration_timestamp=then
        )
        instance.update_instigator_state(state.with_data(earlier))

    with started_humpyard(tmp_path / "second.log", *command) as ui:
        overview = out / "reports" / "index.html"
        wait_for(lambda: overview.exists() and KILLED in overview.read_text("utf-8"), ui)
        wait_for(lambda: len(sql("select 1 from runs where end_time is not null")) == 7, ui)
        good = "select partition from runs join run_tags using (run_id) where status = 'SUCCESS'"
        for kind in ("value = 'every_night'", "key = 'dagster/retry_number'"):
            assert sorted(sql(f"{good} and {kind}")) == [("a",), ("b",)]
        assert KILLED not in overview.read_text("utf-8")
        query = """{ repositoriesOrError { ... on RepositoryConnection {
            nodes { schedules { executionTimezone } } } } }"""
        [location] = wait_for(lambda: ask_ui(port, query), ui)["repositoriesOrError"]["nodes"]
        ui.kill()
        wait_for(lambda: not family(ui))
    zone = location["schedules"][0]["executionTimezone"]
    assert ask(out, "select hump_id, timezone from humps order by 1") == [("a", zone), ("b", zone)]
