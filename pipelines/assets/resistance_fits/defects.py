"""The rows that compare resistance over open defects with resistance elsewhere."""

from typing import NamedTuple

import numpy as np
import polars as pl

from humpyard.models.fits.defects import (
    Cells,
    Effect,
    across_stretches,
    cells_of,
    defect_effect,
    holm,
)
from humpyard.models.fits.skewed import Moments
from humpyard.models.numerics.arrays import Bools
from humpyard.pipelines.assets.resistance_fits.classes import Row
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.fits import DEFECT_EFFECTS, DEFECT_KIND_EFFECTS
from humpyard.pipelines.tables.frames import floats, index_in, ints
from humpyard.pipelines.tables.records import DEFECTS
from humpyard.pipelines.tables.schema import Table


class _Defect(NamedTuple):
    names: Row  # defect_id, kind, section_id and stretch
    stretch: int
    open_cells: Bools  # those with measured cuts


def defect_tables(night: Night, cuts: pl.DataFrame, expected: Moments) -> dict[Table, list[Row]]:
    stretches = sorted({p.stretch for p in night.hump.layout.control_points.values() if p.stretch})
    cells = _cells(night, cuts, expected, stretches)
    defects = _defects(night, stretches, cells)
    if not defects:
        return {DEFECT_EFFECTS: [], DEFECT_KIND_EFFECTS: []}
    corrected = cuts.filter(pl.col("grade_correction_permille") != 0)["stretch"].unique()
    trusted = ~np.isin(stretches, corrected.drop_nulls().to_list())[:, None]
    sound = trusted & ~np.any([defect.open_cells for defect in defects], axis=0)
    level = night.hump.config.fits.false_finding_rate
    return {
        DEFECT_EFFECTS: _judged(_defect_rows(defects, cells, sound, trusted), level),
        DEFECT_KIND_EFFECTS: _judged(_kind_rows(defects, cells, sound, trusted), level),
    }


def _cells(night: Night, cuts: pl.DataFrame, expected: Moments, stretches: list[str]) -> Cells:
    stretch = ints(cuts.select(index_in("stretch", stretches)).to_series())
    day = ints((cuts["day"] - night.first_day).dt.total_days())
    kept = cuts["sound"].to_numpy() & (stretch >= 0)
    # A defect's drag may have been taken for a flatter grade, so the corrections are undone.
    excess = floats(cuts["w0_n_kn"] - cuts["grade_correction_permille"]) - expected.mean
    shape = len(stretches), night.hump.config.fits.window_days
    return cells_of(stretch[kept], day[kept], excess[kept], expected.variance[kept], shape)


def _defects(night: Night, stretches: list[str], cells: Cells) -> list[_Defect]:
    """Each defect, once for each stretch on which cuts were measured while it was open."""
    records = night.store.read(DEFECTS).filter(
        pl.col("found_on") <= night.as_of, (pl.col("repaired_on") > night.first_day).fill_null(True)
    )
    days = np.datetime64(night.first_day) + np.arange(cells.cuts.shape[1])
    sections = [night.hump.layout.stretch_sections(stretch) for stretch in stretches]
    defects = []
    for record in records.sort("defect_id", "found_on", "section_id").iter_rows(named=True):
        # Without a repair date the comparison is with NaT, and false on every day.
        repaired = days >= np.datetime64(record["repaired_on"], "D")
        open_days = (days >= np.datetime64(record["found_on"])) & ~repaired
        names = {key: record[key] for key in ("defect_id", "kind", "section_id")}
        for index in (i for i, own in enumerate(sections) if record["section_id"] in own):
            open_cells = np.zeros(cells.cuts.shape, bool)
            open_cells[index] = open_days & (cells.cuts[index] > 0)
            if open_cells.any():
                defects.append(_Defect(names | {"stretch": stretches[index]}, index, open_cells))
    return defects


def _defect_rows(defects: list[_Defect], cells: Cells, sound: Bools, trusted: Bools) -> list[Row]:
    rows = []
    for defect in defects:
        beside = sum(bool((other.open_cells & defect.open_cells).any()) for other in defects) - 1
        row = defect.names | {"other_defects": beside}
        effect = defect_effect(cells, defect.stretch, defect.open_cells[defect.stretch], sound)
        if effect.comparison != "same_stretch" and not trusted[defect.stretch, 0]:
            row["verdict"] = "grade_corrected"
        rows.append(row | {"comparison": effect.comparison} | _effect_columns(effect))
    return rows


def _kind_rows(defects: list[_Defect], cells: Cells, sound: Bools, trusted: Bools) -> list[Row]:
    rows = []
    for kind in (None, *sorted({defect.names["kind"] for defect in defects})):
        of_kind = [each.open_cells for each in defects if kind in (None, each.names["kind"])]
        affected = np.any(of_kind, axis=0) & trusted
        row = {"kind": kind, "stretches": int(affected.any(axis=1).sum())}
        rows.append(row | _effect_columns(across_stretches(cells, affected, sound)))
    return rows


def _effect_columns(effect: Effect) -> Row:
    return {
        "cuts_open": effect.cuts_open,
        "cuts_without": effect.cuts_without,
        "effect_n_kn": effect.effect_n_kn.value,
        "effect_low_n_kn": effect.effect_n_kn.low,
        "effect_high_n_kn": effect.effect_n_kn.high,
        "p_value": effect.p_value,
    }


def _judged(rows: list[Row], level: float) -> list[Row]:
    """Adjusts the p-values for one another, and adds a verdict where a row has none."""
    adjusted = holm(np.array([row["p_value"] for row in rows]))
    return [
        {"verdict": _verdict(row["effect_n_kn"], p_value, level), **row, "p_value": p_value}
        for row, p_value in zip(rows, adjusted.tolist(), strict=True)
    ]


def _verdict(effect_n_kn: float, p_value: float, level: float) -> str:
    if np.isnan(p_value):
        return "not_comparable"
    if p_value > level:
        return "no_effect_found"
    return "harder" if effect_n_kn > 0 else "easier"
