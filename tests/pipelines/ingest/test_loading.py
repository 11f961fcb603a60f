"""The store follows the record folders, and loses nothing."""

import gzip
import os
from datetime import UTC, date, datetime, timedelta

import pytest

from humpyard.pipelines.ingest import loading
from humpyard.pipelines.ingest.files import compression
from humpyard.pipelines.ingest.files.folder import Found
from humpyard.pipelines.ingest.sync import ledger, read_ahead
from humpyard.pipelines.store import hump_store
from support.records import KINDS, Site, as_text, clean, local

COUNTS = ("rows_read", "rows_accepted", "rows_duplicate", "rows_rejected")
WAGONS, TIMINGS = clean("wagons"), clean("timings")
# The first train is humped in October by the hump's clock, and the others in November.
MONTHS_END = datetime(2026, 10, 31, 21, 40, tzinfo=UTC)


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


def changed(rows, index, **values):
    return [{**row, **values} if number == index else row for number, row in enumerate(rows)]


def test_every_kind_loads_and_a_second_run_touches_nothing(site, monkeypatch):
    for kind in KINDS:
        site.put(f"{kind}/2026/a.csv", clean(kind))
    for name in ("~$a.xlsx", ".~lock.a.csv#", "Thumbs.db", "README.md", "b.csv.part"):
        site.put(f"wagons/{name}", b"\0\1")
    outcome = site.load()
    assert (outcome.warnings, outcome.refusals) == ((), ())
    assert all(check.passed for check in outcome.checks.values())
    for kind in KINDS:
        assert site.rows(kind) == clean(kind)
    catalog = site.night.store.catalog
    monkeypatch.delattr(Found, "sha256")
    assert site.load().metadata["files_read"] == 0
    assert site.night.store.catalog == catalog


def test_files_sent_twice_or_overlapping_count_once(site):
    site.put("timings/a.csv", TIMINGS[:12])
    site.put("timings/b.csv.gz", gzip.compress(as_text(TIMINGS[8:]).encode()))
    site.put("timings/c.csv", TIMINGS[8:] + TIMINGS[-1:])
    site.load()
    assert site.rows("timings") == TIMINGS
    assert list(site.files(*COUNTS).values()) == [(12, 8, 4, 0), (10, 0, 10, 0), (11, 10, 1, 0)]


def test_a_conflict_is_reported_and_the_later_name_stands(site):
    site.put("wagons/day-2.csv", changed(WAGONS, 1, mass_t=80.0)[:2])
    site.load()
    site.put("wagons/day.csv", WAGONS)
    warnings = site.load().warnings
    assert site.rows("wagons") == changed(WAGONS, 1, mass_t=80.0)
    reason = "mass_t '38.5' conflicts with '80.0' in wagons/day-2.csv, line 3, which stands"
    assert site.table("rejected_rows")["source_file", "line", "reason"].rows() == [
        ("wagons/day.csv", 3, reason)
    ]
    assert reason in warnings[1]


def test_a_wagon_that_two_files_put_in_different_cuts_counts_once(site):
    site.put("wagons/a.csv", WAGONS)
    site.put("wagons/b.csv", changed(WAGONS, 1, cut_no=2))
    site.load()
    assert site.rows("wagons") == changed(WAGONS, 1, cut_no=2)
    assert site.table("rejected_rows")["column_name"].to_list() == ["cut_no"]


def test_wagons_may_be_numbered_cut_by_cut(site):
    rows = [{**row, "position": 2 - row["position"] % 2} for row in WAGONS]
    site.put("wagons/a.csv", rows)
    site.load()
    assert site.rows("wagons") == rows


def shifted(row, **delta):
    return {**row, "passed_at": row["passed_at"] + timedelta(**delta)}


def test_bounces_and_returning_train_numbers_are_records(site):
    bounced = [*TIMINGS[:4], shifted(TIMINGS[3], seconds=2), *TIMINGS[4:]]
    next_day = [shifted(row, days=1) for row in TIMINGS]
    site.put("timings/a.csv", bounced[:4] + next_day)
    site.put("timings/b.csv", bounced[3:])
    site.load()
    assert site.rows("timings") == bounced + next_day


def test_two_files_that_time_one_pass_differently_conflict(site):
    site.put("timings/a.csv", TIMINGS)
    site.put("timings/b.csv", [shifted(TIMINGS[3], seconds=2)])
    site.load()
    assert site.rows("timings") == [*TIMINGS[:3], shifted(TIMINGS[3], seconds=2), *TIMINGS[4:]]
    assert site.table("rejected_rows")["line", "code"].rows() == [(5, "conflict")]


def test_a_track_may_hold_two_groups_but_two_files_may_not_disagree(site):
    first = clean("standing")[0]
    site.put("standing/a.csv", [first, {**first, "mass_t": 2000.0}])
    site.load()
    assert len(site.rows("standing")) == 2
    site.put("standing/b.csv", [{**first, "mass_t": 3000.0}])
    site.load()
    assert site.table("standing")["mass_t"].to_list() == [3000]


