"""Each weight class's rows: its fit, its charts and its model of the mean."""

from dataclasses import asdict

import numpy as np
import polars as pl

from humpyard.models.fits import goodness
from humpyard.models.fits.classes import MeasuredClass, NormReason, fit_class
from humpyard.models.fits.gamma import GammaFit, gamma_distance
from humpyard.models.fits.longer_cuts import Sharpened, sharpen_means
from humpyard.models.fits.mean_model import MeanModel, SingleWagons, judge_mean_model
from humpyard.models.fits.outliers import dragging_limits_n_kn
from humpyard.models.fits.settings import FitSettings
from humpyard.models.numerics.arrays import Floats, Ints
from humpyard.models.yard.norms import Gamma, Norms
from humpyard.pipelines.assets.declare import Check
from humpyard.pipelines.assets.resistance_fits.inputs import expected_of
from humpyard.pipelines.tables import fits
from humpyard.pipelines.tables.frames import Rows, conform, floats, index_in, ints
from humpyard.pipelines.tables.schema import Table


def class_tables(
    cuts: pl.DataFrame, wagons: pl.DataFrame, norms: Norms, settings: FitSettings
) -> dict[Table, pl.DataFrame]:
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

    tables: dict[Table, list[pl.DataFrame]] = {}
    for index, (name, norm) in enumerate(norms.gammas.items()):
        fit = sharpened.fits[index]
        row = _counts(singles[index]) | _distribution(fit, norm)
        row |= _evidence(results[index], settings, len(gammas))
        if isinstance(fit, GammaFit):
            row["longer_cuts"], row["longer_cuts_p_value"] = longer_cuts[index], sharpened.p_value
        details = _details(name, singles[index].filter("sound"), fit, norm, settings)
        for table, rows in {fits.RESISTANCE_FITS: [row], **details}.items():
            own = conform(table, rows).with_columns(weight_class=pl.lit(name))
            tables.setdefault(table, []).append(own)
    return {table: pl.concat(parts) for table, parts in tables.items()}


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
) -> dict[Table, Rows]:
    w0, se = floats(sound["w0_n_kn"]), floats(sound["w0_se_n_kn"])
    fitted = fit.gamma if isinstance(fit, GammaFit) else None
    model = _mean_model(name, sound, settings) if fitted else MeanModel("too_few_cuts")
    scores = {key: value for key, value in asdict(model).items() if key != "terms"}
    return {
        fits.RESISTANCE_HISTOGRAMS: _histogram(w0, se, fitted, norm),
        fits.RESISTANCE_QUANTILES: _quantiles(w0, se, fitted, norm) if fitted else [],
        fits.RESISTANCE_MEAN_MODELS: [scores | {"used": model.verdict == "wins"}],
        fits.RESISTANCE_MEAN_TERMS: [term._asdict() for term in model.terms],
    }


def _histogram(w0: Floats, se: Floats, fitted: Gamma | None, norm: Gamma) -> pl.DataFrame:
    edges = goodness.resistance_edges(w0, [norm, fitted or norm])
    counts = np.histogram(w0, edges)[0]
    return pl.DataFrame({"from_n_kn": edges[:-1], "to_n_kn": edges[1:], "n": counts}).with_columns(
        observed_density=counts / len(w0) / np.diff(edges) if len(w0) else None,
        fitted_density=goodness.bin_density(edges, fitted) if fitted else None,
        blurred_density=goodness.bin_density(edges, fitted, se) if fitted else None,
        norm_density=goodness.bin_density(edges, norm),
    )


def _quantiles(w0: Floats, se: Floats, fitted: Gamma, norm: Gamma) -> pl.DataFrame:
    shares = goodness.quantile_shares(len(w0))
    return pl.DataFrame({"probability": shares}).with_columns(
        observed_n_kn=np.quantile(w0, shares, method="weibull"),
        fitted_n_kn=goodness.blurred_quantiles(shares, fitted, se),
        norm_n_kn=goodness.blurred_quantiles(shares, norm, se),
    )


def _counts(singles: pl.DataFrame) -> fits.ResistanceFitsRow:
    return {
        "n": singles["sound"].sum(),
        "median_se_n_kn": singles.filter("sound")["w0_se_n_kn"].median(),
        "outliers": singles["outlier"].sum(),
        "outlier_share": singles["outlier"].mean(),
        "impossible": singles["impossible"].sum(),
    }


def _distribution(fit: GammaFit | Gamma, norm: Gamma) -> fits.ResistanceFitsRow:
    gamma = _gamma(fit)
    row: fits.ResistanceFitsRow = {
        "shape": gamma.shape,
        "scale": gamma.scale,
        "mean_n_kn": gamma.mean_n_kn,
        "sd_n_kn": gamma.sd_n_kn,
        "norm_mean_n_kn": norm.mean_n_kn,
        "norm_sd_n_kn": norm.sd_n_kn,
    }
    if isinstance(fit, GammaFit):
        row["norm_distance"] = gamma_distance(gamma, norm)
        _, row["mean_low_n_kn"], row["mean_high_n_kn"] = fit.mean
        _, row["sd_low_n_kn"], row["sd_high_n_kn"] = fit.sd
        _, row["shape_low"], row["shape_high"] = fit.shape
        _, row["scale_low"], row["scale_high"] = fit.scale
    return row


def _evidence(
    result: MeasuredClass | NormReason, settings: FitSettings, classes: int
) -> fits.ResistanceFitsRow:
    """What the single wagons alone show."""
    if isinstance(result, str):
        return {"source": "norm", "norm_reason": result, "fit_verdict": "untested"}
    return {
        "source": "measured",
        "singles_mean_n_kn": result.fit.gamma.mean_n_kn,
        "fit_statistic": result.test.statistic,
        "fit_p_value": result.test.p_value,
        "fit_verdict": result.verdict(settings, classes),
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


def class_checks(classes: pl.DataFrame, settings: FitSettings) -> dict[str, Check]:
    reasons = classes.filter(source="norm").select("weight_class", "norm_reason").iter_rows()
    on_norm = ", ".join(f"{name} ({reason.replace('_', ' ')})" for name, reason in reasons)
    rejected = ", ".join(classes.filter(fit_verdict="rejected")["weight_class"])
    agree = not (classes["longer_cuts_p_value"] < settings.test_level).any()
    dragging = int(classes["outliers"].sum())
    singles = dragging + int((classes["n"] + classes["impossible"]).sum())
    return {
        "classes_are_measured": Check(
            not on_norm, f"the norm stands in for {on_norm or 'no class'}"
        ),
        "gammas_fit": Check(not rejected, f"the gamma is rejected for {rejected or 'no class'}"),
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
