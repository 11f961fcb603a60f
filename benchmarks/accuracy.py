"""How well resistance and faults are measured, by both methods, against a simulator's truth.

python benchmarks/accuracy.py                 five simulated humps with planted faults
python benchmarks/accuracy.py YARD TRUTH      any yard with a truth folder
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from humpyard.models.fits.gamma import fit_gamma
from humpyard.models.resistance.settings import ResistanceSettings
from humpyard.models.simulation.presets import PRESETS
from humpyard.models.simulation.scenario import Change, Faults, Scenario
from humpyard.pipelines.config.yard import hump_ids
from humpyard.pipelines.night import Night
from humpyard.pipelines.simulate.hump import simulate_hump
from humpyard.pipelines.tables import TABLES
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES
from steps import step

FAULTS = {
    "harbour": Faults(
        {"Brake 2A": Change(0.7, 8)},
        {"C 103": -0.5},
        {"C 105.2": Change(0.1, 5), "A 20.3": Change(0.05)},
    ),
    "junction": Faults(),
    "quarry": Faults(),
    "steppe": Faults({"TP1": Change(0.5, 13)}, {}, {"P2.4": Change(0.06)}),
    "valley": Faults(
        {"GR-B": Change(0.75, 9), "HR": Change(0.9)},
        {"test-3": 0.4},
        {"test-5.1": Change(-0.08), "test-7.3": Change(0.15, 10)},
        {"test-9": Change(0.2, 6)},
    ),
}
STEPS = (
    "records",
    "cuts",
    "retarder_passes",
    "cut_resistance",
    "resistance_fits",
    "retarder_condition",
)


def measured(folder: Path, out: Path, method: str) -> Night:
    night = Night.open(folder, out)
    config = night.hump.config.model_copy(update={"resistance": ResistanceSettings(method=method)})
    night = replace(night, hump=replace(night.hump, config=config))
    for name in STEPS:
        step(name).run(night)
    return night


def resistance_scores(night: Night, truth: Path, plain_fit: bool = False) -> dict[str, Any]:
    true = pl.read_csv(
        truth / "cuts.csv.gz", schema_overrides={"train_id": pl.String, "track": pl.String}
    )
    true = true.with_columns(pl.col("humped_at").str.to_datetime("%+", time_zone="UTC"))
    cuts = (
        night.store.read(TABLES["cut_resistance"])
        .filter(pl.col("status") != "no_hump")
        .join(true, CUT_KEY_NAMES, suffix="_true")
        .with_columns(error=(pl.col("w0_n_kn") - pl.col("w0_n_kn_true")).abs())
        .with_columns(covered=pl.col("error") < 1.96 * pl.col("w0_se_n_kn"))
    )
    singles, gammas = cuts.filter(wagon_count=1), dict(night.gammas)
    if plain_fit:
        usable = singles.filter(pl.col("w0_n_kn") > 0, ~pl.col("outlier"))
        for name in gammas:
            gammas[name] = fit_gamma(usable.filter(weight_class=name)["w0_n_kn"].to_numpy()).gamma
    planted = json.loads((truth / "planted.json").read_text())["gamma"]
    return {
        "measured": (singles["status"] == "ok").mean(),
        "median_error_n_kn": singles["error"].median(),
        "covered_single": singles["covered"].mean(),
        "covered_longer": cuts.filter(pl.col("wagon_count") > 1)["covered"].mean(),
        **{
            f"worst_{moment}": max(
                abs(getattr(gammas[name], moment) / true[moment] - 1)
                for name, true in planted.items()
            )
            for moment in ("mean_n_kn", "sd_n_kn")
        },
    }


def fault_scores(night: Night, truth: Path) -> dict[str, Any]:
    planted, layout = json.loads((truth / "planted.json").read_text()), night.hump.layout
    retarders = night.tonight(TABLES["retarder_condition"])
    true_ratio = pl.col("retarder").replace_strict(
        planted["retarder_power_ratio"], default=1.0, return_dtype=pl.Float64
    )
    changed = dict(retarders.drop_nulls("changed_on").select("retarder", "changed_on").rows())
    true_days = {
        key: date.fromisoformat(day) for key, day in planted["retarder_changed_on"].items()
    }
    found = {
        layout.stretch_sections(subject)[0] if kind == "grade_error" else subject: value
        for kind, subject, value in night.tonight(TABLES["track_findings"])[
            "kind", "subject", "value"
        ].rows()
    }
    sizes = planted["grade_error_permille"] | planted["control_point_moved_m"]
    return {
        "worst_ratio_error": retarders.select(
            (pl.col("power_ratio").fill_null(0) - true_ratio).abs().max()
        ).item(),
        "worst_date_error_days": max(
            (abs((changed.get(key, date.min) - day).days) for key, day in true_days.items()),
            default=None,
        ),
        "false_changes": len(changed.keys() - true_days.keys()),
        "found": f"{len(found.keys() & sizes.keys())} of {len(sizes)}",
        "worst_size_error": max(
            (abs(found.get(key, 0) / size - 1) for key, size in sizes.items()), default=None
        ),
        "false_findings": len(found.keys() - sizes.keys()),
    }


def report(yard: Path, truth: Path, scratch: Path) -> Iterator[pl.DataFrame]:
    resistance, faults = [], []
    for hump in hump_ids(yard):
        for method in "balance", "trajectory":
            night = measured(yard / hump, scratch, method)
            scores = resistance_scores(night, truth / hump, plain_fit=method == "balance")
            resistance.append({"hump": hump, "method": method, **scores})
        faults.append({"hump": hump, **fault_scores(night, truth / hump)})
    yield from map(pl.DataFrame, (resistance, faults))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        if len(sys.argv) == 3:
            yard, truth = map(Path, sys.argv[1:])
        else:
            yard, truth = Path(scratch, "yard"), Path(scratch, "truth")
            for name, faults in FAULTS.items():
                simulate_hump(
                    yard / name, truth / name, Scenario(PRESETS[name], 14, 3, faults=faults)
                )
        with pl.Config(
            tbl_formatting="ASCII_MARKDOWN",
            tbl_hide_column_data_types=True,
            tbl_hide_dataframe_shape=True,
            tbl_cols=-1,
            tbl_rows=-1,
            tbl_width_chars=200,
            float_precision=3,
        ):
            for table in report(yard, truth, Path(scratch, "out")):
                print(table, end="\n\n")


if __name__ == "__main__":
    main()
