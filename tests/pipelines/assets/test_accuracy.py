"""The whole measuring chain against two simulators' truth."""

import runpy

import pytest

from humpyard.pipelines.night import Night
from support import ROOT, SAMPLES, SHARED
from support.yards import ask

BENCHMARK = runpy.run_path(str(ROOT / "benchmarks" / "accuracy.py"))


def assert_faults_are_read(night, truth):
    scores = BENCHMARK["fault_scores"](night, truth)
    assert scores["worst_ratio_error"] < 0.04
    assert (scores["worst_date_error_days"] or 0) <= 1
    assert (scores["worst_size_error"] or 0) < 0.3
    assert scores["false_changes"] == scores["false_findings"] == 0


def assert_resistance_is_measured(night, truth, most_error_n_kn):
    scores = BENCHMARK["resistance_scores"](night, truth)
    assert scores["measured"] > 0.95 and scores["median_error_n_kn"] < most_error_n_kn
    assert 0.91 < scores["covered_single"] < 0.985 and 0.91 < scores["covered_longer"] < 0.985
    return scores


@pytest.mark.parametrize(("hump", "most_error_n_kn"), [("east", 0.058), ("west", 0.113)])
def test_the_reference_yard(shared_out, hump, most_error_n_kn):
    night, truth = Night.open(SHARED / "yard" / hump, shared_out), SHARED / "truth" / hump
    scores = assert_resistance_is_measured(night, truth, most_error_n_kn)
    assert scores["worst_mean_n_kn"] < 0.04 and scores["worst_sd_n_kn"] < 0.1
    assert_faults_are_read(night, truth)


@pytest.mark.parametrize("hump", ["valley", "steppe"])
def test_the_packaged_samples(sample_out, hump):
    night, truth = Night.open(SAMPLES / hump, sample_out), SAMPLES / "truth" / hump
    assert_resistance_is_measured(night, truth, 0.1)
    assert_faults_are_read(night, truth)


def test_every_cut_has_a_row_and_only_measured_ones_a_value(sample_out):
    assert ask(
        sample_out,
        """
        SELECT count(*) FROM cut_details
        WHERE status IS NULL OR no_hump IS DISTINCT FROM (status = 'no_hump')
            OR (status = 'ok') <> (w0_se_n_kn IS NOT NULL)
        """,
    ) == [(0,)]
