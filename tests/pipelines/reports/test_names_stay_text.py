"""Names that are markup, formulas or SQL come out as they went in."""

import json

import openpyxl

from support import humpyard
from support.reports import (
    AWKWARD_DEFECT,
    AWKWARD_ID,
    AWKWARD_KIND,
    AWKWARD_NAME,
    AWKWARD_RETARDER,
    AWKWARD_TRACK,
    Page,
)

NAMES = {AWKWARD_NAME, AWKWARD_TRACK, AWKWARD_RETARDER, AWKWARD_DEFECT, AWKWARD_KIND}


def test_in_the_pages(awkward_out):
    hump = Page(awkward_out / "reports" / AWKWARD_ID / "index.html")
    overview = Page(awkward_out / "reports" / "index.html")
    assert {name for name in NAMES if name in hump.text} == NAMES
    assert AWKWARD_NAME in overview.text
    for tag, attributes in hump.tags + overview.tags:
        assert tag != "img" and "onerror" not in attributes
    assert [tag for tag, _ in hump.tags + overview.tags].count("script") == 2  # each page's own


def test_in_a_cuts_page(awkward_out, tmp_path):
    search = "--track", AWKWARD_TRACK, "--at", "2025-11-01", "--most", 1
    humpyard("explain", *search, "--out", awkward_out, "--pages", tmp_path)
    (page,) = map(Page, tmp_path.iterdir())
    assert all(name in page.text for name in (AWKWARD_ID, AWKWARD_NAME, AWKWARD_TRACK))
    assert "img" not in dict(page.tags) and "alert" not in str(page.tags)


def test_in_the_workbook(awkward_out):
    book = openpyxl.load_workbook(awkward_out / "reports" / AWKWARD_ID / "tables.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.value for cell in cells if cell.data_type == "s"} >= NAMES
    assert not [cell for cell in cells if cell.data_type == "f"]


def test_in_sql(awkward_out):
    query = """
        SELECT hump_id, name FROM humps UNION SELECT hump_id, track FROM cuts
        UNION SELECT hump_id, retarder FROM latest_stage_limits
        UNION SELECT hump_id, defect_id FROM defects UNION SELECT hump_id, kind FROM defects
    """
    result = humpyard("sql", query, "--out", awkward_out, "--format", "json")
    rows = json.loads(result.stdout)
    assert {row["name"] for row in rows if row["hump_id"] == AWKWARD_ID} >= NAMES
