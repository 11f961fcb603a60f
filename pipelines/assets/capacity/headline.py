"""The hump's capacity, its losses, the repairs, and how all that depends on the wind."""

import numpy as np

from humpyard.models.capacity.assessment import assess, interval_wagons_per_day, limiting_route
from humpyard.models.capacity.repairs import rank_repairs, repaired, worn_retarders
from humpyard.models.capacity.throughput import cycle_min
from humpyard.models.capacity.working import CapacityModel
from humpyard.pipelines.assets.capacity.inputs import Inputs
from humpyard.pipelines.assets.capacity.rows import Row, agreed
from humpyard.pipelines.tables import capacity as tables
from humpyard.pipelines.tables.schema import Table

_TAIL_WINDS_M_S = 0.0, 5.0, 10.0, 15.0


def capacity_rows(inputs: Inputs) -> dict[Table, list[Row]]:
    return {
        tables.CAPACITY: [headline(inputs)],
        tables.CAPACITY_LOSSES: loss_rows(inputs),
        tables.REPAIRS: _repair_rows(inputs),
        tables.CAPACITY_BY_WIND: _wind_rows(inputs),
    }


def headline(inputs: Inputs) -> Row:
    """The `capacity` row without separation. What is not known is left out."""
    plant, model, today = inputs.plant, inputs.model, inputs.today
    row: Row = {
        "regime": today.regime_code,
        "set_up_in_doubt": plant.in_doubt,
        "limiting_track": list(plant.layout.routes)[limiting_route(plant, today)],
        "unknown_retarders": sum(power.ratio is None for power in inputs.powers.values()),
        "humping_speed_m_s": plant.humping_speed_m_s,
        "locomotives": plant.operations.locomotives,
        "crew": plant.crew,
        "closed_tracks": int(plant.closed.sum()),
        "trains": 0,
    }
    if model is None:
        return row
    row |= _from_traffic(inputs, model)
    if (working := today.working) is not None:
        rolling_min = model.roll_min + sum(working.delays_min)
        wagons = working.wagons_per_day
        row |= {
            "wagons_per_day": wagons,
            "utilisation": row["handled_wagons_per_day"] / wagons if wagons else None,
            "working_speed_m_s": working.speed_m_s,
            "cycle_min": float(cycle_min(plant.operations, rolling_min)),
            "closed_tracks": int(working.closed.sum()),
            **{
                f"{name}_cut_share": float(cuts.mean()) if len(cuts) else None
                for name, cuts in working.cuts.by_remedy.items()
            },
        }
    return row


def _from_traffic(inputs: Inputs, model: CapacityModel) -> Row:
    plant, powers, mix = inputs.plant, inputs.powers, model.mix
    low, high = interval_wagons_per_day(model, powers)
    mended = assess(plant, repaired(powers, worn_retarders(plant, powers)), model)
    return {
        "nominal_wagons_per_day": model.nominal_wagons_per_day,
        "wagons_per_day_low": low,
        "wagons_per_day_high": high,
        "repaired_wagons_per_day": mended.wagons_per_day,
        "handled_wagons_per_day": float(inputs.daily_wagons.mean()),
        "peak_wagons_per_day": float(inputs.daily_wagons.max()),
        "trains": model.traffic.train_count,
        "wagons_per_train": mix.wagons,
        "cuts_per_train": mix.cuts,
        "no_hump_cuts_per_train": mix.no_hump_cuts,
        "wagon_length_m": mix.wagon_length_m,
        "nominal_cycle_min": float(cycle_min(plant.operations, model.roll_min)),
    }


def loss_rows(inputs: Inputs) -> list[Row]:
    if inputs.model is None or inputs.today.working is None:
        return []
    losses = inputs.model.losses(inputs.today.working)
    return [{"step": step, **loss._asdict()} for step, loss in enumerate(losses, start=1)]


def _repair_rows(inputs: Inputs) -> list[Row]:
    return [
        {
            "rank": rank,
            "retarders": " + ".join(repair.retarders),
            "retarder_count": len(repair.retarders),
            "power_ratio": repair.power_ratio,
            "regained_wagons_per_day": repair.regained,
            "regained_se_wagons_per_day": repair.regained_se,
            "apart_wagons_per_day": repair.apart,
            "wagons_per_day": repair.after.wagons_per_day,
            "regime": repair.after.regime_code,
            "tracks_improved": repair.tracks_improved,
        }
        for rank, repair in enumerate(rank_repairs(inputs.plant, inputs.powers, inputs.model), 1)
    ]


def _wind_rows(inputs: Inputs) -> list[Row]:
    plant, logged_m_s = inputs.plant, inputs.tail_winds_m_s
    set_m_s, rows = plant.settings.favourable_tail_wind_m_s, []
    for wind_m_s in sorted({*_TAIL_WINDS_M_S, set_m_s}):
        settings = plant.settings.model_copy(update={"favourable_tail_wind_m_s": wind_m_s})
        result = (inputs if wind_m_s == set_m_s else inputs.with_plant(settings=settings)).today
        cautious_m, hopeful_m = (
            each.stop_reserve_m[~plant.closed].min() for each in (result.cautious, result.hopeful)
        )
        rows.append(
            {
                "tail_wind_m_s": wind_m_s,
                "is_setting": wind_m_s == set_m_s,
                "exceeded_share": np.mean(logged_m_s > wind_m_s) if len(logged_m_s) else None,
                "regime": result.regime_code,
                "wagons_per_day": result.wagons_per_day,
                "stop_reserve_m": agreed(plant, cautious_m, hopeful_m),
            }
        )
    return rows
