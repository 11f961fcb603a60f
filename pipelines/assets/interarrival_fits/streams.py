"""The waits of each stream of arrivals, and the rows of its fit."""

from typing import NamedTuple

import numpy as np
import polars as pl

from humpyard.models.fits.intervals import IntervalFit, histogram
from humpyard.models.fits.waits import (
    Waits,
    stray_arrivals,
    waits_between_trains,
    waits_within_trains,
)
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.fits import (
    InterarrivalFitsRow,
)
from humpyard.pipelines.tables.frames import epoch_s, floats, ints
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_SUMMARIES = {
    "exponential": "The intervals are consistent with an exponential distribution.",
    "more_regular": "Exponential does not hold: arrivals are more regular than it says.",
    "more_bunched": "Exponential does not hold: arrivals are more bunched than it says.",
    "too_few": "There are too few intervals to test.",
    "no_data": "There are no intervals in the window.",
}


class Stream(NamedTuple):
    name: str
    waits: Waits
    left_out: int
    untimed: int = 0
    cuts: int = 0


def read_streams(night: Night) -> list[Stream]:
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
    streams = [Stream("trains", *waits_between_trains(floats(cuts["humped_at"]), settings))]
    rolling = cuts.filter(~pl.col("no_hump").fill_null(False))
    train, arrived_s = ints(rolling["train"]), floats(rolling["arrived_at"])
    stray = stray_arrivals(train, ints(rolling["cut_no"]), arrived_s, settings)
    for regulator in night.hump.config.regulators:
        own = rolling["track"].is_in(regulator.tracks).to_numpy()
        waits = waits_within_trains(train, np.where(stray, np.nan, arrived_s), own)
        counts = (int(np.sum(each & own)) for each in (stray, np.isnan(arrived_s), own))
        streams.append(Stream(regulator.id, waits, *counts))
    return streams


def fit_row(stream: Stream, fit: IntervalFit) -> InterarrivalFitsRow:
    row: InterarrivalFitsRow = {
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
    plain, shifted, gamma = fit.models.values()
    return row | {
        "exponential_aic": plain.aic,
        "exponential_distance": plain.distance,
        "shifted_exponential_aic": shifted.aic,
        "shifted_exponential_distance": shifted.distance,
        "gamma_aic": gamma.aic,
        "gamma_distance": gamma.distance,
        "fit_statistic": fit.test.statistic,
        "fit_p_value": fit.test.p_value,
        "shift_s": shifted.shift_s,
        "shifted_rate_per_min": 60 / shifted.scale_s,
        "gamma_shape": gamma.shape,
        "gamma_scale_s": gamma.scale_s,
    }


def histogram_rows(stream: Stream, fit: IntervalFit) -> pl.DataFrame:
    edges, observed = histogram(stream.waits)
    return pl.DataFrame({"from_s": edges[:-1], "to_s": edges[1:]}).with_columns(
        stream=pl.lit(stream.name),
        n=np.histogram(stream.waits.duration_s[stream.waits.complete], edges)[0],
        observed_share=observed,
        **{f"{name}_share": -np.diff(m.survival(edges)) for name, m in fit.models.items()},
    )
