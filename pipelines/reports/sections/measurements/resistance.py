"""The fitted resistance of each weight class, and the wagons and defects that stand out."""

from collections.abc import Iterator

from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import (
    Block,
    Cell,
    Figure,
    Gallery,
    Heading,
    Marked,
    Text,
    grid,
)
from humpyard.pipelines.reports.charts.axes import number_axis
from humpyard.pipelines.reports.charts.plot import Plot
from humpyard.pipelines.reports.facts import Facts, column, grouped
from humpyard.pipelines.reports.words import Words
from humpyard.pipelines.tables import fits


def blocks(say: Words, facts: Facts) -> Iterator[Block]:
    rows = facts.rows(fits.RESISTANCE_FITS)
    yield Text(say("resistance.lead" if rows else "common.not_computed"), "lead")
    yield grid(say, "resistance.columns", "lrrrrrl", [_fit(say, row) for row in rows])
    bins = facts.rows(fits.RESISTANCE_HISTOGRAMS)
    classes = grouped(bins, lambda row: row["weight_class"])
    histograms = [_histogram(say, name, own) for name, own in classes.items()]
    yield Gallery(histograms, say("resistance.histogram_caption"))

    points = grouped(facts.rows(fits.RESISTANCE_QUANTILES), lambda row: row["weight_class"])
    if points:
        plots = [_quantiles(say, name, own) for name, own in points.items()]
        yield Heading(say("resistance.qq"))
        yield Gallery(plots, say("resistance.qq_caption"))

    table = [_bad_roller(say, row) for row in facts.rows(fits.BAD_ROLLERS)]
    yield grid(say, "resistance.wagon_columns", "lrrr", table, fold="resistance.bad_rollers")
    table = [_effect(say, row) for row in facts.rows(fits.DEFECT_EFFECTS)]
    yield grid(say, "resistance.defect_columns", "llrl", table, fold="resistance.defects")
    table = [_model(say, row) for row in facts.rows(fits.RESISTANCE_MEAN_MODELS)]
    yield grid(say, "resistance.model_columns", "lrrl", table, fold="resistance.models")


def _fit(say: Words, row: fits.ResistanceFitsRow) -> list[Cell]:
    verdict = Marked(say.term("fit", row["fit_verdict"]))
    if row["source"] == "norm":
        verdict = Marked(
            say("resistance.norm_used"), "unknown", say.term("norm_reason", row["norm_reason"])
        )
    elif row["fit_verdict"] == "rejected":
        verdict = Marked(verdict.text, "warning")
    return [
        say.title("class", row["weight_class"]),
        say.number(row["n"]),
        phrases.estimate(say, row["mean_n_kn"], row["mean_low_n_kn"], row["mean_high_n_kn"], ".2f"),
        phrases.estimate(say, row["sd_n_kn"], row["sd_low_n_kn"], row["sd_high_n_kn"], ".2f"),
        f"{say.number(row['norm_mean_n_kn'], '.2f')} / {say.number(row['norm_sd_n_kn'], '.2f')}",
        say.number(row["outlier_share"], ".1%"),
        verdict,
    ]


def _histogram(say: Words, weight_class: str, bins: list[fits.ResistanceHistogramsRow]) -> Figure:
    starts, ends = column(bins, "from_n_kn"), column(bins, "to_n_kn")
    middles = [(start + end) / 2 for start, end in zip(starts, ends, strict=True)]
    observed, fitted, norm = (column(bins, f"{n}_density") for n in ("observed", "fitted", "norm"))
    plot = Plot(
        number_axis(say, starts + ends, say("axis.resistance"), tight=True),
        number_axis(say, (0, *observed, *fitted, *norm), say("resistance.density")),
        height_px=130,
    )
    plot.bars(starts, ends, observed, label=say("resistance.measured"))
    plot.line(middles, fitted, label=say("resistance.fitted"))
    plot.line(middles, norm, "second", say("resistance.norm"))
    return Figure(say.title("class", weight_class), plot.chart())


def _quantiles(say: Words, weight_class: str, rows: list[fits.ResistanceQuantilesRow]) -> Figure:
    fitted, observed = column(rows, "fitted_n_kn"), column(rows, "observed_n_kn")
    plot = Plot(
        number_axis(say, fitted + observed, say("resistance.qq_fitted")),
        number_axis(say, fitted + observed, say("resistance.qq_measured")),
        height_px=130,
    )
    ends = (plot.x.low, plot.x.high)
    plot.line(ends, ends, "reference")
    plot.points(fitted, observed)
    return Figure(say.title("class", weight_class), plot.chart())


def _bad_roller(say: Words, row: fits.BadRollersRow) -> list[Cell]:
    return [
        row["wagon_number"],
        say.number(row["passes"]),
        say.number(row["bad_passes"]),
        say.number(row["excess_n_kn"], "+.1f"),
    ]


def _effect(say: Words, row: fits.DefectEffectsRow) -> list[Cell]:
    size = (row["effect_n_kn"], row["effect_low_n_kn"], row["effect_high_n_kn"])
    return [
        Marked(row["defect_id"], detail=say.term("defect", row["kind"])),
        row["stretch"],
        phrases.estimate(say, *size, "+.2f"),
        Marked(
            say.term("effect", row["verdict"]), "warning" if row["verdict"] == "harder" else None
        ),
    ]


def _model(say: Words, row: fits.ResistanceMeanModelsRow) -> list[Cell]:
    return [
        say.title("class", row["weight_class"]),
        say.number(row["class_mean_rmse_n_kn"], ".3f"),
        say.number(row["model_rmse_n_kn"], ".3f"),
        say.term("mean_model", row["verdict"]),
    ]
