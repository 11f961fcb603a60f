"""The spacing of cuts: whether they separate at the switches, and what regulators need."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from humpyard.models.capacity.regimes import Regime
from humpyard.models.capacity.route_pauses import at_parting, pair_chances, per_switch
from humpyard.models.capacity.separation import highest_speed_m_s
from humpyard.models.capacity.shoes import beats_for_crew
from humpyard.models.numerics.arrays import Floats
from humpyard.pipelines.assets.capacity.inputs import Inputs
from humpyard.pipelines.tables import capacity as tables
from humpyard.pipelines.tables.frames import Rows
from humpyard.pipelines.tables.schema import Table

_LEAST_CREWS_SHOWN = 4


def at_set_speed(inputs: Inputs, chance: Floats) -> tuple[float, float]:
    """The chance at the set humping speed, and the highest speed within the limit."""
    plant, speeds_m_s = inputs.plant, inputs.separation.speeds_m_s
    return (
        float(chance[np.searchsorted(speeds_m_s, plant.humping_speed_m_s)]),
        highest_speed_m_s(speeds_m_s, chance, plant.settings.separation.limit),
    )


def separation_tables(inputs: Inputs) -> dict[Table, Rows]:
    tree, model, working = inputs.plant.tree, inputs.model, inputs.today.working
    if model is None:
        return {tables.SWITCH_SEPARATION: [], tables.SEPARATION_CURVES: []}
    speeds_m_s, by_switch, of_hump = inputs.separation
    pairs = pair_chances(model.traffic.cut_share)
    parting = per_switch(pairs, tree)
    occupied_min = per_switch(pairs * at_parting(model.occupation_min, tree), tree)
    figures = np.reshape([at_set_speed(inputs, chance) for chance in by_switch], (-1, 2))
    switches = {
        "switch": tree.names,
        "position": tree.position + 1,
        "distance_m": tree.start_m,
        "parting_chance": parting,
        "occupation_min": occupied_min / np.where(parting > 0, parting, np.nan),
        "pause_min": model.switch_pauses_min(working) if working else parting * np.nan,
        "failure_chance": figures[:, 0],
        "highest_speed_m_s": figures[:, 1],
    }
    named = zip(tree.names, (tree.position + 1).tolist(), by_switch, strict=True)
    curves: list[tables.SeparationCurvesRow] = [
        {"switch": name, "position": position, "humping_speed_m_s": speed, "failure_chance": chance}
        for name, position, chances in [(None, None, of_hump), *named]
        for speed, chance in zip(speeds_m_s, chances, strict=True)
    ]
    return {tables.SWITCH_SEPARATION: pl.DataFrame(switches), tables.SEPARATION_CURVES: curves}


def shoe_rows(inputs: Inputs) -> Iterator[tables.ShoeDelaysRow]:
    """Delay against crew size, from one regulator to twice the present crew."""
    plant, model, today = inputs.plant, inputs.model, inputs.today
    if model is None:
        return
    scopes = {"all_tracks": np.ones(len(model.logged.route), bool)}
    if today.working is not None and (needed := today.working.cuts.needs >= Regime.SHOES).any():
        scopes = {"today": needed, **scopes}
    rates_per_min = model.route_rates_per_min(inputs.regulator_rates_per_min)
    largest = min(len(plant.layout.routes), max(_LEAST_CREWS_SHOWN, 2 * plant.crew))
    for scope, shod in scopes.items():
        for crew in range(1, largest + 1):
            beats = beats_for_crew(plant, model.traffic.cut_share, crew)
            beat = np.where(beats.served, beats.beat, -1)
            delay = model.replay.delay(beat, shod)
            exponential_min = model.replay.exponential_delay_min(beat, rates_per_min, shod)
            yield {
                "scope": scope,
                "crew": crew,
                "is_present_crew": crew == plant.crew,
                "unserved_tracks": int((model.logged.per_train(shod)[~beats.served] > 0).sum()),
                "trains": model.replay.train_count,
                "conflicts_per_train": delay.conflicts,
                "pauses_per_train": delay.pauses,
                "replay_delay_min": delay.delay_min,
                "replay_delay_se_min": delay.delay_se_min,
                "preparation_min": delay.preparation_min,
                "exponential_delay_min": exponential_min,
            }
