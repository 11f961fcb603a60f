"""The verdicts on figures made by hand, chiefly what must not be blamed."""

import numpy as np
import pytest

from humpyard.models.diagnoses import clocks, results
from humpyard.models.diagnoses.diagnosis import Diagnosis, root_causes
from humpyard.models.diagnoses.magnitudes import judge_column, usual_values
from humpyard.models.diagnoses.masts import judge_law
from humpyard.models.diagnoses.settings import DiagnosisSettings
from humpyard.models.yard.law import FittedLaw, Law
from humpyard.pipelines.assets.diagnoses.columns import units
from humpyard.pipelines.tables.records import WEATHER

SETTINGS = DiagnosisSettings()


def kinds(found):
    return [(each.kind, each.detail) for each in found]


def test_the_first_examination_that_spoils_hides_the_later_ones():
    note = Diagnosis("wind_direction", "hump.toml/bearing_deg", "vane", 20, corrected=True)
    both = Diagnosis("wrong_unit", "braking/a, b", "motion", 1, spoils=("speeds",))
    again = Diagnosis("odd_values", "braking/b", "size", 1, spoils=("speeds",))
    later = Diagnosis("unexplained", "hump", "broken", 1, spoils=("speeds",))
    assert root_causes([[note], [both, again], [later]], ()) == [both, note]
    assert root_causes([[again], [later]], ["odd_values:braking/b"]) == [later]


@pytest.mark.parametrize(
    ("factor", "se", "expected"),
    [
        (0.65, 0.01, []),
        (0.45, 0.10, []),
        (1 / 3.6, 0.01, [("wrong_unit", "km/h")]),
        (0.514, 0.01, [("wrong_unit", "knots")]),
        (2.0, 0.05, [("mast_height", "")]),
        (0.02, 0.01, [("odd_values", "")]),
    ],
)
def test_a_wind_factor_is_a_slip_only_beyond_any_ordinary_mast(factor, se, expected):
    law = FittedLaw(Law(wind_factor=factor), Law(wind_factor=se), frozenset({"wind_factor"}))
    assert kinds(judge_law(law, 70, units(WEATHER, "wind_speed_m_s"))) == expected


@pytest.mark.parametrize(
    ("column", "days", "expected"),
    [
        ("temperature_c", [38, 39, 37], []),
        ("temperature_c", [9, 9, 48], [("wrong_unit", "°F")]),
        ("temperature_c", [9, 9, 850], []),
        ("temperature_c", [850, 850, 850], [("odd_values", "")]),
        ("wind_from_deg", [0, 0, 20], []),
    ],
)
def test_a_column_is_judged_day_by_day(column, days, expected):
    subject, day = f"weather/{column}", np.repeat(np.arange(3), 24)
    usual, values = usual_values(SETTINGS)[subject], np.repeat(np.array(days, float), 24)
    assert kinds(judge_column(subject, day, values, usual, units(WEATHER, column))) == expected


def test_train_numbers_that_come_back_within_the_day_are_no_clock_offset():
    delays_s = np.random.default_rng(0).uniform(2, 9, 30) * 3600
    assert list(clocks.judge_starts(np.zeros(30, int), {"timings/": delays_s}, SETTINGS)) == []


@pytest.mark.parametrize(("ahead_s", "delay_s"), [(0, 30), (-10_800 + 600, -10_200 + 30)])
def test_an_unlabelled_log_is_matched_to_the_trains(ahead_s, delay_s):
    humped_s = np.cumsum(np.random.default_rng(0).uniform(1200, 2400, 40))
    time_s = (humped_s[:, None] + 30 + np.arange(0, 500, 5)).ravel() + ahead_s
    found_s = clocks.unlabelled_delays_s(time_s, np.zeros(40, int), humped_s, SETTINGS)
    assert found_s == pytest.approx(delay_s)


def test_a_strict_timetable_is_no_clock_offset():
    humped_s = 1800.0 * np.arange(48)
    time_s = 1800.0 * np.arange(-48, 96) + 30
    found_s = clocks.unlabelled_delays_s(time_s, np.zeros(48, int), humped_s, SETTINGS)
    assert found_s == pytest.approx(30)


@pytest.mark.parametrize(
    ("ratios", "heaviest_t", "expected"),
    [
        ([0.5, 0.7, 0.95, 1.0], 92, []),
        ([0.5, 0.6, 0.75], 92, []),
        ([0.58, 0.6, 0.62], 69, [("net_for_gross", "")]),
        ([1.09, 1.1, 1.11], 99, [("wrong_unit", "short tons")]),
        ([1.3, 1.35], 92, [("retarder_figures", "")]),
    ],
)
def test_wear_is_told_from_a_slip(ratios, heaviest_t, expected):
    found = results.judge_power({"beam": np.array(ratios)}, np.full(9, heaviest_t))
    assert kinds(found) == expected
