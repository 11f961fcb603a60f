import io
import json
import shutil
import sys
from datetime import timedelta
from types import SimpleNamespace

import duckdb
import polars as pl
import pytest

from humpyard.pipelines.cli import main
from humpyard.pipelines.controller import Controller
from humpyard.pipelines.parameters import history
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION
from support.parameters import FIRST, SECOND
from support.reports import Page, reported

HEADER = "request_id,track,distance_m,wagon_type,mass_t,wind_speed_m_s,wind_from_deg,temperature_c"


@pytest.fixture
def command(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["humpyard", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def exit_speed(command, steppe, tmp_path):
    def run(lines, *options):
        (tmp_path / "requests.csv").write_text("\n".join(lines) + "\n")
        file = steppe.current_path
        return command("exit-speed", tmp_path / "requests.csv", "--parameters", file, *options)

    return run


def table(text):
    return pl.read_csv(io.StringIO(text), schema_overrides={"request_id": pl.String})


def test_the_command_gives_what_the_function_gives(exit_speed, steppe):
    rows = [
        "007,03,400,box,30,3,90,-5,1.4,0.1",
        "7,01,200,tank,80,0,,5,,",
        "007,03,400,flat,70,3,90,-5,,",
    ]
    code, out, _ = exit_speed([f"{HEADER},w0_n_kn,w0_se_n_kn", *rows], "--risk", 0.05)
    expected = Controller.load(steppe.current_path).exit_speed(
        "03",
        400,
        [("box", 30), ("flat", 70)],
        wind_speed_m_s=3,
        wind_from_deg=90,
        temperature_c=-5,
        w0_n_kn=1.4,
        w0_se_n_kn=0.1,
        risk=0.05,
    )
    answers = table(out)
    assert code == 0
    assert answers.columns[:3] == ["request_id", "exit_speed_m_s", "status"]
    assert answers["request_id", "status"].rows() == [("007", "ok"), ("7", "ok")]
    assert answers.row(0)[1:] == pytest.approx(tuple(expected), abs=1e-4)


def test_a_head_wind_is_read_from_the_compass(steppe):
    controller = Controller(steppe.current)
    ahead_deg = steppe.current.hump.bearing_deg
    against, calm, behind = (
        controller.exit_speed(
            "05", 200, [("box", 25)], wind_speed_m_s=speed, wind_from_deg=side, temperature_c=5
        ).exit_speed_m_s
        for speed, side in ((4, ahead_deg), (0, None), (4, (ahead_deg + 180) % 360))
    )
    assert against > calm > behind


def test_bad_requests_say_why_and_spare_the_others(exit_speed):
    requests = {
        "ok": "03,300,Крытый,30,2,90,5",
        "unknown_track": "93,300,box,30,2,90,5",
        "unknown_wagon_type": "03,300,sledge,30,2,90,5",
        "bad_mass": "03,300,box,30000,2,90,5",
        "missing_distance": "03,,box,30,2,90,5",
        "missing_weather": "03,300,box,30,2,,5",
        "value_out_of_range": "03,300,box,30,999,90,5",
        "no_room": "03,14,box,30,2,90,5",
        "beyond_track": "03,5000,box,30,2,90,5",
        "conflicting_rows": "03,300,box,30,2,90,5\nconflicting_rows,04,300,box,30,2,90,5",
    }
    code, out, err = exit_speed([HEADER, *(f"{key},{row}" for key, row in requests.items())])
    answers = table(out)
    assert code == 0
    assert answers["status"].to_list() == answers["request_id"].to_list() == list(requests)
    assert answers["exit_speed_m_s"].is_null().to_list() == [key != "ok" for key in requests]
    assert "1 of 10 requests: no_room" in err


@pytest.mark.parametrize(
    ("lines", "options", "status", "cause"),
    [
        ([HEADER, "a,03,far,box,30,2,90,5"], (), 1, "line 2"),
        (["request_id,track,wagon_type,mass_t", "a,03,box,30"], (), 1, "distance_m"),
        ([HEADER, "a,03,300,box,30,2,90,5"], ("--risk", 5), 2, "between 0 and 1"),
    ],
)
def test_a_bad_file_or_option_is_named(exit_speed, lines, options, status, cause):
    code, out, err = exit_speed(lines, *options)
    assert (code, out) == (status, "")
    assert cause in err


@pytest.mark.parametrize(("days", "warns"), [(7, False), (8, True)])
def test_an_old_file_still_answers_but_says_its_age(exit_speed, steppe, monkeypatch, days, warns):
    clock = SimpleNamespace(today=lambda: FIRST + timedelta(days))
    monkeypatch.setattr("humpyard.pipelines.cli.exit_speed.date", clock)
    code, out, err = exit_speed([HEADER, "a,03,300,box,30,2,90,5", "b,93,300,box,30,2,90,5"])
    assert (code, f"{days} days old" in err) == (0, warns)
    assert table(out)["parameters_version"].to_list() == [steppe.current.version] * 2


def test_no_requests_give_a_header_alone(exit_speed):
    code, out, _ = exit_speed([HEADER])
    assert (code, len(out.splitlines())) == (0, 1)


def test_an_engineer_reviews_approves_and_rolls_back(command, site):
    def parameters(*arguments):
        code, out, err = command("parameters", *arguments, "--out", site.out)
        assert code == 0, err
        return out

    site.plant(RETARDER_CONDITION, SECOND, {"retarder": "TP1"}, power_ratio=0.7)
    site.judge(SECOND)
    listed = json.loads(parameters("list", "--format", "json"))
    assert [(row["in_use"], row["last_action"]) for row in listed] == [
        ("yes", "published"),
        (None, "held"),
    ]
    waiting = parameters("diff", "steppe")
    assert "power_ratio of TP1" in waiting

    parameters("approve", "steppe", "--by", "O'Neil", "--reason", "=worn")
    assert parameters("diff", "steppe") == waiting
    parameters("rollback", "steppe", "--by", "O'Neil")
    assert "pinned" in parameters("list", "steppe")
    parameters("release", "steppe", "--by", "O'Neil")
    assert site.current.as_of == FIRST

    with duckdb.connect(site.out / "warehouse.duckdb", read_only=True) as warehouse:
        trail = warehouse.execute(
            "SELECT action, reason FROM parameter_audit WHERE actor = ? AND acted_at IS NOT NULL "
            "ORDER BY entry",
            ["O'Neil"],
        ).fetchall()
    assert trail == [("approved", "=worn"), ("rolled_back", None), ("released", None)]


def test_the_pages_follow_each_decision_without_the_yard(command, site):
    def after(action):
        code, _, err = command("parameters", action, "steppe", "--by", "me", "--out", site.out)
        assert code == 0 and "pages" not in err
        main, kept = (Page(folder / day / "index.html") for day in ("", str(SECOND)))
        assert main.sections == kept.sections
        assert f"holds {site.current.version}" in main.sections["parameters"]
        return main.sections["today"]

    folder = site.out / "reports" / "steppe"
    site.plant(RETARDER_CONDITION, SECOND, {"retarder": "TP1"}, power_ratio=0.7)
    site.judge(SECOND)
    assert "parameters approve" in reported(site.night(SECOND)).sections["today"]
    shutil.rmtree(site.folder)
    assert "parameters approve" not in after("approve")
    assert "A rollback holds" in after("rollback")
    assert "rollback" not in after("release")
    assert (site.out / "reports" / "index.html").exists()


def test_a_rollback_whose_file_is_held_open_is_not_to_be_repeated(command, site, monkeypatch):
    def refuse(path, content):
        raise PermissionError(13, "Access is denied", str(path))

    site.judge(SECOND)
    with monkeypatch.context() as patch:
        patch.setattr(history, "write_atomically", refuse)
        code, _, err = command("parameters", "rollback", "steppe", "--by", "me", "--out", site.out)
    assert code == 1 and "Do not repeat" in err
    site.judge(SECOND)
    assert site.current.as_of == FIRST


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (("approve", "north"), 2, "Found: steppe"),
        (("diff", "steppe", "1999"), 2, "fits no versions"),
        (("approve", "steppe", "--force"), 2, "needs a --reason"),
        (("release", "steppe", "--by", "engineer"), 1, "no rollback holds"),
    ],
)
def test_wrong_usage_is_explained(command, steppe, arguments, status, cause):
    code, _, err = command("parameters", *arguments, "--out", steppe.out)
    assert code == status
    assert cause in err
