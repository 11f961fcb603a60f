from humpyard.pipelines.cluster.schedule import ATTEMPTS, Ended, schedule


class FakePool:
    """Ends each run at the first look, but for a `deadly` hump, which kills its worker."""

    def __init__(self, workers, deadly=(), errors=None):
        self.alive, self.deadly, self.errors = list(workers), list(deadly), errors or {}
        self.started, self.abandoned = [], []

    def workers(self):
        return list(self.alive)

    def start(self, hump_id, worker):
        assert worker in self.alive
        self.started.append((hump_id, worker))
        if hump_id in self.deadly:
            self.deadly.remove(hump_id)
            self.alive.remove(worker)
        return worker

    def ended(self, run_id, hump_id):
        return Ended(self.errors.get(hump_id)) if run_id in self.alive else None

    def abandon(self, run_id):
        self.abandoned.append(run_id)

    def why_empty(self):
        return "no worker"


def outcomes(pool, humps):
    ended = list(schedule(pool, humps, patience_s=0, poll_s=0))
    assert len(ended) == len(humps)
    return dict(ended)


def test_workers_share_the_humps_and_a_failed_hump_is_not_tried_again():
    pool = FakePool("12", errors={"b": "bad layout"})
    assert outcomes(pool, "abcd") == {"a": None, "b": "bad layout", "c": None, "d": None}
    assert pool.started == [("a", "1"), ("b", "2"), ("c", "1"), ("d", "2")]


def test_a_dead_workers_hump_goes_to_another():
    pool = FakePool("12", deadly="a")
    assert outcomes(pool, "abc") == dict.fromkeys("abc")
    assert pool.started == [("a", "1"), ("b", "2"), ("a", "2"), ("c", "2")]
    assert pool.abandoned == ["1"]


def test_a_hump_that_kills_every_worker_is_given_up():
    pool = FakePool("12345", deadly="a" * 5)
    ended = outcomes(pool, "ab")
    assert "workers died" in ended["a"]
    assert ended["b"] is None
    assert len(pool.alive) == 5 - ATTEMPTS


def test_the_humps_left_fail_when_the_last_worker_is_gone():
    assert outcomes(FakePool("1", deadly="b"), "abc") == {
        "a": None,
        "b": "no worker",
        "c": "no worker",
    }
