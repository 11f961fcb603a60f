from itertools import combinations

import pytest

from humpyard.models.tracking.logs import LOGS, results_allowed

BASE = {*LOGS["wagons"], "weather", "two_retarders"}


def levels(kept):
    return {each.result: each.level for each in results_allowed(kept)}


@pytest.mark.parametrize(
    ("kept", "resistance", "power", "best"),
    [
        (set(), "none", "none", "wagons"),
        (BASE | LOGS["braking"], "part", "part", "pulses"),
        (BASE - {"weather"} | LOGS["braking"] | {"pulses"}, "none", "full", "weather"),
        (BASE | LOGS["braking_times"] | {"timings", "stretch"}, "full", "full", "couplings"),
    ],
)
def test_what_some_humps_get_and_would_gain_most_from(kept, resistance, power, best):
    assert (levels(kept)["resistance"], levels(kept)["power"]) == (resistance, power)
    assert {each.best_log for each in results_allowed(kept)} == {best, None}


def test_another_log_never_costs_a_result_and_all_of_them_leave_nothing_to_add():
    rank = ["none", "part", "full"].index
    for some in combinations(LOGS.values(), 3):
        before, after = levels(BASE.union(*some[:2])), levels(BASE.union(*some))
        assert all(rank(after[result]) >= rank(before[result]) for result in before)
    assert {each[1:] for each in results_allowed(BASE.union(*LOGS.values()))} == {("full", None)}
