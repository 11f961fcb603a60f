"""How well the parameters foretold days that they had not seen."""

from humpyard.pipelines.tables.schema import Column, nightly

_KNOWING = Column(
    "knowing",
    "text",
    "What the forecast knew of a cut: its wagons' `classes`, their `history` too, or its own "
    "`timings` before the last retarder.",
)

BACKTEST_STATUS = nightly(
    "backtest_status",
    "a hump: how a fit on the window's earlier days foretold its last ones",
    Column("status", "text", "`passed`, `failed` or `untested`."),
    Column("untested_reason", "text", "`few_days` or `few_cuts`."),
    Column(
        "basis",
        "text",
        "What was foretold: `couplings`; or `passing_times`, which leave the run down the sorting "
        "track unchecked.",
    ),
    Column("fit_days", "int", "Days of sound data that were fitted on.", "days"),
    Column("first_test_day", "date", "The first day that was foretold."),
    Column("last_test_day", "date", "The last."),
    Column("cuts", "int", "Cuts that were foretold.", "cuts"),
    Column("widening", "float", "Factor that the errors of an unmeasured cut need.", "ratio"),
    Column("measured_widening", "float", "The same for one measured by its timings.", "ratio"),
    Column("history_helps", "bool", "Wagons' earlier runs made the forecast better."),
)

BACKTESTS = nightly(
    "backtests",
    "one figure of how the parameters foretold days that they had not seen",
    Column(
        "measure",
        "text",
        "The share of cuts: inside the 90 % interval, `coverage_90`; rolling more easily than a "
        "risk of 0.05 allows for, `beyond_risk_5`; with an `overspeed`; with a `short_stop`.",
    ),
    _KNOWING,
    Column(
        "cuts",
        "text",
        "`all`, `long`, `single`, `light_wind`, `strong_wind`, or the name of a weight class.",
    ),
    Column("n", "int", "Cuts behind it.", "cuts"),
    Column("foretold", "float", "Each day widened as the other test days ask.", "ratio"),
    Column("observed", "float", "A cut that the log leaves open counts by its odds.", "ratio"),
    Column("observed_se", "float", "Standard error of observed less foretold.", "ratio"),
    Column("told_share", "float", "How much of the figure the log settles; 1 is all.", "ratio"),
    Column("passed", "bool", "The two agree within the tolerance, or differ on the safe side."),
)

BACKTEST_CURVES = nightly(
    "backtest_curves",
    "a point of the calibration plot: the share of cuts that rolled more easily than a bound",
    _KNOWING,
    Column("foretold", "float", "The share that the forecast gave the bound.", "ratio"),
    Column("observed", "float", "The share that did.", "ratio"),
)

FORECAST_ERRORS = nightly(
    "forecast_errors",
    "an error that the chances of the night's candidate allow for",
    Column(
        "error",
        "text",
        "`between_places_sd_n_kn`, `track_sd_n_kn`, `wind_sd_m_s`, `wind_sd_share`, "
        "`exit_speed_sd_m_s`, `exit_speed_bias_m_s`, `track_se_n_kn`, `mean_se_n_kn` or "
        "`wind_se_share`.",
    ),
    Column("value", "float", "Its size; the largest, over tracks or classes.", "as its name"),
    Column("source", "text", "`measured`, or `assumed` where the logs cannot show it."),
)
