"""Fits the intervals between trains, and between the cuts that reach each regulator."""

from humpyard.models.fits.intervals import fit_intervals
from humpyard.models.fits.waits import MOST_UNTIMED_SHARE
from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.assets.interarrival_fits.streams import (
    fit_row,
    histogram_rows,
    read_streams,
)
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.fits import INTERARRIVAL_FITS, INTERARRIVAL_HISTOGRAMS

CHECKS = {
    "arrivals_are_timed": "At least 95 % of the cuts that roll to a regulator have a usable time.",
}


def run(night: Night) -> Outcome:
    """Arrival rates of trains and at each regulator, and whether the intervals are exponential."""
    streams = read_streams(night)
    rows, bins = [], []
    for stream in streams:
        fit = fit_intervals(*stream.waits, settings=night.hump.config.fits)
        rows.append(fit_row(stream, fit))
        bins += histogram_rows(stream, fit).to_dicts() if fit.models else []
    night.write({INTERARRIVAL_FITS: rows, INTERARRIVAL_HISTOGRAMS: bins})
    cuts = sum(stream.cuts for stream in streams)
    lost = sum(stream.untimed + stream.left_out for stream in streams[1:])
    detail = f"{lost} of {cuts} cuts have no usable time at their route's last control point"
    return Outcome(
        {
            "streams": len(rows),
            "intervals": sum(row["n"] for row in rows),
            "exponential_streams": sum(row["verdict"] == "exponential" for row in rows),
            "outages": streams[0].left_out,
        },
        {"arrivals_are_timed": Check(lost <= MOST_UNTIMED_SHARE * cuts, detail)},
    )


ASSETS = hump_assets(run, "fits", {"interarrival_fits": ["cuts"]}, CHECKS)
