import itertools

import numpy as np
import pytest

from humpyard.models.planning.pace import Limits, best_pace
from humpyard.models.planning.spacing import TICK_S, Rivals

SPEEDS_M_S = np.array([0.8, 1.0, 1.2, 1.4])
LIMITS = Limits(risk=0.01, least_pause_s=30, speed_step_m_s=0.2)


def paced(gap_m, needs, limits=LIMITS, allowed=True, stopped_s=0.0):
    """`needs[ahead, behind]` is a time apart, and the chance of a catch-up within it."""
    count, rivals = len(gap_m), []
    for cut in range(count):
        ahead = np.array([first for first, second in needs if second == cut], int)
        time_s, chance = np.reshape([needs[first, cut] for first in ahead], (-1, 2)).T[..., None]
        none = np.zeros((len(ahead), len(SPEEDS_M_S)))
        table = chance * (np.arange(3000) < np.round(time_s / TICK_S))
        rivals.append(Rivals(ahead, table, none[:, 0], none, none))
    allowed = np.broadcast_to(allowed, (count, len(SPEEDS_M_S)))
    stopped_s = np.broadcast_to(stopped_s, count)
    return best_pace(rivals, np.array(gap_m, float), stopped_s, allowed, SPEEDS_M_S, limits)


@pytest.mark.parametrize("seed", range(8))
def test_no_other_speeds_and_pauses_are_quicker_where_only_neighbours_matter(seed):
    random = np.random.default_rng(seed)
    gap_m, need_s = (
        random.uniform(14, 40, 5),
        random.choice([8, 15, 22, 30, 70], 5) * [0, 1, 1, 1, 1],
    )
    pace = paced(gap_m, {(cut - 1, cut): (need_s[cut], 1) for cut in range(1, 5)})

    speeds = np.array(list(itertools.product(SPEEDS_M_S, repeat=5)))
    short_s = need_s - gap_m / speeds
    jumps = np.abs(np.diff(speeds, prepend=speeds[:, :1])) > 0.21
    pause_s = np.where((short_s > 0) | jumps, np.maximum(np.ceil(short_s), 30), 0)
    least_s = (gap_m / speeds + pause_s).sum(axis=1).min()
    assert (gap_m / SPEEDS_M_S[pace.speed] + pace.pause_s).sum() == pytest.approx(least_s)
    assert not pace.chance.any()


def test_a_cut_waits_for_the_one_two_ahead():
    pace = paced([14, 14, 14], {(0, 2): (95, 1)})
    assert (14 / SPEEDS_M_S[pace.speed] + pace.pause_s)[1:].sum() == pytest.approx(95, abs=1)
    assert pace.pause_s[1] == 0


def test_the_chances_of_catching_two_cuts_share_one_risk():
    alone = paced([14, 14, 14], {(1, 2): (60, 0.006)})
    both = paced([14, 14, 14], {(0, 2): (60, 0.006), (1, 2): (60, 0.006)})
    assert (alone.pause_s.sum(), alone.chance.sum()) == (0, 0.006)
    assert both.pause_s[2] >= 30
    assert both.chance[2].tolist() == [0, 0.006, 0]


def test_speed_falls_in_steps_to_a_cut_that_is_held_only_when_slow():
    allowed = np.ones((5, 4), bool)
    allowed[3, 1:] = False
    pace = paced([14] * 5, {}, allowed=allowed)
    assert SPEEDS_M_S[pace.speed].tolist() == [1.4, 1.2, 1.0, 0.8, 1.0]


def test_the_wait_for_a_locomotive_serves_as_a_pause():
    pace = paced([14, 14], {(0, 1): (100, 1)}, stopped_s=[0, 240])
    assert (pace.pause_s.tolist(), SPEEDS_M_S[pace.speed].tolist()) == ([0, 0], [1.4, 1.4])
