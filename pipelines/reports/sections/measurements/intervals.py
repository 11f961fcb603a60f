"""The intervals between trains, and between the cuts that reach each regulator."""

from collections.abc import Iterator

from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import Block, Cell, Figure, Gallery, Marked, Text, grid
from humpyard.pipelines.reports.charts.axes import number_axis
from humpyard.pipelines.reports.charts.plot import Plot
from humpyard.pipelines.reports.facts import Facts, column, grouped
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import fits

_LONGEST_IN_SECONDS = 900


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    rows = facts.rows(fits.INTERARRIVAL_FITS)
    yield Text(say("intervals.lead" if rows else "common.not_computed"), "lead")
    yield grid(say, "intervals.columns", "lrrrl", [_fit(say, row) for row in rows])
    best = {row["stream"]: row["best_model"] for row in rows}
    streams = grouped(facts.rows(fits.INTERARRIVAL_HISTOGRAMS), lambda row: row["stream"])
    yield Gallery([_histogram(say, name, bins, best.get(name)) for name, bins in streams.items()])


def _name(say: Words, stream: str) -> str:
    return (
        say("intervals.trains") if stream == "trains" else say("intervals.regulator", name=stream)
    )


def _fit(say: Words, row: fits.InterarrivalFitsRow) -> list[Cell]:
    rival = row["best_model"] not in (None, "exponential")
    better = say("intervals.better", model=say.term("model", row["best_model"])) if rival else ""
    return [
        _name(say, row["stream"]),
        say.number(row["n"]),
        say.number(row["mean_interval_s"]),
        phrases.estimate(
            say, row["rate_per_min"], row["rate_low_per_min"], row["rate_high_per_min"], ".3f"
        ),
        Marked(say.term("stream", row["verdict"]), detail=better),
    ]


def _histogram(
    say: Words, stream: str, bins: list[fits.InterarrivalHistogramsRow], best_model: str | None
) -> Figure:
    in_minutes = bins[-1]["to_s"] > _LONGEST_IN_SECONDS
    starts, ends = (
        [row[end] / (60 if in_minutes else 1) for row in bins] for end in ("from_s", "to_s")
    )
    middles = [(start + end) / 2 for start, end in zip(starts, ends, strict=True)]
    observed = column(bins, "observed_share")
    models = {"exponential": "main"}
    if best_model not in (None, "exponential"):
        models[str(best_model)] = "second"
    expected = {model: column(bins, f"{model}_share") for model in models}
    shares = [0, *observed, *(share for each in expected.values() for share in each)]
    unit = say("intervals.minutes" if in_minutes else "intervals.seconds")
    share_axis = number_axis(say, shares, say("intervals.share"), as_percent=True)
    plot = Plot(number_axis(say, starts + ends, unit, tight=True), share_axis, height_px=130)
    plot.bars(starts, ends, observed, label=say("intervals.observed"))
    for model, style in models.items():
        plot.line(middles, expected[model], style, say.term("model", model))
    return Figure(_name(say, stream), plot.chart())
