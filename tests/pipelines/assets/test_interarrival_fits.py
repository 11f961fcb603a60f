import numpy as np
import polars as pl
import pytest

from humpyard.pipelines.assets import interarrival_fits
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.fits import INTERARRIVAL_FITS, INTERARRIVAL_HISTOGRAMS
from support import SAMPLES, SHARED
from support.fits import planted_night, train_keys


def run(out, cuts):
    night = planted_night(out, {CUTS: cuts}, SAMPLES / "steppe")
    outcome = interarrival_fits.run(night)
    assert set(outcome.checks) == set(interarrival_fits.CHECKS)
    return night, outcome, streams(night)


def streams(night):
    return night.tonight(INTERARRIVAL_FITS).rows_by_key("stream", named=True, unique=True)


def arriving(keys, after_s, tracks):
    after = pl.duration(milliseconds=pl.Series(after_s, dtype=float) * 1000)
    return keys.with_columns(
        arrived_at=pl.col("humped_at") + after, track=pl.Series(tracks), no_hump=False
    )


def test_a_train_by_hand_with_a_missing_and_a_stray_time(tmp_path):
    after_s = [60, 90, None, 7000, 180, 200, 240]
    cuts = arriving(train_keys(1, 7, 1), after_s, ["01", "02", "01", "01", "01", "09", "09"])
    _, outcome, rows = run(tmp_path, cuts)
    first = rows["crew-A"]
    assert (first["n"], first["mean_interval_s"], first["waited_s"]) == (2, 60, 180)
    assert (first["untimed"], first["left_out"], first["censored"]) == (1, 1, 1)
    assert rows["crew-B"]["rate_per_min"] == pytest.approx(1.5)
    assert not outcome.checks["arrivals_are_timed"].passed


def test_poisson_arrivals_and_an_outage(tmp_path):
    rng = np.random.default_rng(0)
    after_s = rng.exponential(20, (400, 25)).cumsum(axis=1).ravel()
    cuts = arriving(train_keys(400, 25, 1), after_s, rng.choice(["01", "05"], 10_000, p=[0.2, 0.8]))
    night, _, rows = run(tmp_path, cuts.filter(~pl.col("train").is_between(100, 150)))
    assert (rows["trains"]["mean_interval_s"], rows["trains"]["left_out"]) == (3600, 1)
    for name, rate_per_min in (("crew-A", 0.6), ("crew-B", 2.4)):
        assert rows[name]["rate_per_min"] == pytest.approx(
            rate_per_min, rel=3 / rows[name]["n"] ** 0.5
        )
        assert rows[name]["verdict"] == "exponential"
    bins = night.tonight(INTERARRIVAL_HISTOGRAMS).filter(stream="crew-A")
    assert (bins["observed_share"] - bins["exponential_share"]).abs().max() < 0.03
    assert bins["observed_share"].sum() > 0.95


def test_an_empty_window_has_a_row_a_stream_and_no_rate(tmp_path):
    _, _, rows = run(tmp_path, train_keys(0, 1, 1))
    assert list(rows) == ["trains", "crew-A", "crew-B"]
    assert {(r["n"], r["rate_per_min"], r["verdict"]) for r in rows.values()} == {
        (0, None, "no_data")
    }


def test_the_reference_humps_rates(shared_out):
    rows = streams(Night.open(SHARED / "yard/east", shared_out))
    rates = [rows[name]["rate_per_min"] for name in ("G1", "G2", "G3", "G4")]
    assert rates == pytest.approx([0.683, 0.574, 0.573, 0.446], rel=0.03)
