"""The rows that compare resistance over open defects with resistance elsewhere."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from humpyard.models.fits import defects as effects
from humpyard.models.fits.defects import Cells, Effect
from humpyard.models.fits.skewed import Moments
from humpyard.models.numerics.arrays import Bools
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.fits import DEFECT_EFFECTS, DEFECT_KIND_EFFECTS
from humpyard.pipelines.tables.frames import conform, floats, index_in, ints
from humpyard.pipelines.tables.records import DEFECTS
from humpyard.pipelines.tables.schema import Table

_NAMES = "defect_id", "kind", "section_id", "stretch"


class _Defect(NamedTuple):
    names: tuple[str, str, str, str]  # the values of `_NAMES`
    stretch: int
    open_cells: Bools  # those with measured cuts


def defect_tables(night: Night, cuts: pl.DataFrame, expected: Moments) -> dict[Table, pl.DataFrame]:
    stretches = sorted({p.stretch for p in night.hump.layout.control_points.values() if p.stretch})
    cells = _cells(night, cuts, expected, stretches)
    defects = _defects(night, stretches, cells)
    if not defects:
        return {table: conform(table, []) for table in (DEFECT_EFFECTS, DEFECT_KIND_EFFECTS)}
    corrected = cuts.filter(pl.col("grade_correction_permille") != 0)["stretch"].unique()
    trusted = ~np.isin(stretches, corrected.drop_nulls().to_list())[:, None]
    is_open = np.array([defect.open_cells for defect in defects])
    sound, level = trusted & ~is_open.any(axis=0), night.hump.config.fits.false_finding_rate

    alone = [effects.defect_effect(cells, at, own[at], sound) for _, at, own in defects]
    doubted = [not trusted[defect.stretch, 0] for defect in defects]
    rows = _effect_rows(alone, level, doubted).with_columns(
        *pl.DataFrame([defect.names for defect in defects], _NAMES, orient="row"),
        comparison=pl.Series([effect.comparison for effect in alone]),
        other_defects=np.array([(is_open & own).any(axis=(1, 2)).sum() - 1 for own in is_open]),
    )
    kinds = [None, *rows["kind"].unique().sort()]
    affected = [is_open[[k in (None, own) for own in rows["kind"]]].any(0) & trusted for k in kinds]
    by_kind = _effect_rows([effects.across_stretches(cells, own, sound) for own in affected], level)
    return {
        DEFECT_EFFECTS: rows,
        DEFECT_KIND_EFFECTS: by_kind.with_columns(
            kind=pl.Series(kinds), stretches=np.any(affected, axis=2).sum(axis=1)
        ),
    }


def _cells(night: Night, cuts: pl.DataFrame, expected: Moments, stretches: list[str]) -> Cells:
    stretch = ints(cuts.select(index_in("stretch", stretches)).to_series())
    day = ints((cuts["day"] - night.first_day).dt.total_days())
    kept = cuts["sound"].to_numpy() & (stretch >= 0)
    # A defect's drag may have been taken for a flatter grade, so the corrections are undone.
    excess = floats(cuts["w0_n_kn"] - cuts["grade_correction_permille"]) - expected.mean
    shape = len(stretches), night.hump.config.fits.window_days
    return effects.cells_of(stretch[kept], day[kept], excess[kept], expected.variance[kept], shape)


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
        for index in (i for i, own in enumerate(sections) if record["section_id"] in own):
            open_cells = np.zeros(cells.cuts.shape, bool)
            open_cells[index] = open_days & (cells.cuts[index] > 0)
            if open_cells.any():
                names = record["defect_id"], record["kind"], record["section_id"], stretches[index]
                defects.append(_Defect(names, index, open_cells))
    return defects


def _effect_rows(found: list[Effect], level: float, regraded: ArrayLike = False) -> pl.DataFrame:
    value, low, high = np.transpose([effect.effect_n_kn for effect in found])
    p_value, verdict = effects.verdicts(found, level, regraded)
    return pl.DataFrame({"p_value": p_value, "verdict": verdict}).with_columns(
        cuts_open=pl.Series([effect.cuts_open for effect in found]),
        cuts_without=pl.Series([effect.cuts_without for effect in found]),
        effect_n_kn=value,
        effect_low_n_kn=low,
        effect_high_n_kn=high,
    )
