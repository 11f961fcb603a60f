"""Alerts, as a loopback server receives them."""

import logging
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from humpyard.pipelines.store.hump_store import HumpStore
from humpyard.pipelines.store.status import YARD, Status, note_outcome
from humpyard.pipelines.tables.safety import BRAKING_VIOLATIONS
from humpyard.pipelines.watch import alerts
from humpyard.pipelines.watch.alerts import send_alerts
from support import SAMPLES
from support.yards import tiny_yard

BROKEN = {"securing 1": "violation"}


def titles(hump, inbox):
    assert send_alerts(hump.out) == []
    return [each["title"].removeprefix("humpyard: ") for each in inbox.take()]


def test_alerts_are_off_without_an_address(hump, command):
    hump.night(1, BROKEN)
    assert send_alerts(hump.out) == [] and not (hump.out / "alerts").exists()
    assert "alerts are off" in str(command("alerts", "--test").exception)


def test_a_condition_is_told_when_it_starts_and_when_it_ends(hump, inbox):
    heard = []
    for day, state in enumerate(["ok", "violation", "violation", "unknown", "ok", "ok"], 1):
        hump.night(day, {"securing 1": state})
        heard.append(titles(hump, inbox))
    assert heard == [[], ["Hump A: 1 new"], [], [], ["Hump A: 1 ended"], []]


def test_many_violations_make_one_line_and_a_further_one_is_news(hump, inbox):
    broken = {f"braking_reserve {track}": "violation" for track in range(1, 33)}
    for day, named in (1, "tracks 1–32."), (2, "track 40."):
        hump.night(day, broken)
        send_alerts(hump.out)
        [message] = inbox.take()
        assert message["message"].count("•") == 1 and named in message["message"]
        broken["braking_reserve 40"] = "violation"


def test_a_margin_that_goes_back_and_forth_is_told_once(hump, inbox):
    for day in range(1, 7):
        hump.night(day, {"logged_stage R1": "violation" if day % 2 else "ok"})
        assert len(titles(hump, inbox)) == (day == 1)


def test_a_near_derailment_is_news_beside_an_old_habit_even_from_a_missed_day(hump, inbox):
    heard = {}
    for day in 1, 8, 9, 10, 11, 12:
        hump.night(day, {"logged_stage R1": "unknown" if day == 9 else "violation"})
        if day == 8:
            row = {"day": date(2026, 3, 2), "train_id": "2041", "retarder": "R1"}
            with HumpStore(hump.out, "a").transaction() as changes:
                changes.put(BRAKING_VIOLATIONS, "2026-03", [row | {"danger": "could_derail"}])
        send_alerts(hump.out)
        for each in inbox.take():
            heard[day] = each["message"]
    assert list(heard) == [1, 8, 12]
    assert "could have derailed. The worst on 2 March: train 2041" in heard[8]
    assert heard[12].startswith("No longer so:\n• A wagon was braked")


def test_a_dead_address_is_tried_again_and_makes_no_other_repeat(hump, other_hump, open_inbox):
    dead, alive = open_inbox(), open_inbox()
    dead.is_down = True
    for each in hump, other_hump:
        each.night(1, BROKEN)
    for _ in range(2):
        [problem] = send_alerts(hump.out)
        assert "address 1 of HUMPYARD_ALERTS" in problem
    assert (dead.refused, len(alive.take())) == (2, 2)

    dead.is_down = False
    hump.night(2, {"securing 1": "ok"})
    assert titles(hump, dead) == ["Hump A: 1 missed", "Hump B: 1 new"]
    assert titles(hump, alive) == ["Hump A: 1 ended"]
    assert dead.take() == []


def test_humps_that_finish_together_tell_each_thing_once(hump, other_hump, inbox):
    for each in hump, other_hump:
        each.night(1, BROKEN)
    with ThreadPoolExecutor(4) as pool:
        assert not any(pool.map(send_alerts, [hump.out] * 4))
    assert titles(hump, inbox) == ["Hump A: 1 new", "Hump B: 1 new"]


def test_a_kill_while_sending_loses_nothing(hump, other_hump, inbox, monkeypatch):
    for each in hump, other_hump:
        each.night(1, BROKEN)
    send = alerts.Address.send

    def die_on_the_second(address, title, *rest):
        if "Hump B" in title:
            raise KeyboardInterrupt
        return send(address, title, *rest)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(alerts.Address, "send", die_on_the_second)
        send_alerts(hump.out)
    assert titles(hump, inbox) == ["Hump A: 1 new", "Hump B: 1 new"]


def test_a_store_that_cannot_be_read_ends_nothing(hump, inbox):
    hump.night(1, BROKEN)
    titles(hump, inbox)
    catalog = hump.out / "store" / "a" / "catalog.json"
    sound = catalog.read_bytes()
    catalog.write_text("{")
    assert titles(hump, inbox) == ["a: 1 new"]
    catalog.write_bytes(sound)
    assert titles(hump, inbox) == ["Hump A: 1 ended"]


