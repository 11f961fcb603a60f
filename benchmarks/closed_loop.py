"""Three controllers brake the same simulated cuts, on days that the fit never saw.

Each cut keeps its true resistance and meets the logged wind of the minutes after its release.
A controller knows only the wind of the minutes before. The retarders miss their speed a little,
and can give only what their true power allows.
"""

import tempfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl
from control_trial import Trial, options_parser, print_table, roll_out

from humpyard.models.constants import CURVE_SCATTER_SHAPE
from humpyard.models.control.exit_speed import advise, releases
from humpyard.models.control.reach import Approach, exit_speed_reach
from humpyard.models.rolling import Air
from humpyard.pipelines.steps.model_inputs import (
    cuts_from_wagons,
    floats,
    index_in,
    ints,
    wind_field_of,
)
from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.frames import epoch_s
from humpyard.pipelines.tables.records import WAGONS, WEATHER
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

RISK = 0.05
SHORTEST_RUN_M = 20
BEFORE_S, AFTER_S = np.arange(-300, 1, 15), np.arange(0, 601, 15)
TYPICAL_RUN_S = 240


def later_cuts(night, trial, first_day, world):
    """The cuts from this day on, with their own measurement and their true resistance."""
    store = night.store
    keys, cuts = cuts_from_wagons(store.read(WAGONS, first_day), night.hump.norms)
    truth = pl.read_csv(trial.truth / "cuts.csv.gz", infer_schema=False).select(
        "train_id",
        pl.col("humped_at").str.to_datetime("%Y-%m-%dT%H:%M:%S%.f%#z", time_zone="UTC"),
        pl.col("cut_no").cast(pl.Int64),
        true_n_kn=pl.col("w0_n_kn").cast(pl.Float64),
    )
    rows = (
        keys.join(store.read(CUTS, first_day, None, [*CUT_KEY_NAMES, "arrived_at"]), CUT_KEY_NAMES)
        .join(store.read(CUT_RESISTANCE, first_day), CUT_KEY_NAMES)
        .join(truth, CUT_KEY_NAMES)
        .drop_nulls(["arrived_at", "true_n_kn"])
        .with_columns(
            route=index_in("track", list(world.layout.routes)), at_s=epoch_s("arrived_at")
        )
        .sort("cut")
    )
    room_m = world.track_ends.length_m[ints(rows["route"])] - cuts.length_m[ints(rows["cut"])]
    return rows.filter(room_m > SHORTEST_RUN_M), cuts


def weather_about(field, place_m, at_s):
    """The mean wind before each time, the wind after it, and the temperature."""
    offsets_s = np.concatenate([BEFORE_S, AFTER_S])
    seen = field.at(np.repeat(place_m, len(offsets_s)), (at_s[:, None] + offsets_s).ravel())
    wind_m_s = seen.wind_m_s.reshape(len(at_s), -1)
    before, after = wind_m_s[:, : len(BEFORE_S)], wind_m_s[:, len(BEFORE_S) :]
    return before.mean(axis=1), after, seen.temperature_c[len(BEFORE_S) :: len(offsets_s)]


def forecast_error_share(field, place_m, first_s, last_s):
    """How far the wind over a run strays from the wind before it, as a share of the latter."""
    at_s = np.linspace(first_s, last_s, 2000)
    before, after, _ = weather_about(field, np.full(len(at_s), place_m), at_s)
    miss = after[:, AFTER_S <= TYPICAL_RUN_S].mean(axis=1) - before
    return np.sqrt(np.nanmean(np.abs(miss) ** 2) / 2 / np.nanmean(np.abs(before) ** 2))


