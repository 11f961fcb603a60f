import dagster as dg
import pytest

from humpyard.pipelines.assets.resources import Folders
from humpyard.pipelines.definitions import defs
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.shared import forget_shared
from humpyard.pipelines.orchestration import jobs
from humpyard.pipelines.store.hump_store import Changes, HumpStore
from humpyard.pipelines.tables import TABLES
from steps import NEEDS, step
from support.yards import ask, tiny_yard

SPECS = {spec.key.path[0]: spec for spec in defs.resolve_all_asset_specs()}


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
    assert set(made) == set(SPECS) > {*NEEDS, "timings", "weather", "defects", "warehouse"}
    [(timings,)] = ask(tmp_path, "SELECT count(*) FROM timings")
    assert made["timings"].materialization.metadata["dagster/row_count"].value == timings
    checks = {check.check_name: check for check in result.get_asset_check_evaluations()}
    assert checks["cuts_are_measured"].passed and checks["timings_match_cuts"].passed
    assert {check.partition for check in checks.values()} == {"a"}


def test_one_table_can_be_asked_for_alone(yard, tmp_path):
    resources = {"folders": Folders(yard=str(yard), out=str(tmp_path))}
    with dg.instance_for_test() as instance:
        instance.add_dynamic_partitions("humps", ["a"])
        result = dg.materialize(
            jobs.HUMP_ASSETS, instance=instance, resources=resources, partition_key="a",
            selection="weather",
        )  # fmt: skip
    assert [each.asset_key.path for each in result.get_asset_materialization_events()] == [
        ["weather"]
    ]


def test_each_table_shows_its_columns_version_and_freshness():
    for name in SPECS.keys() & TABLES.keys():
        shown = [each.name for each in SPECS[name].metadata["dagster/column_schema"].columns]
        assert set(shown) >= set(TABLES[name].column_names)
        assert SPECS[name].code_version and SPECS[name].freshness_policy


def test_whatever_an_asset_reads_is_upstream_of_it(yard, tmp_path, monkeypatch):
    reads, maker = {name: set() for name in NEEDS}, {}
    scan, put = HumpStore.scan, Changes.put

    def watched_scan(store, table, *days):
        reads[name].add(table.name)
        return scan(store, table, *days)

    def watched_put(changes, table, *rows):
        maker.setdefault(table.name, name)
        put(changes, table, *rows)

    monkeypatch.setattr(HumpStore, "scan", watched_scan)
    monkeypatch.setattr(Changes, "put", watched_put)
    for name in NEEDS:
        forget_shared()  # or an earlier asset's reads would stand for this one's
        step(name).run(Night.open(yard / "a", tmp_path))
    graph, undeclared = defs.resolve_asset_graph(), {}
    for each in jobs.HUMP_ASSETS:
        upstream = dg.AssetSelection.assets(*each.keys).upstream().resolve(graph)
        names, own = {key.path[0] for key in upstream}, each.op.name
        # A table that is no asset goes with its maker. Makers that come later gave earlier nights'.
        assets = {read if read in SPECS else maker.get(read, own) for read in reads[own]}
        later = {key.path[0] for key in dg.AssetSelection.assets(own).downstream().resolve(graph)}
        if lacking := assets - names - later:
            undeclared[own] = lacking
    assert undeclared == {}
