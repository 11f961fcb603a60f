import numpy as np

from humpyard.models.safety.cut_kinds import limit_keys
from humpyard.models.yard.cuts import build_cuts
from support.track import NORMS


def test_wagons_are_classed_by_axle_load():
    """An empty eight-axle tank alone; beside an empty wagon; beside a medium one; a full one."""
    masses_t, axles = [49, 49, 22, 49, 49, 170], np.array([8, 8, 4, 8, 4, 8])
    classes, kinds = limit_keys(NORMS, build_cuts(NORMS, [1, 2, 2, 1], 3, masses_t, axles))
    assert (classes.tolist(), kinds.tolist()) == ([0, 0, 0, 4], [0, 1, 2, 0])
