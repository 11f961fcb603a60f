"""Each route's regime, what it can do to each kind of cut, and the energy lines that matter."""

import numpy as np
import polars as pl

from humpyard.models.capacity import assessment
from humpyard.models.capacity.regimes import Regime
from humpyard.models.capacity.runners import energy_lines, route_losses_m
from humpyard.models.capacity.track import guard_spans_m, rail_height_m
from humpyard.models.numerics.arrays import Floats
from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.pipelines.assets.capacity.inputs import Inputs
from humpyard.pipelines.tables.capacity import RouteRegimesRow
from humpyard.pipelines.tables.frames import names_at

_KEY = "route", "lightest", "kind"


def _agreed(inputs: Inputs, figure: str) -> Floats:
    sides = inputs.today.cautious, inputs.today.hopeful
    return assessment.agreed(inputs.plant, *(getattr(side, figure) for side in sides))


def regime_rows(inputs: Inputs) -> list[RouteRegimesRow]:
    """A figure that an unknown retarder could change is null."""
    plant, routes, working = inputs.plant, inputs.today.cautious, inputs.today.working
    ratios = {key: power.ratio for key, power in inputs.powers.items()}
    guards = np.isfinite(guard_spans_m(plant.layout, plant.tree)[:, 0]).sum(axis=0)
    rows: list[RouteRegimesRow] = []
    for at, route in enumerate(plant.layout.routes.values()):
        known = np.isfinite(_agreed(inputs, "regime")[at])
        worked_as = Regime(working.worked_as[at]).code if working and known else None
        can_worsen = known and routes.regime[at] < Regime.LOCOMOTIVE
        keys = [each.section_id for each in route.retarders]
        weakest = min(keys, key=lambda k: (ratios[k] is not None, ratios[k] or 0), default=None)
        rows.append(
            {
                "track": route.track,
                "cut_share": inputs.traffic.cut_share[at] if inputs.traffic else None,
                "regime": Regime(routes.regime[at]).code if known else assessment.UNKNOWN,
                "worked_as": "closed" if (working or plant).closed[at] else worked_as,
                "stop_retarder": keys[guards[at] - 1] if guards[at] else None,
                "stop_reserve_m": _agreed(inputs, "stop_reserve_m")[at],
                "stop_speed_m_s": _agreed(inputs, "stop_speed_m_s")[at],
                "release_speed_m_s": _agreed(inputs, "release_speed_m_s")[at],
                "next_regime": Regime(routes.next_regime[at]).code if can_worsen else None,
                "next_regime_reserve_m": _agreed(inputs, "next_reserve_m")[at],
                "weakest_retarder": weakest,
                "weakest_power_ratio": ratios[weakest] if weakest else None,
            }
        )
    return rows


def holding_rows(inputs: Inputs) -> pl.DataFrame:
    """A row for each design cut on each route, with the logged cuts of its kind."""
    plant, today = inputs.plant, inputs.today
    route, lightest, kind = key = plant.on_every_route(plant.design_cuts).key
    rows = pl.DataFrame(dict(zip(_KEY, key, strict=True))).with_columns(
        track=names_at(plant.layout.routes, route),
        weight_class=names_at(plant.norms.class_names, lightest),
        cut_kind=names_at(CUT_KINDS, kind),
        release_speed_m_s=_agreed(inputs, "design_release_m_s").ravel(),
        remedy=assessment.design_remedies(plant, today),
    )
    if inputs.model is None or today.working is None:
        return rows.drop(_KEY)
    logged = inputs.model.logged
    counts = {f"{name}_cuts": cuts for name, cuts in today.working.cuts.by_remedy.items()}
    keys = dict(zip(_KEY, (logged.route, logged.lightest, logged.kind), strict=True))
    totals = pl.DataFrame(keys | counts).group_by(_KEY).agg(pl.all().sum(), cuts=pl.len())
    rows = rows.join(totals, _KEY, how="left", maintain_order="left")
    return rows.with_columns(pl.col("cuts", *counts).fill_null(0)).drop(_KEY)


def energy_line_rows(inputs: Inputs) -> pl.DataFrame:
    plant, losses_m = inputs.plant, route_losses_m(inputs.plant)
    shown = {
        "limiting": assessment.limiting_route(plant, inputs.today),
        "hardest": int(losses_m.argmax()),
        "easiest": int(losses_m.argmin()),
    }
    return pl.concat(_lines(inputs, at).with_columns(route=pl.lit(k)) for k, at in shown.items())


def _lines(inputs: Inputs, at: int) -> pl.DataFrame:
    layout, powers = inputs.plant.layout, inputs.powers
    route = list(layout.routes.values())[at]
    keys = [each.section_id for each in route.retarders]
    places_m, lines = energy_lines(inputs.plant, assessment.ratios(powers, unknown=0.0), at)
    if any(powers[key].ratio is None for key in keys):
        del lines["very_good_braked"]
    retarder = np.full(len(places_m), -1)
    for position, (start_m, end_m) in enumerate(inputs.plant.retarder_spans_m[..., at]):
        retarder[(places_m >= start_m) & (places_m <= end_m)] = position
    places = pl.DataFrame({"track": route.track, "distance_m": places_m}).with_columns(
        rail_height_m=rail_height_m(layout.table, at, places_m), retarder=names_at(keys, retarder)
    )
    return pl.concat(
        places.with_columns(line=pl.lit(name), energy_line_m=height_m, speed_m_s=speed_m_s)
        for name, (speed_m_s, height_m) in lines.items()
    )