def test_a_register_with_a_repair_filled_in_wins_under_any_name(site):
    repaired = changed(clean("defects"), 0, repaired_on=date(2026, 10, 1))
    site.put("defects/september.csv", clean("defects"))
    site.put("defects/october.csv", repaired)
    assert site.load().warnings == ()
    assert site.rows("defects") == repaired


def test_a_corrected_file_replaces_its_rows_even_with_its_size_and_time_kept(site):
    path = site.put("wagons/a.csv", WAGONS)
    site.load()
    before = path.stat()
    site.put("wagons/a.csv", changed(WAGONS, 0, mass_t=30.5))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    site.load()
    assert site.rows("wagons") == changed(WAGONS, 0, mass_t=30.5)
    site.put("wagons/a.csv", WAGONS[:6])
    assert "6 rows in place of 12" in site.load().warnings[0]
    assert site.rows("wagons") == WAGONS[:6]


def test_a_corrected_date_replaces_but_a_reused_name_keeps(site):
    site.put("timings/today.csv", [shifted(row, days=365) for row in TIMINGS])
    site.load()
    site.put("timings/today.csv", TIMINGS)
    site.load()
    assert site.rows("timings") == TIMINGS
    tomorrow = [shifted(row, days=1) for row in TIMINGS[:9]]
    site.put("timings/today.csv", tomorrow)
    assert "kept as timings/today.csv@" in site.load().warnings[0]
    assert site.rows("timings") == TIMINGS + tomorrow


def test_records_outlive_their_file_and_a_moved_file_stays_one_file(site):
    first, second = site.put("wagons/a.csv", WAGONS[:6]), site.put("wagons/b.csv", WAGONS[6:])
    site.load()
    first.unlink()
    second.rename(second.with_name("c.csv"))
    site.load()
    assert site.rows("wagons") == WAGONS
    assert site.files("status") == {"wagons/a.csv": ("archived",), "wagons/c.csv": ("loaded",)}


def test_an_archived_duplicate_takes_over_when_the_other_is_forgotten(site):
    first, _ = site.put("wagons/a.csv", WAGONS[:6]), site.put("wagons/b.csv", WAGONS)
    site.load()
    first.unlink()
    night = site.night
    loading.forget(night.hump, night.store, ["wagons/b.csv"])
    site.load()
    assert site.rows("wagons") == WAGONS[:6]
    site.put("wagons/b.csv", WAGONS[6:])
    site.load()
    assert site.rows("wagons") == WAGONS


def test_a_growing_file_is_reported_and_read_again(site):
    text = as_text(TIMINGS)
    site.put("timings/a.csv", text[:-9])
    assert "cut short" in site.load().warnings[1]
    site.put("timings/a.csv", text)
    assert site.load().warnings == ()
    assert site.rows("timings") == TIMINGS


def test_a_refused_file_keeps_its_last_rows_and_is_named_on_every_run(site):
    site.put("wagons/a.csv", WAGONS)
    site.load()
    site.put("wagons/a.csv", gzip.compress(as_text(WAGONS).encode())[:-30])
    for _ in range(2):
        outcome = site.load()
        assert "wagons/a.csv is refused: it is cut short" in outcome.refusals[0]
        assert not outcome.checks["files_are_readable"].passed
    assert site.rows("wagons") == WAGONS
    assert site.table("rejected_rows")["line", "code"].rows() == [(None, "file_refused")]
    site.put("wagons/a.csv", WAGONS)
    assert site.load().refusals == ()
    assert site.table("rejected_rows").is_empty()


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(compression, "CHUNK_BYTES", 500)
    monkeypatch.setattr(read_ahead, "MOST_ROWS_AHEAD", 5)
    monkeypatch.setattr(ledger, "MOST_WAITING_ROWS", 20)


def test_a_large_file_streams_through_and_a_late_fault_leaves_none_of_it(site, small_batches):
    rows = clean("timings", trains=12, gap_min=14_400)
    site.put("timings/a.csv", rows[::2] + rows[1::2])
    site.put("timings/b.gz", gzip.compress(as_text(clean("timings", trains=40)).encode())[:-4])
    assert len(site.load().refusals) == 1
    assert site.rows("timings") == rows


def test_a_failed_commit_leaves_the_store_as_it_was(site, monkeypatch):
    site.put("wagons/a.csv", WAGONS[:6])
    site.load()
    site.put("wagons/a.csv", WAGONS)
    with monkeypatch.context() as patch:
        patch.setattr(hump_store, "write_catalog", lambda *_: os.write(-1, b""))
        with pytest.raises(OSError, match="Bad file"):
            site.load()
    assert site.rows("wagons") == WAGONS[:6]
    site.load()
    assert site.rows("wagons") == WAGONS


def test_a_late_file_leaves_other_months_alone(site):
    rows = clean("timings", MONTHS_END, trains=3)
    site.put("timings/a.csv", rows[:18])
    site.load()
    before = site.night.store.parts("timings")
    site.put("timings/b.csv", rows[18:])
    site.load()
    after = site.night.store.parts("timings")
    assert (after["2026-10"], list(after)) == (before["2026-10"], ["2026-10", "2026-11"])
    assert after["2026-11"] != before["2026-11"]


