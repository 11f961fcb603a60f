"""Simulated trains are humped by their plans, and at fixed speeds with the same braking.

Parameters are fitted on the first days. The trains are of later days, and a plan knows only their
lists and the wind of the five minutes before. Each is then rolled many times by the true law, with
new resistances, dragging brakes among them, and is judged here with none of the plan's own code.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from control_trial import Trial, print_table

from humpyard.models.planning.train import Wishes
from humpyard.models.rolling import Braking
from humpyard.models.simulation.days import true_layout
from humpyard.models.simulation.scenario import in_force
from humpyard.models.simulation.traffic import day_of_trains, fleet_of, wagon_resistances_n_kn
from humpyard.models.simulation.true_rolling import true_rolling
from humpyard.models.simulation.weather import Atmosphere, climate_background
from humpyard.models.yard.cuts import build_cuts
from humpyard.models.yard.wind import wind_from_deg
from humpyard.norms import default_norms
from humpyard.pipelines.controller import Controller
from humpyard.pipelines.controller.train_plans import planned
from humpyard.pipelines.simulate.hump import simulate_hump
from humpyard.pipelines.simulate.yard import YardOptions, plan_yard

NORMS = default_norms()
FIT_DAYS, TRAINS_A_DAY = 10, 3
FIXED_M_S = np.array([0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.7])
CLEAR_S, HAULING_S, DRIVER_SD = 1.0, 240.0, 0.02
COUPLING_RISK, TOP_M_S = 0.05, 2.2


class World:
    def __init__(self, scenario, replays):
        self.scenario, self.replays = scenario, replays
        self.air = Atmosphere.over(scenario, climate_background(scenario))
        self.fleet = fleet_of(scenario, NORMS)
        self.layout = true_layout(scenario, [], scenario.days)

    def trains(self):
        """Each train's day, its first cut in that day, and its list."""
        scenario, random = self.scenario, np.random.default_rng(0)
        tracks, track_m = list(self.layout.routes), scenario.design.plan.tail[-1].length_m
        for number in range(FIT_DAYS + 1, scenario.days + 1):
            day = day_of_trains(scenario, NORMS, self.fleet, number, 0, np.inf)
            cut = np.repeat(np.arange(len(day.route)), day.cuts.wagon_count)
            for at_s in random.choice(np.unique(day.humped_s), TRAINS_A_DAY, replace=False):
                own = day.humped_s[cut] == at_s
                masts_m = np.array(list(scenario.design.masts_m.values()))
                wind_m_s = self.air.wind_m_s(at_s - np.arange(0, 301, 30)[:, None], masts_m).mean()
                free_m = track_m * random.uniform(0.4, 1, len(tracks))
                wagons = {
                    "request_id": cut[own].astype(str),
                    "track": np.array(tracks)[day.route[cut[own]]],
                    "distance_m": free_m[day.route[cut[own]]],
                    "wagon_type": np.array(NORMS.type_names)[day.cuts.wagon_type[own]],
                    "mass_t": day.cuts.wagon_mass_t[own],
                    "no_hump": day.no_hump[cut[own]],
                    "wind_speed_m_s": abs(wind_m_s),
                    "wind_from_deg": float(wind_from_deg(wind_m_s, scenario.design.bearing_deg)),
                    "temperature_c": float(self.air.temperature_c(at_s)),
                }
                yield day, at_s, pl.DataFrame(wagons)

    def hump(self, day, start_s, wagons, rows, seed):
        """Catch-ups in all the replays; those behind a dragging brake; and the time pushing."""
        scenario, table, random = self.scenario, self.layout.table, np.random.default_rng(seed)
        types = [NORMS.type_names.index(name) for name in wagons["wagon_type"]]
        listed = rows["wagon_count"].to_numpy(), types, wagons["mass_t"].to_numpy()
        cuts = build_cuts(NORMS, *(np.tile(each, self.replays) for each in listed))
        visitors = random.integers(len(self.fleet.number), size=len(cuts.wagon_mass_t))
        w0_n_kn, dragging = wagon_resistances_n_kn(
            random, scenario, NORMS, self.fleet, visitors, cuts.wagon_mass_t
        )

        def given(name, otherwise=np.nan):
            return np.tile(rows[name].cast(float).fill_null(otherwise).to_numpy(), self.replays)

        shape, rolls = (self.replays, len(rows)), (rows["action"] != "locomotive").to_numpy()
        route = np.array([self.layout.route_index[track] for track in rows["track"]])
        speed_m_s = given("humping_speed_m_s", scenario.design.humping_speed_m_s)
        speed_m_s = speed_m_s * random.normal(1, DRIVER_SD, self.replays).repeat(len(rows))
        stopped_s = given("pause_s", 0) + HAULING_S * np.tile(np.append(0, ~rolls[:-1]), shape[0])
        about_s = (stopped_s + cuts.length_m / speed_m_s).reshape(shape).cumsum(axis=1).ravel()
        trains = day._replace(
            cuts=cuts, wagon_n_kn=w0_n_kn, route=np.tile(route, self.replays), push_m_s=speed_m_s,
            crest_s=start_s + about_s - cuts.length_m / speed_m_s,
        )  # fmt: skip
        roll_to = true_rolling(random, scenario, NORMS, self.layout, self.air, trains).roll
        braking = self._braking(random, roll_to, trains, given)

        # The edges of the sections, as the first axle, the last axle and both ends pass them.
        edge_m = table.start_m[trains.route]
        last = table.retarder_position[trains.route].argmax(axis=1)[:, None] + 1
        edge_m = np.where(np.arange(edge_m.shape[1]) <= last, edge_m, np.nan)
        behind_m = 0 * cuts.nose_m, cuts.wheelbase_m, -cuts.nose_m, cuts.length_m - cuts.nose_m
        marks_m = np.hstack([edge_m + each[:, None] for each in behind_m])
        order = marks_m.argsort(axis=1)
        sorted_m = np.take_along_axis(marks_m, order, axis=1)
        passage = roll_to(marks_m=sorted_m, braking=braking)
        reached = np.arange(len(order)), np.nanargmax(passage.time_s, axis=1)
        to_stop_m = passage.stop_m - sorted_m[reached]
        stop_s = passage.time_s[reached] + 2 * to_stop_m / passage.speed_m_s[reached]

        # The driver takes up a cut's speed, or pauses, as the cut before it parts.
        parted_m = np.where(np.tile(rolls, shape[0]), passage.parted_m, behind_m[3])
        pushed_m = (cuts.length_m.reshape(shape).cumsum(axis=1).ravel() - behind_m[3]) + parted_m
        pushing_s = np.diff(pushed_m.reshape(shape), prepend=0) / speed_m_s.reshape(shape)
        parted_s = (pushing_s + stopped_s.reshape(shape)).cumsum(axis=1)
        crest_s = parted_s.ravel() - parted_m / speed_m_s
        time_s = crest_s[:, None] + np.take_along_axis(passage.time_s, order.argsort(axis=1), 1)
        times_s = np.split(time_s.reshape(*shape, -1), 4, axis=2)
        caught = self._caught(route, rolls, times_s, parted_s, (crest_s + stop_s).reshape(shape))
        drags = np.logical_or.reduceat(dragging, cuts.wagon_start[:-1]).reshape(shape)
        return (
            rolls.sum() * self.replays,
            caught.any(axis=2).sum(),
            (caught & drags[:, None]).any(axis=2).sum(),
            parted_s[:, -1].mean() - HAULING_S * (~rolls[:-1]).sum(),
        )

    def _braking(self, random, roll_to, trains, given):
        """A radar opens each retarder at its exit speed, give or take the hump's miss."""
        scenario, layout, cuts = self.scenario, self.layout, trains.cuts
        force_kn, height_m = np.zeros((2, len(trains.route), layout.position_count))
        ratios = in_force(scenario.faults.power_ratios, scenario.days)
        for position in range(layout.position_count):
            stage, exit_m = given(f"stage_{position + 1}", 0).astype(int), np.zeros(len(force_kn))
            for index, (key, section) in enumerate(layout.retarders.items()):
                here = layout.retarder_at[trains.route, position] == index
                kind = scenario.design.retarder_types[section.equipment]
                new_kn = kind.axle_force_kn(stage[here], section.length_m)
                force_kn[here, position] = ratios.get(key, 1) * new_kn
                exit_m[here] = layout.distance_m(key, section.length_m)
            force_kn[:, position] *= random.normal(1, scenario.noise.friction_scatter, len(stage))
            so_far = Braking(force_kn, height_m=height_m)
            free_m_s = roll_to(marks_m=(exit_m + cuts.wheelbase_m)[:, None], braking=so_far)[1]
            aim_m_s = given(f"exit_speed_{position + 1}_m_s", 0)
            aim_m_s = random.normal(aim_m_s, scenario.nature.exit_miss_m_s)
            excess = np.fmax(free_m_s[:, 0] ** 2 - aim_m_s**2, 0)
            height_m[:, position] = excess / (2 * cuts.gravity_m_s2)
        return Braking(force_kn, height_m=height_m)

    def _caught(self, route, rolls, times_s, parted_s, stop_s):
        """(replays, behind, ahead): it touched that cut, or came to a retarder or to their switch
        too soon after it, or had parted when that cut stopped in its way."""
        first, last, nose, tail = times_s
        paths = [each.sections for each in self.layout.routes.values()]
        caught = np.zeros((*parted_s.shape, len(route)), bool)
        for behind, ahead in np.argwhere(np.tril(np.outer(rolls, rolls), -1)):
            hit = caught[:, behind, ahead]
            sections = zip(paths[route[ahead]], paths[route[behind]], strict=False)
            for at, (one, other) in enumerate(sections, start=1):
                if one != other or one.kind == "retarder":
                    free_s = last[:, ahead, at + 1]
                    hit |= first[:, behind, at] < free_s + CLEAR_S
                    hit |= np.isnan(free_s) & (parted_s[:, behind] < stop_s[:, ahead])
                if one != other:
                    break
                hit |= nose[:, behind, at + 1] < tail[:, ahead, at + 1] - 1e-3
        return caught


