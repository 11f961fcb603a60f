"""How fast and how true the exit speeds are, on a simulated hump."""

import tempfile
import time
from pathlib import Path

import numpy as np
from control_trial import Trial, options_parser, print_table, roll_out

from humpyard.models.control.exit_speed import advise, releases
from humpyard.models.cuts import build_cuts
from humpyard.models.rolling import Air
from humpyard.models.wind import WindSettings

RISK, PAPER_MISS_M_S = 0.05, 0.12
LONGEST_CUT, GUSTY_RUNS, WAGONS_A_CLASS = 14, 300, 20_000


def call_times(controller):
    """The whole Python call, to the far end of a track, with and without a measurement."""
    track = next(iter(controller.parameters.tracks))
    distance_m = controller.calibration.track_ends.length_m[0]
    weather = {"wind_speed_m_s": 3, "wind_from_deg": 40, "temperature_c": -5}

    def median_ms(wagons, **more):
        times_s = []
        for _ in range(300):
            start_s = time.process_time()
            controller.exit_speed(track, distance_m, [("gondola", 60)] * wagons, **weather, **more)
            times_s.append(time.process_time() - start_s)
        return f"{1000 * np.median(times_s):.1f}"

    own = {"w0_n_kn": 1.5, "w0_se_n_kn": 0.1, "risk": RISK, "wind_sd_m_s": 0.5}
    print_table(
        ["Wagons", "Target, ms", "Measured, in gusts, at a risk, ms"],
        [(wagons, median_ms(wagons), median_ms(wagons, **own)) for wagons in (1, 5, LONGEST_CUT)],
    )


def random_releases(world, wagon_count, mass_t, random, **known):
    """These cuts on any track, at any distance, in winds of up to 8 m/s from any side."""
    count, norms = len(wagon_count), world.norms
    types = random.integers(len(norms.type_names), size=len(mass_t))
    cuts = build_cuts(norms, wagon_count, types, mass_t)
    route = random.integers(len(world.layout.routes), size=count)
    distance_m = random.uniform(cuts.length_m + 20, world.track_ends.length_m[route])
    wind_m_s = random.uniform(0, 8, count) * np.exp(2j * np.pi * random.random(count))
    temperature_c = random.uniform(-15, 25, count)
    return cuts, releases(route, np.arange(count), distance_m, wind_m_s, temperature_c, **known)


def gusty_air(asked, random):
    """Gusts as the [wind] settings assume them, about each release's wind."""
    settings, at_s = WindSettings(), np.arange(0, 900, 15)
    memory = np.exp(-np.abs(at_s[:, None] - at_s) / settings.gust_duration_s)
    noise = random.normal(size=(len(asked.cut), len(at_s), 2)) @ [1, 1j]
    gusts = noise @ np.linalg.cholesky(memory).T * settings.gust_share
    wind_m_s = asked.wind_m_s[:, None]
    return Air(wind_m_s + np.abs(wind_m_s) * gusts, asked.temperature_c, at_s)


def known_resistance(calibrated, world, random):
    counts = np.tile(np.arange(1, LONGEST_CUT + 1), 40)
    w0_n_kn = random.uniform(0.8, 2.5, len(counts))
    masses_t = random.uniform(22, 92, counts.sum())
    cuts, asked = random_releases(world, counts, masses_t, random, w0_n_kn=w0_n_kn)
    advice = advise(calibrated, cuts, asked)
    ok = np.flatnonzero(advice.status == "ok")

    def misses_m_s(runs, air_of):
        rows = np.repeat(ok, runs)
        each = asked.take(rows)
        exit_m_s = advice.exit_speed_m_s[rows]
        speed_m_s, _ = roll_out(world, cuts, each, exit_m_s, each.w0_n_kn, air_of(each))
        miss = np.abs(speed_m_s.reshape(-1, runs).mean(axis=1) - world.settings.target_speed_m_s)
        return (
            f"{np.median(miss):.4f}",
            f"{miss.max():.4f}",
            f"{np.mean(miss <= PAPER_MISS_M_S):.0%}",
        )

    print(f"{len(ok)} of {len(counts)} cuts of 1-{LONGEST_CUT} wagons could meet the target.\n")
    print_table(
        ["Wind", "Median miss, m/s", "Worst, m/s", f"Within {PAPER_MISS_M_S} m/s"],
        [
            ("known", *misses_m_s(1, lambda each: Air(each.wind_m_s, each.temperature_c))),
            (
                "gusty: expected speed",
                *misses_m_s(GUSTY_RUNS, lambda each: gusty_air(each, random)),
            ),
        ],
    )


def unknown_resistance(calibrated, on_norms, world, random):
    rows, lightest_t = [], 21
    for each in world.norms.weight_classes:
        heaviest_t = min(each.max_mass_t, 94)
        masses_t, lightest_t = random.uniform(lightest_t, heaviest_t, WAGONS_A_CLASS), heaviest_t
        cuts, asked = random_releases(world, np.ones(WAGONS_A_CLASS, int), masses_t, random)
        w0_n_kn = random.gamma(each.resistance.shape, each.resistance.scale, WAGONS_A_CLASS)
        air, shares = Air(asked.wind_m_s, asked.temperature_c), []
        advices = [advise(model, cuts, asked, RISK) for model in (calibrated, on_norms)]
        ok = np.all([advice.status == "ok" for advice in advices], axis=0)
        for advice in advices:
            speed_m_s, _ = roll_out(world, cuts, asked, advice.exit_speed_m_s, w0_n_kn, air)
            shares.append(f"{np.mean(speed_m_s[ok] > world.settings.max_coupling_speed_m_s):.1%}")
        rows.append((each.name, *shares, f"{ok.mean():.0%}"))
    print(f"Overspeeds of single wagons from the true gammas, at a risk of {RISK}:\n")
    print_table(["Class", "Calibrated", "Norm tables", "Requests `ok` for both"], rows)


def main():
    options = options_parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        trial = Trial.from_options(options, Path(scratch))
        controller, random = trial.run(), np.random.default_rng(0)
        calibrated = controller.calibration
        world = trial.as_it_is(calibrated)
        call_times(controller)
        known_resistance(calibrated, world, random)
        unknown_resistance(calibrated, trial.on_norms(calibrated), world, random)


if __name__ == "__main__":
    main()
