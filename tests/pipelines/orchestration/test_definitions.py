import json
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress

import dagster as dg
import pytest

from humpyard.pipelines.assets.resources import Folders
from humpyard.pipelines.definitions import defs
from humpyard.pipelines.orchestration import jobs
from steps import NEEDS
from support.yards import ask, tiny_yard


@pytest.fixture(scope="module")
def yard(tmp_path_factory):
    return tiny_yard(tmp_path_factory.mktemp("yard"), "ab")


def test_the_sensor_and_the_schedule_ask_for_the_right_humps(yard, tmp_path):
    resources = {"folders": Folders(yard=str(yard), out=str(tmp_path))}
    with dg.instance_for_test() as instance:
        instance.add_dynamic_partitions("humps", ["a"])
        found = jobs.new_humps(dg.build_sensor_context(instance=instance, resources=resources))
        assert [request.partition_key for request in found.run_requests] == ["b"]
        context = dg.build_schedule_context(
            instance=instance, resources=resources, repository_def=defs.get_repository_def()
        )
        tick = defs.resolve_schedule_def("every_night").evaluate_tick(context)
        assert [request.partition_key for request in tick.run_requests] == ["a", "b"]


def test_the_nightly_job_materialises_every_asset_with_its_checks(yard, tmp_path, monkeypatch):
    monkeypatch.setenv("HUMPYARD_YARD", str(yard))
    monkeypatch.setenv("HUMPYARD_OUT", str(tmp_path))
    with dg.instance_for_test() as instance:
        instance.add_dynamic_partitions("humps", ["a"])
        result = defs.resolve_job_def("nightly").execute_in_process(
            partition_key="a", instance=instance
        )
    made = {event.asset_key.path[0]: event for event in result.get_asset_materialization_events()}
    assert set(made) == {*NEEDS, "warehouse", "overview"}
    assert all(event.materialization.metadata for event in made.values())
    checks = {check.check_name: check.passed for check in result.get_asset_check_evaluations()}
    assert checks["cuts_are_measured"] and checks["timings_match_cuts"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX process groups")
def test_the_ui_comes_up_with_the_schedule_live_and_runs_a_new_hump(tmp_path):
    yard, out = tiny_yard(tmp_path / "yard"), tmp_path / "out"
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    query = """{ repositoriesOrError { ... on RepositoryConnection {
        nodes { schedules { executionTimezone scheduleState { status } } } } } }"""
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/graphql",
        json.dumps({"query": query}).encode(),
        {"Content-Type": "application/json"},
    )
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    command = [sys.executable, "-m", "humpyard", "ui", yard, "--out", out, "--port", str(port)]
    answer, deadline = None, time.monotonic() + 300
    with (tmp_path / "log").open("w") as log:
        server = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)
    try:
        while not (answer and (out / "warehouse.duckdb").exists()):
            assert server.poll() is None and time.monotonic() < deadline, (
                tmp_path / "log"
            ).read_text()
            time.sleep(1)
            with suppress(OSError), direct.open(request, timeout=30) as response:
                answer = json.load(response)["data"]["repositoriesOrError"].get("nodes")
    finally:
        server.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            server.wait(20)
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)
        server.wait()
    [schedule] = answer[0]["schedules"]
    assert schedule["scheduleState"]["status"] == "RUNNING"
    assert [(schedule["executionTimezone"],)] == ask(out, "SELECT timezone FROM humps")
