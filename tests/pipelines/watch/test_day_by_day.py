"""The reference hump as its operator lives with it: a day's files, a run, a look at the status."""

import json
import re
import shutil
from datetime import UTC, date, datetime, time, timedelta

from support import SHARED, needs_shared
from support.yards import ask

WEST = SHARED / "yard" / "west"
DAYS = [date(2026, 1, day) for day in range(12, 26)]
EMPTY, NO_WEATHER = date(2026, 1, 16), date(2026, 1, 21)


def deliver(hump, day):
    """All that is due by then. The empty night's files come a day late; the weather never does."""
    for file in (file for file in WEST.rglob("*") if file.is_file()):
        target, of = hump / file.relative_to(WEST), file.name.partition(".")[0]
        late = file.suffix == ".gz" and of > str(day)
        if not (late or target.exists() or (file.parent.name, of) == ("weather", str(NO_WEATHER))):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target)


def told(messages, heading, words):
    """The nights and lines under a heading that have these words."""
    return [
        (day, line)
        for day, message in messages
        for part in message.split("\n\n")
        if part.startswith(heading)
        for line in part.splitlines()
        if words in line
    ]


@needs_shared
def test_west_day_by_day(tmp_path, clock, command, inbox):
    yard, out, messages, broken_before = tmp_path / "yard", tmp_path / "out", [], set()
    for day in DAYS:
        as_of = day - timedelta(day == EMPTY)
        deliver(yard / "west", as_of)
        clock(datetime.combine(day + timedelta(1), time(2), UTC))
        run = command("run", yard, "--out", out)
        assert run.exit_code == 0, (run.exception, run.output)
        assert ("nothing new" in run.stderr) == (day == EMPTY)
        tonight = [each["message"] for each in inbox.take()]
        messages += [(day, each) for each in tonight]

        margins = ask(out, "SELECT check_name, subject, status FROM latest_safety_margins")
        broken = {(check, subject) for check, subject, state in margins if state == "violation"}
        unjudged = {(check, subject) for check, subject, state in margins if state == "unknown"}
        derailing = "FROM braking_violations WHERE danger = 'could_derail' AND day = ?"
        expected = {("violation", *each) for each in broken}
        expected |= {("near_derailment", None, None)} if ask(out, derailing, as_of) else set()
        expected |= {("stale_data", None, None)} if day == EMPTY else set()
        expected |= {("feed_stopped", None, "weather")} if day == NO_WEATHER else set()
        for hour in 2, 21:  # after the run, and late on the same day
            clock(datetime.combine(day + timedelta(1), time(hour), UTC))
            result = command("status", "--out", out, "--json")
            status = json.loads(result.stdout)
            assert result.exit_code == 1 and status["humps"][0]["as_of"] == str(as_of)
            states = {
                (row["kind"], row["check_name"], row["subject"]): row["state"]
                for row in status["conditions"]
            }
            assert {key for key, state in states.items() if state == "holds"} == expected
        assert all(("violation", *each) in states for each in broken_before & unjudged)
        assert command("alerts", "--out", out).exit_code == 0 and inbox.take() == []

        # West mends nothing, so a message is due just when a limit breaks for the first time.
        gap = day - timedelta(1) in (EMPTY, NO_WEATHER) or day in (EMPTY, NO_WEATHER)
        assert len(tonight) == (gap or not broken <= broken_before), day
        broken_before = broken | {key[1:] for key in states if key[0] == "violation"}

    def nights(heading, words):
        return [day for day, _ in told(messages, heading, words)]

    for words, day in ("The data are stale", EMPTY), ("stopped: weather", NO_WEATHER):
        assert nights("New", words) == [day]
        assert nights("No longer", words) == [day + timedelta(1)]
    assert nights("New", "braking reserve") == nights("New", "could have derailed") == DAYS[:1]
    assert nights("No longer", "Safety limit") == []
    overbraked = [
        name
        for _, line in told(messages, "New", "stage applied")
        for name in re.findall(r"R[\w-]+", line.partition(". ")[0])
    ]
    assert sorted(overbraked) == sorted(s for check, s in broken_before if check == "logged_stage")

    for day in DAYS:
        page = (out / "reports" / "west" / str(day) / "index.html").read_text("utf-8")
        assert f"{day.day} January" in page.replace("\N{NO-BREAK SPACE}", " ")
        for other in {day - timedelta(1), day + timedelta(1)} & set(DAYS):
            assert f'href="../{other}/index.html"' in page
