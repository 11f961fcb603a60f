"""Controllers brake the same simulated cuts, on days that the fit never saw.

The hump does not obey the norm. Each cut keeps its true resistance, and meets the wind logged after
its release, with eddies on top. A controller knows the masts' mean of the five minutes before. The
retarders miss their speed, and can give only what their true power allows.
"""

import copy
import tempfile
from datetime import timedelta
from pathlib import Path

import numpy as np
from control_trial import Trial, options_parser, print_table
from oracle import oracle_m_s
from true_yard import read_records, true_yard

RISK = 0.05
HEADER = (
    "Controller",
    "Overspeeds",
    "Short stops",
    "Mean gap, m",
    "`ok`",
    "Overspeeds when `ok`",
    "Foreseen overspeeds / gap",
)


def score(yard, reach_m_s, asked_m_s, ok):
    """The table's cells. A cut that gets no answer is braked as hard as can be."""
    exit_m_s = np.clip(np.nan_to_num(asked_m_s) + yard.miss_m_s, *reach_m_s)
    speed_m_s, gap_m = yard.roll_out(exit_m_s)
    settings = yard.world.settings
    too_fast = speed_m_s > settings.max_coupling_speed_m_s
    return (
        f"{too_fast.mean():.1%}",
        f"{np.mean(speed_m_s < settings.min_coupling_speed_m_s):.1%}",
        f"{gap_m.mean():.1f}",
        f"{ok.mean():.0%}",
        f"{too_fast[ok].mean():.1%}" if ok.any() else "",
    )


def compare(trial, test_days, exit_sd_m_s):
    night, random = read_records(trial), np.random.default_rng(0)
    fitted = trial.run(night.as_of - timedelta(test_days))
    parameters, world = fitted.parameters, trial.as_it_is(fitted.calibration)
    yard = true_yard(trial, night, world, parameters.as_of, exit_sd_m_s, random)
    on_norms = copy.copy(fitted)
    on_norms.calibration = trial.on_norms(fitted.calibration)
    reach_m_s = yard.reach_m_s()

    def tried(controller, **more):
        answers = controller.exit_speeds(yard.requests, RISK, **more)
        ok = (answers["status"] == "ok").to_numpy()
        return (
            *score(yard, reach_m_s, answers["exit_speed_m_s"].to_numpy(), ok),
            f"{answers['overspeed_chance'].mean():.1%} / {answers['expected_gap_m'].mean():.1f}",
        )

    def best(timed):
        asked_m_s = oracle_m_s(yard, RISK, timed, random)
        ok = (reach_m_s[0] < asked_m_s) & (asked_m_s <= reach_m_s[1])
        return *score(yard, reach_m_s, asked_m_s, ok), ""

    print(
        f"Simulated hump {trial.folder.name}: fitted up to {parameters.as_of} "
        f"({parameters.source}), tried at a risk of {RISK} on {len(yard.miss_m_s):,} cuts of the "
        f"next {test_days} days. Retarders miss by "
        f"{yard.miss_m_s.mean():.2f} ± {yard.miss_m_s.std():.2f} m/s.\n"
    )
    rows = [
        ("norm tables", *tried(on_norms)),
        ("fitted", *tried(fitted)),
        ("oracle", *best(timed=False)),
        ("fitted, with timings", *tried(fitted, timings=yard.timings)),
        ("oracle, with timings", *best(timed=True)),
    ]
    print_table(HEADER, rows)


def main():
    parser = options_parser(__doc__)
    parser.add_argument("--law", default="rough", help="of a new yard: norm, field or rough")
    parser.add_argument("--test-days", type=int, default=5, help="last days, kept from the fit")
    parser.add_argument(
        "--exit-sd", type=float, help="retarders' miss in m/s; by default as logged"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        simulate = "--law", options.law, "--couplings", "speeds"
        trial = Trial.from_options(options, Path(scratch), *simulate)
        compare(trial, options.test_days, options.exit_sd)


if __name__ == "__main__":
    main()
