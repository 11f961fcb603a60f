"""The job on real Redis, PostgreSQL and worker processes, against a local run."""

import shutil
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import replace
from urllib.parse import urlsplit

import duckdb
import pytest

from humpyard.models.simulation.presets import PRESETS
from humpyard.models.simulation.scenario import Scenario
from humpyard.pipelines.simulate.hump import simulate_hump
from humpyard.pipelines.store.locks import publish_lock
from humpyard.pipelines.store.status import Status
from support import humpyard
from support.cluster import (
    PATIENCE_S,
    postgres_server,
    redis_server,
    started_humpyard,
    wait_for,
    what_is_missing,
)

if missing := what_is_missing():
    pytest.skip(f"the test of workers lacks {missing}", allow_module_level=True)

import psycopg2
import redis

from humpyard.pipelines.cluster.leases import live_workers

HUMPS = {"a": "quarry", "b": "steppe", "c": "quarry"}


@pytest.fixture(scope="module")
def yard(tmp_path_factory):
    folder = tmp_path_factory.mktemp("yard")
    for seed, (hump_id, preset) in enumerate(HUMPS.items()):
        design = PRESETS[preset]
        design = replace(design, traffic=replace(design.traffic, trains_per_day=12))
        simulate_hump(folder / hump_id, folder / "truth" / hump_id, Scenario(design, 2, seed))
    return folder


@pytest.fixture(scope="module")
def local_out(yard, tmp_path_factory):
    out = tmp_path_factory.mktemp("local")
    result = humpyard("run", yard, "--out", out)
    assert result.returncode == 0, result.stderr
    return out


class Cluster:
    def __init__(self, redis_url, postgres_url):
        self.redis_url, self.postgres_url = redis_url, postgres_url
        self.options = ["--redis", redis_url, "--postgres", postgres_url]
        self.redis = redis.Redis.from_url(redis_url, decode_responses=True)

    def wait_for_workers(self, *workers):
        wait_for(lambda: len(live_workers(self.redis)) == len(workers), *workers)

    def runs(self, out):
        """The status and the worker of each Dagster run that wrote to this folder."""
        with closing(psycopg2.connect(self.postgres_url)) as database, database.cursor() as rows:
            rows.execute(
                "select status, value from runs join run_tags using (run_id) "
                "where key = 'dagster-celery/queue' and strpos(run_body, %s) > 0",
                [str(out)],
            )
            return rows.fetchall()


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("servers")
    with redis_server(folder) as redis_url, postgres_server(folder) as postgres_url:
        yield redis_url, postgres_url


@pytest.fixture
def cluster(servers):
    cluster = Cluster(*servers)
    with cluster.redis:
        cluster.redis.flushdb()  # the leases of an earlier test's workers
        yield cluster


def assert_same_results(out, local_out):
    with duckdb.connect() as sql:
        for name, folder in (("here", local_out), ("there", out)):
            sql.execute(f"attach '{folder / 'warehouse.duckdb'}' as {name} (read_only)")
        listing = "select table_name from duckdb_tables() where database_name = ? order by 1"
        here, there = (sql.execute(listing, [name]).fetchall() for name in ("here", "there"))
        assert here == there
        for (table,) in here:
            local, remote = (
                sql.sql(f"from {name}.{table} order by all").pl().drop("published_at", strict=False)
                for name in ("here", "there")
            )
            assert remote.equals(local), table
        measured = (
            "select distinct hump_id from there.cut_resistance where status = 'ok' order by 1"
        )
        assert sql.execute(measured).fetchall() == [(hump_id,) for hump_id in HUMPS]
    for hump_id in HUMPS:
        file = f"parameters/{hump_id}/current.json"
        assert (out / file).read_bytes() == (local_out / file).read_bytes()


def dispatch_with(interruption, cluster, yard, out, on_the_way, *options):
    """Dispatch, and interrupt once those humps have begun. Returns the exit status and output."""
    command = ["dispatch", yard, "--out", out, *options, *cluster.options]
    # No hump can end while this lock is held, so the interruption surely comes on the way.
    with ExitStack() as running:
        with publish_lock(out):
            dispatch = running.enter_context(started_humpyard(out.with_suffix(".log"), *command))
            wait_for(
                lambda: all("records" in Status.read(out, hump).notices for hump in on_the_way),
                dispatch,
            )
            interruption()
        return dispatch.wait(PATIENCE_S), dispatch.log.read_text()


def test_two_workers_give_the_local_warehouse_even_if_one_is_killed(
    cluster, yard, local_out, tmp_path
):
    whole, survived = tmp_path / "whole", tmp_path / "survived"
    worker = ["worker", *cluster.options]
    with (
        started_humpyard(tmp_path / "victim.log", *worker, "--lease-s", 20) as victim,
        started_humpyard(tmp_path / "survivor.log", *worker) as survivor,
    ):
        cluster.wait_for_workers(victim, survivor)
        result = humpyard("dispatch", yard, "--out", whole, *cluster.options)
        assert result.returncode == 0, result.stderr
        assert_same_results(whole, local_out)
        statuses, workers = zip(*cluster.runs(whole), strict=True)
        assert statuses == ("SUCCESS",) * len(HUMPS)
        assert len(set(workers)) == 2

        status, output = dispatch_with(victim.kill, cluster, yard, survived, "ab")
        assert status == 0, output
        assert_same_results(survived, local_out)
        statuses = Counter(status for status, _ in cluster.runs(survived))
        assert statuses == {"SUCCESS": len(HUMPS), "FAILURE": 1}


def test_a_worker_outlives_a_broken_hump_and_ends_its_last_one_on_sigterm(cluster, yard, tmp_path):
    broken = shutil.copytree(yard, tmp_path / "yard")
    (broken / "a" / "hump.toml").write_text("colour = 'red'")
    options = ["--hump", "a", "--hump", "c", "--as-of", "2025-10-20"]
    with started_humpyard(tmp_path / "worker.log", "worker", *cluster.options) as worker:
        cluster.wait_for_workers(worker)
        status, output = dispatch_with(
            worker.terminate, cluster, broken, tmp_path / "out", "c", *options
        )
        assert worker.wait(PATIENCE_S) == 0
    assert status == 1
    for expected in ("colour", "a: failed", "c: as of 2025-10-20"):
        assert expected in output
    assert live_workers(cluster.redis) == {}


def test_a_worker_stops_when_its_lease_is_gone(cluster, tmp_path):
    with started_humpyard(tmp_path / "log", "worker", *cluster.options, "--lease-s", 15) as worker:
        cluster.wait_for_workers(worker)
        cluster.redis.flushdb()
        assert worker.wait(PATIENCE_S) == 1
    assert "lost its lease" in worker.log.read_text()


def test_a_worker_of_another_build_gets_no_hump(cluster, yard, tmp_path):
    cluster.redis.set("humpyard:worker:old", "an earlier build")
    result = humpyard("dispatch", yard, "--out", tmp_path, "--patience-s", 0, *cluster.options)
    assert result.returncode == 1
    assert "another build" in result.stderr
    assert cluster.runs(tmp_path) == []


def test_a_wrong_database_is_named_without_its_password(cluster):
    host = urlsplit(cluster.postgres_url).netloc.rpartition("@")[2]
    wrong = f"postgresql://humpyard:s3cret@{host}/absent"
    result = humpyard("worker", "--redis", cluster.redis_url, "--postgres", wrong)
    assert result.returncode == 1
    assert f"cannot use PostgreSQL at {host}" in result.stderr
    assert "s3cret" not in result.stderr
    assert "Traceback" not in result.stderr
