"""Keys, joins and views: on a real run, and on rows made to trip them."""

from datetime import UTC, date, datetime

import duckdb
import pytest

from humpyard.pipelines.ingest.hump_folder.load import load_hump
from humpyard.pipelines.store.hump_store import WHOLE, HumpStore
from humpyard.pipelines.store.warehouse import NO_DOWNLOADS, publish
from humpyard.pipelines.tables import TABLES
from humpyard.pipelines.tables.schema import CUT_ID, SQL_TYPES
from humpyard.pipelines.tables.views import VIEWS
from support import SAMPLES
from support.yards import ask

OF_CUTS = [name for name, table in TABLES.items() if "cut_no" in table.column_names]
NOON = datetime(2026, 1, 5, 12, tzinfo=UTC)


def repeated_keys(out):
    def repeats(table):
        key = ", ".join(f'"{name}"' for name in table.key)
        return ask(out, f"SELECT {key} FROM {table.name} GROUP BY ALL HAVING count(*) > 1 LIMIT 1")

    found = {name: repeats(table) for name, table in (TABLES | VIEWS).items() if table.key}
    return {name: rows for name, rows in found.items() if rows}


def test_keys_are_unique_on_the_samples(sample_out):
    assert repeated_keys(sample_out) == {}


def test_keys_are_unique_on_the_reference_yard(shared_out):
    assert repeated_keys(shared_out) == {}


@pytest.mark.parametrize("name", OF_CUTS)
def test_each_row_of_a_cut_joins_exactly_one(sample_out, name):
    assert CUT_ID in TABLES[name].published_columns
    joined = f"SELECT count(*) FROM {name} JOIN cuts USING (hump_id, cut_id, train_id)"
    assert ask(sample_out, joined) == ask(sample_out, f"SELECT count(*) FROM {name}")


def test_views_neither_lose_nor_multiply_rows(sample_out):
    for view, table in ("cut_runs", "cuts"), ("pass_details", "retarder_passes"):
        counts = (ask(sample_out, f"SELECT count(*) FROM {name}") for name in (view, table))
        assert next(counts) == next(counts) != [(0,)]


def test_passes_are_above_their_limit_as_often_as_the_safety_checks_count(sample_out):
    counted = "SELECT hump_id, day, retarder, {} FROM {} GROUP BY ALL ORDER BY ALL"
    ours = "count(*) FILTER (above_limit), count(*) FILTER (danger = 'could_derail')"
    theirs = ask(sample_out, counted.format("sum(violations), sum(could_derail)", "braking_days"))
    assert ask(sample_out, counted.format(ours, "pass_details")) == theirs
    assert any(row[3] for row in theirs)


def test_routes_are_those_of_the_layout(sample_out):
    query = "SELECT track, list(section_id ORDER BY step) FROM routes WHERE hump_id = ? GROUP BY 1"
    routes = load_hump(SAMPLES / "valley").layout.routes
    assert dict(ask(sample_out, query, "valley")) == {
        track: [section.section_id for section in route.sections] for track, route in routes.items()
    }


def test_views_are_the_same_in_any_time_zone_and_load_no_extension(sample_out):
    def digests(zone):
        path = sample_out / "warehouse.duckdb"
        with duckdb.connect(config=NO_DOWNLOADS | {"threads": 1}) as client:
            client.execute(f"ATTACH '{path}' (READ_ONLY); USE warehouse; SET TimeZone = '{zone}'")
            return [client.execute(f"SELECT sum(hash(v)) FROM {n} v").fetchall() for n in VIEWS]

    assert digests("Pacific/Kiritimati") == digests("America/St_Johns")


def test_views_have_the_declared_columns(tmp_path):
    publish(tmp_path)
    for name, view in VIEWS.items():
        found = {
            column: kind.replace(" WITH TIME ZONE", "TZ")
            for column, kind, *_ in ask(tmp_path, f"DESCRIBE {name}")
        }
        assert found == {each.name: SQL_TYPES[each.kind] for each in view.published_columns}


def published(out, **rows):
    with HumpStore(out, "a").transaction() as changes:
        for name, each in rows.items():
            changes.put(TABLES[name], "2026-01" if TABLES[name].time_column else WHOLE, each)
    publish(out)


def test_a_route_has_the_survey_of_the_latest_night(tmp_path):
    surveys = (None, 1.0), (date(2026, 1, 2), 2.0), (date(2026, 1, 9), 3.0)
    end = {"section_id": "end", "after": "top", "track": "1"}
    published(
        tmp_path,
        nights=[{"as_of": NOON.date()}],
        sections=[
            {"section_id": "top", "grade_permille": 40.0},
            *(end | {"valid_from": day, "grade_permille": grade} for day, grade in surveys),
        ],
    )
    route = ask(tmp_path, "SELECT step, section_id, grade_permille FROM routes ORDER BY step")
    assert route == [(1, "top", 40.0), (2, "end", 2.0)]


def test_a_cut_has_its_first_end_and_the_mean_wind_vector(tmp_path):
    cuts = [{"train_id": "7", "humped_at": NOON, "cut_no": cut_no} for cut_no in (1, 2, 3)]
    published(
        tmp_path,
        wagons=cuts,
        cuts=[cuts[0] | {"mass_t": 80.0}, *cuts[1:]],
        couplings=[
            {"train_id": "7", "cut_no": cut_no, "ended_at": NOON.replace(minute=minute), **end}
            for cut_no, minute, end in (
                (1, 2, {"gap_m": 12.0}),
                (1, 9, {"gap_m": 0.0}),
                (2, 3, {"coupling_speed_m_s": 1.1}),
            )
        ],
        weather=[
            {"observed_at": NOON.replace(minute=minute), "wind_speed_m_s": 4, "wind_from_deg": deg}
            for minute, deg in ((10, 340), (20, 10))
        ],
    )
    runs = "SELECT ending, hour_wind_m_s, hour_wind_from_deg FROM cut_runs ORDER BY cut_no"
    assert ask(tmp_path, runs) == [("stopped_short", 4, 355), ("coupled", 4, 355), (None, 4, 355)]
    assert ask(tmp_path, "SELECT cuts, mass_t FROM trains") == [(3, None)]
