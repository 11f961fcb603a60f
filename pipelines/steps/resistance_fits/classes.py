"""Each weight class's rows: its fit, its charts and its model of the mean."""

from dataclasses import asdict
from typing import Any

import numpy as np
import polars as pl

from humpyard.models.arrays import Floats
from humpyard.models.fits import curves
from humpyard.models.fits.classes import MeasuredClass, NormReason, fit_class
from humpyard.models.fits.gamma import gamma_distance
from humpyard.models.fits.mean_model import MeanModel, SingleWagons, judge_mean_model
from humpyard.models.fits.outliers import dragging_limits_n_kn
from humpyard.models.fits.settings import FitSettings
from humpyard.models.norms import Gamma, Norms
from humpyard.pipelines.steps.model_inputs import floats, index_in, ints
from humpyard.pipelines.tables import fits
from humpyard.pipelines.tables.schema import Table

Row = dict[str, Any]


def class_tables(cuts: pl.DataFrame, norms: Norms, settings: FitSettings) -> dict[Table, list[Row]]:
    singles = _with_limits(cuts, norms, settings).filter(wagon_count=1)
    level = settings.test_level / len(norms.gammas)  # the classes share one chance of error
    tables: dict[Table, list[Row]] = {}
    for name, norm in norms.gammas.items():
        own = singles.filter(weight_class=name)
        for table, rows in _class_rows(name, own, norm, settings, level).items():
            tables.setdefault(table, []).extend({"weight_class": name, **row} for row in rows)
    return tables


def _with_limits(cuts: pl.DataFrame, norms: Norms, settings: FitSettings) -> pl.DataFrame:
    """Adds the limit at which each cut's tail was clipped.

    The stored flags were set among other cuts than this window's, so a kept cut may exceed it.
    """
    w0, se = floats(cuts["w0_n_kn"]), floats(cuts["w0_se_n_kn"])
    classes = ints(cuts.select(index_in("weight_class", norms.class_names)).to_series())
    limits = dragging_limits_n_kn(w0, se, classes, ints(cuts["wagon_count"]), norms, settings)
    return cuts.with_columns(limit_n_kn=np.maximum(limits, w0))


def _class_rows(
    name: str, singles: pl.DataFrame, norm: Gamma, settings: FitSettings, level: float
) -> dict[Table, list[Row]]:
    sound = singles.filter("sound")
    w0, se, limits = (floats(sound[column]) for column in ("w0_n_kn", "w0_se_n_kn", "limit_n_kn"))
    result = fit_class(w0, se, norm, settings, upper_n_kn=limits)
    fitted = None if isinstance(result, str) else result.fit.gamma
    model = _mean_model(name, sound, settings) if fitted else MeanModel("too_few_cuts")
    scores = {key: value for key, value in asdict(model).items() if key != "terms"}
    return {
        fits.RESISTANCE_FITS: [_counts(singles) | _fit_row(result, norm, level)],
        fits.RESISTANCE_HISTOGRAMS: _histogram(w0, se, fitted, norm),
        fits.RESISTANCE_QUANTILES: _quantiles(w0, se, fitted, norm) if fitted else [],
        fits.RESISTANCE_MEAN_MODELS: [scores | {"used": model.verdict == "wins"}],
        fits.RESISTANCE_MEAN_TERMS: [term._asdict() for term in model.terms],
    }


def _counts(singles: pl.DataFrame) -> Row:
    return singles.select(
        n=pl.col("sound").sum(),
        median_se_n_kn=pl.col("w0_se_n_kn").filter("sound").median(),
        outliers=pl.col("outlier").sum(),
        outlier_share=pl.col("outlier").mean(),
        impossible=pl.col("impossible").sum(),
    ).row(0, named=True)


def _fit_row(result: MeasuredClass | NormReason, norm: Gamma, level: float) -> Row:
    gamma = norm if isinstance(result, str) else result.fit.gamma
    row = {
        "shape": gamma.shape,
        "scale": gamma.scale,
        "mean_n_kn": gamma.mean_n_kn,
        "sd_n_kn": gamma.sd_n_kn,
        "norm_mean_n_kn": norm.mean_n_kn,
        "norm_sd_n_kn": norm.sd_n_kn,
    }
    if isinstance(result, str):
        return row | {"source": "norm", "norm_reason": result, "fit_verdict": "untested"}
    for name, unit in (("mean", "_n_kn"), ("sd", "_n_kn"), ("shape", ""), ("scale", "")):
        _, row[f"{name}_low{unit}"], row[f"{name}_high{unit}"] = getattr(result.fit, name)
    return row | {
        "source": "measured",
        "fit_statistic": result.test.statistic,
        "fit_p_value": result.test.p_value,
        "fit_verdict": "rejected" if result.test.p_value < level else "holds",
        "norm_distance": gamma_distance(gamma, norm),
        "norm_p_value": result.norm_p_value,
        "plain_mean_n_kn": result.plain and result.plain.mean_n_kn,
        "plain_sd_n_kn": result.plain and result.plain.sd_n_kn,
    }


def _mean_model(name: str, sound: pl.DataFrame, settings: FitSettings) -> MeanModel:
    wagons = SingleWagons(
        day=ints(sound["day"].to_physical()),
        w0_n_kn=floats(sound["w0_n_kn"]),
        w0_se_n_kn=floats(sound["w0_se_n_kn"]),
        mass_t=floats(sound["mass_t"]),
        wagon_type=sound["leading_wagon_type"].to_numpy().astype(str),
        temperature_c=floats(sound["temperature_c"]),
        open_defects=floats(sound["open_defects"]),
    )
    return judge_mean_model(name, wagons, settings)


def _histogram(w0: Floats, se: Floats, fitted: Gamma | None, norm: Gamma) -> list[Row]:
    edges = curves.resistance_edges(w0, [norm, fitted or norm])
    counts = np.histogram(w0, edges)[0]
    return pl.DataFrame(
        {
            "from_n_kn": edges[:-1],
            "to_n_kn": edges[1:],
            "n": counts,
            "observed_density": counts / len(w0) / np.diff(edges) if len(w0) else None,
            "fitted_density": curves.bin_density(edges, fitted) if fitted else None,
            "blurred_density": curves.bin_density(edges, fitted, se) if fitted else None,
            "norm_density": curves.bin_density(edges, norm),
        }
    ).to_dicts()


def _quantiles(w0: Floats, se: Floats, fitted: Gamma, norm: Gamma) -> list[Row]:
    shares = curves.quantile_shares(len(w0))
    return pl.DataFrame(
        {
            "probability": shares,
            "observed_n_kn": np.quantile(w0, shares, method="weibull"),
            "fitted_n_kn": curves.blurred_quantiles(shares, fitted, se),
            "norm_n_kn": curves.blurred_quantiles(shares, norm, se),
        }
    ).to_dicts()
