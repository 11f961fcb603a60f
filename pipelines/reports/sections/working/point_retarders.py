"""A design study: this hump with point retarders in place of its beam retarders."""

from collections.abc import Iterator

from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import Block, Cell, Figure, Fold, Gallery, Marked, Text, grid
from humpyard.pipelines.reports.charts.axes import number_axis
from humpyard.pipelines.reports.charts.plot import Plot
from humpyard.pipelines.reports.facts import Facts, column, grouped
from humpyard.pipelines.reports.words import Words, capitalised
from humpyard.pipelines.tables import capacity

_RUNNER_STYLES = {"very_good": "main", "very_bad": "second"}


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    designs = facts.rows(capacity.POINT_RETARDER_DESIGNS)
    yield Text(say("points.lead" if designs else "common.not_computed"))
    yield grid(say, "points.columns", "llrrr", [_design(say, row) for row in designs])
    if tracks := facts.rows(capacity.POINT_RETARDER_TRACKS):
        alike = grouped(
            tracks,
            lambda row: (round(row["length_m"]), round(row["grade_permille"], 1), row["fits"]),
        )
        rows = [_tracks(say, same) for same in alike.values()]
        table = grid(say, "points.track_columns", "lrrrr", rows)
        yield Fold(say("points.tracks"), [Text(say("points.tracks_lead")), table])
    speeds = [figure for design in designs for figure in _speeds(say, facts, design)]
    if speeds:
        yield Fold(say("points.speeds"), [Gallery(speeds)])
    rows = [_grade(say, row) for row in facts.rows(capacity.POINT_RETARDER_GRADES)]
    yield grid(say, "points.grade_columns", "lllrr", rows, fold="points.grades")


def _design(say: Words, row: capacity.PointRetarderDesignsRow) -> list[Cell]:
    parts = "" if row["first_length_m"] is None else say("points.parts", **row)
    return [
        Marked(say.term("design", row["profile"]), detail=parts),
        say.term("design_verdict", row["verdict"]),
        say.number(row["units"]),
        say.number(row["switch_zone_density_per_m"], ".2f"),
        say.number(row["height_m"], ".2f"),
    ]


def _tracks(say: Words, rows: list[capacity.PointRetarderTracksRow]) -> list[Cell]:
    row, places = rows[0], phrases.tracks(say, column(rows, "track"), in_full=True)
    return [
        Marked(capitalised(places), detail="" if row["fits"] else say("points.no_room")),
        say.number(row["length_m"]),
        say.number(row["grade_permille"], ".1f"),
        say.number(max(column(rows, "retarders"))),
        say.number(max(column(rows, "boosters"))),
    ]


def _speeds(say: Words, facts: Facts, design: capacity.PointRetarderDesignsRow) -> Iterator[Figure]:
    rows = facts.rows(capacity.POINT_RETARDER_RUNS, profile=design["profile"])
    if not rows:
        return
    set_m_s = design["set_speed_m_s"]
    plot = Plot(
        number_axis(say, column(rows, "distance_m"), say("axis.distance"), tight=True),
        number_axis(say, (0, set_m_s, *column(rows, "speed_m_s")), say("points.axis")),
    )
    plot.level(set_m_s, label=say("points.set_speed"))
    for runner, own in grouped(rows, lambda row: row["runner"]).items():
        style, label = _RUNNER_STYLES.get(runner, "third"), say.term("runner", runner)
        plot.line(column(own, "distance_m"), column(own, "speed_m_s"), style, label)
    yield Figure(say.term("design", design["profile"]), plot.chart())


def _grade(say: Words, row: capacity.PointRetarderGradesRow) -> list[Cell]:
    pair = " + ".join(say.term("runner", row[name]) for name in ("good_runner", "bad_runner"))
    return [
        Marked(capitalised(pair), detail=say("points.boosters") if row["boosters"] else ""),
        say.term("runner_source", row["source"]),
        say("points.in_use" if row["in_use"] else "points.basic"),
        say.number(row["grade_permille"], ".2f"),
        say.number(row["density_per_m"], ".2f"),
    ]
