"""The rows behind a weight class's histogram and Q–Q plot."""

from typing import Any

import numpy as np
import polars as pl

from humpyard.models.fits import curves
from humpyard.models.numerics.arrays import Floats
from humpyard.models.yard.norms import Gamma


def histogram_rows(
    w0: Floats, se: Floats, fitted: Gamma | None, norm: Gamma
) -> list[dict[str, Any]]:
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


def quantile_rows(w0: Floats, se: Floats, fitted: Gamma, norm: Gamma) -> list[dict[str, Any]]:
    shares = curves.quantile_shares(len(w0))
    return pl.DataFrame(
        {
            "probability": shares,
            "observed_n_kn": np.quantile(w0, shares, method="weibull"),
            "fitted_n_kn": curves.blurred_quantiles(shares, fitted, se),
            "norm_n_kn": curves.blurred_quantiles(shares, norm, se),
        }
    ).to_dicts()
