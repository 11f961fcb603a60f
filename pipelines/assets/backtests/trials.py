"""The test days' cuts as trials of a forecast."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial

import numpy as np
import polars as pl

from humpyard.models.constants import REFERENCE_TEMPERATURE_C
from humpyard.models.control.backtest import Trial
from humpyard.models.control.calibration import Calibration
from humpyard.models.control.exit_speed import Releases, releases
from humpyard.models.control.trials import Foretold, Known, foretell_ends, foretell_passes
from humpyard.models.numerics.arrays import Bools
from humpyard.models.resistance.law_fit.ends import ends_of
from humpyard.models.rolling.records import Timings
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.measuring import Measured
from humpyard.pipelines.night.model_inputs import ROLLING_ORDER, TRAIN
from humpyard.pipelines.tables.cuts import CUT_WAGONS
from humpyard.pipelines.tables.frames import ints


def trials_of(
    night: Night, early: Calibration, measured: Measured, days: Sequence[date]
) -> tuple[str, dict[str, Trial]]:
    """What is foretold; and a trial, if it has the cuts, for each thing a forecast can know."""
    config, rolled = night.hump.config, measured.rolled
    least = config.parameters.backtest.least_cuts
    tested = measured.keys["day"].is_in(days).to_numpy()
    ends = ends_of(rolled, measured.couplings)
    ends = ends.take(np.flatnonzero(tested[ends.cut]))
    foretell: Callable[[Known], Foretold]
    if len(ends.cut) >= least:
        log_sd_m_s = config.resistance.speed_error_m_s * measured.law.allowances.speed_error_factor
        basis = "couplings"
        foretell = partial(foretell_ends, early, rolled.cuts, rolled.route, ends, log_sd_m_s)
    else:
        asked = _as_measured(early, measured, tested)
        basis, foretell = "passing_times", partial(foretell_passes, early, rolled.cuts, asked)
        if len(asked.cut) < least:
            return basis, {}

    own = tested[measured.timings.cut]
    known = {
        "classes": Known(),
        "timings": Known(timings=Timings(*(c[own] for c in measured.timings))),
    }
    if early.wagon_history:
        numbers = night.window(CUT_WAGONS).sort(ROLLING_ORDER)["wagon_number"]
        known["history"] = Known(numbers=numbers.to_list())
    foretold = {knowing: foretell(each) for knowing, each in known.items()}
    return basis, {
        knowing: _trial(night, measured, each)
        for knowing, each in foretold.items()
        if len(each.asked.cut) >= least
    }


def _as_measured(early: Calibration, measured: Measured, tested: Bools) -> Releases:
    """The measured cuts, each in the weather that it met halfway down to its last retarder."""
    rolled, result = measured.rolled, measured.result
    cut = np.flatnonzero(tested & (result.status == "ok"))
    route = rolled.route[cut]
    at_m = np.nan_to_num(early.track_ends.entry_m[route]) / 2
    met = rolled.weather_at(cut, at_m, rolled.rough_time_s(cut, at_m))
    asked = releases(
        route,
        cut,
        np.nan,
        met.wind_m_s,
        np.nan_to_num(met.temperature_c, nan=REFERENCE_TEMPERATURE_C),
        w0_n_kn=result.w0_n_kn[cut],
        w0_se_n_kn=result.w0_se_n_kn[cut],
    )
    return asked.take(np.flatnonzero(np.isfinite(met.wind_m_s)))


def _trial(night: Night, measured: Measured, foretold: Foretold) -> Trial:
    settings, cuts, cut = (
        night.hump.config.parameters.backtest,
        measured.rolled.cuts,
        foretold.asked.cut,
    )
    strong = np.abs(foretold.asked.wind_m_s) >= settings.strong_wind_m_s
    groups = {
        **{name: cuts.weight_class[cut] == at for at, name in enumerate(night.norms.class_names)},
        "single": cuts.wagon_count[cut] == 1,
        "long": cuts.wagon_count[cut] >= settings.long_cut_wagons,
        "light_wind": ~strong,
        "strong_wind": strong,
    }
    train = ints(measured.keys.select(pl.struct(TRAIN).rle_id()).to_series())
    return Trial(*foretold[:-1], measured.rolled.day[cut], train[cut], groups)
