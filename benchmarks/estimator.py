"""The resistance estimator's speed, beside SciPy fitting the same cuts one by one.

python benchmarks/estimator.py
"""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

from humpyard.models.resistance.legs import Legs, find_legs
from humpyard.models.resistance.measure import measure_cuts
from humpyard.models.resistance.observations import points_of
from humpyard.models.resistance.trajectory import LegWeather, fit_trajectories
from humpyard.models.rolling.records import RolledCuts
from humpyard.models.simulation.presets import PRESETS
from humpyard.models.simulation.scenario import Scenario
from humpyard.pipelines.assets import cuts, records, retarder_passes
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.rolled_cuts import rolled_cuts, timings_of
from humpyard.pipelines.simulate.hump import simulate_hump

SCIPY_CUTS = 200


def scipy_w0_n_kn(rolled: RolledCuts, legs: Legs, weather: LegWeather, leg: int) -> float:
    """The same equation in plain NumPy, with distance as the free variable."""
    cuts, table, cut = rolled.cuts, rolled.table, legs.cut[leg]
    route, timed = rolled.table_row[cut], legs.point[leg] >= 0
    axles, wagons = (slice(*start[cut : cut + 2]) for start in (cuts.axle_start, cuts.wagon_start))
    at_m, seen_s = legs.distance_m[leg, timed], legs.time_s[leg, timed] - legs.time_s[leg, 0]
    temperature_c, types = weather.temperature_c[leg], cuts.wagon_type[wagons]
    snow_n_kn = rolled.norms.snow_n_kn(cuts.weight_class[[cut]], np.array([temperature_c]))[0]
    drag = rolled.norms.drag[types, np.minimum(np.arange(len(types)), 1)]

    def slope(x_m: float, state: np.ndarray, w0_n_kn: float) -> tuple[float, float]:
        speed = max(state[1], 0.05)
        under = np.searchsorted(table.end_m[route], x_m - cuts.axle_behind_m[axles])
        track = table.grade_permille[route, under] - table.curve_loss[route, under] * speed**2
        centre_m = x_m - cuts.wagon_behind_m[wagons]
        heading = np.interp(centre_m, table.start_m[route], table.heading_rad[route])
        air = speed - np.interp(x_m, at_m, weather.wind_m_s[leg, timed]) * np.exp(-1j * heading)
        yaw_deg = np.degrees(np.arctan2(abs(air.imag), abs(air.real)))
        area = [np.interp(yaw, np.arange(92), row) for yaw, row in zip(yaw_deg, drag, strict=True)]
        air_n_kn = (
            np.sign(air.real) * abs(air) ** 2 @ area / (273 + temperature_c) / cuts.mass_t[cut]
        )
        net = (
            cuts.axle_share[axles] @ track
            - w0_n_kn
            - air_n_kn
            - snow_n_kn * (x_m > table.snow_from_m)
        )
        return 1 / speed, cuts.gravity_m_s2[cut] * net / 1000 / speed

    def misses(guess: np.ndarray) -> np.ndarray:
        run = solve_ivp(slope, at_m[[0, -1]], guess[:2], t_eval=at_m, args=(guess[2],), rtol=1e-6)
        return run.y[0] - seen_s

    start = 0.0, (at_m[1] - at_m[0]) / seen_s[1], 1.5
    return float(
        least_squares(misses, start, diff_step=1e-3, x_scale=(0.01, 0.01, 0.1), xtol=1e-4).x[2]
    )


def best_s(work: Callable[[], object]) -> tuple[float, float]:
    """On one core and on two, taking turns, so that a busy host weighs on both alike."""
    times_s: dict[int, list[float]] = {1: [], 2: []}
    for threads in (1, 2) * 12:
        os.environ["HUMPYARD_THREADS"] = str(threads)
        start = time.perf_counter()
        work()
        times_s[threads].append(time.perf_counter() - start)
    return min(times_s[1]), min(times_s[2])


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        simulate_hump(folder / "hump", folder / "truth", Scenario(PRESETS["junction"], days=30))
        night = Night.open(folder / "hump", folder / "out")
        for assets in (records, cuts, retarder_passes):
            assets.run(night)
        keys, rolled = rolled_cuts(night, night.first_day, night.as_of, night.hump.layout)
        timings = timings_of(night, keys, night.first_day, night.as_of)
        truth = pl.read_csv(
            folder / "truth/cuts.csv.gz", columns=["humped_at", "cut_no", "w0_n_kn"]
        )
    truth = truth.with_columns(pl.col("humped_at").str.to_datetime("%+", time_zone="UTC"))
    true_n_kn = keys.join(truth, ["humped_at", "cut_no"], "left", maintain_order="left")[
        "w0_n_kn"
    ].to_numpy()

    settings, points = night.hump.config.resistance, points_of(rolled.layout)
    legs, _ = find_legs(rolled, points, timings)
    result, fitted = measure_cuts(rolled, timings), fit_trajectories(rolled, points, legs, settings)
    # The plain fit has no defence against a wrong time, so it gets cuts without one.
    clean = np.flatnonzero(result.details["points_dropped"][legs.cut] == 0)[:SCIPY_CUTS]
    start = time.perf_counter()
    plain_n_kn = [scipy_w0_n_kn(rolled, legs, fitted.weather, leg) for leg in clean]
    scipy_rate = len(clean) / (time.perf_counter() - start)

    cut = legs.cut[clean]
    print(f"SciPy, one core: {scipy_rate:.1f} cuts/s")
    for label, values in ("SciPy", plain_n_kn), ("humpyard", result.w0_n_kn[cut]):
        print(f"median error, {label}: {np.median(np.abs(values - true_n_kn[cut])):.3f} N/kN")
    for label, work in {
        "trajectory fit": lambda: fit_trajectories(rolled, points, legs, settings),
        "with screening and calibration": lambda: measure_cuts(rolled, timings),
    }.items():
        one, two = (len(legs.cut) / time_s for time_s in best_s(work))
        print(
            f"{label}: {one:,.0f} cuts/s on one core ({one / scipy_rate:,.0f} × SciPy), "
            f"{two:,.0f} on two ({two / one:.2f} ×)"
        )


if __name__ == "__main__":
    main()
