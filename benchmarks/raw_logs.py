"""How well a hump's cuts are rebuilt from its raw logs, against the simulator's truth.

python benchmarks/raw_logs.py HUMP TRUTH [--without pulses,radar] [--until cuts] [--out DIR]
"""

import argparse
import json
import tempfile
import time
from pathlib import Path

import polars as pl

from humpyard.pipelines.assets.diagnoses.results import sensor_faults
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.cuts import CUT_PASSES, CUTS, ROLLING_EVENTS
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES
from steps import NEEDS, step

FOUND_WITHIN_S = 0.1
FATES = {"misrouted": "misrouted", "not_uncoupled": "took_next_cut"}


def read_truth(truth: Path, name: str) -> pl.DataFrame:
    texts = dict.fromkeys(("train_id", "track", "control_point"), pl.String)
    file = next(truth.glob(f"{name}.csv*"))
    header = pl.read_csv(file, n_rows=0).columns
    rows = pl.read_csv(file, schema_overrides={k: v for k, v in texts.items() if k in header})
    return rows.with_columns(pl.col("^.*_at$").str.to_datetime(time_zone="UTC", time_unit="us"))


def passes(night: Night, truth: Path) -> None:
    true, found = read_truth(truth, "timings"), night.store.read(CUT_PASSES)
    both = found.join(true, [*CUT_KEY_NAMES, "control_point"], suffix="_true")
    error_s = (both["passed_at"] - both["passed_at_true"]).dt.total_microseconds().abs() / 1e6
    right = int((error_s <= FOUND_WITHIN_S).sum())
    print(
        f"passes: {right / len(true):.2%} of {len(true)} found within {FOUND_WITHIN_S} s, "
        f"{len(found) - right} wrong ({1 - right / max(len(found), 1):.3%})"
    )


def events(night: Night, true: pl.DataFrame) -> None:
    found = night.store.read(ROLLING_EVENTS)
    for kind, fate in FATES.items():
        real, told = true.filter(fate=fate), found.filter(kind=kind).unique(CUT_KEY_NAMES)
        right = told.join(real, CUT_KEY_NAMES)
        print(
            f"{kind}: {len(right)} of {len(real)} found, {len(told) - len(right)} false, "
            f"{(right['track'] == right['track_right']).sum()} with the right track"
        )
    print("all events:", dict(found["kind"].value_counts().sort("kind").rows()))
    print("sensors:", [f"{each.subject} {each.kind}" for each in sensor_faults(night)])


def resistance(night: Night, true: pl.DataFrame) -> None:
    singles = (
        true.filter(wagon_count=1)
        .select(*CUT_KEY_NAMES, true_n_kn="w0_n_kn")
        .drop_nulls()
        .join(night.store.read(CUTS).filter(no_hump=False), CUT_KEY_NAMES)
        .join(night.store.read(CUT_RESISTANCE), CUT_KEY_NAMES)
    )
    measured = singles.filter(status="ok")

    def median_miss(error: pl.Expr) -> float:
        miss = (error - error.median().over("weight_class")).abs().median()
        return measured.select(miss.fill_null(float("nan"))).item()

    print(
        f"single wagons: {len(measured) / len(singles):.1%} of {len(singles)} measured, median "
        f"error {median_miss(pl.col('w0_n_kn') - pl.col('true_n_kn')):.3f} N/kN without each "
        f"class's offset (guessing the class's middle: {median_miss(pl.col('true_n_kn')):.3f})"
    )


def power(night: Night, truth: Path) -> None:
    planted = json.loads((truth / "planted.json").read_text()).get("retarder_power_ratio", {})
    rows = night.tonight(RETARDER_CONDITION).select("retarder", "power_ratio").rows()
    errors = {name: ratio - planted.get(name, 1.0) for name, ratio in rows if ratio is not None}
    worst = max(errors, key=lambda name: abs(errors[name]), default=None)
    detail = f", the worst is {worst}, off by {errors[worst]:+.3f}" if worst else ""
    print(f"retarder power: {len(errors)} of {len(rows)} known{detail}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hump", type=Path)
    parser.add_argument("truth", type=Path)
    parser.add_argument("--without", default="", help="record folders to leave out")
    parser.add_argument("--until", default="retarder_condition", choices=NEEDS, help="last step")
    parser.add_argument("--out", type=Path, help="an output folder to keep between runs")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        hump, out = Path(scratch, options.hump.name), options.out or Path(scratch, "out")
        hump.mkdir()
        for entry in options.hump.iterdir():
            if entry.name not in options.without.split(","):
                (hump / entry.name).symlink_to(entry.resolve())
        steps = list(NEEDS)[: list(NEEDS).index(options.until) + 1]
        for name in steps:
            started_s = time.process_time()
            step(name).run(Night.open(hump, out))
            print(f"{name}: {time.process_time() - started_s:.1f} s of CPU")
        night, true = Night.open(hump, out), read_truth(options.truth, "cuts")
        passes(night, options.truth)
        events(night, true)
        if "cut_resistance" in steps:
            resistance(night, true)
        if "retarder_condition" in steps:
            power(night, options.truth)


if __name__ == "__main__":
    main()
