"""How well the parameters foretold days that they had not seen."""

from typing import Annotated

from humpyard.pipelines.tables.kinds import Bool, Date, Float, Int, Ratio, Text
from humpyard.pipelines.tables.schema import Nightly, table

_Knowing = Annotated[
    Text,
    "What the forecast knew of a cut: its wagons' `classes`, their `history` too, or its own "
    "`timings` before the last retarder.",
]


class BacktestStatusRow(Nightly, total=False):
    """A hump: how a fit on the window's earlier days foretold its last ones."""

    status: Annotated[Text, "`passed`, `failed` or `untested`."]
    untested_reason: Annotated[Text, "`few_days` or `few_cuts`."]
    basis: Annotated[
        Text,
        "What was foretold: `couplings`; or `passing_times`, which leave the run down the sorting "
        "track unchecked.",
    ]
    fit_days: Annotated[Int, "days", "Days of sound data that were fitted on."]
    first_test_day: Annotated[Date, "The first day that was foretold."]
    last_test_day: Annotated[Date, "The last."]
    cuts: Annotated[Int, "cuts", "Cuts that were foretold."]
    widening: Annotated[Ratio, "Factor that the errors of an unmeasured cut need."]
    measured_widening: Annotated[Ratio, "The same for one measured by its timings."]
    history_helps: Annotated[Bool, "Wagons' earlier runs made the forecast better."]


class BacktestsRow(Nightly, total=False):
    """One figure of how the parameters foretold days that they had not seen."""

    measure: Annotated[
        Text,
        "The share of cuts: inside the 90 % interval, `coverage_90`; rolling more easily than a "
        "risk of 0.05 allows for, `beyond_risk_5`; with an `overspeed`; with a `short_stop`.",
    ]
    knowing: _Knowing
    cuts: Annotated[
        Text, "`all`, `long`, `single`, `light_wind`, `strong_wind`, or the name of a weight class."
    ]
    n: Annotated[Int, "cuts", "Cuts behind it."]
    foretold: Annotated[Ratio, "Each day widened as the other test days ask."]
    observed: Annotated[Ratio, "A cut that the log leaves open counts by its odds."]
    observed_se: Annotated[Ratio, "Standard error of observed less foretold."]
    told_share: Annotated[Ratio, "How much of the figure the log settles; 1 is all."]
    passed: Annotated[Bool, "The two agree within the tolerance, or differ on the safe side."]


class BacktestCurvesRow(Nightly, total=False):
    """A point of the calibration plot: the share of cuts that rolled more easily than a bound."""

    knowing: _Knowing
    foretold: Annotated[Ratio, "The share that the forecast gave the bound."]
    observed: Annotated[Ratio, "The share that did."]


class ForecastErrorsRow(Nightly, total=False):
    """An error that the chances of the night's candidate allow for."""

    error: Annotated[
        Text,
        "`between_places_sd_n_kn`, `track_sd_n_kn`, `wind_sd_m_s`, `wind_sd_share`, "
        "`exit_speed_sd_m_s`, `exit_speed_bias_m_s`, `track_se_n_kn`, `mean_se_n_kn` or "
        "`wind_se_share`.",
    ]
    value: Annotated[Float, "as its name", "Its size; the largest, over tracks or classes."]
    source: Annotated[Text, "`measured`, or `assumed` where the logs cannot show it."]


BACKTEST_STATUS = table("backtest_status", BacktestStatusRow)
BACKTESTS = table("backtests", BacktestsRow, key="measure knowing cuts")
BACKTEST_CURVES = table("backtest_curves", BacktestCurvesRow, key="knowing foretold")
FORECAST_ERRORS = table("forecast_errors", ForecastErrorsRow, key="error")
