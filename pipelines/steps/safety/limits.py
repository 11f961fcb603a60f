"""Tonight's rows of `stage_limits` and `stage_margins` for one retarder."""

import numpy as np
import polars as pl

from humpyard.models.arrays import Floats, Ints
from humpyard.models.safety.climb import class_masses_t, static_force_kn, static_stage_limits
from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.models.safety.study import Margins
from humpyard.models.safety.wheel_forces import CHECKS, MOST_SHOWN
from humpyard.pipelines.steps.safety.conditions import Conditions
from humpyard.pipelines.steps.safety.margin_rows import Row


def shown(coefficients: Floats) -> Floats:
    """Capped for display, and NaN where a coefficient does not apply."""
    return np.where(np.isinf(coefficients), np.nan, np.minimum(coefficients, MOST_SHOWN)).round(4)


def limit_rows(conditions: Conditions, retarder: str, margins: Margins, limits: Ints) -> list[Row]:
    norms, settings = conditions.night.hump.norms, conditions.settings
    kind_of_retarder = conditions.stability.types[retarder]
    forces_kn, top = kind_of_retarder.stage_force_kn, kind_of_retarder.top_stage
    masses_t, static_kn = class_masses_t(norms, settings)[0], static_force_kn(norms, settings)
    static_stages = static_stage_limits(kind_of_retarder, norms, settings)
    squares = conditions.stability.tolerable_wind_square(retarder, margins.study.defects)
    allowed_kn, checks = margins.allowed_force_kn()
    rows = []
    for at in np.ndindex(limits.shape):
        (weight_class, kind), stage = at, int(limits[at])
        worst = margins.worst(int(checks[at]), min(stage + 1, top), weight_class, kind)
        holds_m_s = np.sqrt(squares[stage - 1][at]) if stage else np.nan
        rows.append(
            {
                "retarder": retarder,
                "weight_class": norms.class_names[weight_class],
                "cut_kind": CUT_KINDS[kind],
                "max_stage": stage,
                "static_max_stage": int(static_stages[weight_class]),
                "top_stage": top,
                "wagon_mass_t": float(masses_t[weight_class]),
                "static_force_kn": round(float(static_kn[weight_class]), 2),
                "allowed_force_kn": round(float(allowed_kn[at]), 2),
                "reduction_share": round(float(1 - allowed_kn[at] / static_kn[weight_class]), 4),
                "limited_by": CHECKS[checks[at]],
                "cause": worst.cause,
                "defect_id": worst.defect_id,
                "keeps_margins": bool(allowed_kn[at] >= forces_kn[0]),
                "side_wind_m_s": margins.wind_m_s,
                "wind_source": "logged" if conditions.weather_known else "design",
                "holds_to_wind_m_s": float(np.floor(holds_m_s * 10) / 10),
                "defects_known": conditions.defects_known,
            }
        )
    return rows


def stage_rows(
    conditions: Conditions, retarder: str, margins: Margins, limits: Ints
) -> pl.DataFrame:
    norms, settings = conditions.night.hump.norms, conditions.settings
    forces_kn = margins.study.site.stage_force_kn
    weight_class, kind, stage = np.indices((*limits.shape, len(forces_kn) - 1)).reshape(3, -1)
    stage += 1
    at = stage, weight_class, kind
    borne_kn = static_force_kn(norms, settings) * settings.beam_climb_limit
    static = borne_kn[weight_class] / forces_kn[stage]
    durations = ("beam_under_limit_s", "rail_under_limit_s", "squeeze_under_limit_s")
    under_s = margins.under_limit_s.round(2)
    return pl.DataFrame(
        {
            "retarder": [retarder] * len(stage),
            "weight_class": [norms.class_names[each] for each in weight_class],
            "cut_kind": [CUT_KINDS[each] for each in kind],
            "stage": stage,
            "beam_force_kn": forces_kn[stage],
            "static_beam_climb": static.round(4),
            "static_beam_margin": (static - settings.beam_climb_limit).round(4),
            **{name: each[at] for name, each in zip(CHECKS, shown(margins.least), strict=True)},
            **{name: each[at] for name, each in zip(durations, under_s, strict=True)},
            "coupler_force_kn": margins.coupler_force_kn()[at].round(1),
            "allowed": stage <= limits[weight_class, kind],
        }
    )
