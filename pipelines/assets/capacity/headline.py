"""The hump's capacity, its losses, the repairs, and how all that depends on the wind."""

from dataclasses import replace
from typing import cast

import numpy as np
import polars as pl

from humpyard.models.capacity import assessment
from humpyard.models.capacity.repairs import rank_repairs, repaired, worn_retarders
from humpyard.models.capacity.throughput import cycle_min
from humpyard.models.capacity.working import CapacityModel
from humpyard.pipelines.assets.capacity.inputs import Inputs
from humpyard.pipelines.assets.capacity.spacing import at_set_speed
from humpyard.pipelines.assets.declare import Check
from humpyard.pipelines.tables import capacity as tables
from humpyard.pipelines.tables.frames import conform

_TAIL_WINDS_M_S = 0.0, 5.0, 10.0, 15.0


def capacity_row(inputs: Inputs) -> tables.CapacityRow:
    """Every column, with None for what is not known."""
    plant, model, today = inputs.plant, inputs.model, inputs.today
    row: tables.CapacityRow = {
        "regime": today.regime_code,
        "set_up_in_doubt": plant.in_doubt,
        "limiting_track": list(plant.layout.routes)[assessment.limiting_route(plant, today)],
        "unknown_retarders": sum(power.ratio is None for power in inputs.powers.values()),
        "humping_speed_m_s": plant.humping_speed_m_s,
        "separation_limit": plant.settings.separation.limit,
        "locomotives": plant.operations.locomotives,
        "crew": plant.crew,
        "closed_tracks": int((today.working or plant).closed.sum()),
        "trains": 0,
    }
    if model:
        row |= _from_traffic(inputs, model)
    if model and (working := today.working):
        rolling_min = model.roll_min + sum(working.delays_min)
        wagons = working.wagons_per_day
        shares = (cuts.mean() if len(cuts) else None for cuts in working.cuts.by_remedy.values())
        row["split_cut_share"], row["shod_cut_share"], row["hauled_cut_share"] = shares
        row |= {
            "wagons_per_day": wagons,
            "utilisation": row["handled_wagons_per_day"] / wagons if wagons else None,
            "working_speed_m_s": working.speed_m_s,
            "cycle_min": float(cycle_min(plant.operations, rolling_min)),
        }
    return cast(tables.CapacityRow, conform(tables.CAPACITY, [row]).row(0, named=True))


def _from_traffic(inputs: Inputs, model: CapacityModel) -> tables.CapacityRow:
    plant, powers, mix = inputs.plant, inputs.powers, model.mix
    low, high = assessment.interval_wagons_per_day(model, powers)
    mended = assessment.assess(plant, repaired(powers, worn_retarders(plant, powers)), model)
    chance, speed_m_s = at_set_speed(inputs, inputs.separation.hump_chance)
    return {
        "nominal_wagons_per_day": model.nominal_wagons_per_day,
        "wagons_per_day_low": low,
        "wagons_per_day_high": high,
        "repaired_wagons_per_day": mended.wagons_per_day,
        "handled_wagons_per_day": float(inputs.daily_wagons.mean()),
        "peak_wagons_per_day": float(inputs.daily_wagons.max()),
        "separation_failure_chance": chance,
        "separation_speed_m_s": speed_m_s,
        "separation_head_wind_m_s": -float(np.asarray(inputs.air.wind_m_s)),
        "trains": model.traffic.train_count,
        "wagons_per_train": mix.wagons,
        "cuts_per_train": mix.cuts,
        "no_hump_cuts_per_train": mix.no_hump_cuts,
        "wagon_length_m": mix.wagon_length_m,
        "nominal_cycle_min": float(cycle_min(plant.operations, model.roll_min)),
    }


def loss_rows(inputs: Inputs) -> pl.DataFrame:
    return pl.DataFrame(inputs.losses).with_row_index("step", 1)


def repair_rows(inputs: Inputs) -> list[tables.RepairsRow]:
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


def wind_rows(inputs: Inputs) -> list[tables.CapacityByWindRow]:
    plant, logged_m_s = inputs.plant, inputs.tail_winds_m_s
    set_m_s = plant.settings.favourable_tail_wind_m_s

    def row(wind_m_s: float) -> tables.CapacityByWindRow:
        settings = plant.settings.model_copy(update={"favourable_tail_wind_m_s": wind_m_s})
        windy, model, result = replace(plant, settings=settings), inputs.model, inputs.today
        if wind_m_s != set_m_s:
            model = model and replace(model, plant=windy, in_other_wind=model)
            result = assessment.assess(windy, inputs.powers, model)
        sides = result.cautious, result.hopeful
        reserves_m = (each.stop_reserve_m[~plant.closed].min() for each in sides)
        return {
            "tail_wind_m_s": wind_m_s,
            "is_setting": wind_m_s == set_m_s,
            "exceeded_share": float(np.mean(logged_m_s > wind_m_s)) if len(logged_m_s) else None,
            "regime": result.regime_code,
            "wagons_per_day": result.wagons_per_day,
            "stop_reserve_m": float(assessment.agreed(plant, *reserves_m)),
        }

    return [row(wind_m_s) for wind_m_s in sorted({*_TAIL_WINDS_M_S, set_m_s})]


def checks(inputs: Inputs, row: tables.CapacityRow) -> dict[str, Check]:
    """A figure that is not known fails its check."""
    regime, wagons = row["regime"], row["wagons_per_day"]
    why = "the window has no trains"
    if row["set_up_in_doubt"]:
        why = "the set-up is in doubt; see the diagnoses"
    elif row["trains"]:
        why = (
            f"the power of {row['unknown_retarders']} retarders is unknown; add a braking log, "
            "or give their power_ratio in hump.toml"
        )
    covered = separated = measured = Check(False, f"not known: {why}")
    if wagons is not None:
        handled = row["handled_wagons_per_day"]
        measured = Check(True, f"{wagons:.0f} wagons a day")
        covered = Check(handled <= wagons, f"{handled:.0f} wagons a day against {wagons:.0f}")
    if (chance := row["separation_failure_chance"]) is not None:
        limit = row["separation_limit"]
        detail = f"{100 * chance:.2f} % of pairs fail to separate; the limit is {100 * limit:g} %"
        separated = Check(chance <= limit, detail)
    holds_singles = assessment.holds_single_wagons(inputs.plant, inputs.today)
    where = "" if regime == "normal" else f", worst on track {row['limiting_track']}"
    return {
        "capacity_is_known": measured,
        "retarders_stop_the_best_runner": Check(holds_singles, f"regime {regime}{where}"),
        "capacity_covers_the_traffic": covered,
        "cuts_separate": separated,
    }
