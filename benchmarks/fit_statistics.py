"""How the gamma fit behaves on draws from known distributions."""

import numpy as np

from humpyard.models.fits.gamma import fit_gamma
from humpyard.models.fits.goodness import gamma_fit_test
from humpyard.models.fits.longer_cuts import sharpen_means
from humpyard.models.fits.outliers import dragging_brakes
from humpyard.models.fits.settings import FitSettings
from humpyard.models.yard.norms import Gamma, Norms, WeightClass

TRUE = Gamma.from_moments(1.2, 0.35)
RUNS = 400


def blurred(rng, true, typical_se):
    se = typical_se * rng.lognormal(0, 0.4, len(true))
    return true + se * rng.normal(size=len(true)), se


def one_fit(rng, typical_se):
    values, se = blurred(rng, rng.gamma(TRUE.shape, TRUE.scale, 500), typical_se)
    fit = fit_gamma(values, se)
    # Two fleets with the gamma's mean and nearly its sd.
    mixed = blurred(rng, rng.gamma(40, rng.choice([0.9, 1.5], 500) / 40), typical_se)
    return (
        fit_gamma(values[values > 0]).sd.value / TRUE.sd_n_kn - 1,
        fit.sd.value / TRUE.sd_n_kn - 1,
        fit.mean.low < TRUE.mean_n_kn < fit.mean.high,
        fit.sd.low < TRUE.sd_n_kn < fit.sd.high,
        gamma_fit_test(fit.gamma, values, se).p_value < 0.05,
        gamma_fit_test(fit_gamma(*mixed).gamma, *mixed).p_value < 0.05,
    )


def errors_of_the_mean(rng, bias):
    """From single wagons alone and with the longer cuts, whose estimates share a relative bias."""
    wagons = rng.geometric(0.42, 1200)
    w0 = rng.gamma(TRUE.shape, TRUE.scale, wagons.sum())
    w0 += (rng.random(len(w0)) < 0.003) * rng.uniform(5, 10, len(w0))
    true = np.add.reduceat(w0, wagons.cumsum() - wagons) / wagons
    values, se = blurred(rng, true + bias * TRUE.mean_n_kn * (wagons > 1), 0.1)
    norms = Norms((WeightClass("all", np.inf, TRUE, (), ()),), ())
    kept = ~dragging_brakes(values, se, 0, wagons, norms, FitSettings())
    single, longer = kept & (wagons == 1), kept & (wagons > 1)
    alone = fit_gamma(values[single], se[single])
    variance = (alone.sd.value**2 / wagons + se**2)[longer]
    shares = np.ones((longer.sum(), 1))
    (both,) = sharpen_means([alone], shares, values[longer], variance, FitSettings()).fits
    return np.array([alone.mean.value, both.mean.value]) / TRUE.mean_n_kn - 1


def main():
    rng = np.random.default_rng(0)
    print("se: plain sd bias, sd bias, mean covered, sd covered, gamma rejected, mixture rejected")
    for typical_se in (0.0, 0.1, 0.2, 0.5):
        shares = np.mean([one_fit(rng, typical_se) for _ in range(RUNS)], axis=0)
        print(f"{typical_se}:", ", ".join(f"{share:.1%}" for share in shares))
    print("bias: root-mean-square error of the mean from single wagons, with longer cuts")
    for bias in (0.0, 0.01, 0.03, 0.1):
        errors = np.array([errors_of_the_mean(rng, bias) for _ in range(RUNS)])
        print(f"{bias:.1%}:", ", ".join(f"{e:.2%}" for e in np.mean(errors**2, 0) ** 0.5))


if __name__ == "__main__":
    main()
