from datetime import date

from humpyard.pipelines.reports.blocks import Marked
from humpyard.pipelines.reports.overview import write_overview
from humpyard.pipelines.reports.summary import SUMMARY_FILE, Summary, Wording
from humpyard.pipelines.reports.words import LANGUAGES
from humpyard.pipelines.store.files import write_atomically
from support.reports import Page


def leave_summary(out, hump_id, status="ok", language="en", day=10):
    headlines = {name: Marked(name, "ok") for name in ("capacity", "data")}
    headlines["margin"] = Marked("margin", status)
    wording = {
        each: Wording(
            headlines=headlines, first_action=Marked(f"act-{each}"), changes=list("abcde")
        )
        for each in LANGUAGES
    }
    summary = Summary(
        name=hump_id, as_of=date(2026, 1, day), language=language, simulated=False, wording=wording
    )
    write_atomically(out / "reports" / hump_id / SUMMARY_FILE, summary.model_dump_json())


def test_a_row_has_capacity_margin_freshness_and_changes(sample_out):
    page = Page(sample_out / "reports" / "index.html")
    (valley,) = [row for row in page.rows if row.startswith("Valley hump")]
    for text in ("% of the nominal", "✕ Violation", "2 November 2025", "First report", "Simulated"):
        assert text in valley


def test_humps_that_need_attention_come_first(tmp_path):
    for hump_id, status in zip("abcd", ("ok", "unknown", "violation", "ok"), strict=True):
        leave_summary(tmp_path, hump_id, status)
    page = Page(write_overview(tmp_path, {"d": "disk full"}))
    assert [row[0] for row in page.rows] == ["d", "c", "b", "a"]
    assert page.rows[-1].endswith("a b c And 2 more.")


def test_a_failed_hump_keeps_its_page_but_none_of_its_ticks(tmp_path):
    leave_summary(tmp_path, "old")
    page = Page(write_overview(tmp_path, {"old": "bad <row>", "new": "no layout.csv"}))
    new, old = page.rows
    assert "There is no report" in new
    assert "no layout.csv" in new
    assert "are old: they are about 10 January 2026. bad <row>" in old
    assert "✓" not in page.text
    assert [a["href"] for tag, a in page.tags if tag == "a"] == ["old/index.html"]


def test_a_hump_behind_the_others_is_marked(tmp_path):
    leave_summary(tmp_path, "fresh")
    leave_summary(tmp_path, "late", day=7)
    rows = Page(write_overview(tmp_path, {})).rows
    assert "! data 3 days behind the newest hump." in rows[0]
    assert "behind" not in rows[1]


def test_a_damaged_summary_does_not_stop_the_overview(tmp_path):
    leave_summary(tmp_path, "good")
    write_atomically(tmp_path / "reports" / "torn" / SUMMARY_FILE, '{"name"')
    rows = Page(write_overview(tmp_path, {})).rows
    assert rows[0].startswith("torn ✕ There is no report")
    assert rows[1].startswith("good")


def test_the_commonest_language_leads_and_the_others_get_a_copy(tmp_path):
    for hump_id, language in zip("abc", ("en", "uk", "uk"), strict=True):
        leave_summary(tmp_path, hump_id, language=language)
    assert Page(write_overview(tmp_path, {})).text.count("act-uk") == 3
    assert Page(tmp_path / "reports" / "index.en.html").text.count("act-en") == 3
    leave_summary(tmp_path, "a", language="uk")
    write_overview(tmp_path, {})
    assert [file.name for file in (tmp_path / "reports").glob("*.html")] == ["index.html"]


def test_an_empty_folder_gets_an_empty_overview(tmp_path):
    assert "0 humps" in Page(write_overview(tmp_path, {})).text
