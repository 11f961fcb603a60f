"""The candidate's gammas: the night's fits, or fresh ones where the window holds a bad day."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.steps.resistance_fits.classes import class_tables
from humpyard.pipelines.steps.resistance_fits.inputs import measured_cuts, wagons_of
from humpyard.pipelines.tables.fits import RESISTANCE_FITS, RESISTANCE_MEAN_TERMS
from humpyard.pipelines.tables.frames import conform


def measured_classes(night: Night, bad_days: Sequence[date]) -> dict[str, dict[str, Any]]:
    """`shape`, `scale`, `n` and any `mean_terms` of each class that could be fitted.

    A bad day stays in the window for weeks after the night on which it was caught.
    """
    tables = RESISTANCE_FITS, RESISTANCE_MEAN_TERMS
    if bad_days:
        cuts = measured_cuts(night, bad_days)
        rows = class_tables(cuts, wagons_of(night, cuts), night.hump.norms, night.hump.config.fits)
        fits, terms = (conform(table, rows[table]) for table in tables)
    else:
        fits, terms = map(night.tonight, tables)
    fits = fits.filter(source="measured").select("weight_class", "shape", "scale", "n")
    return {
        name: {
            "shape": shape,
            "scale": scale,
            "n": n,
            "mean_terms": terms.filter(weight_class=name).to_dicts(),
        }
        for name, shape, scale, n in fits.iter_rows()
    }
