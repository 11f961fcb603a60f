from dataclasses import replace

import pytest

from humpyard.models.safety.caution import Caution
from humpyard.models.yard.law import TERMS, FittedLaw, Law
from humpyard.models.yard.wind import wind_vector_m_s
from support.safety import stability


def caution(se=None, **terms):
    errors = Law(**dict.fromkeys(TERMS, 0.0) | (se or {}))
    return Caution.of(FittedLaw(Law(**terms), errors, frozenset(terms)))


def test_a_milder_law_earns_nothing():
    assert caution(wind_factor=0.6, n_kn_per_m_s=0.3, curve_factor=1.4) == Caution()


def test_doubt_is_taken_on_the_unfavourable_side():
    found = caution({"wind_factor": 0.12, "drag_factor": 0.12}, wind_factor=1.0, drag_factor=1.0)
    assert (found.wind_factor, found.drag_factor, found.easy_law.drag_factor) == (1.2, 1.2, 0.8)


def test_the_track_lies_where_the_law_turns_a_reading_into_a_head_wind():
    low_deg, high_deg = caution(vane_offset_deg=40).compass_deg((0, 0), 250, veer_deg=15)
    assert (low_deg, high_deg) == (275, 305)
    at_wagon = wind_vector_m_s(1, 290, 250) * Law(vane_offset_deg=40).mast_to_wagon
    assert at_wagon == pytest.approx(-1)


def test_an_easier_law_or_doubted_grades_bring_cuts_in_faster():
    easier, doubted = Caution(Law(n_kn_per_m_s=-0.3)), Caution(grades_in_doubt=True)
    speeds_m_s = [
        replace(stability(), caution=each).site("upper").entry_m_s
        for each in (Caution(), easier, doubted)
    ]
    assert speeds_m_s[0] < speeds_m_s[1] < speeds_m_s[2] == 8
