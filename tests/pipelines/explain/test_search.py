from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from humpyard.errors import ConfigError
from humpyard.pipelines.explain.cuts import cut_id
from humpyard.pipelines.explain.search import span_of
from humpyard.pipelines.reports.cut_pages import file_name

KYIV = ZoneInfo("Europe/Kyiv")
NOW = datetime(2026, 1, 20, 22, 30, tzinfo=UTC)  # already the 21st in Kyiv


def span(text):
    return [f"{at:%m-%d %H:%M}" for at in span_of(text, timedelta(minutes=30), KYIV, NOW)]


@pytest.mark.parametrize(
    "text",
    [
        "3 days ago 14:00",
        "about 14:00 three days ago",
        "3d ago, at 14:00",
        "3 дні тому 14:00",
        "3 дня назад 14:00",
        "2026-01-18 14:00",
        "2026-01-18T14:00:00",
        "2026-01-18T12:00Z",
        "2026-01-18 13:00+01:00",
        "18.01.2026 14:00",
    ],
)
def test_a_time_is_the_humps_own(text):
    assert span(text) == ["01-18 11:30", "01-18 12:30"]


def test_a_day_alone_is_the_whole_local_day():
    assert span("yesterday") == ["01-19 22:00", "01-20 21:59"]
    assert span("9:05") == ["01-21 06:35", "01-21 07:35"]


def test_an_hour_that_came_twice_means_both():
    assert span("2025-10-26 03:30") == ["10-26 00:00", "10-26 02:00"]


@pytest.mark.parametrize(
    "text", ["soon", "25:00", "2026-02-30", "01/02/2026", "3 days ago 14", "0001-01-01"]
)
def test_what_is_no_time_is_refused(text):
    with pytest.raises(ConfigError, match="is not a time"):
        span(text)


def test_an_id_keeps_a_fraction_of_a_second_as_the_warehouse_does():
    at = datetime(2026, 1, 18, 14, 0, 5, 50_000, KYIV)
    assert (
        cut_id("h", {"humped_at": at, "train_id": "07", "cut_no": 3}) == "h-260118120005.50000-07-3"
    )


def test_any_id_has_a_safe_file_name_of_its_own():
    ids = [
        "h-1-../../x-1",
        "h-1-..\\..\\x-1",
        "h-1-<b>?*:-1",
        "h-1-Ж-1",
        "h-1-Щ-1",
        "h" * 300,
        "h" * 301,
    ]
    names = {file_name(each) for each in ids}
    assert len(names) == len(ids)
    assert all(
        len(name) < 100 and name.removesuffix(".html").replace("-", "_").isidentifier()
        for name in names
    )
    assert file_name("west-260118120005-2001-3") == "west-260118120005-2001-3.html"
