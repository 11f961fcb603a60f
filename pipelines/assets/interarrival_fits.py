"""Fits the intervals between trains, and between the cuts that reach each regulator."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl

from humpyard.models.fits.curves import round_edges
from humpyard.models.fits.intervals import IntervalFit, fit_intervals, kaplan_meier
from humpyard.models.fits.waits import (
    Waits,
    stray_arrivals,
    waits_between_trains,
    waits_within_trains,
)
from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.fits import INTERARRIVAL_FITS, INTERARRIVAL_HISTOGRAMS
from humpyard.pipelines.tables.frames import epoch_s, floats, ints
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

CHECKS = {
    "arrivals_are_timed": "At least 95 % of the cuts that roll to a regulator have a usable time.",
}
_SUMMARIES = {
    "exponential": "The intervals are consistent with an exponential distribution.",
    "more_regular": "Exponential does not hold: arrivals are more regular than it says.",
    "more_bunched": "Exponential does not hold: arrivals are more bunched than it says.",
    "too_few": "There are too few intervals to test.",
    "no_data": "There are no intervals in the window.",
}


class _Stream(NamedTuple):
    name: str
    waits: Waits
    left_out: int
    untimed: int = 0
    cuts: int = 0


def run(night: Night) -> Outcome:
    """Arrival rates of trains and at each regulator, and whether the intervals are exponential."""
    streams = _streams(night)
    rows, bins = [], []
    for stream in streams:
        fit = fit_intervals(*stream.waits, settings=night.hump.config.fits)
        rows.append(_fit_row(stream, fit))
        bins += _histogram(stream, fit) if fit.models else []
    night.write({INTERARRIVAL_FITS: rows, INTERARRIVAL_HISTOGRAMS: bins})
    cuts = sum(stream.cuts for stream in streams)
    lost = sum(stream.untimed + stream.left_out for stream in streams[1:])
    return Outcome(
        {
            "streams": len(rows),
            "intervals": sum(row["n"] for row in rows),
            "exponential_streams": sum(row["verdict"] == "exponential" for row in rows),
            "outages": streams[0].left_out,
        },
        {
            "arrivals_are_timed": Check(
                lost <= 0.05 * cuts,
                f"{lost} of {cuts} cuts have no usable time at their route's last control point",
            )
        },
    )


ASSETS = hump_assets(run, "fits", {"interarrival_fits": ["cuts"]}, CHECKS)


def _streams(night: Night) -> list[_Stream]:
    """`trains` first, then each regulator."""
    settings = night.hump.config.fits
    cuts = (
        night.window(CUTS, [*CUT_KEY_NAMES, "track", "no_hump", "arrived_at", "never_rolled"])
        .filter(~pl.col("never_rolled").fill_null(False))
        .sort("humped_at", "train_id", "cut_no")
        .with_columns(
            epoch_s("humped_at"),
            epoch_s("arrived_at"),
            train=pl.struct("humped_at", "train_id").rle_id(),
        )
    )
    streams = [_Stream("trains", *waits_between_trains(floats(cuts["humped_at"]), settings))]
    rolling = cuts.filter(~pl.col("no_hump").fill_null(False))
    train, arrived_s = ints(rolling["train"]), floats(rolling["arrived_at"])
    stray = stray_arrivals(train, ints(rolling["cut_no"]), arrived_s, settings)
    for regulator in night.hump.config.regulators:
        own = rolling["track"].is_in(regulator.tracks).to_numpy()
        waits = waits_within_trains(train, np.where(stray, np.nan, arrived_s), own)
        counts = (int(np.sum(each & own)) for each in (stray, np.isnan(arrived_s), own))
        streams.append(_Stream(regulator.id, waits, *counts))
    return streams


def _fit_row(stream: _Stream, fit: IntervalFit) -> dict[str, Any]:
    row = {
        "stream": stream.name,
        "n": fit.n,
        "mean_interval_s": fit.mean_interval_s,
        "rate_per_min": fit.rate_per_min.value,
        "rate_low_per_min": fit.rate_per_min.low,
        "rate_high_per_min": fit.rate_per_min.high,
        "censored": fit.censored,
        "waited_s": fit.waited_s,
        "left_out": stream.left_out,
        "untimed": stream.untimed,
        "verdict": fit.verdict,
        "best_model": fit.best_model,
        "summary": _SUMMARIES[fit.verdict],
    }
    if fit.test is None:
        return row
    for name, model in fit.models.items():
        row |= {f"{name}_aic": model.aic, f"{name}_distance": model.distance}
    shifted, gamma = fit.models["shifted_exponential"], fit.models["gamma"]
    return row | {
        "fit_statistic": fit.test.statistic,
        "fit_p_value": fit.test.p_value,
        "shift_s": shifted.shift_s,
        "shifted_rate_per_min": 60 / shifted.scale_s,
        "gamma_shape": gamma.shape,
        "gamma_scale_s": gamma.scale_s,
    }


def _histogram(stream: _Stream, fit: IntervalFit) -> list[dict[str, Any]]:
    duration_s, complete, _ = stream.waits
    reach_s = np.quantile(duration_s[duration_s > 0], 0.99)
    edges = round_edges(0.0, float(reach_s), 15 if fit.n < 200 else 35)
    # A bin holds its lower edge, so the survival curve is read just before each edge.
    observed = kaplan_meier(duration_s, complete, np.nextafter(edges, -np.inf))
    return pl.DataFrame(
        {
            "stream": stream.name,
            "from_s": edges[:-1],
            "to_s": edges[1:],
            "n": np.histogram(duration_s[complete], edges)[0],
            "observed_share": observed[:-1] - observed[1:],
            **{f"{name}_share": -np.diff(m.survival(edges)) for name, m in fit.models.items()},
        }
    ).to_dicts()
