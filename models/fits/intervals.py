"""The exponential distribution of censored waits, its test, and two rivals."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import scipy  # loads its slow `optimize` on first use
from numpy.typing import ArrayLike
from scipy import special

from humpyard.models.fits.gamma import Estimate, gamma_at
from humpyard.models.fits.goodness import FitTest, exponential_fit_test, round_edges
from humpyard.models.fits.settings import FitSettings
from humpyard.models.fits.waits import Waits
from humpyard.models.numerics.arrays import Bools, Floats, Ints, sums_by

__all__ = ["IntervalFit", "WaitModel", "fit_intervals", "kaplan_meier"]

Verdict = Literal["exponential", "more_regular", "more_bunched", "too_few", "no_data"]
_FEWEST_GROUPS = 20  # for an interval from their own scatter


class WaitModel(NamedTuple):
    """`shift_s` plus a gamma, which covers all three models.

    `distance` is the largest gap to the Kaplan–Meier curve.
    """

    shape: float
    scale_s: float
    shift_s: float = 0.0
    aic: float = np.nan
    distance: float = np.nan

    def survival(self, wait_s: Floats) -> Floats:
        """Chance of waiting longer."""
        return special.gammaincc(self.shape, np.maximum(wait_s - self.shift_s, 0) / self.scale_s)


@dataclass(frozen=True)
class IntervalFit:
    """`models` holds `exponential`, `shifted_exponential` and `gamma`, if the stream was tested."""

    n: int
    censored: int
    waited_s: float
    mean_interval_s: float
    rate_per_min: Estimate
    verdict: Verdict
    test: FitTest | None
    models: dict[str, WaitModel]

    @property
    def best_model(self) -> str | None:
        """The exponential unless it is rejected; then the model with the least AIC."""
        if self.verdict == "exponential":
            return "exponential"
        return min(self.models, key=lambda name: self.models[name].aic, default=None)


def fit_intervals(
    duration_s: ArrayLike,
    complete: ArrayLike = True,
    group: ArrayLike | None = None,
    *,
    settings: FitSettings | None = None,
) -> IntervalFit:
    """Fit waits given in the order in which they happened; see `Waits`.

    The rate is complete intervals ÷ all time waited. Raises ValueError for a wait that is
    negative or not finite.
    """
    settings = settings or FitSettings()
    waits_s, complete, groups = _checked(duration_s, complete, group)
    count, waited_s = int(complete.sum()), float(waits_s.sum())
    verdict: Verdict = "too_few" if len(waits_s) else "no_data"
    test, models = None, {}
    if count >= settings.min_intervals and np.ptp(waits_s[complete]) > 0:
        # A zero is a short wait that the clock rounded down; both logarithms need it positive.
        positive_s = np.maximum(waits_s, waits_s[waits_s > 0].min() / 2)
        test = exponential_fit_test(_joined(positive_s, complete))
        models = _models(positive_s, complete)
        verdict = "exponential"
        if test.p_value < settings.test_level:
            verdict = "more_regular" if models["gamma"].shape > 1 else "more_bunched"
    elif count >= settings.min_intervals and waited_s > 0:
        verdict = "more_regular"  # clockwork: there is no spread to fit
    return IntervalFit(
        count,
        len(waits_s) - count,
        waited_s,
        float(waits_s[complete].mean()) if count else np.nan,
        _rate_per_min(waits_s, complete, groups),
        verdict,
        test,
        models,
    )


def kaplan_meier(duration_s: Floats, complete: Bools, at_s: Floats) -> Floats:
    """The observed chance of waiting longer than each of `at_s`, allowing for censored waits."""
    order = np.lexsort((~complete, duration_s))
    survival = np.cumprod(1 - complete[order] / np.arange(len(order), 0, -1))
    return np.append(1.0, survival)[np.searchsorted(duration_s[order], at_s, side="right")]


def histogram(waits: Waits) -> tuple[Floats, Floats]:
    """Edges that leave off the far tail, and each bin's share by Kaplan–Meier."""
    duration_s, complete, _ = waits
    reach_s = np.quantile(duration_s[duration_s > 0], 0.99)
    edges = round_edges(0.0, float(reach_s), 15 if complete.sum() < 200 else 35)
    # A bin holds its lower edge, so the survival curve is read just before each edge.
    longer = kaplan_meier(duration_s, complete, np.nextafter(edges, -np.inf))
    return edges, longer[:-1] - longer[1:]


