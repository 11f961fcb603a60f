"""No day is lost, and each keeps a page: with missed nights, late files and reruns."""

import os
import shutil
from datetime import timedelta
from pathlib import Path

import pytest

from humpyard.pipelines.assets import hump_report
from humpyard.pipelines.night import Night
from humpyard.pipelines.reports.coverage import covered_days
from humpyard.pipelines.reports.overview import write_overview
from humpyard.pipelines.store import files
from support.reports import Page, reported
from support.safety import DAYS, QUICK, TONIGHT, hump, run_safety, traffic, wind
from support.simulation import contents

SOUND, OVERBRAKED = (([90], 1), ([90], 2), ([30], 1)), ([22], 4)
FIRST, SECOND, THIRD, _ = DAYS


def morning(tmp_path, days, bad=(), toml="", as_of=None):
    """The report once these days are logged. Each `bad` one has a pass that could derail."""
    logs = [traffic([day], *SOUND, *[OVERBRAKED] * (day in bad)) for day in days]
    records = {kind: [row for log in logs for row in log[kind]] for kind in logs[0]}
    folder = hump(tmp_path / "h", weather=wind(days), toml=QUICK + toml, **records)
    night, _ = run_safety(folder, as_of, tmp_path / "out")
    return night, reported(night)


@pytest.fixture(scope="module")
def missed(tmp_path_factory):
    """A night on the first day, and the next only on the fourth."""
    folder = tmp_path_factory.mktemp("missed")
    morning(folder, DAYS[:1])
    morning(folder, DAYS, bad=[SECOND])
    write_overview(folder / "out", {})
    return folder


@pytest.fixture
def site(missed, tmp_path):
    return shutil.copytree(missed, tmp_path / "site")


def page_of(site, day=""):
    return Page(site / "out" / "reports" / "h" / str(day) / "index.html")


def links(page, **wanted):
    return [a["href"] for tag, a in page.tags if tag == "a" and wanted.items() <= a.items()]


def review(page):
    return [action for action in page.actions if "This report also covers" in action]


def assert_linked(site, days):
    folder = site / "out" / "reports"
    assert sorted(path.name for path in folder.glob("h/2*")) == [str(day) for day in days]
    for place, day in enumerate(days):
        page = page_of(site, day)
        for rel, others in ("prev", days[:place][-1:]), ("next", days[place + 1 :][:1]):
            assert links(page, rel=rel) == [f"../{other}/index.html" for other in others]


def test_the_passes_of_missed_nights_are_in_the_next_report(missed):
    page = page_of(missed)
    assert "Covers 31 March – 2 April" in page.text
    assert "31 March, when 1 pass was braked above the limit" in review(page)[0]
    assert page.actions[0] == review(page)[0] and "before humping" in page.sections["today"]
    assert "✕ 31 March 2025 1 4 4 4 1 1 0" in page.sections["days"]
    assert "30 March" not in page.sections["days"]


def test_a_day_without_a_night_has_a_page_that_leads_to_its_report(missed):
    page = page_of(missed, SECOND)
    assert "31 Mar, 10:04 7 / 4 upper 22 stage 4, limit 1" in page.text
    assert f"../{TONIGHT}/index.html" in links(page)
    assert "10:04" not in page_of(missed, THIRD).text
    assert "Morning report on the records up to 30 March" in page_of(missed, FIRST).text


def test_every_page_leads_back_and_forth_and_no_link_is_dead(missed):
    assert_linked(missed, DAYS)
    assert page_of(missed).sections == page_of(missed, TONIGHT).sections
    for path in (missed / "out" / "reports").rglob("*.html"):
        for link in links(Page(path)):
            assert link.startswith("#") or (path.parent / link).is_file(), (path, link)


def test_a_night_that_is_run_again_covers_the_same_days(site):
    before = contents(site / "out" / "reports")
    morning(site, DAYS, bad=[SECOND])
    assert contents(site / "out" / "reports") == before


def test_a_late_file_is_reported_once(site):
    days = [*DAYS, TONIGHT + timedelta(1), TONIGHT + timedelta(2)]
    night, page = morning(site, days[:-1], bad=[SECOND, THIRD])
    assert covered_days(night)["day", "revised"].rows() == [(THIRD, True), (days[-2], False)]
    assert "1 April, when 1 pass" in review(page)[0]
    assert "1 Apr, 10:04" in page_of(site, THIRD).text
    assert not review(morning(site, days, bad=[SECOND, THIRD])[1])


def test_the_days_of_a_night_that_died_before_its_page_go_to_the_next(site, monkeypatch):
    days = [*DAYS, TONIGHT + timedelta(1), TONIGHT + timedelta(2)]
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(hump_report, "day_pages", lambda *_: 1 / 0)
        morning(site, days[:-1], bad=[SECOND, days[-2]])
    assert "3 April, when 1 pass" in review(morning(site, days, bad=[SECOND, days[-2]])[1])[0]
    assert_linked(site, days)


def test_only_the_newest_days_are_kept(site):
    own = site / "out" / "reports" / "h" / "notes"
    own.mkdir()
    morning(site, DAYS, bad=[SECOND], toml="[report]\nkeep_days = 2\n")
    assert_linked(site, DAYS[-2:])
    assert own.exists() and "31 March, when 1 pass" in review(page_of(site))[0]


def test_an_earlier_night_owns_up_everywhere_and_spares_the_later_pages(site):
    later = page_of(site, TONIGHT).text
    night, page = morning(site, DAYS, bad=[SECOND], as_of=THIRD)
    assert "but the records go on to 2 April" in page.text
    assert links(page, rel="next") == [f"{TONIGHT}/index.html"]
    assert "without --as-of" in hump_report.run(night).warnings[0]
    assert "earlier night was run again" in Page(write_overview(night.out, {})).rows[0]
    assert page_of(site, TONIGHT).text == later


def test_a_workbook_left_open_in_excel_does_not_cost_the_page(site, monkeypatch):
    def replace(new, path, real=os.replace):
        if Path(path).suffix == ".xlsx":
            raise PermissionError(13, "Access is denied", str(path))
        real(new, path)

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(files.time, "sleep", lambda seconds: None)
    outcome = hump_report.run(Night.open(site / "h", site / "out"))
    assert ["open in another program" in each for each in outcome.warnings] == [True, True]
    assert "They are from an earlier run" in page_of(site).text
