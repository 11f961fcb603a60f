from dataclasses import replace

import numpy as np
import pytest

from humpyard.models.capacity.shoes import (
    ShoeReplay,
    arrivals_min,
    beats_for_crew,
    expected_pause_min,
)
from support.capacity import plant_of, traffic_of

EVEN = np.full(8, 1 / 8)


@pytest.mark.parametrize("busy_min", [0.26, 0.5, 1.66])
def test_the_expected_pause_matches_sampling(busy_min):
    interval_min = np.random.default_rng(1).exponential(1 / 0.7, 400_000)
    pauses_min = np.where(interval_min < busy_min, np.maximum(0.5, busy_min - interval_min), 0)
    assert expected_pause_min(0.7, busy_min, 0.5) == pytest.approx(pauses_min.mean(), rel=0.01)


def test_replay_and_exponential_model_agree_on_exponential_arrivals():
    plant = plant_of()
    traffic = traffic_of(plant, trains=400, cuts=30, wagons=1)
    intervals_s = np.random.default_rng(2).exponential(20, (400, 30))
    traffic = replace(
        traffic, arrival_s=intervals_s.cumsum(axis=1).ravel(), no_hump=np.zeros(12_000, bool)
    )
    replay, one_beat = ShoeReplay(plant, traffic), np.zeros(8, int)
    delay = replay.delay(one_beat)
    expected_min = replay.exponential_delay_min(one_beat, 3 * EVEN)
    assert delay.delay_min == pytest.approx(expected_min, abs=3 * delay.delay_se_min)


def test_evenly_spaced_wagons_cost_one_least_pause_each_or_nothing():
    plant = plant_of()
    traffic = traffic_of(plant, trains=1, cuts=6, wagons=1)
    one_beat = np.zeros(8, int)
    # A wagon comes every 0.166 min at 1.4 m/s and every 0.29 min at 0.8; a shoe takes 0.26.
    assert ShoeReplay(plant, traffic).delay(one_beat).delay_min == pytest.approx(5 * 0.5)
    assert ShoeReplay(plant_of(speed=0.8), traffic).delay(one_beat).delay_min == 0
    assert ShoeReplay(plant, traffic).delay(one_beat - 1).delay_min == 0


def test_missing_and_wrong_arrivals_are_borrowed_from_their_neighbours():
    traffic = traffic_of(plant_of(), trains=2, cuts=8, wagons=1)
    # Each train stands for four minutes after its fourth cut.
    true_s = np.tile(70 + np.arange(8) * 13.92 / 1.4 + 240 * (np.arange(8) >= 4), 2)
    logged_s = true_s.copy()
    logged_s[[0, 4, 7, 15]] = np.nan
    logged_s[9] += 900
    assert arrivals_min(replace(traffic, arrival_s=logged_s), 1.4) == pytest.approx(true_s / 60)


def test_beats_are_joined_and_divided_to_suit_the_crew():
    plant = plant_of(crew_of=2)
    beats = [beats_for_crew(plant, EVEN, crew).beat.tolist() for crew in (1, 2, 4, 20)]
    assert beats == [[0] * 8, [0] * 4 + [1] * 4, [0, 0, 1, 1, 2, 2, 3, 3], list(range(8))]
    assert not beats_for_crew(plant, EVEN, 0).served.any()


def test_an_extra_regulator_first_takes_the_tracks_that_nobody_serves():
    plant = replace(plant_of(), regulators=(("LLL", "LLR"),))
    assert [beats_for_crew(plant, EVEN, crew).served.sum() for crew in (0, 1, 2)] == [0, 2, 8]


def test_delay_falls_as_the_crew_grows():
    plant = plant_of()
    traffic = traffic_of(plant)
    replay = ShoeReplay(plant, traffic)
    beats = (beats_for_crew(plant, traffic.cut_share, crew).beat for crew in range(1, 9))
    assert (np.diff([replay.delay(beat).delay_min for beat in beats]) < 0).all()
