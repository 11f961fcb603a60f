"""Each weight class's rows: its fit, its charts and its model of the mean."""

from dataclasses import asdict
from typing import Any

import numpy as np
import polars as pl

from humpyard.models.fits.classes import MeasuredClass, NormReason, fit_class
from humpyard.models.fits.gamma import GammaFit, gamma_distance
from humpyard.models.fits.longer_cuts import Sharpened, sharpen_means
from humpyard.models.fits.mean_model import MeanModel, SingleWagons, judge_mean_model
from humpyard.models.fits.outliers import dragging_limits_n_kn
from humpyard.models.fits.settings import FitSettings
from humpyard.models.numerics.arrays import Ints
from humpyard.models.yard.norms import Gamma, Norms
from humpyard.pipelines.assets.resistance_fits.charts import histogram_rows, quantile_rows
from humpyard.pipelines.assets.resistance_fits.inputs import expected_of
from humpyard.pipelines.tables import fits
from humpyard.pipelines.tables.frames import floats, index_in, ints
from humpyard.pipelines.tables.schema import Table

Row = dict[str, Any]


def class_tables(
    cuts: pl.DataFrame, wagons: pl.DataFrame, norms: Norms, settings: FitSettings
) -> dict[Table, list[Row]]:
    all_singles = _with_limits(cuts, norms, settings).filter(wagon_count=1)
    singles = [all_singles.filter(weight_class=name) for name in norms.class_names]
    gammas = list(norms.gammas.values())
    results = [
        _fit(own.filter("sound"), norm, settings) for own, norm in zip(singles, gammas, strict=True)
    ]
    first_fits = [
        norm if isinstance(result, str) else result.fit
        for result, norm in zip(results, gammas, strict=True)
    ]
    sharpened, longer_cuts = _sharpen(cuts, wagons, first_fits, settings)

    tables: dict[Table, list[Row]] = {}
    level = settings.test_level / len(gammas)  # the classes share one chance of error
    for index, (name, norm) in enumerate(norms.gammas.items()):
        fit = sharpened.fits[index]
        row = _counts(singles[index]) | _distribution(fit, norm) | _evidence(results[index], level)
        if isinstance(fit, GammaFit):
            row |= {
                "longer_cuts": int(longer_cuts[index]),
                "longer_cuts_p_value": sharpened.p_value,
            }
        details = _details(name, singles[index].filter("sound"), fit, norm, settings)
        for table, rows in {fits.RESISTANCE_FITS: [row], **details}.items():
            tables.setdefault(table, []).extend({"weight_class": name, **each} for each in rows)
    return tables


def _with_limits(cuts: pl.DataFrame, norms: Norms, settings: FitSettings) -> pl.DataFrame:
    """Adds the limit at which each cut's tail was clipped.

    The stored flags were set among other cuts than this window's, so a kept cut may exceed it.
    """
    w0, se = floats(cuts["w0_n_kn"]), floats(cuts["w0_se_n_kn"])
    classes = ints(cuts.select(index_in("weight_class", norms.class_names)).to_series())
    limits = dragging_limits_n_kn(w0, se, classes, ints(cuts["wagon_count"]), norms, settings)
    return cuts.with_columns(limit_n_kn=np.maximum(limits, w0))


def _fit(sound: pl.DataFrame, norm: Gamma, settings: FitSettings) -> MeasuredClass | NormReason:
    w0, se, limits = (floats(sound[column]) for column in ("w0_n_kn", "w0_se_n_kn", "limit_n_kn"))
    return fit_class(w0, se, norm, settings, upper_n_kn=limits)


def _sharpen(
    cuts: pl.DataFrame, wagons: pl.DataFrame, first: list[GammaFit | Gamma], settings: FitSettings
) -> tuple[Sharpened, Ints]:
    """The final fits, and for each class the number of longer cuts that went into them."""
    share = np.zeros((len(cuts), len(first)))
    np.add.at(share, (ints(wagons["cut"]), ints(wagons["class_index"])), floats(wagons["share"]))
    variance = expected_of(cuts, wagons, [_gamma(fit) for fit in first]).variance
    longer = (cuts["sound"] & (cuts["wagon_count"] > 1)).to_numpy()
    w0 = floats(cuts["w0_n_kn"])
    sharpened = sharpen_means(first, share[longer], w0[longer], variance[longer], settings)
    return sharpened, sharpened.used * np.count_nonzero(share[longer], axis=0)


def _gamma(fit: GammaFit | Gamma) -> Gamma:
    return fit.gamma if isinstance(fit, GammaFit) else fit


def _details(
    name: str, sound: pl.DataFrame, fit: GammaFit | Gamma, norm: Gamma, settings: FitSettings
) -> dict[Table, list[Row]]:
    w0, se = floats(sound["w0_n_kn"]), floats(sound["w0_se_n_kn"])
    fitted = fit.gamma if isinstance(fit, GammaFit) else None
    model = _mean_model(name, sound, settings) if fitted else MeanModel("too_few_cuts")
    scores = {key: value for key, value in asdict(model).items() if key != "terms"}
    return {
        fits.RESISTANCE_HISTOGRAMS: histogram_rows(w0, se, fitted, norm),
        fits.RESISTANCE_QUANTILES: quantile_rows(w0, se, fitted, norm) if fitted else [],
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


def _distribution(fit: GammaFit | Gamma, norm: Gamma) -> Row:
    gamma = _gamma(fit)
    row = {
        "shape": gamma.shape,
        "scale": gamma.scale,
        "mean_n_kn": gamma.mean_n_kn,
        "sd_n_kn": gamma.sd_n_kn,
        "norm_mean_n_kn": norm.mean_n_kn,
        "norm_sd_n_kn": norm.sd_n_kn,
    }
    if isinstance(fit, GammaFit):
        row["norm_distance"] = gamma_distance(gamma, norm)
        for name, unit in (("mean", "_n_kn"), ("sd", "_n_kn"), ("shape", ""), ("scale", "")):
            _, row[f"{name}_low{unit}"], row[f"{name}_high{unit}"] = getattr(fit, name)
    return row


def _evidence(result: MeasuredClass | NormReason, level: float) -> Row:
    """What the single wagons alone show."""
    if isinstance(result, str):
        return {"source": "norm", "norm_reason": result, "fit_verdict": "untested"}
    return {
        "source": "measured",
        "singles_mean_n_kn": result.fit.gamma.mean_n_kn,
        "fit_statistic": result.test.statistic,
        "fit_p_value": result.test.p_value,
        "fit_verdict": "rejected" if result.test.p_value < level else "holds",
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
