"""The speed at which a cut should leave the last retarder, and what will then become of it.

The exit speed is taken when the whole cut is clear of the retarder, so the cut has
`distance − its own length` left to run.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from humpyard.models.control.belief import Belief, with_measurement
from humpyard.models.control.calibration import Calibration, WagonNumbers
from humpyard.models.control.hold import Approach
from humpyard.models.control.reach import Reach, exit_speed_reach
from humpyard.models.control.run_kernel import Runs
from humpyard.models.control.runs import Rolling
from humpyard.models.control.stability import Doubts
from humpyard.models.numerics.arrays import Bools, Complexes, Floats, Ints, dense, rows_where
from humpyard.models.rolling.forces import forces_of
from humpyard.models.yard.cuts import Cuts

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_NEGLIGIBLE_CHANCE = 1e-6
_SPEED_TOLERANCE_M_S = 1e-3

Texts = NDArray[np.str_]


class Releases(NamedTuple):
    """One cut on one track in one weather, a row each. `releases` builds it."""

    route: Ints
    cut: Ints
    distance_m: Floats  # from the end of the last retarder to the standing wagons
    wind_m_s: Complexes  # in plan coordinates
    temperature_c: Floats
    w0_n_kn: Floats  # the cut's own measurement, or NaN
    w0_se_n_kn: Floats
    entry_speed_m_s: Floats  # at the last retarder, or NaN
    wind_sd_m_s: Floats  # NaN: as the hump's wind usually wanders


class Advice(NamedTuple):
    """`status` is `ok`, `runs_away`, `retarder_too_weak`, `cannot_reach` or one of `Doubts`."""

    exit_speed_m_s: Floats
    status: Texts
    deliverable: Texts  # `yes`, `no`, or `unknown` where it rests on a retarder of unknown power
    coupling_speed_m_s: Floats  # at the expected resistance
    overspeed_chance: Floats
    short_chance: Floats  # of not arriving fast enough to couple
    expected_gap_m: Floats
    lowest_exit_speed_m_s: Floats
    unbraked_exit_speed_m_s: Floats
    w0_n_kn: Floats
    w0_sd_n_kn: Floats


def releases(
    route: ArrayLike,
    cut: ArrayLike,
    distance_m: ArrayLike,
    wind_m_s: ArrayLike = 0j,
    temperature_c: ArrayLike = 15.0,
    *,
    w0_n_kn: ArrayLike = np.nan,
    w0_se_n_kn: ArrayLike = np.nan,
    entry_speed_m_s: ArrayLike = np.nan,
    wind_sd_m_s: ArrayLike = np.nan,
) -> Releases:
    """Releases from arguments that broadcast against each other."""
    rest = temperature_c, w0_n_kn, w0_se_n_kn, entry_speed_m_s, wind_sd_m_s
    count = np.broadcast(route, cut, distance_m, wind_m_s, *rest).size
    return Releases(
        dense(route, count, np.int64),
        dense(cut, count, np.int64),
        dense(distance_m, count),
        dense(wind_m_s, count, complex),
        *(dense(values, count) for values in rest),
    )


def advise(
    calibration: Calibration,
    cuts: Cuts,
    asked: Releases,
    risk: float | None = None,
    numbers: WagonNumbers | None = None,
) -> Advice:
    """Exit speeds for the target, or the highest whose chance of an overspeed is `risk`.

    The speed advised is never above the unbraked one. Where the retarders are too weak it is
    still the one needed, so that they do their utmost, and the chances are those of the speed
    at which the cut will really leave.
    """
    if risk is not None and not 0 < risk < 1:
        raise ValueError("risk must lie between 0 and 1")
    runs = last_runs(calibration, cuts, asked)
    belief = resistance_belief(calibration, cuts, asked, numbers)
    wide = with_scatter(calibration, runs, belief, asked, risk)
    needed_m_s, solved = needed_exit_speed(calibration, runs, wide, risk)
    reach = exit_speed_reach(calibration, cuts, approach_of(asked, belief))
    advised_m_s = np.minimum(needed_m_s, reach.unbraked_m_s)
    actual_m_s = np.maximum(advised_m_s, reach.lowest_m_s)
    biased_m_s = np.minimum(
        advised_m_s + calibration.scatter.exit_speed_bias_m_s, reach.unbraked_m_s
    )
    likely_m_s = np.maximum(biased_m_s, actual_m_s)

    settings, mean_n_kn = calibration.settings, belief.mean_n_kn
    limits_m_s = [settings.max_coupling_speed_m_s, settings.min_coupling_speed_m_s]
    twice = np.tile(np.arange(len(mean_n_kn)), 2)
    critical_n_kn = runs.take(twice).critical_w0_n_kn(
        likely_m_s[twice], np.repeat(limits_m_s, len(mean_n_kn)), mean_n_kn[twice]
    )
    too_fast, too_slow = critical_n_kn.reshape(2, -1)
    coupling_chance = wide.chance_below(too_slow)
    return Advice(
        advised_m_s,
        *verdict(needed_m_s, solved, reach),
        runs.arrival(mean_n_kn, actual_m_s)[0],
        wide.chance_below(too_fast),
        1 - coupling_chance,
        _expected_gap_m(runs.rough, wide, likely_m_s, coupling_chance),
        reach.lowest_m_s,
        reach.unbraked_m_s,
        mean_n_kn,
        belief.sd_n_kn,
    )


def last_runs(calibration: Calibration, cuts: Cuts, asked: Releases) -> Rolling:
    """The runs that these releases make. Each cut must fit behind a retarder."""
    route, cut, ends = asked.route, asked.cut, calibration.track_ends
    # The kernel does not check its bounds.
    if len(cut) and min(route.min(), cut.min()) < 0:
        raise IndexError("routes and cuts are numbered from 0")
    length_m = asked.distance_m - cuts.length_m[cut]
    if not ((length_m > 0) & (asked.distance_m <= ends.length_m[route] + 1e-6)).all():
        raise ValueError("each distance must hold its cut, and lie on a track behind a retarder")
    runs = Runs(
        route,
        cut,
        ends.exit_m[route] + cuts.length_m[cut] - cuts.nose_m[cut],
        length_m,
        calibration.norms.snow_n_kn(cuts.weight_class[cut], asked.temperature_c),
        asked.temperature_c,
        asked.wind_m_s,
        curve_factor=np.ones(len(cut)),
        pushed=np.zeros(len(cut), bool),
        axle_force_kn=np.zeros((len(cut), 0)),
    )
    return Rolling(calibration.layout.table, cuts, forces_of(calibration.norms), runs)


def resistance_belief(
    calibration: Calibration, cuts: Cuts, asked: Releases, numbers: WagonNumbers | None = None
) -> Belief:
    """The wagons' gammas, blended with the cut's own measurement where there is one."""
    prior = calibration.prior(cuts, asked.cut, asked.temperature_c, numbers)
    return with_measurement(prior, asked.w0_n_kn, asked.w0_se_n_kn)


def with_scatter(
    calibration: Calibration, runs: Rolling, belief: Belief, asked: Releases, risk: float | None
) -> Belief:
    """The belief, widened to stand for all else that scatters a run towards this aim."""
    scatter, settings = calibration.scatter, calibration.settings
    aim = belief.mean_n_kn, settings.target_speed_m_s
    if risk is not None:
        aim = belief.quantile_n_kn(risk), settings.max_coupling_speed_m_s
    misread_m_s = scatter.wind_se_share * np.abs(asked.wind_m_s)
    by_run_n_kn = runs.rough.scatter_n_kn(
        *aim,
        wind_sd_m_s=np.hypot(wandering_m_s(calibration, asked), misread_m_s),
        exit_sd_m_s=scatter.exit_speed_sd_m_s,
        curve_sd=calibration.track_ends.curve_sd[asked.route],
    )
    on_track = by_run_n_kn**2 + calibration.track_sd_n_kn[asked.route] ** 2
    return at_another_place(calibration, runs.cuts, belief, asked, on_track)


def at_another_place(
    calibration: Calibration, cuts: Cuts, belief: Belief, asked: Releases, variance: Floats
) -> Belief:
    """The belief with this variance and that between places, widened as the back-test asks."""
    scatter, measured = calibration.scatter, ~np.isnan(asked.w0_n_kn)
    place = calibration.place_sd_n_kn(cuts)[asked.cut] ** 2
    # A measurement is of one place too, whatever error is stated for it.
    unstated = measured * np.maximum(place - np.nan_to_num(asked.w0_se_n_kn) ** 2, 0)
    widening = np.where(measured, scatter.measured_widening, scatter.widening)
    return belief.widened(np.sqrt(variance + place + unstated)).stretched(widening)


def wandering_m_s(calibration: Calibration, asked: Releases) -> Floats:
    usual_m_s = calibration.scatter.wandering_m_s(asked.wind_m_s)
    return np.where(np.isnan(asked.wind_sd_m_s), usual_m_s, asked.wind_sd_m_s)


def needed_exit_speed(
    calibration: Calibration, runs: Rolling, belief: Belief, risk: float | None
) -> tuple[Floats, Bools]:
    """The exit speed that the aim calls for, whatever the retarders; and whether one meets it."""
    limit_m_s = calibration.settings.max_coupling_speed_m_s
    if risk is not None:
        speed_m_s, _ = runs.exit_speed_m_s(belief.quantile_n_kn(risk), limit_m_s)
        return np.maximum(speed_m_s - calibration.scatter.exit_speed_bias_m_s, 0), speed_m_s > 0
    speed_m_s, solved = runs.exit_speed_m_s(belief.mean_n_kn, calibration.settings.target_speed_m_s)
    # A cut that would run away behind a rise is better held before it than sent on to crash.
    rows = np.flatnonzero(~solved & (speed_m_s > 0))
    if len(rows):
        speed_m_s[rows] *= runs.take(rows).exit_speed_m_s(belief.mean_n_kn[rows], limit_m_s)[1]
    return speed_m_s, solved


def approach_of(asked: Releases, belief: Belief) -> Approach:
    return Approach(
        asked.route,
        asked.cut,
        belief.mean_n_kn,
        asked.wind_m_s,
        asked.temperature_c,
        asked.entry_speed_m_s,
    )


def verdict(needed_m_s: Floats, solved: Bools, reach: Reach) -> tuple[Texts, Texts]:
    """`Advice.status` and `Advice.deliverable`."""
    allowed_m_s = needed_m_s + _SPEED_TOLERANCE_M_S
    weak, slow = reach.lowest_m_s > allowed_m_s, needed_m_s > reach.unbraked_m_s
    status = np.where(weak, "retarder_too_weak", np.where(slow, "cannot_reach", "ok"))
    proven = np.where(reach.proven_m_s > allowed_m_s, "unknown", "yes")
    unstable = np.any(reach.doubts, axis=0)
    gravest = np.array(Doubts._fields)[np.argmax(reach.doubts, axis=0)]
    status = np.where(unstable, gravest, np.where(solved, status, "runs_away"))
    return status, np.where(weak | slow | unstable, "no", proven)


def _expected_gap_m(
    runs: Rolling, belief: Belief, exit_m_s: Floats, coupling_chance: Floats
) -> Floats:
    """The gap, integrated over the quantiles of resistance at which the cut falls short."""
    gap_m = np.zeros(len(exit_m_s))
    short = np.flatnonzero(coupling_chance < 1 - _NEGLIGIBLE_CHANCE)
    rows, tail = np.repeat(short, len(_NODES)), 1 - coupling_chance[short]
    w0_n_kn = rows_where(belief, rows).quantile_n_kn((1 - tail[:, None] * (1 - _NODES) / 2).ravel())
    _, gaps_m = runs.take(rows).arrival(w0_n_kn, exit_m_s[rows])
    gap_m[short] = tail * (gaps_m.reshape(-1, len(_NODES)) @ _WEIGHTS) / 2
    return gap_m
