"""Every page in real Chromium, at the widths of a desktop, a tablet and a small phone."""

import re
import shutil
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest
from playwright.sync_api import sync_playwright

from humpyard.pipelines.reports.overview import write_overview
from humpyard.pipelines.tables.safety import SAFETY_MARGINS
from support.reports import copied_night, reported

WIDTHS_PX = (1280, 870, 360, 320)

# What reaches past the edge of the window, and so would scroll or be cut off.
OUTSIDE = """() => [...document.querySelectorAll('body :not(svg *), svg text')]
    .filter(each => {
        const box = each.getBoundingClientRect();
        return box.width && (box.left < -1 || box.right > innerWidth + 1);
    })
    .map(each => each.outerHTML.slice(0, 120))"""

OVERLAPPING_TICKS = """() => [...document.querySelectorAll('svg.chart')].flatMap(chart => {
    const ticks = [...chart.querySelectorAll('text[class=middle]')];
    const boxes = ticks.map(tick => tick.getBoundingClientRect());
    return ticks
        .filter((_, i) => i && boxes[i].width && boxes[i].left < boxes[i - 1].right)
        .map(tick => tick.textContent);
})"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        names = (
            "chromium",
            "chromium-browser",
            "google-chrome",
            playwright.chromium.executable_path,
        )
        path = next(filter(None, map(shutil.which, names)), None)
        if path is None:
            pytest.skip("no Chromium: install it, or run `playwright install chromium`")
        browser = playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking"]
        )
        yield browser
        browser.close()


def check_page(browser, path):
    page, problems, requests = browser.new_page(offline=True), [], []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    for media, width_px in (*(("screen", each) for each in WIDTHS_PX), ("print", 688)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width_px, "height": 800})
        where = f"{path} at {width_px} px"
        assert page.evaluate(OUTSIDE) == [], where
        assert page.evaluate("document.documentElement.scrollWidth") <= width_px, where
        assert page.evaluate(OVERLAPPING_TICKS) == [], where

    anchors = page.evaluate("[...document.querySelectorAll('[id]')].map(each => each.id)")
    for link in map(urlsplit, page.evaluate("[...document.links].map(link => link.href)")):
        assert link.scheme == "file"
        assert Path(url2pathname(link.path)).is_file(), link
        assert link.fragment in ("", *anchors), link
    assert problems == []
    assert requests == [page.url]
    page.close()


@pytest.mark.parametrize("run", ["sample_out", "awkward_out", "shared_out"])
def test_every_page_of_a_run(browser, request, run):
    pages = sorted((request.getfixturevalue(run) / "reports").rglob("*.html"))
    assert len(pages) >= 3
    # The days' pages are alike, so each hump's first and last stand for them.
    dated = [sorted(path.parent.glob("2*/index.html")) for path in pages]
    for path in set(pages) - {path for each in dated for path in each[1:-1]}:
        check_page(browser, path)


@pytest.mark.parametrize("name", ["index.html", "valley/index.html"])
def test_a_page_tells_its_age_and_old_records_lose_their_ticks(browser, sample_out, tmp_path, name):
    night = copied_night(sample_out, tmp_path)
    sound = {
        "check_name": "beam_climb",
        "subject_kind": "retarder",
        "subject": "HR",
        "status": "ok",
    }
    night.write({SAFETY_MARGINS: [sound]})
    reported(night)
    write_overview(tmp_path, {})

    def opened(now, **options):
        page = browser.new_page(**options)
        if now:
            page.clock.set_fixed_time(now)
        page.goto((tmp_path / "reports" / name).as_uri())
        seen = page.inner_text("body"), page.locator(".tile .ok, .overview .ok").count()
        page.close()
        return seen

    text, ticks = opened("2025-11-03T06:00Z")
    assert (
        "yesterday" in text and ticks and not re.search("are old|Out of date|Check the date", text)
    )
    text, ticks = opened("2025-12-02T06:00Z")
    assert "30 days ago" in text and not ticks and re.search("are old|Out of date", text)
    assert "Check the date" in opened(None, java_script_enabled=False)[0]


@pytest.mark.parametrize("language", ["uk", "ru"])
def test_the_longer_words_of_a_translation_fit(browser, sample_out, tmp_path, language):
    reported(copied_night(sample_out, tmp_path, language=language))
    shutil.copy(sample_out / "reports" / "index.html", tmp_path / "reports")
    check_page(browser, tmp_path / "reports" / "valley" / "index.html")