def _checked(duration_s: ArrayLike, complete: ArrayLike, group: ArrayLike | None) -> Waits:
    waits_s = np.asarray(duration_s, dtype=float)
    if waits_s.ndim != 1 or not np.all(np.isfinite(waits_s) & (waits_s >= 0)):
        raise ValueError("duration_s must be a list of finite waits, none of them negative")
    groups = np.arange(len(waits_s)) if group is None else np.asarray(group)
    if np.shape(complete) not in ((), waits_s.shape) or groups.shape != waits_s.shape:
        raise ValueError(f"complete and group need an entry for each of the {len(waits_s)} waits")
    flags = np.broadcast_to(np.asarray(complete, dtype=bool), waits_s.shape)
    return Waits(waits_s, flags, np.unique(groups, return_inverse=True)[1])


def _rate_per_min(waits_s: Floats, complete: Bools, groups: Ints) -> Estimate:
    """With enough groups the interval comes from their scatter, and so holds for any model."""
    count, waited_min = int(complete.sum()), waits_s.sum() / 60
    if waited_min == 0:
        return Estimate(np.nan, np.nan, np.nan)
    rate = float(count / waited_min)
    surplus = sums_by(groups, complete - rate * waits_s / 60)
    if min(count, len(surplus)) < _FEWEST_GROUPS:
        low = special.gammaincinv(count, 0.025) if count else 0.0
        high = special.gammaincinv(count + 1, 0.975)
        return Estimate(rate, float(low / waited_min), float(high / waited_min))
    log_se = np.sqrt(len(surplus) * surplus.var(ddof=1)) / count
    factor = float(np.exp(special.stdtrit(len(surplus) - 1, 0.975) * log_se))
    return Estimate(rate, rate / factor, rate * factor)


def _joined(waits_s: Floats, complete: Bools) -> Floats:
    """Each censored wait added to the wait after it.

    An exponential has no memory, so if it holds the results are complete exponential intervals
    of the same rate. The complete ones alone are not: the train's end cuts off long ones.
    """
    return sums_by(np.cumsum(complete) - complete, waits_s)[: complete.sum()]


def _models(waits_s: Floats, complete: Bools) -> dict[str, WaitModel]:
    count, shift_s = int(complete.sum()), float(waits_s[complete].min())
    scale_s = float(waits_s.sum() / count)
    shifted_scale_s = float(np.maximum(waits_s - shift_s, 0).sum() / count)
    models = {
        "exponential": WaitModel(1.0, scale_s, 0.0, 2 + 2 * count * (np.log(scale_s) + 1)),
        "shifted_exponential": WaitModel(
            1.0, shifted_scale_s, shift_s, 4 + 2 * count * (np.log(shifted_scale_s) + 1)
        ),
        "gamma": _censored_gamma(waits_s[complete], waits_s[~complete], scale_s),
    }
    steps_s = np.unique(waits_s[complete])
    after = kaplan_meier(waits_s, complete, steps_s)
    observed = np.array([np.append(1.0, after[:-1]), after])
    return {
        name: model._replace(distance=float(np.abs(model.survival(steps_s) - observed).max()))
        for name, model in models.items()
    }


def _censored_gamma(complete_s: Floats, censored_s: Floats, mean_s: float) -> WaitModel:
    count, mean, mean_log = len(complete_s), complete_s.mean(), np.log(complete_s).mean()

    def cost(point: Floats) -> float:
        gamma = gamma_at(point)
        shape, scale = gamma.shape, gamma.scale
        density = (shape - 1) * mean_log - mean / scale - shape * np.log(scale)
        longer = np.log(special.gammaincc(shape, censored_s / scale) + 1e-300).sum()
        return -float(density - special.gammaln(shape) + longer / count)

    start = np.log([mean_s, 1.0])
    bounds = [(start[0] - 5, start[0] + 5), (-5, 12)]
    best = scipy.optimize.minimize(cost, start, method="L-BFGS-B", bounds=bounds, tol=1e-11)
    gamma = gamma_at(best.x)
    return WaitModel(gamma.shape, gamma.scale, 0.0, 4 + 2 * count * float(best.fun))