def test_a_new_layout_judges_archived_rows_again(site):
    path = site.put(
        "timings/a.csv", changed(changed(TIMINGS, 2, control_point="X"), 1, control_point="b")
    )
    assert not site.load().checks["rows_are_sound"].passed
    assert site.table("rejected_rows")["line", "code"].rows() == [(4, "not_in_layout")]
    path.unlink()
    site.edit("control_points.csv", "C,D,30,s\n", "C,D,30,s\nX,D,35,s\n")
    assert site.load().warnings == ()
    assert site.rows("timings") == changed(TIMINGS, 2, control_point="X")


@pytest.mark.parametrize(
    ("kind", "values", "words"),
    [
        ("wagons", {"track": "3"}, "track '3' is not a track in layout.csv"),
        ("braking", {"retarder": "D"}, "retarder 'D' is not a retarder"),
        ("braking", {"stage": 4}, "stage '4' is above this retarder's top stage, 3"),
        ("defects", {"section_id": "Q"}, "section_id 'Q' is not in layout.csv"),
        ("defects", {"repaired_on": date(2020, 1, 1)}, "is before found_on"),
    ],
)
def test_rows_that_do_not_fit_the_hump(site, kind, values, words):
    site.put(f"{kind}/a.csv", changed(clean(kind), 0, **values))
    site.load()
    assert words in site.table("rejected_rows")["reason"].item()


def test_a_new_time_zone_rereads_local_times_and_keeps_archived_ones(site):
    rows, wall = clean("timings", MONTHS_END), local("%F %T.%f")
    site.put("timings/a.csv", as_text(rows[:9], time=wall))
    gone = site.put("timings/b.csv", as_text(rows[9:], time=wall))
    site.load()
    gone.unlink()
    site.edit("hump.toml", "Europe/Kyiv", "Europe/Berlin")
    assert "timings/b.csv, had local times" in site.load().warnings[0]
    assert site.rows("timings") == rows[9:] + [shifted(row, hours=1) for row in rows[:9]]
    assert list(site.night.store.parts("timings")) == ["2026-10"]


def test_a_new_mapping_rereads_a_refused_file(site):
    site.put("wagons/a.csv", as_text(WAGONS).replace("mass_t", "Brutto"))
    assert site.load().refusals
    site.edit("hump.toml", "[[reg", '[[ingest.wagons]]\ncolumns.mass_t = "Brutto"\n[[reg')
    assert site.load().refusals == ()
    assert site.rows("wagons") == WAGONS


def test_names_of_wagon_types_and_defect_kinds(tmp_path):
    site = Site(tmp_path, '[ingest.wagon_types]\n"12-132" = "gondola"\n')
    types = ["ПОЛУВАГОН", "Критий", "12-132", "Tank", "думпкар"]
    site.put(
        "wagons/a.csv", [{**row, "wagon_type": t} for row, t in zip(WAGONS, types, strict=False)]
    )
    kinds = ["Уширение колеи", "перекіс", "Cross level", "выплеск"]
    site.put(
        "defects/a.csv", [{**r, "kind": k} for r, k in zip(clean("defects"), kinds, strict=True)]
    )
    site.load()
    assert list(site.table("wagons")["wagon_type"]) == [
        "gondola",
        "box",
        "gondola",
        "tank",
        "думпкар",
    ]
    assert list(site.table("defects")["kind"]) == ["gauge_wide", "twist", "cross_level", "выплеск"]


@pytest.mark.parametrize(
    ("values", "cuts"),
    [
        ({"mass_t": "?"}, [("007", 3)]),
        ({"track": "99"}, [("007", 3)]),
        ({"humped_at": "?"}, [("007", 3)]),
        ({"train_id": ""}, [("007", 3), ("008", 1)]),
    ],
)
def test_a_cut_that_lost_a_wagon_is_marked_until_the_wagon_comes(site, values, cuts):
    def incomplete():
        site.load()
        marked = site.table("wagons").filter("cut_incomplete")
        return sorted(marked["train_id", "cut_no"].unique().rows())

    site.put("wagons/a.csv", changed(WAGONS, 5, **values))
    assert incomplete() == cuts
    site.put("wagons/b.csv", WAGONS[5:6])
    assert incomplete() == []


def test_a_stray_line_that_was_no_wagon_costs_no_cut(site):
    lines = as_text(WAGONS).splitlines()
    site.put("wagons/a.csv", "\n".join([*lines[:3], "007,?", *lines[3:], "x,y,z", ""]))
    assert site.load().metadata["rows_rejected"] == 2
    assert not site.table("wagons")["cut_incomplete"].any()


def test_a_mistyped_optional_column_is_pointed_out(site):
    site.put("defects/a.csv", as_text(clean("defects")).replace("repaired_on", "repaird_on"))
    assert "'repaird_on' is not read; if it is repaired_on" in site.load().warnings[0]


def test_a_misnamed_folder_is_pointed_out(site):
    site.put("timing/a.csv", TIMINGS)
    assert site.load().warnings == ("timing is not read: records belong in a folder named timings",)
