"""The spacing of cuts: whether they separate at the switches, and what regulators need."""

import numpy as np

from humpyard.models.capacity.regimes import Regime
from humpyard.models.capacity.route_pauses import at_parting, pair_chances, per_switch
from humpyard.models.capacity.separation import Separation, highest_speed_m_s, separation
from humpyard.models.capacity.shoes import beats_for_crew
from humpyard.models.capacity.working import CapacityModel
from humpyard.models.numerics.arrays import Floats
from humpyard.pipelines.assets.capacity.inputs import Inputs
from humpyard.pipelines.assets.capacity.rows import Row
from humpyard.pipelines.tables import capacity as tables
from humpyard.pipelines.tables.schema import Table

_LEAST_CREWS_SHOWN = 4


def spacing_rows(inputs: Inputs) -> tuple[dict[Table, list[Row]], Row]:
    """The separation tables, and the separation columns of the `capacity` row."""
    plant, model = inputs.plant, inputs.model
    limit = plant.settings.separation.limit
    if model is None:
        empty: dict[Table, list[Row]] = {tables.SWITCH_SEPARATION: [], tables.SEPARATION_CURVES: []}
        return empty, {"separation_limit": limit}
    powers = {key: None if plant.in_doubt else each.ratio for key, each in inputs.powers.items()}
    result = separation(plant, model.traffic, inputs.gammas, powers, inputs.air)
    chance, speed_m_s = _at_set_speed(inputs, result, result.hump_chance)
    return {
        tables.SWITCH_SEPARATION: _switch_rows(inputs, model, result),
        tables.SEPARATION_CURVES: _curve_rows(inputs, result),
    }, {
        "separation_failure_chance": chance,
        "separation_limit": limit,
        "separation_speed_m_s": speed_m_s,
        "separation_head_wind_m_s": -float(np.asarray(inputs.air.wind_m_s)),
    }


def _at_set_speed(inputs: Inputs, result: Separation, chance: Floats) -> tuple[float, float]:
    """The chance at the set humping speed, and the highest speed within the limit."""
    plant, speeds_m_s = inputs.plant, result.speeds_m_s
    return (
        float(chance[np.searchsorted(speeds_m_s, plant.humping_speed_m_s)]),
        highest_speed_m_s(speeds_m_s, chance, plant.settings.separation.limit),
    )


def _switch_rows(inputs: Inputs, model: CapacityModel, result: Separation) -> list[Row]:
    tree, working = inputs.plant.tree, inputs.today.working
    pairs = pair_chances(model.traffic.cut_share)
    parting = per_switch(pairs, tree)
    occupied_min = per_switch(pairs * at_parting(model.occupation_min, tree), tree)
    pauses_min = np.full(len(parting), np.nan)
    if working is not None:
        rolling = (working.worked_as < Regime.LOCOMOTIVE) | working.closed
        paused = working.paused & rolling
        pauses_min = per_switch(model.pair_pauses_min * paused, tree)
    rows = []
    for at, name in enumerate(tree.names):
        chance, speed_m_s = _at_set_speed(inputs, result, result.switch_chance[at])
        rows.append(
            {
                "switch": name,
                "position": int(tree.position[at]) + 1,
                "distance_m": tree.start_m[at],
                "parting_chance": parting[at],
                "occupation_min": occupied_min[at] / parting[at] if parting[at] else None,
                "pause_min": pauses_min[at],
                "failure_chance": chance,
                "highest_speed_m_s": speed_m_s,
            }
        )
    return rows


def _curve_rows(inputs: Inputs, result: Separation) -> list[Row]:
    tree = inputs.plant.tree
    switches = zip(tree.names, (tree.position + 1).tolist(), result.switch_chance, strict=True)
    return [
        {"switch": name, "position": position, "humping_speed_m_s": speed, "failure_chance": chance}
        for name, position, chances in [(None, None, result.hump_chance), *switches]
        for speed, chance in zip(result.speeds_m_s, chances, strict=True)
    ]


def shoe_rows(inputs: Inputs) -> list[Row]:
    """Delay against crew size, from one regulator to twice the present crew."""
    plant, model, today = inputs.plant, inputs.model, inputs.today
    if model is None:
        return []
    scopes = {"all_tracks": np.ones(len(model.logged.route), bool)}
    if today.working is not None and (needed := today.working.cuts.needs >= Regime.SHOES).any():
        scopes = {"today": needed, **scopes}
    rates_per_min = _route_rates_per_min(inputs, model)
    largest = min(len(plant.layout.routes), max(_LEAST_CREWS_SHOWN, 2 * plant.crew))
    rows = []
    for scope, shod in scopes.items():
        for crew in range(1, largest + 1):
            beats = beats_for_crew(plant, model.traffic.cut_share, crew)
            beat = np.where(beats.served, beats.beat, -1)
            delay = model.replay.delay(beat, shod)
            rows.append(
                {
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
                    "exponential_delay_min": model.replay.exponential_delay_min(
                        beat, rates_per_min, shod
                    ),
                }
            )
    return rows


def _route_rates_per_min(inputs: Inputs, model: CapacityModel) -> Floats:
    """Each regulator's fitted rate, shared among the tracks by their traffic.

    A track without a fit has its share of the rolled cuts a minute of rolling.
    """
    share, mix = model.traffic.cut_share, model.mix
    rates = share * (mix.cuts - mix.no_hump_cuts) / model.roll_min
    for tracks, rate in zip(inputs.plant.regulators, inputs.regulator_rates_per_min, strict=True):
        routes = [inputs.plant.layout.route_index[track] for track in tracks]
        if rate and share[routes].any():
            rates[routes] = rate * share[routes] / share[routes].sum()
    return rates
