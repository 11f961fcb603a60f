import numpy as np

from humpyard.models.safety.cut_kinds import CUT_KINDS, ListedCuts, limit_keys
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.yard.cuts import build_cuts
from support.track import NORMS


def test_wagons_are_classed_by_axle_load():
    """An empty eight-axle tank alone; beside an empty wagon; beside a medium one; a full one."""
    masses_t, axles = [49, 49, 22, 49, 49, 170], np.array([8, 8, 4, 8, 4, 8])
    classes, kinds = limit_keys(NORMS, build_cuts(NORMS, [1, 2, 2, 1], 3, masses_t, axles))
    assert (classes.tolist(), kinds.tolist()) == ([0, 0, 0, 4], [0, 1, 2, 0])


def test_a_wagon_that_is_not_listed_or_not_weighed_may_be_any():
    masses_t = [np.full(4, 90.0)] * 4
    shared, incomplete = np.array([[0, 1, 0, 0], [0, 0, 1, 0]], bool)
    cuts = ListedCuts(np.array([3, 3, 1, 1]), *masses_t, shared, incomplete)
    cuts = cuts._replace(lightest_t=np.array([90, 68, 90, 90.0]))  # 3 × 68 t may be 20 + 92 + 92
    weight_class, kind = cuts.worst_keys(NORMS, SafetySettings().wagons)
    assert weight_class.tolist() == [4, 0, 0, 4]
    assert [CUT_KINDS[each] for each in kind] == ["uniform", "mixed", "mixed", "single"]
