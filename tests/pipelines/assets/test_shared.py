from datetime import date

from humpyard.pipelines.night import Night
from humpyard.pipelines.night.shared import forget_shared, shared
from humpyard.pipelines.tables.backtests import BACKTEST_STATUS
from humpyard.pipelines.tables.setup import NIGHTS
from support import SAMPLES

DAY = date(2026, 3, 1)


def test_a_result_is_kept_until_a_table_that_it_read_changes(tmp_path):
    calls = []

    @shared
    def inner(night):
        return night.tonight(BACKTEST_STATUS)["status"].to_list()

    @shared
    def outer(night):
        calls.append(1)
        return inner(night)

    def night():
        return Night.open(SAMPLES / "valley", tmp_path, DAY)

    assert inner(night()) == outer(night()) == []
    night().write({NIGHTS: [{"first_day": DAY}]})
    assert (outer(night()), len(calls)) == ([], 1)
    night().write({BACKTEST_STATUS: [{"status": "failed"}]})
    assert (outer(night()), len(calls)) == (["failed"], 2)
    forget_shared()
    assert (outer(night()), len(calls)) == (["failed"], 3)
