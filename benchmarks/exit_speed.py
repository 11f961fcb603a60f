"""How fast and how true the exit speeds are, on a simulated hump."""

import tempfile
import time
from pathlib import Path

import numpy as np
from control_trial import Trial, options_parser, print_table, roll_out

from humpyard.models.control.exit_speed import advise, releases
from humpyard.models.numerics.arrays import rows_where
from humpyard.models.rolling import Air, roll
from humpyard.models.yard.cuts import build_cuts, one_cut
from humpyard.models.yard.wind import WindSettings, wind_vector_m_s

RISK, PAPER_MISS_M_S = 0.05, 0.12
LONGEST_CUT, GUSTY_RUNS = 14, 300


def call_times(controller):
    """The whole Python call, to the far end of a track, with and without passing times."""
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

    def timed(wagons):
        model, bearing_deg = controller.calibration, controller.parameters.hump.bearing_deg
        layout = model.layout
        marks_m = {
            name: layout.distance_m(point.section_id, point.offset_m)
            for name, point in layout.control_points.items()
            if track in layout.tracks_behind[point.section_id]
        }
        names = sorted(marks_m, key=marks_m.get)
        times_s = roll(
            layout.table, one_cut(model.norms, [("gondola", 60)] * wagons), model.norms, route=0,
            marks_m=[marks_m[name] for name in names], start_speed_m_s=model.humping_speed_m_s,
            pushed=True, w0_n_kn=1.5, air=Air(wind_vector_m_s(3, 40, bearing_deg), -5),
        ).time_s[0]  # fmt: skip
        more = {"timings": dict(zip(names, times_s.round(3), strict=True)), "risk": RISK}
        answer = controller.exit_speed(
            track, distance_m, [("gondola", 60)] * wagons, **weather, **more
        )
        return median_ms(wagons, **more), answer.measurement

    print_table(
        ["Wagons", "Target, ms", "With timings, at a risk, ms", "Measurement"],
        [(wagons, median_ms(wagons), *timed(wagons)) for wagons in (1, 3, 5, LONGEST_CUT)],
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
        each = rows_where(asked, rows)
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


def main():
    options = options_parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        trial = Trial.from_options(options, Path(scratch))
        controller, random = trial.run(), np.random.default_rng(0)
        calibrated = controller.calibration
        world = trial.as_it_is(calibrated)
        call_times(controller)
        known_resistance(calibrated, world, random)


if __name__ == "__main__":
    main()