def test_a_feed_has_not_stopped_while_a_run_is_loading_it(hump, inbox):
    hump.night(1)
    hump.night(2, without=["weather"])
    Status.read(hump.out, "a").next_run().write(hump.out, "a")
    assert titles(hump, inbox) == []
    hump.run_on(3)
    assert titles(hump, inbox) == ["Hump A: 1 new"]


def test_a_message_is_in_the_humps_language_and_users_text_stays_text(hump, inbox, monkeypatch):
    monkeypatch.setenv("HUMPYARD_ALERTS", f"{inbox.url}?format=html")
    hump.configure("Західна\n{гірка}", "uk")
    hump.night(1, {"securing <b>1\n•": "violation"})
    send_alerts(hump.out)
    [message] = inbox.take()
    assert "Західна" in message["title"] and "{гірка}" in message["title"]
    assert "Порушено" in message["message"] and "&lt;b&gt;1" in message["message"]
    assert "<b>" not in message["message"] and "\n" not in message["title"]


def test_an_address_appears_nowhere(hump, open_inbox, command, monkeypatch, caplog, capfd):
    dead, alive = open_inbox(), open_inbox()
    dead.is_down = True
    monkeypatch.setenv("HUMPYARD_ALERTS", f"{dead.url} {alive.url}\nno-such://{alive.secret}")
    monkeypatch.setenv("HUMPYARD_DEBUG", "1")
    caplog.set_level(1)
    hump.night(1, BROKEN)
    test, due = command("alerts", "--test"), command("alerts", "--out", hump.out)
    assert test.exit_code == due.exit_code == 1
    assert "address 2: sent" in test.stdout and "address 3 of HUMPYARD_ALERTS is not" in test.stdout
    assert len(alive.messages) == 2 and logging.getLogger().isEnabledFor(logging.DEBUG)
    files = [file for file in hump.out.rglob("*") if file.is_file()]
    written = [f"{file} {file.read_bytes()}" for file in files]
    seen = str([test.output, due.output, caplog.text, capfd.readouterr(), alive.messages, written])
    assert alive.secret not in seen and "127.0.0.1" not in seen


def test_a_missing_yard_is_told_once_even_before_any_result(tmp_path, inbox, command):
    for _ in range(2):
        result = command("run", tmp_path / "unmounted", "--out", tmp_path / "out")
        assert result.exception.exit_status == 2
        assert send_alerts(tmp_path / "out") == []
    [message] = inbox.take()
    assert "The run failed" in message["message"] and "no such folder" in message["message"]
    assert "no such folder" in command("status", "--out", tmp_path / "out").stdout
    note_outcome(tmp_path / "out", YARD, None)
    send_alerts(tmp_path / "out")
    assert [each["type"] for each in inbox.take()] == ["info"]


def test_an_output_folder_that_cannot_be_written_is_told_too(tmp_path, inbox, command):
    (tmp_path / "yard" / "a" / "wagons").mkdir(parents=True)
    (tmp_path / "file").touch()
    result = command("run", tmp_path / "yard", "--out", tmp_path / "file" / "out")
    assert isinstance(result.exception, OSError) and "may be sent twice" in result.stderr
    assert "The run failed" in inbox.take()[0]["message"]


def test_a_run_tells_of_the_killed_one_before_it(inbox, command, tmp_path):
    out = tmp_path / "out"
    arguments = "run", SAMPLES, "--hump", "valley", "--out", out
    with subprocess.Popen([sys.executable, "-m", "humpyard", *arguments]) as run:
        while run.poll() is None and not Status.read(out, "valley").begun:
            time.sleep(0.02)
        living = command("status", "--out", out).stdout
        run.kill()
    assert "a run is in progress" in living and "killed" not in living
    assert "The run was killed" in command("status", "--out", out).stdout
    command("run", tmp_path / "unmounted", "--out", out)
    assert "The run was killed" in inbox.take()[0]["message"]


def test_a_real_night_brings_its_settings_its_language_and_its_causes(inbox, command, tmp_path):
    hump, out = tiny_yard(tmp_path / "yard", days=1) / "a", tmp_path / "out"
    with (hump / "hump.toml").open("a") as settings:
        settings.write('\n[report]\nlanguage = "ru"\n[parameters]\nmin_measured_cuts = 99999\n')
        settings.write("[status]\nmax_data_age_h = 1e5\nmax_parameter_age_days = 9999\n")
    (hump / "timings" / "notes.csv").write_text("shift,name\n1,A\n")
    assert command("run", hump.parent, "--out", out).exit_code == 1
    [message] = inbox.take()
    for words in "Отклонены файлы: timings/notes.csv", "Новые параметры задержаны":
        assert words in message["message"]
    assert "99 999" in " ".join(message["message"].split()) and "устарели" not in message["message"]
    assert "New parameters are held back" in command("status", "--out", out).stdout
