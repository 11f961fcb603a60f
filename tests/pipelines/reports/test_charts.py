from datetime import date, timedelta
from xml.etree import ElementTree

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from humpyard.models.yard.layout import Layout, Section
from humpyard.pipelines.reports.charts.axes import day_axis, number_axis
from humpyard.pipelines.reports.charts.plan import tracks_left_to_right
from humpyard.pipelines.reports.charts.plot import Plot
from humpyard.pipelines.reports.charts.rose import wind_rose
from humpyard.pipelines.reports.sections.measurements.weather import wind_counts
from humpyard.pipelines.reports.words import Words

SAY = Words("en")


def outlines(chart, style):
    root = ElementTree.fromstring(f"<svg>{chart.marks}</svg>")
    return [path.get("d") for path in root.iter("path") if path.get("class") == style]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.none() | st.just(float("nan")) | st.floats(-1e6, 1e6), max_size=4))
def test_an_axis_holds_its_values_under_a_few_distinct_labels(values):
    axis = number_axis(SAY, values)
    labels = [label for _, label in axis.ticks]
    assert 2 <= len(set(labels)) == len(labels) <= 7
    known = [value for value in values if value is not None and value == value]
    assert all(-1e-5 <= axis.share(value) <= 1 + 1e-5 for value in known)


@pytest.mark.parametrize("days", [1, 2, 5, 14, 366])
def test_a_day_axis_names_the_last_day_and_fits_a_phone(days):
    last = date(2026, 11, 1)
    axis = day_axis(SAY, [last - timedelta(days - 1), last])
    assert len(axis.ticks) <= 4
    assert axis.ticks[-1][0] == last.toordinal()


def test_a_line_is_drawn_to_scale_and_broken_where_a_value_is_unknown():
    plot = Plot(number_axis(SAY, (0, 4)), number_axis(SAY, (0, 10)), height_px=100)
    plot.line(range(5), [0, 5, None, 10, 2.5])
    plot.line(range(2), [None, None], "second", "nothing to show")
    assert outlines(plot.chart(), "line main") == ["M0 100.0L250 50.0M750 0.0L1000 75.0"]
    assert plot.chart().keys == ()


def test_readings_fall_in_the_sector_that_the_wind_comes_from():
    readings = {
        "wind_speed_m_s": [2.0, 2.9, 7.0, 0.0, 4.0, None],
        "wind_from_deg": [355.0, 360.0, 90.0, 180.0, None, 10.0],
    }
    counts = wind_counts(pl.LazyFrame(readings)).select("sector", "band", "readings")
    assert counts.rows() == [(None, 0, 1), (None, 1, 1), (0, 0, 2), (4, 2, 1)]


def test_an_east_wind_has_its_petal_on_the_right():
    chart = wind_rose(SAY, [[0], [1], [0], [0]], ["any"], bearing_deg=0)
    assert "L120.0 0.0L" in outlines(chart, "shade0")[0]


def test_the_plan_puts_left_legs_first_whatever_their_names_or_order():
    sections = [
        Section("top", None, "plain", 20, 40),
        Section("right", "top", "switch", 10, 5, -5, track="a"),
        Section("left", "top", "switch", 10, 5, 5),
        Section("straight", "left", "switch", 10, 5, 0, track="z"),
        Section("outer", "left", "switch", 10, 5, 5, track="m"),
    ]
    layout = Layout({each.section_id: each for each in sections}, {}, -10, 100)
    assert tracks_left_to_right(layout) == ["m", "z", "a"]
