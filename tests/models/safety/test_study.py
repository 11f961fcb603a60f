from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from humpyard.models.safety.along_route import wagon_stability
from humpyard.models.safety.climb import static_force_kn
from humpyard.models.safety.couplers import roll_coupled
from humpyard.models.safety.cut_kinds import SIZES
from humpyard.models.safety.defects import LEVEL_FAULTS, LINE_FAULTS, OIL, UNREAD, Defect
from humpyard.models.safety.stability.study import Margins, max_stages
from humpyard.models.safety.wheel_forces import CHECKS, limits_of
from humpyard.models.yard.cuts import one_cut
from support.safety import BEAM, LAYOUT, stability
from support.track import NORMS

quick = settings(derandomize=True, deadline=None, max_examples=40, database=None)
retarders = st.sampled_from(["upper", "lower"])
winds = st.floats(0, 45)
defects = st.builds(
    Defect,
    st.just("d"),
    st.sampled_from([*sorted(LAYOUT.sections), UNREAD]),
    st.sampled_from([*LEVEL_FAULTS, *LINE_FAULTS, OIL, "unheard_of"]),
    st.integers(1, 4),
    st.none() | st.floats(0, 120),
)
registers = st.lists(defects, max_size=4)


def judge(retarder, register=(), wind_m_s=0.0):
    """Everything that must never improve as conditions worsen."""
    margins = Margins(stability().study(retarder, register), wind_m_s)
    limits = max_stages(stability().tolerable_wind_square(retarder, register), wind_m_s)
    return margins.least, -margins.under_limit_s, margins.allowed_force_kn()[0], limits


def assert_no_better(worse, better):
    for after, before in zip(worse, better, strict=True):
        assert (after <= before + 1e-9).all()


@quick
@given(retarders, registers, defects, st.integers(0, 3), winds)
def test_a_further_or_worse_defect_never_improves_a_margin(retarder, others, new, more, wind_m_s):
    worse = replace(new, degree=min(new.degree + more, 4))
    with_new = judge(retarder, [*others, new], wind_m_s)
    assert_no_better(with_new, judge(retarder, others, wind_m_s))
    assert_no_better(judge(retarder, [*others, worse], wind_m_s), with_new)


@quick
@given(retarders, registers, winds, winds)
def test_a_stronger_side_wind_never_improves_a_margin(retarder, register, first_m_s, second_m_s):
    weak_m_s, strong_m_s = sorted([first_m_s, second_m_s])
    assert_no_better(judge(retarder, register, strong_m_s), judge(retarder, register, weak_m_s))


@quick
@given(retarders, registers, winds)
def test_a_higher_stage_or_a_harsher_cut_never_improves_a_margin(retarder, register, wind_m_s):
    least, _, _, limits = judge(retarder, register, wind_m_s)
    assert (least[:, 1:] <= least[:, :-1]).all()
    assert (least[..., 1:] <= least[..., :-1]).all()
    assert (limits[:, 1:] <= limits[:, :-1]).all()


@quick
@given(retarders, registers, winds)
def test_the_limit_is_the_last_stage_that_keeps_every_coefficient(retarder, register, wind_m_s):
    least, _, allowed_kn, limits = judge(retarder, register, wind_m_s)
    keeps = least[:, 1:] >= limits_of(stability().settings)[:, None, None, None]
    keeps[1:, :, :, 0] = True
    assert (keeps.all(axis=0).sum(axis=0) == np.searchsorted(BEAM.stage_force_kn, allowed_kn)).all()
    keeps[1:, 0] = True  # only beam climb withdraws stage 1
    assert (limits == keeps.all(axis=0).sum(axis=0)).all()
    assert (allowed_kn < static_force_kn(NORMS, stability().settings)[:, None]).all()


def test_the_design_passes_cover_a_light_wagon_at_any_place_in_its_cut():
    hump, entry_m, least = stability(), LAYOUT.distance_m("upper"), []
    for place in range(10):
        cut = one_cut(NORMS, [("gondola", 21 if n == place else 92) for n in range(10)])
        motion = roll_coupled(
            LAYOUT.table, cut, NORMS, hump.settings.couplers,
            route=0, start_m=entry_m, end_m=entry_m + 36 + 13.92 * place, w0_n_kn=0.5,
            start_speed_m_s=hump.site("upper").entry_m_s,
            axle_force_kn=[1.1 * BEAM.axle_force_kn(4, 12.5)], release_m_s=1.4,
        )  # fmt: skip
        curve = wagon_stability(LAYOUT, 0, cut, motion, place, hump.settings, beam_force_kn=[150])
        least.append([getattr(curve, check).min() for check in CHECKS])
    ratios = judge("upper")[0][:, 4, 0, 2] / np.min(least, axis=0)
    assert ((ratios > 0.95) & (ratios <= 1 + 1e-9)).all()


