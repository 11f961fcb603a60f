"""Small simulated humps, and their files read back."""

from dataclasses import fields, replace

import polars as pl

from humpyard.models.simulation.nature import NATURES
from humpyard.models.simulation.presets import PRESETS
from humpyard.models.simulation.scenario import Noise, Scenario, raw

EXACT = Noise(**{each.name: 0 for each in fields(Noise)})


def small(preset, trains_per_day=8):
    design = PRESETS[preset]
    return replace(design, traffic=replace(design.traffic, trains_per_day=trains_per_day))


def raw_scenario(preset="starter", days=2, trains_per_day=8, law="norm"):
    return raw(Scenario(small(preset, trains_per_day), days, nature=NATURES[law]))


def read_folder(folder, pattern="*"):
    """All of a folder's rows, with the file's name. Instants become UTC, and ids stay text."""
    files = sorted(folder.glob(pattern))
    rows = pl.concat(
        pl.read_csv(file, infer_schema_length=None, schema_overrides=_text_ids(file)).with_columns(
            file=pl.lit(file.name)
        )
        for file in files
    )
    return rows.with_columns(pl.col("^.*_at$").str.to_datetime("%+", time_zone="UTC"))


def _text_ids(file):
    header = pl.read_csv(file, n_rows=0).columns
    return {name: pl.String for name in ("track", "device_count", "device") if name in header}


def contents(folder):
    files = sorted(file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}
