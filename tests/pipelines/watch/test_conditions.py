"""What `humpyard status` finds in planted stores."""

import json
import os
import subprocess
import sys
import time
from datetime import UTC, date, datetime

import pytest

from humpyard.pipelines.store.locks import hump_lock, run_lock
from humpyard.pipelines.store.status import KILLED, YARD, Status, failures, note_outcome
from humpyard.pipelines.watch.conditions import survey


def found(hump):
    conditions = (each for health in survey(hump.out) for each in health.conditions)
    return {
        " ".join(filter(None, (c.check_name or c.kind, c.subject))): c.state for c in conditions
    }


def begin(out, hump_id, ago_s=0):
    Status.read(out, hump_id).next_run().write(out, hump_id)
    os.utime(out / "store" / hump_id / "status.json", (time.time() - ago_s,) * 2)


def test_a_sound_hump_exits_with_0_and_still_owns_up_to_its_unknowns(hump, command):
    hump.night(1, {"securing 1": "unknown", "securing 2": "warning"})
    result = command("status", "--out", hump.out)
    assert result.exit_code == 0
    assert result.stdout == "a: nothing found wrong, as of 2026-03-01, safety checks unknown: 1\n"


def test_a_broken_limit_exits_with_1_and_says_why(hump, command):
    hump.night(1, {f"securing {track}": "violation" for track in "1237"})
    text, data = (command("status", "--out", hump.out, *form) for form in ([], ["--json"]))
    assert text.exit_code == data.exit_code == 1
    assert "(securing): tracks 1–3 and 7. 1 March: the stock on track 1 has 50 %" in text.stdout
    document = json.loads(data.stdout)
    assert document["ok"] is document["humps"][0]["ok"] is False
    rows = [(row["hump_id"], row["kind"], row["subject"]) for row in document["conditions"]]
    assert rows == [("a", "violation", track) for track in "1237"]


def test_a_folder_without_results_is_never_ok(tmp_path, hump, command):
    (tmp_path / "empty").mkdir()
    for out in tmp_path / "missing", tmp_path / "empty", hump.out:
        result = command("status", "--out", out)
        assert result.exit_code == 1 and "no results" in result.stdout
    assert not (tmp_path / "missing").exists() and not any((tmp_path / "empty").iterdir())


def test_status_loads_nothing_heavy(hump):
    hump.night(1)
    command = [sys.executable, "-X", "importtime", "-m", "humpyard", "status", "--out", hump.out]
    imports = subprocess.run(command, capture_output=True, text=True).stderr
    assert "polars" in imports
    assert [name for name in ("dagster", "numba", "apprise") if name in imports] == []


def test_data_go_stale_with_an_empty_night_or_a_missed_one_but_not_between_runs(hump, clock):
    hump.night(1)
    clock(datetime(2026, 3, 3, 4, 30, tzinfo=UTC))  # the next run is a little late
    assert found(hump) == {}
    clock(datetime(2026, 3, 4, 2, 1, tzinfo=UTC))  # 24 + 26 hours after the day's end
    assert list(found(hump)) == ["stale_data"]
    hump.run_on(3)
    assert list(found(hump)) == ["stale_data"]
    hump.configure(max_data_age_h=29)
    assert found(hump) == {}


def test_a_night_chosen_after_the_last_train_is_not_fresh(hump):
    hump.night(1)
    hump.night(5, without=("wagons", "timings", "braking"))
    assert list(found(hump)) == ["stale_data"]


def test_parameters_are_held_and_then_stale(hump):
    hump.night(7, outcome="held", current_as_of=date(2026, 3, 1))
    assert list(found(hump)) == ["parameters_held"]
    hump.night(8, outcome="pinned", current_as_of=date(2026, 3, 1))
    assert list(found(hump)) == ["stale_parameters"]
    hump.night(9, outcome="awaiting_approval", limits_waiting=2)
    assert list(found(hump)) == ["parameters_held"]


def test_a_failed_backtest_stands_until_one_passes(hump):
    for day, result in enumerate(["untested", "failed", "untested", "passed"], 1):
        hump.night(day, backtest=result)
        assert ("backtest_failed" in found(hump)) == (day in (2, 3))


@pytest.mark.parametrize("feed", ["wagons", "timings", "weather", "braking"])
def test_a_feed_that_the_others_leave_behind_has_stopped(hump, feed):
    hump.night(1)
    hump.night(2, without=[feed])
    # Neither the last train's roll past midnight nor a mistyped date hides it.
    hump.log(feed, datetime(2026, 3, 2, 0, 5), datetime(2026, 3, 30))
    assert list(found(hump)) == [f"feed_stopped {feed}"]
    hump.configure(ignored_feeds=[feed])
    assert found(hump) == {}


def test_weather_that_never_came_is_missed_and_weather_that_runs_ahead_is_no_fault(hump, clock):
    hump.night(1, without=["weather"])
    assert list(found(hump)) == ["feed_stopped weather"]
    hump.log("weather", datetime(2026, 3, 2, 20))
    clock(datetime(2026, 3, 2, 21, tzinfo=UTC))
    assert found(hump) == {}


@pytest.mark.parametrize(
    ("check", "nights", "states"),
    [
        ("rail_climb", "ok violation ok warning ok", "- holds clearing clearing -"),
        ("logged_stage", "violation ok ok ok", "holds clearing clearing clearing"),
        ("logged_stage", "violation ok violation ok", "holds clearing holds clearing"),
        ("beam_climb", "violation unknown unknown unknown", "holds unknown unknown unknown"),
        ("beam_climb", "violation ok unknown ok ok", "holds clearing clearing clearing -"),
        ("securing", "violation unknown ok unknown violation", "holds unknown - - holds"),
        ("free_rolling", "violation absent unknown", "holds - -"),
    ],
)
def test_when_a_violation_ends(hump, check, nights, states):
    for day, (night, state) in enumerate(zip(nights.split(), states.split(), strict=True), 1):
        hump.night(day, {"securing 9": "ok"} | ({} if night == "absent" else {f"{check} 1": night}))
        assert found(hump).get(f"{check} 1", "-") == state
        assert survey(hump.out)[1].ok == (state in ("-", "clearing"))


def test_a_run_in_progress_is_not_killed_but_one_whose_lock_is_free_is(hump):
    hump.night(1)
    begin(hump.out, "a")  # between two steps
    assert found(hump) == {} and survey(hump.out)[1].running
    hump.run_on(2)
    begin(hump.out, "a", ago_s=600)
    with hump_lock(hump.out, "a"):  # in a long step
        assert found(hump) == {}
    assert list(found(hump)) == ["killed"] and failures(hump.out) == {"a": KILLED}


def test_a_killed_command_is_seen_at_once_and_named_once(hump):
    hump.night(1)
    with run_lock(hump.out):
        begin(hump.out, YARD)
        assert found(hump) == {}
    assert [len(each.conditions) for each in survey(hump.out)] == [1, 0]
    begin(hump.out, "a")
    assert [[c.kind for c in each.conditions] for each in survey(hump.out)] == [[], ["killed"]]


def test_a_failure_stands_while_the_next_run_is_in_progress(hump):
    hump.night(1)
    note_outcome(hump.out, "a", "the disk is full")
    begin(hump.out, "a")
    assert failures(hump.out) == {"a": "the disk is full"}
    hump.run_on(2)
    assert found(hump) == {}
