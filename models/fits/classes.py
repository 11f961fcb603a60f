"""One weight class's distribution: fitted where the cuts allow it, or else the norm."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from humpyard.models.fits.blurred import measurements
from humpyard.models.fits.gamma import GammaFit, fit_gamma, likelihood_ratio_p_value
from humpyard.models.fits.goodness import FitTest, gamma_fit_test
from humpyard.models.fits.settings import FitSettings
from humpyard.models.yard.norms import Gamma

__all__ = ["MeasuredClass", "NormReason", "fit_class"]

NormReason = Literal["no_cuts", "too_few_cuts", "too_uncertain"]


@dataclass(frozen=True)
class MeasuredClass:
    """`plain` ignores the noise and drops estimates of 0 or less, as the published method does."""

    fit: GammaFit
    test: FitTest
    norm_p_value: float
    plain: Gamma | None

    def verdict(self, settings: FitSettings, classes: int) -> str:
        """The classes share one chance of error."""
        return "rejected" if self.test.p_value < settings.test_level / classes else "holds"


def fit_class(
    w0_n_kn: ArrayLike,
    w0_se_n_kn: ArrayLike,
    norm: Gamma,
    settings: FitSettings,
    *,
    upper_n_kn: ArrayLike = np.inf,
) -> MeasuredClass | NormReason:
    """The fit to a class's single-wagon estimates, or the reason for keeping the norm."""
    w0, se, upper = measurements(w0_n_kn, w0_se_n_kn, upper_n_kn)
    if len(w0) < settings.min_cuts:
        return "too_few_cuts" if len(w0) else "no_cuts"
    if np.ptp(w0) == 0:
        return "too_uncertain"
    fit = fit_gamma(w0, se, upper=upper)
    if fit.relative_error > settings.max_relative_error:
        return "too_uncertain"
    positive = w0[w0 > 0]
    return MeasuredClass(
        fit,
        gamma_fit_test(fit.gamma, w0, se, upper=upper),
        likelihood_ratio_p_value(fit, norm, w0, se, upper=upper),
        fit_gamma(positive).gamma if len(np.unique(positive)) >= 3 else None,
    )
