import numpy as np
import pytest

from humpyard.models.capacity.route_pauses import (
    ladder_delay,
    pair_chances,
    pair_delays_min,
    paused_cuts,
    per_switch,
)
from humpyard.models.capacity.track import switch_tree
from support.capacity import ladder, model_of, plant_of

PUBLISHED_MIN = [0, 0, 0.75, 0.83, 1.0]


def test_the_published_ladder():
    result = ladder_delay(32, 22, 1, PUBLISHED_MIN)
    assert np.round(result.separation_probabilities, 3).tolist() == [
        0.516, 0.258, 0.129, 0.065, 0.032,
    ]  # fmt: skip
    assert round(result.delay_per_train_min, 1) == 3.5


def test_the_real_tree_has_the_symmetric_formula_as_a_special_case():
    layout = ladder(depth=5, second_after=2)
    tree, shares = switch_tree(layout), np.full(32, 1 / 32)
    expected = ladder_delay(32, 22, 1, PUBLISHED_MIN)
    by_position = np.bincount(tree.position, per_switch(pair_chances(shares), tree))
    assert by_position == pytest.approx(expected.separation_probabilities)
    # The first two positions lie above the second retarder, so their times must not count.
    occupation_min = np.tile([9, 9, *PUBLISHED_MIN[2:]], (32, 1))
    delays_min = pair_delays_min(layout, tree, shares, occupation_min)
    assert delays_min.sum() == pytest.approx(expected.delay_per_cut_min)


def test_the_formula_agrees_with_random_trains_on_a_lopsided_tree():
    layout = ladder(depth=4, leaves=("LL", "RLR"))
    tracks, random = list(layout.routes), np.random.default_rng(3)
    shares = random.dirichlet(np.full(len(tracks), 3))
    occupation_min = random.uniform(0.5, 1.2, (len(tracks), 4))
    affected = np.array([track.startswith("R") for track in tracks])
    cuts, no_hump_cuts, trains = 22, 2, 4000

    total_min = 0.0
    for _ in range(trains):
        groups = random.choice(len(tracks), 3 * cuts, p=shares)
        routes = groups[np.diff(groups, prepend=-1) != 0][:cuts].tolist()
        hauled = set(random.choice(cuts, no_hump_cuts, replace=False).tolist())
        for cut in range(1, cuts):
            leading, following = tracks[routes[cut - 1]], tracks[routes[cut]]
            position = next(i for i in range(4) if leading[i] != following[i])
            if affected[routes[cut]] and position >= 1 and not hauled & {cut - 1, cut}:
                total_min += occupation_min[routes[cut - 1], position]

    delays_min = pair_delays_min(layout, switch_tree(layout), shares, occupation_min)
    formula_min = delays_min[:, affected].sum() * paused_cuts(cuts, no_hump_cuts)
    assert formula_min == pytest.approx(total_min / trains, rel=0.02)


@pytest.mark.parametrize(
    ("positions", "first_costly"),
    [(("R1", "R2", "R3"), 1), (("R1", "R3"), 0), (("R2",), 1), (("R3",), 0)],
)
def test_pauses_start_below_the_last_retarder_that_has_a_switch_after_it(positions, first_costly):
    layout = ladder(positions=positions)
    tree = switch_tree(layout)
    delays_min = pair_delays_min(layout, tree, np.full(8, 1 / 8), np.ones((8, 3)))
    assert ((delays_min > 0) == (tree.parting >= first_costly)).all()


def test_simulated_occupation_is_of_the_published_size_and_grows_with_the_cut():
    plant = plant_of(ladder(depth=5, second_after=2))
    single, long = (model_of(plant, wagons=wagons).occupation_min for wagons in (1, 5))
    assert single[0, 2:] == pytest.approx(PUBLISHED_MIN[2:], rel=0.2)
    assert (np.diff(single) > 0).all()
    assert (long > single).all()


@pytest.mark.parametrize(
    "arguments",
    [(24, 22, 1, [1] * 4), (1, 22, 1, []), (8, 22, 1, [1]), (2, 0, 0, [1]), (2, 5, 6, [1])],
)
def test_an_impossible_ladder_is_refused(arguments):
    with pytest.raises(ValueError, match=r"tracks|train"):
        ladder_delay(*arguments)
