"""What is kept of rejected defects and standing stock."""

import gzip
from datetime import date

import pytest

from humpyard.pipelines.ingest.salvage import unread_records
from humpyard.pipelines.tables.records import DEFECTS, STANDING
from support.records import Site

HEADER = "defect_id,found_on,section_id,kind,size_mm,degree,repaired_on\n"
SOUND = "D0,2026-10-01,T2,sag,5,1,\n"
DAY = date(2026, 10, 2)


def unread(tmp_path, **files):
    site = Site(tmp_path)
    for name, content in files.items():
        site.put(f"defects/{name}.csv", content)
    site.load()
    rows = unread_records(site.night.store, DEFECTS)
    return rows["found_on", "section_id", "kind", "size_mm", "degree", "repaired_on"].rows()


@pytest.mark.parametrize(
    ("line", "kept"),
    [
        ("D1,2026-13-02,t1,перекос,30,4,", (None, "T1", "twist", 30, 4, None)),
        ("D1,2026-10-02,Q9,twist,30,4,", (DAY, None, "twist", 30, 4, None)),
        ("D1,2026-10-02,T1,twist,x,3.5,", (DAY, "T1", "twist", None, None, None)),
        ("D1,2026-10-02,T1,twist,30,4,2025-10-03", (DAY, "T1", "twist", 30, 4, None)),
        ("D1,2026-10-02,T1,twist,30,1,4,2026-10-03", (None, "T1", None, None, None, None)),
    ],
    ids=["date", "section", "two numbers", "repaired before found", "shifted cells"],
)
def test_a_rejected_defect_keeps_only_what_can_be_trusted(tmp_path, line, kept):
    assert unread(tmp_path, a=f"{HEADER}{SOUND}{line}\n") == [kept]


@pytest.mark.parametrize(
    ("content", "kept"),
    [
        (f"{HEADER}D1,02/10/2026,T1,twist,30,4,\n", (None, "T1", "twist", 30, 4, None)),
        (f"{HEADER}D1,soon,T1,twist,30,4,\n", (None, "T1", "twist", 30, 4, None)),
        (
            HEADER.replace("section_id", "where") + "D1,2026-10-02,T1,twist,30,4,\n",
            (DAY, None, "twist", 30, 4, None),
        ),
        (gzip.compress((HEADER + SOUND).encode())[:-12], (None,) * 6),
    ],
    ids=["unclear dates", "all rejected", "a column lacking", "damaged"],
)
def test_a_refused_register_keeps_its_readable_part(tmp_path, content, kept):
    assert unread(tmp_path, a=content) == [kept]


def test_a_later_export_speaks_for_a_defect_that_an_earlier_one_got_wrong(tmp_path):
    wrong, right = (f"{HEADER}{SOUND}D1,2026-{m}-02,T1,twist,30,4,\n" for m in (13, 10))
    assert unread(tmp_path / "mended", a=wrong, b=right) == []
    assert len(unread(tmp_path / "spoilt", a=right, b=wrong)) == 1


def test_rejected_standing_stock_keeps_its_track_and_mass(tmp_path):
    site = Site(tmp_path)
    assert unread_records(site.night.store, STANDING).is_empty()
    lines = "observed_at,track,mass_t,axles", "2026-10-20 10:00,01,900,x", "20th,2,400,20", ""
    site.put("standing/a.csv", "\n".join(lines))
    site.load()
    rows = unread_records(site.night.store, STANDING)
    assert rows["track", "mass_t", "axles"].rows() == [("01", 900, None), ("02", 400, 20)]
    assert [each and each.hour for each in rows["observed_at"]] == [7, None]
