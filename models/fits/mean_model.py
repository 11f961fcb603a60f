"""A ridge regression of one class's resistance, judged on days that it has not seen."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from humpyard.models.fits.mean_terms import MeanTerm, mean_shift_n_kn
from humpyard.models.fits.settings import FitSettings
from humpyard.models.numerics.arrays import Bools, Floats, Ints, rows_where, sums_by

__all__ = ["MeanModel", "SingleWagons", "judge_mean_model"]

_NUMBERS = ("mass_t", "temperature_c", "open_defects")
_PENALTIES = np.logspace(0, 5, 11)
_ROUNDS = 3
_FEWEST_OF_A_TYPE = 10
_LEVEL = 0.05


class SingleWagons(NamedTuple):
    """Measured single-wagon cuts of one class. `day` is any day number; NaN marks a gap."""

    day: Ints
    w0_n_kn: Floats
    w0_se_n_kn: Floats
    mass_t: Floats
    wagon_type: np.ndarray
    temperature_c: Floats
    open_defects: Floats

    def where(self, chosen: Bools) -> "SingleWagons":
        return rows_where(self, chosen)


@dataclass(frozen=True)
class MeanModel:
    """The verdict and its scores. Only a model that wins has `terms`."""

    verdict: Literal["wins", "no_better", "too_few_days", "too_few_cuts"]
    terms: tuple[MeanTerm, ...] = ()
    test_days: int = 0
    test_cuts: int = 0
    class_mean_rmse_n_kn: float = np.nan
    model_rmse_n_kn: float = np.nan
    gain: float = np.nan
    p_value: float = np.nan


def judge_mean_model(weight_class: str, wagons: SingleWagons, settings: FitSettings) -> MeanModel:
    """Predict the later half of the days, in three rounds, each from all the days before it.

    The model wins if it removes `model_min_gain` of the class mean's squared error, and a
    t-test over the days finds the gain real. Days are the units since a day's cuts share their
    weather. A winner is fitted again on all days.
    """
    days, day_rank = np.unique(wagons.day, return_inverse=True)
    if len(wagons.day) < settings.model_min_cuts:
        return MeanModel("too_few_cuts")
    if len(days) < settings.model_min_days:
        return MeanModel("too_few_days")
    first = len(days) // 2
    if np.count_nonzero(day_rank < first) < settings.model_min_cuts / 4:
        return MeanModel("too_few_cuts")

    weight = _weights(wagons)
    misses = np.zeros((2, len(weight)))  # of the class mean, and of the model
    for later in np.array_split(np.arange(first, len(days)), _ROUNDS):
        past, test = day_rank < later[0], np.isin(day_rank, later)
        mean, terms = _fit(weight_class, wagons.where(past))
        unseen = wagons.where(test)
        shift = mean_shift_n_kn(terms, weight_class, *unseen[3:])
        misses[:, test] = unseen.w0_n_kn - mean, unseen.w0_n_kn - mean - shift

    tested = day_rank >= first
    plain, modelled = (sums_by(day_rank, weight * miss**2)[first:] for miss in misses)
    gain = float(1 - modelled.sum() / plain.sum()) if plain.any() else 0.0
    p_value = _lead_p_value(plain - modelled)
    wins = gain >= settings.model_min_gain and p_value < _LEVEL
    return MeanModel(
        "wins" if wins else "no_better",
        _fit(weight_class, wagons)[1] if wins else (),
        len(days) - first,
        int(tested.sum()),
        float(np.sqrt(plain.sum() / weight[tested].sum())),
        float(np.sqrt(modelled.sum() / weight[tested].sum())),
        gain,
        p_value,
    )


def _lead_p_value(daily_lead: Floats) -> float:
    error = daily_lead.std(ddof=1) / np.sqrt(len(daily_lead))
    return float(special.stdtr(len(daily_lead) - 1, -daily_lead.mean() / error)) if error else 1.0


def _weights(wagons: SingleWagons) -> Floats:
    """Inverse variances, with a mean of 1."""
    noise, total = wagons.w0_se_n_kn**2, wagons.w0_n_kn.var()
    weight = 1 / (max(total - np.median(noise), total / 10, 1e-12) + noise)
    return weight / weight.mean()


def _fit(weight_class: str, wagons: SingleWagons) -> tuple[float, tuple[MeanTerm, ...]]:
    """The weighted mean, and terms that are centred so as to leave it unchanged."""
    weight = _weights(wagons)
    mean = float(np.average(wagons.w0_n_kn, weights=weight))
    types, counts = np.unique(wagons.wagon_type, return_counts=True)
    features = [(name, None, getattr(wagons, name)) for name in _NUMBERS] + [
        ("wagon_type", str(name), 1.0 * (wagons.wagon_type == name))
        for name in types[counts >= _FEWEST_OF_A_TYPE]
    ]
    terms, columns = [], []
    for feature, level, values in features:
        known = np.isfinite(values)
        if known.any() and (low := values[known].min()) < (high := values[known].max()):
            centre = float(np.average(values[known], weights=weight[known]))
            terms.append(
                MeanTerm(weight_class, feature, level, 0.0, centre, float(low), float(high))
            )
            columns.append(np.where(known, values - centre, 0.0))
    if not terms:
        return mean, ()
    design = np.column_stack(columns)
    spread = design.std(axis=0)
    root = np.sqrt(weight)
    coefficients = ridge(root[:, None] * design / spread, root * (wagons.w0_n_kn - mean)) / spread
    return mean, tuple(
        term._replace(coefficient=float(coefficient))
        for term, coefficient in zip(terms, coefficients, strict=True)
    )


def ridge(design: Floats, values: Floats, penalties: Floats = _PENALTIES) -> Floats:
    """The coefficients, under the penalty that best predicts each row from all the others."""
    left, singular, right = np.linalg.svd(design, full_matrices=False)
    shrunk, along = singular / (singular**2 + penalties[:, None]), values @ left
    fitted, leverage = (shrunk * singular * along) @ left.T, (shrunk * singular) @ (left**2).T
    best = (((values - fitted) / (1 - leverage)) ** 2).sum(axis=1).argmin()
    return (shrunk[best] * along) @ right
