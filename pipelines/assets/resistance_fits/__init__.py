"""Fits each class's gamma to the window's measured cuts."""

from humpyard.models.yard.norms import Gamma
from humpyard.pipelines.assets.declare import Outcome, hump_assets
from humpyard.pipelines.assets.resistance_fits.classes import class_checks, class_tables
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
    expected = expected_of(cuts, wagons, [*map(Gamma, classes["shape"], classes["scale"])])
    tables[fits.BAD_ROLLERS], judged = bad_roller_rows(cuts, wagons, expected, settings)
    tables |= defect_tables(night, cuts, expected)
    night.write(dict(tables))
    return Outcome(
        {
            "single_wagon_cuts": int(classes["n"].sum()),
            "measured_classes": len(classes.filter(source="measured")),
            "dragging_brakes": len(cuts.filter("outlier")),
            "mean_models_used": len(tables[fits.RESISTANCE_MEAN_MODELS].filter("used")),
            "wagons_judged": judged,
            "bad_rollers": len(tables[fits.BAD_ROLLERS]),
            "defects_compared": int((tables[fits.DEFECT_EFFECTS]["comparison"] != "none").sum()),
        },
        class_checks(classes, settings),
    )


ASSETS = hump_assets(
    run,
    "fits",
    {
        "resistance_fits": ["cut_resistance", "cuts", "cut_wagons"],
        "bad_rollers": ["resistance_fits", "cut_wagons"],
        "defect_effects": ["resistance_fits", "defects"],
    },
    CHECKS,
)
