"""A cut's speed against distance: what was observed, on the fitted run."""

from collections.abc import Iterator

import numpy as np

from humpyard.pipelines.explain.explanation import Explanation
from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import Block, Bullets, Figure, Marked
from humpyard.pipelines.reports.charts.axes import number_axis
from humpyard.pipelines.reports.charts.plot import Plot
from humpyard.pipelines.reports.facts import column, grouped
from humpyard.pipelines.reports.words import Words

_SHORT_M = 40  # over a longer way, a mean speed is no speed at its middle
_LOOKS = {
    "retarder": ("hollow", "ring"),
    "coupling": ("grave", "diamond"),
    "stop": ("grave", "square"),
}


def speed_chart(say: Words, story: Explanation) -> Iterator[Block]:
    run, records = story.run, story.records
    if run["unknown"]:
        yield Bullets([Marked(say.term("cut_no_run", run["unknown"]), "unknown")])
        return
    fitted, seen_to_m = run["fitted"], run["observed_to_m"]
    at_m, limit_m_s = fitted["distance_m"], story.night.hump.config.control.max_coupling_speed_m_s
    speeds_m_s = limit_m_s, *fitted["speed_m_s"], *column(run["observed"], "speed_m_s")
    plot = Plot(
        number_axis(
            say,
            (0, 1.02 * max(at_m[-1], run["standing_wagons_m"] or 0)),
            say("axis.distance"),
            tight=True,
        ),
        number_axis(say, (0, 1.1 * max(speeds_m_s)), say("cut_page.speed_axis"), tight=True),
        height_px=260,
    )
    for number, row in enumerate(records.passes, 1):
        if row["start_m"] < plot.x.high:
            plot.zone(row["start_m"], row["start_m"] + row["length_m"], say("plan.retarder"))
            plot.note(row["start_m"] + row["length_m"] / 2, plot.y.high, str(number))
    plot.band(at_m, fitted["low_m_s"], fitted["high_m_s"], say("common.interval"))
    speed_m_s = np.array(fitted["speed_m_s"])
    speed_m_s[1:][speed_m_s[:-1] == 0] = np.nan  # it has stopped
    for style, name, side in (
        ("main", "fitted", np.less_equal),
        ("second", "foretold", np.greater_equal),
    ):
        if (shown := side(at_m, seen_to_m)).sum() > 1:
            plot.line(at_m, np.where(shown, speed_m_s, np.nan), style, say(f"cut_page.{name}"))
    plot.line((run["exit_m"], plot.x.high), (limit_m_s,) * 2, "limit", say("cut_page.safe_speed"))
    plot.upright(run["standing_wagons_m"], label=say("cut_page.standing"))
    for source, rows in grouped(run["observed"], lambda row: row["source"]).items():
        label = say.term("cut_seen", source)
        if source in _LOOKS:
            style, shape = _LOOKS[source]
            plot.points(column(rows, "to_m"), column(rows, "speed_m_s"), style, label, shape)
        else:
            xs = [x for row in rows for x in (row["from_m"], row["to_m"], None)]
            plot.line(xs, [row["speed_m_s"] for row in rows for _ in range(3)], "whisker", label)
            short = [row for row in rows if row["to_m"] - row["from_m"] <= _SHORT_M]
            middles_m = [(row["from_m"] + row["to_m"]) / 2 for row in short]
            plot.points(middles_m, column(short, "speed_m_s"), "grave", label)
    defects_m = column(records.defects or [], "distance_m")
    plot.points(defects_m, [0] * len(defects_m), "caution", say("plan.defect"), "triangle")
    spread = [
        row["retarder"] for row in records.passes if row["stage"] != 0 and not row["applied_s"]
    ]
    caption = phrases.sentences(
        say("cut_page.run_caption", night=run["law_as_of"], miss=run["miss_m_s"]),
        say("cut_page.spread", retarders=spread) if spread else "",
        say("cut_page.calm") if story.weather["unknown"] else "",
    )
    yield Figure(say("cut_page.run"), plot.chart(), caption)
