"""The profile of a route, with the energy lines of good and bad runners."""

from collections.abc import Iterator

from humpyard.pipelines.reports.blocks import Block, Figure, Fold, Text
from humpyard.pipelines.reports.charts.axes import number_axis
from humpyard.pipelines.reports.charts.plan import shortened
from humpyard.pipelines.reports.charts.plot import Plot
from humpyard.pipelines.reports.facts import Facts, column, grouped
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import capacity

_STYLES = {
    "very_good_free": "main",
    "very_good_braked": "second",
    "bad_free": "fourth",
    "very_bad_free": "third",
}


def profiles(say: Words, facts: Facts) -> Iterator[Block]:
    """The limiting route in full view, and the hardest and the easiest folded."""
    routes = grouped(facts.rows(capacity.ENERGY_LINES), lambda row: row["route"])
    figures = [
        _profile(say, routes[name]) for name in sorted(routes, key=lambda n: n != "limiting")
    ]
    if figures:
        yield figures[0]
        yield Text(say("profile.caption"), "aside")
    if figures[1:]:
        yield Fold(say("profile.others"), figures[1:])


def _profile(say: Words, rows: list[capacity.EnergyLinesRow]) -> Figure:
    lines = grouped(rows, lambda row: row["line"])
    ground = max(lines.values(), key=len)
    heights_m = column(rows, "rail_height_m") + column(rows, "energy_line_m")
    plot = Plot(
        number_axis(say, column(rows, "distance_m"), say("axis.distance"), tight=True),
        number_axis(say, heights_m, say("profile.axis")),
        height_px=260,
    )
    for retarder, inside in grouped(ground, lambda row: row["retarder"]).items():
        if retarder is not None:
            start_m, end_m = inside[0]["distance_m"], inside[-1]["distance_m"]
            plot.zone(start_m, end_m, say("plan.retarder"))
            plot.note((start_m + end_m) / 2, plot.y.high, shortened(retarder))
    plot.line(
        column(ground, "distance_m"), column(ground, "rail_height_m"), "ground", say("profile.rail")
    )
    for name, points in lines.items():
        style, label = _STYLES.get(name, "main"), say.term("energy_line", name)
        plot.line(column(points, "distance_m"), column(points, "energy_line_m"), style, label)
    return Figure(say.term("route", rows[0]["route"], track=rows[0]["track"]), plot.chart())