def share_within(events, cuts):
    """The share, with a 95 % interval from drawing whole trains again."""
    again = np.random.default_rng(0).integers(len(cuts), size=(2000, len(cuts)))
    low, high = np.quantile(events[again].sum(axis=1) / cuts[again].sum(axis=1), [0.025, 0.975])
    return f"{events.sum() / cuts.sum():.2%} ({low:.2%}–{high:.2%})"


def as_safe(share, fixed):
    """The fixed speed with this share of catch-ups, and its time: log-linear between trials."""
    shares = np.maximum.accumulate([each[1].sum() / each[0].sum() for each in fixed]).clip(1e-6)
    speed_m_s = np.interp(np.log(max(share, 1e-6)), np.log(shares), FIXED_M_S)
    took_s = np.interp(-1 / speed_m_s, -1 / FIXED_M_S, [each[3].mean() for each in fixed])
    return f"{'under ' * bool(share < shares[0])}{speed_m_s:.2f} m/s, {took_s:.0f} s"


def compare(name, law, folder, options):
    wanted = YardOptions(presets=[name], days=FIT_DAYS, law=law, couplings="speeds")
    [(scenario, _)] = plan_yard(replace(wanted, trains_per_day=30))
    trial = Trial(folder / "yard" / name, folder / "truth" / name, folder / "out")
    if not trial.parameter_file.exists():
        simulate_hump(trial.folder, trial.truth, scenario)
        trial.run()
    controller = Controller.load(trial.parameter_file)
    world = World(replace(scenario, days=FIT_DAYS + options.days), options.replays)
    plans = {
        f"plan, up to {top_m_s} m/s": Wishes(options.risk, COUPLING_RISK, top_m_s)
        for top_m_s in (scenario.design.humping_speed_m_s, TOP_M_S)
    }
    results, foretold, costs = {}, dict.fromkeys(plans, 0.0), []
    for seed, (day, at_s, wagons) in enumerate(world.trains()):
        tried = {}
        for label, wishes in plans.items():
            began = np.array([time.process_time(), time.perf_counter()])
            tried[label] = rows = planned(controller, wagons, wishes).rows
            costs.append(([time.process_time(), time.perf_counter()] - began) * 25 / len(rows))
            foretold[label] += rows["catch_up_chance"].sum() * options.replays
        # A fixed speed keeps only the pauses for a split and for a regulator.
        kept = (pl.col("first_wagon") > 1) | (pl.col("action") == "shoes")
        usual = next(iter(tried.values())).with_columns(pl.col("pause_s") * kept)
        tried |= {f"{v} m/s": usual.with_columns(humping_speed_m_s=v) for v in FIXED_M_S}
        for label, rows in tried.items():
            results.setdefault(label, []).append(world.hump(day, at_s, wagons, rows, seed))

    results = {label: np.transpose(each) for label, each in results.items()}
    fixed = [each for label, each in results.items() if label not in plans]
    (cpu_s, wall_s), tested = np.median(costs, axis=0), controller.parameters.validation.status
    print(
        f"Simulated hump {name}, law `{law}` (back-test {tested}): "
        f"{seed + 1} trains, each rolled {options.replays} times, at a risk of {options.risk}. "
        f"The fixed speed with that share of catch-ups: {as_safe(options.risk, fixed)}. "
        f"Planning 25 cuts takes a median {wall_s:.2f} s, {cpu_s:.2f} s of CPU.\n"
    )
    header = "Humping", "Cuts", "Catch-ups", "Foretold", "Behind a dragging brake", "Share"
    print_table(
        (*header, "Time a train, s", "Fixed speed as safe"),
        [
            (
                label,
                *(f"{each:.0f}" for each in (cuts.sum(), caught.sum())),
                f"{foretold[label]:.0f}" if label in plans else "",
                f"{dragged.sum():.0f}",
                share_within(caught, cuts),
                f"{took_s.mean():.0f}",
                as_safe(caught.sum() / cuts.sum(), fixed) if label in plans else "",
            )
            for label, (cuts, caught, dragged, took_s) in results.items()
        ],
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    humps = ["valley:norm", "steppe:rough", "wharf:field"]
    parser.add_argument("humps", nargs="*", default=humps, metavar="PRESET:LAW")
    parser.add_argument("--risk", type=float, default=0.005)
    parser.add_argument("--days", type=int, default=7, help=f"of {TRAINS_A_DAY} trains each")
    parser.add_argument("--replays", type=int, default=50)
    parser.add_argument("--keep", type=Path, help="a folder to keep the fitted humps in")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for hump in options.humps:
            name, law = hump.split(":")
            compare(name, law, (options.keep or Path(scratch)) / f"{name}-{law}", options)


if __name__ == "__main__":
    main()
