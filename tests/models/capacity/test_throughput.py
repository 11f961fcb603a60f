import numpy as np
import pytest

from humpyard.models.capacity.settings import Operations
from humpyard.models.capacity.throughput import (
    TrainMix,
    cycle_min,
    mix_error_share,
    roll_min,
    train_mix,
    wagons_per_day,
)
from support.capacity import plant_of, traffic_of

MIX = TrainMix(wagons=60, cuts=20, no_hump_cuts=0.5, wagon_length_m=14)


def test_capacity_by_hand():
    rolling_min = roll_min(MIX, Operations(), 1.4)
    assert rolling_min == pytest.approx(9.75 + 2)
    assert wagons_per_day(MIX, Operations(), rolling_min) == pytest.approx(
        1306.8 * 60 / (22.05 * 1.03) + 50
    )


@pytest.mark.parametrize(
    ("operations", "expected_min"),
    [
        ({}, 20.3),
        ({"push_tracks": 2}, 20.3),
        ({"locomotives": 2}, 16.3),
        ({"locomotives": 5}, 16.3),
        ({"locomotives": 2, "push_tracks": 2}, 14.8),
        ({"locomotives": 2, "approach_min": 30}, 46.3 / 2),
    ],
)
def test_more_locomotives_overlap_all_but_the_work_at_the_crest(operations, expected_min):
    assert cycle_min(Operations(**operations), 10) == pytest.approx(expected_min)


def test_a_day_with_no_free_time_sorts_only_the_fixed_wagons():
    assert wagons_per_day(MIX, Operations(availability=0.05), 10) == 50


def test_the_mix_error_matches_the_scatter_between_windows():
    plant, operations = plant_of(), Operations()
    windows = [traffic_of(plant, trains=30, cuts=40, seed=seed) for seed in range(200)]
    mixes = map(train_mix, windows)
    humped = [wagons_per_day(m, operations, roll_min(m, operations, 1.4)) - 50 for m in mixes]
    claimed = np.mean([mix_error_share(each, operations, 1.4, 0) for each in windows])
    assert claimed == pytest.approx(np.std(humped) / np.mean(humped), rel=0.12)
