"""Distributions fitted each night."""

from humpyard.pipelines.tables.schema import Column, nightly

RESISTANCE_FITS = nightly(
    "resistance_fits",
    "a weight class: the gamma distribution of a single wagon's basic resistance",
    Column("weight_class", "text", "The class."),
    Column("n", "int", "Single-wagon cuts behind the fit.", "cuts"),
    Column("shape", "float", "Gamma shape.", "ratio"),
    Column("scale", "float", "Gamma scale.", "N/kN"),
    Column("mean_n_kn", "float", "Mean."),
    Column("sd_n_kn", "float", "Standard deviation."),
    Column("source", "text", "`measured`, or `norm` where cuts were too few."),
)
