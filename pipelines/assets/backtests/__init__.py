"""Fits on the window's earlier days, and foretells its last ones."""

from humpyard.pipelines.assets.backtests.trials import backtest
from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.backtests import BACKTEST_CURVES, BACKTEST_STATUS, BACKTESTS

CHECKS = {"forecast_holds": "A fit on the earlier days foretells the last ones within its errors."}


def run(night: Night) -> Outcome:
    """How well the parameters foretell days that they have not seen."""
    status, verdicts = backtest(night)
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
    told = {key: value for key, value in status.items() if isinstance(value, str | int | float)}
    return Outcome(dict(told), {"forecast_holds": Check(status["status"] != "failed", detail)})


_MEASURED = "weather", "couplings", "cut_resistance", "retarder_passes"
_FITTED = "resistance_fits", "retarder_condition"
ASSETS = hump_assets(run, "trust", {"backtests": [*_MEASURED, *_FITTED]}, CHECKS)
