"""Fits on the window's earlier days, and foretells its last ones."""

from datetime import date
from typing import Any

from humpyard.models.control.backtest import Verdict, foretells_better, judge
from humpyard.pipelines.assets.backtests.trials import trials_of
from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.assets.parameters.evidence import judged_days
from humpyard.pipelines.assets.parameters.learnt import learnt
from humpyard.pipelines.assets.parameters.refit import refit
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.backtests import BACKTEST_CURVES, BACKTEST_STATUS, BACKTESTS

CHECKS = {"forecast_holds": "A fit on the earlier days foretells the last ones within its errors."}
_FEWEST_TEST_DAYS = 2  # one to choose a widening, and one to judge it


def run(night: Night) -> Outcome:
    """How well the parameters foretell days that they have not seen."""
    status, verdicts = _backtest(night)
    figures = [
        {"knowing": knowing, **figure._asdict()}
        for knowing, verdict in verdicts.items()
        for figure in verdict.figures
    ]
    curves = [
        {"knowing": knowing, "foretold": foretold, "observed": observed}
        for knowing, verdict in verdicts.items()
        for foretold, observed in verdict.curve
    ]
    night.write({BACKTEST_STATUS: [status], BACKTESTS: figures, BACKTEST_CURVES: curves})
    missed = sum(not each["passed"] for each in figures)
    detail = f"{missed} of {len(figures)} figures miss what was foretold"
    if status["status"] == "untested":
        detail = f"untested: too {status['untested_reason'].replace('_', ' ')}"
    return Outcome(
        {key: value for key, value in status.items() if not isinstance(value, date)},
        {"forecast_holds": Check(status["status"] != "failed", detail)},
    )


ASSETS = hump_assets(
    run,
    "trust",
    {"backtests": ["couplings", "resistance_fits", "retarder_condition", "diagnoses"]},
    CHECKS,
)


def _backtest(night: Night) -> tuple[dict[str, Any], dict[str, Verdict]]:
    settings, judged = night.hump.config.parameters.backtest, judged_days(night)
    days = judged.usable["day"].unique().sort().to_list()
    count = min(settings.test_days, len(days) - settings.least_fit_days)
    if count < _FEWEST_TEST_DAYS:
        return {"status": "untested", "untested_reason": "few_days"}, {}
    test_days = days[-count:]
    early, measured = refit(night, [*judged.bad, *test_days])
    basis, trials = trials_of(night, learnt(early), measured, test_days)
    verdicts = {knowing: judge(trial, settings) for knowing, trial in trials.items()}
    if not verdicts:
        return {"status": "untested", "untested_reason": "few_cuts"}, {}

    if "history" in verdicts and not (
        verdicts["history"].passed and foretells_better(trials["history"], trials["classes"])
    ):
        del verdicts["history"]
    widenings = {knowing: round(verdict.widening, 2) for knowing, verdict in verdicts.items()}
    widening = max(widenings["classes"], widenings.get("history", 1))
    return {
        "status": "passed" if all(each.passed for each in verdicts.values()) else "failed",
        "basis": basis,
        "fit_days": len(days) - count,
        "first_test_day": test_days[0],
        "last_test_day": test_days[-1],
        "cuts": len(trials["classes"].day),
        "widening": widening,
        "measured_widening": widenings.get("timings", widening),
        "history_helps": "history" in verdicts,
    }, verdicts
