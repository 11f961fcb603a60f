"""Fits each class's gamma to the window's measured cuts."""

import polars as pl

from humpyard.models.fits.settings import FitSettings
from humpyard.models.yard.norms import Gamma
from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.assets.resistance_fits.classes import Row, class_tables
from humpyard.pipelines.assets.resistance_fits.defects import defect_tables
from humpyard.pipelines.assets.resistance_fits.inputs import expected_of, measured_cuts, wagons_of
from humpyard.pipelines.assets.resistance_fits.wagons import bad_roller_rows
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables import fits

CHECKS = {
    "classes_are_measured": "Every weight class has a measured fit; none falls back on the norm.",
    "gammas_fit": "No measured class rejects the gamma distribution.",
    "longer_cuts_agree": "Cuts of several wagons give the same class means as single wagons.",
    "few_dragging_brakes": "Dragging brakes stay under `max_outlier_share` of single wagons.",
}


def run(night: Night) -> Outcome:
    """Each class's gamma distribution, with the bad rollers and the effects of open defects."""
    settings = night.hump.config.fits
    cuts = measured_cuts(night)
    wagons = wagons_of(night, cuts)
    tables = class_tables(cuts, wagons, night.hump.norms, settings)
    classes = tables[fits.RESISTANCE_FITS]
    expected = expected_of(cuts, wagons, [Gamma(c["shape"], c["scale"]) for c in classes])
    tables[fits.BAD_ROLLERS], judged = bad_roller_rows(cuts, wagons, expected, settings)
    tables |= defect_tables(night, cuts, expected)
    night.write(dict(tables))
    return Outcome(
        {
            "single_wagon_cuts": sum(row["n"] for row in classes),
            "measured_classes": sum(row["source"] == "measured" for row in classes),
            "dragging_brakes": cuts.select(pl.col("outlier").sum()).item(),
            "mean_models_used": sum(row["used"] for row in tables[fits.RESISTANCE_MEAN_MODELS]),
            "wagons_judged": judged,
            "bad_rollers": len(tables[fits.BAD_ROLLERS]),
            "defects_compared": sum(r["comparison"] != "none" for r in tables[fits.DEFECT_EFFECTS]),
        },
        _checks(classes, settings),
    )


ASSETS = hump_assets(
    run,
    "fits",
    {
        "resistance_fits": ["cut_resistance"],
        "bad_rollers": ["resistance_fits", "cut_wagons"],
        "defect_effects": ["resistance_fits", "defects"],
    },
    CHECKS,
)


def _checks(classes: list[Row], settings: FitSettings) -> dict[str, Check]:
    on_norm = [
        f"{row['weight_class']} ({row['norm_reason'].replace('_', ' ')})"
        for row in classes
        if row["source"] == "norm"
    ]
    rejected = [row["weight_class"] for row in classes if row["fit_verdict"] == "rejected"]
    agree = not any(row.get("longer_cuts_p_value", 1) < settings.test_level for row in classes)
    dragging = sum(row["outliers"] for row in classes)
    singles = dragging + sum(row["n"] + row["impossible"] for row in classes)
    return {
        "classes_are_measured": Check(
            not on_norm, f"the norm stands in for {', '.join(on_norm) or 'no class'}"
        ),
        "gammas_fit": Check(
            not rejected, f"the gamma is rejected for {', '.join(rejected) or 'no class'}"
        ),
        "longer_cuts_agree": Check(
            agree,
            "longer cuts do not contradict single wagons"
            if agree
            else "longer cuts roll otherwise than their wagons do alone, and were left out of the "
            "means; check the drag table and the wagon lengths",
        ),
        "few_dragging_brakes": Check(
            dragging <= settings.max_outlier_share * singles,
            f"{dragging} of {singles} single wagons rolled as if a brake were dragging",
        ),
    }
