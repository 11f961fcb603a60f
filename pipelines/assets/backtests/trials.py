"""The test days' cuts as trials of a forecast."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial

import polars as pl

from humpyard.models.control.calibration import Calibration
from humpyard.models.numerics.arrays import rows_where
from humpyard.models.resistance.law_fit.ends import ends_of
from humpyard.models.trust.backtest import Trial, Verdict, days_to_foretell, judge_all, widenings
from humpyard.models.trust.trials import (
    Foretold,
    Known,
    as_measured,
    foretell_ends,
    foretell_passes,
)
from humpyard.pipelines.assets.parameters.learnt import learnt
from humpyard.pipelines.assets.parameters.refit import refit
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.measuring import Measured
from humpyard.pipelines.night.model_inputs import ROLLING_ORDER, TRAIN
from humpyard.pipelines.night.sound_days import judged_days
from humpyard.pipelines.tables.backtests import BacktestStatusRow
from humpyard.pipelines.tables.cuts import CUT_WAGONS
from humpyard.pipelines.tables.frames import ints


def backtest(night: Night) -> tuple[BacktestStatusRow, dict[str, Verdict]]:
    settings, judged = night.hump.config.parameters.backtest, judged_days(night)
    days = judged.usable["day"].unique().sort().to_list()
    if not (test_days := days_to_foretell(days, settings)):
        return {"status": "untested", "untested_reason": "few_days"}, {}
    early, measured = refit(night, judged.bad, test_days)
    basis, trials = _trials(night, learnt(early), measured, test_days)
    if not (verdicts := judge_all(trials, settings)):
        return {"status": "untested", "untested_reason": "few_cuts"}, {}
    widening, measured_widening = widenings(verdicts)
    return {
        "status": "passed" if all(each.passed for each in verdicts.values()) else "failed",
        "basis": basis,
        "fit_days": len(days) - len(test_days),
        "first_test_day": test_days[0],
        "last_test_day": test_days[-1],
        "cuts": len(trials["classes"].day),
        "widening": widening,
        "measured_widening": measured_widening,
        "history_helps": "history" in verdicts,
    }, verdicts


def _trials(
    night: Night, early: Calibration, measured: Measured, days: Sequence[date]
) -> tuple[str, dict[str, Trial]]:
    """What is foretold; and a trial, if it has the cuts, for each thing a forecast can know."""
    config, rolled = night.hump.config, measured.rolled
    least = config.parameters.backtest.least_cuts
    tested = measured.keys["day"].is_in(days).to_numpy()
    ends = ends_of(rolled, measured.couplings)
    ends = rows_where(ends, tested[ends.cut])
    foretell: Callable[[Known], Foretold]
    if len(ends.cut) >= least:
        log_sd_m_s = config.resistance.speed_error_m_s * measured.law.allowances.speed_error_factor
        basis = "couplings"
        foretell = partial(foretell_ends, early, rolled.cuts, rolled.route, ends, log_sd_m_s)
    else:
        asked = as_measured(early, rolled, measured.result, tested)
        basis, foretell = "passing_times", partial(foretell_passes, early, rolled.cuts, asked)
        if len(asked.cut) < least:
            return basis, {}

    own = tested[measured.timings.cut]
    known = {"classes": Known(), "timings": Known(timings=rows_where(measured.timings, own))}
    if early.wagon_history:
        numbers = night.window(CUT_WAGONS).sort(ROLLING_ORDER)["wagon_number"]
        known["history"] = Known(numbers=numbers.to_list())
    foretold = {knowing: foretell(each) for knowing, each in known.items()}
    train = ints(measured.keys.select(pl.struct(TRAIN).rle_id()).to_series())
    return basis, {
        knowing: each.trial(rolled, train, config.parameters.backtest)
        for knowing, each in foretold.items()
        if len(each.asked.cut) >= least
    }
