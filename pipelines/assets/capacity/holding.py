"""What each track's retarders can do to each kind of cut, and how many logged cuts get away."""

import numpy as np
import polars as pl

from humpyard.models.capacity.assessment import UNKNOWN
from humpyard.models.capacity.regimes import Regime, RouteRegimes, release_regime
from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.pipelines.assets.capacity.inputs import Inputs

_KEY = "route", "lightest", "kind"


def holding_rows(inputs: Inputs) -> pl.DataFrame:
    """A row for each design cut on each route."""
    plant, today = inputs.plant, inputs.today
    route, lightest, kind = key = plant.on_every_route(plant.design_cuts).key

    def remedy(routes: RouteRegimes) -> np.ndarray:
        needs = release_regime(plant, routes.design_release_m_s.ravel())
        alone = np.where(needs == Regime.SHOES, "shoes", "locomotive")
        return np.where(needs == Regime.NORMAL, "none", np.where(kind > 0, "split", alone))

    cautious, hopeful = (
        each.design_release_m_s.ravel() for each in (today.cautious, today.hopeful)
    )
    known = (remedy(today.cautious) == remedy(today.hopeful)) & (not plant.in_doubt)
    rows = pl.DataFrame(dict(zip(_KEY, key, strict=True))).with_columns(
        track=np.array(list(plant.layout.routes))[route],
        weight_class=np.array(plant.norms.class_names)[lightest],
        cut_kind=np.array(CUT_KINDS)[kind],
        release_speed_m_s=np.where(
            known & (cautious == hopeful) & np.isfinite(cautious), cautious, np.nan
        ),
        remedy=np.where(known, remedy(today.cautious), UNKNOWN),
    )
    if inputs.model is None or today.working is None:
        return rows.drop(_KEY)
    logged = inputs.model.logged
    counts = {f"{name}_cuts": cuts for name, cuts in today.working.cuts.by_remedy.items()}
    keys = dict(zip(_KEY, (logged.route, logged.lightest, logged.kind), strict=True))
    totals = pl.DataFrame(keys | counts).group_by(_KEY).agg(pl.all().sum(), cuts=pl.len())
    rows = rows.join(totals, _KEY, how="left", maintain_order="left")
    return rows.with_columns(pl.col("cuts", *counts).fill_null(0)).drop(_KEY)
