import duckdb
import pytest


@pytest.fixture(scope="module")
def warehouse(shared_out):
    with duckdb.connect(shared_out / "warehouse.duckdb", read_only=True) as connection:
        yield connection


def test_every_top_stage_pass_of_a_light_wagon_is_a_violation(warehouse):
    counts = warehouse.sql("""
        SELECT b.hump_id, count(*), count(v.stage)
        FROM braking AS b
        ASOF JOIN cuts AS c ON b.hump_id = c.hump_id AND b.train_id = c.train_id
            AND b.cut_no = c.cut_no AND b.entered_at >= c.humped_at
        LEFT JOIN braking_violations AS v ON v.hump_id = c.hump_id AND v.train_id = c.train_id
            AND v.humped_at = c.humped_at AND v.cut_no = c.cut_no AND v.retarder = b.retarder
        WHERE b.stage = 4 AND c.lightest_wagon_t <= 28
        GROUP BY ALL ORDER BY ALL
    """).fetchall()
    assert counts == [("east", 56, 56), ("west", 53, 53)]


def test_a_single_heavy_wagon_may_take_the_top_stage(warehouse):
    stages = warehouse.sql("""
        SELECT DISTINCT max_stage FROM stage_limits
        WHERE weight_class = 'heavy' AND cut_kind = 'single'
    """).fetchall()
    assert stages == [(4,)]


def test_free_rolling_is_stable_over_every_open_defect(warehouse):
    statuses = warehouse.sql(
        "SELECT DISTINCT status FROM safety_margins WHERE check_name = 'free_rolling'"
    ).fetchall()
    assert statuses == [("ok",)]


def test_a_light_wagon_at_the_top_stage_could_have_derailed_but_few_passes_could(warehouse):
    dangers = warehouse.sql(
        "SELECT DISTINCT danger FROM braking_violations WHERE stage = 4 AND weight_class = 'light'"
    ).fetchall()
    assert dangers == [("could_derail",)]
    share = warehouse.sql("SELECT sum(could_derail) / sum(passes) FROM braking_days").fetchall()
    assert share[0][0] < 0.003