def compare(trial, test_days, exit_sd_m_s):
    last_day = trial.run().parameters.as_of
    night = Night.open(trial.folder, trial.out)
    # A second folder, so that the parameters have seen nothing of the test days.
    fitted = replace(trial, out=trial.out.with_name("fit")).run(last_day - timedelta(test_days))
    settings = fitted.calibration.settings.model_copy(update={"exit_speed_sd_m_s": exit_sd_m_s})
    calibrated = replace(fitted.calibration, settings=settings)
    world, random = trial.as_it_is(calibrated), np.random.default_rng(0)

    rows, cuts = later_cuts(night, trial, fitted.parameters.as_of + timedelta(1), world)
    weather = night.store.read(WEATHER)
    field, route = wind_field_of(weather, night.hump.config), ints(rows["route"])
    place_m = world.layout.places_m(route, world.track_ends.exit_m[route])
    before, after, temperature_c = weather_about(field, place_m, floats(rows["at_s"]))
    first_s = weather["observed_at"].min().timestamp()
    wind_share = forecast_error_share(field, place_m[0], first_s, rows["at_s"].min())

    known = np.isfinite(before + after.sum(axis=1) + temperature_c)
    rows, route, before = rows.filter(known), route[known], before[known]
    cut, true_n_kn = ints(rows["cut"]), floats(rows["true_n_kn"])
    distance_m = random.uniform(
        cuts.length_m[cut] + SHORTEST_RUN_M, world.track_ends.length_m[route]
    )
    blind = releases(
        route, cut, distance_m, before, temperature_c[known], wind_sd_m_s=wind_share * abs(before)
    )
    measured = blind._replace(
        w0_n_kn=floats(rows["w0_n_kn"]), w0_se_n_kn=floats(rows["w0_se_n_kn"])
    )
    approach = Approach(route, cut, true_n_kn, before, blind.temperature_c, blind.entry_speed_m_s)
    reach = exit_speed_reach(world, cuts, approach)
    miss_m_s = random.normal(0, exit_sd_m_s, len(cut))
    air = Air(after[known], blind.temperature_c, AFTER_S)
    sections = len(cut), world.layout.table.end_m.shape[1]
    curves = random.gamma(CURVE_SCATTER_SHAPE, 1 / CURVE_SCATTER_SHAPE, sections)

    def score(model, asked, risk):
        advice = advise(model, cuts, asked, risk)
        exit_m_s = np.clip(advice.exit_speed_m_s + miss_m_s, reach.lowest_m_s, reach.unbraked_m_s)
        speed_m_s, gap_m = roll_out(world, cuts, asked, exit_m_s, true_n_kn, air, curves)
        too_fast = speed_m_s > settings.max_coupling_speed_m_s
        return (
            f"{np.mean(too_fast):.1%}",
            f"{np.mean(speed_m_s < settings.min_coupling_speed_m_s):.1%}",
            f"{gap_m.mean():.1f}",
            f"{advice.overspeed_chance.mean():.1%} / {advice.expected_gap_m.mean():.1f}",
            f"{np.mean(advice.status == 'ok'):.0%}",
            f"{np.mean(too_fast[advice.status == 'ok']):.1%}",
        )

    controllers = {
        "norm tables": (trial.on_norms(calibrated), blind),
        "calibrated gammas": (calibrated, blind),
        "calibrated, own measurement": (calibrated, measured),
    }
    print(
        f"Simulated hump {trial.folder.name}: fitted up to {fitted.parameters.as_of} "
        f"({fitted.parameters.source}), tried on {len(cut):,} cuts of the next {test_days} days.\n"
    )
    print_table(
        [
            "Aim",
            "Controller",
            "Overspeeds",
            "Short stops",
            "Mean gap, m",
            "Foreseen overspeeds / gap",
            "`ok`",
            "Overspeeds when `ok`",
        ],
        [
            (aim, name, *score(*controller, risk))
            for aim, risk in (("target", None), (f"risk {RISK}", RISK))
            for name, controller in controllers.items()
        ],
    )


def main():
    parser = options_parser(__doc__)
    parser.add_argument("--test-days", type=int, default=5, help="last days, kept from the fit")
    parser.add_argument("--exit-sd", type=float, default=0.05, help="retarders' miss, in m/s")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        compare(Trial.from_options(options, Path(scratch)), options.test_days, options.exit_sd)


if __name__ == "__main__":
    main()