def test_each_cause_takes_its_toll_and_is_named():
    def cause(register, wind_m_s, kind):
        return Margins(stability().study("lower", register), wind_m_s).worst(0, 4, 0, kind)[2:]

    assert cause([], 0, kind=0) == ("running", None)
    assert cause([], 0, kind=2) == ("cut_kind", None)
    assert cause([], 15, kind=0) == ("wind", None)
    assert cause([Defect("D7", "lower", "sag", 4, 2)], 5, kind=0) == ("defect", "D7")


def test_a_single_wagon_on_straight_track_loses_only_the_running_share():
    allowed_kn = judge("lower")[2][:, 0]
    assert allowed_kn == pytest.approx(0.97 * static_force_kn(NORMS, stability().settings))


@pytest.mark.parametrize(
    ("section", "offset_m"), [("right", 5), ("siding-2", 5), ("siding-1", 300)]
)
def test_a_defect_elsewhere_changes_nothing(section, offset_m):
    elsewhere = judge("lower", [Defect("d", section, "twist", 4, offset_m)], 10)
    for after, before in zip(elsewhere, judge("lower", [], 10), strict=True):
        assert np.array_equal(after, before)


BEAM_FACTOR, WHEEL_KN = 2.9044, 21 * 9.81 / 8
WIND_KN = 1.3 / 2 * 1.2 * 45 / 1000 / 4 * 2.4 / 1.58  # off one wheel, for each (m/s)²


def test_a_light_wagon_on_straight_track_loses_stage_one_in_the_wind_that_statics_gives():
    gale_m_s = ((0.97 * WHEEL_KN - 1.1 * 40 / BEAM_FACTOR) / WIND_KN) ** 0.5
    assert gale_m_s == pytest.approx(27.2, abs=0.05)
    assert [judge("lower", [], gale_m_s + more)[3][0, 0] for more in (-0.05, 0.05)] == [1, 0]


@pytest.mark.parametrize(
    ("kinds", "share"),
    [(["sag"], 0.15), (["alignment"], 0.075), (["sag", "twist"], 0.15 * 2**0.5), (["x"], 0.15)],
)
def test_defects_and_wind_take_their_stated_shares_from_a_wheel(kinds, share):
    least = judge("lower", [Defect("d", "lower", kind, 4) for kind in kinds], 10)[0]
    wheel_kn = (0.97 - share) * WHEEL_KN - 100 * WIND_KN
    assert least[0, 1:, 0, 0] == pytest.approx(
        BEAM_FACTOR * wheel_kn / np.array(BEAM.stage_force_kn), rel=1e-4
    )


@quick
@given(retarders, registers, defects, winds)
def test_a_defect_of_unread_place_and_kind_is_as_bad_as_any(retarder, others, real, wind_m_s):
    unread = Defect("d", UNREAD, UNREAD, real.degree)
    assert_no_better(
        judge(retarder, [*others, unread], wind_m_s)[::3],
        judge(retarder, [*others, real], wind_m_s)[::3],
    )


@quick
@given(retarders, registers)
def test_judging_only_the_shaken_places_again_finds_what_judging_all_does(retarder, register):
    study = stability().study(retarder, register)
    assert np.array_equal(study.least(0.0), Margins(study, 0.0).least)


@quick
@given(retarders, registers, st.floats(0, 25))
def test_the_worst_places_stand_for_the_whole_study(retarder, register, wind_m_s):
    study = stability().study(retarder, register)
    few = study.at_worst_places(study.settings)
    assert np.array_equal(few.wind_squares, study.wind_squares)
    near_a_limit = study.least(wind_m_s) < 2
    assert few.least(wind_m_s)[near_a_limit] == pytest.approx(
        study.least(wind_m_s)[near_a_limit], rel=0.05
    )


def test_long_cuts_and_long_wagons_bear_less_and_never_more():
    usual, long_base, long_cut, both = (
        stability().tolerable_wind_square("upper", (), size) for size in SIZES
    )
    assert (both <= np.minimum(long_base, long_cut)).all()
    assert (np.maximum(long_base, long_cut) <= usual).all()
    assert np.array_equal(long_cut[..., 0], usual[..., 0])  # a single wagon is no longer
    assert (long_cut[..., 2] < usual[..., 2]).any()
    lone = [stability().tolerable_wind_square("lower", (), size)[0, 0, 0] for size in SIZES[:2]]
    assert lone[1] == pytest.approx(lone[0] * 45 / 60)  # on straight track only its side tells
