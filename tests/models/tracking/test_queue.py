from itertools import combinations, pairwise

import numpy as np

from humpyard.models.tracking.queue import SURE_MARGIN, sure_readings


def test_sure_readings_are_those_in_every_queue_near_the_best():
    random, found = np.random.default_rng(0), 0
    for _ in range(150):
        cut, first = np.sort(random.integers(0, 5, 8)), random.integers(0, 20, 8)
        last, score = first + random.integers(0, 4, 8), random.uniform(0, 16, 8)
        queues = [
            list(queue)
            for size in range(6)
            for queue in combinations(range(8), size)
            if all(cut[a] < cut[b] and last[a] < first[b] for a, b in pairwise(queue))
        ]
        best = max(score[queue].sum() for queue in queues)
        near = [set(queue) for queue in queues if score[queue].sum() > best - SURE_MARGIN]
        assert set(np.flatnonzero(sure_readings(cut, first, last, score))) == set.intersection(
            *near
        )
        found += len(set.intersection(*near))
    assert found > 100
