"""The closed loop's world: the last days' cuts, rolled again by the planted law."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl

from humpyard.models.constants import SD_PER_MAD
from humpyard.models.control.calibration import Calibration
from humpyard.models.rolling import Air, Braking
from humpyard.models.safety.cut_kinds import limit_keys
from humpyard.models.simulation.nature import Nature
from humpyard.models.simulation.true_rolling import PLACES, TrueRuns, curve_scatter, roll_by_nature
from humpyard.models.simulation.weather import draw_eddies
from humpyard.models.yard.cuts import Cuts, build_cuts
from humpyard.models.yard.wind import wind_from_deg
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.model_inputs import cuts_from_wagons, wind_field_of
from humpyard.pipelines.simulate.hump import planted_nature
from humpyard.pipelines.tables.cuts import CUT_PASSES, CUT_WAGONS
from humpyard.pipelines.tables.frames import epoch_s, floats, index_in, ints
from humpyard.pipelines.tables.records import BRAKING, WEATHER
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES
from steps import step

SHORTEST_RUN_M = 20
BEFORE_S, AFTER_S = np.arange(-300, 1, 15), np.arange(0, 601, 15)
RUN_M_S = 2.0  # through the eddies
EXTRAS = [f"{place}_extra_n_kn" for place in PLACES]


@dataclass(frozen=True)
class TrueYard:
    """A row a cut. `requests` and `timings` are all that a controller may see."""

    requests: pl.DataFrame
    timings: pl.DataFrame
    world: Calibration  # with the true gammas, grades and retarder power
    nature: Nature
    cuts: Cuts
    runs: TrueRuns
    distance_m: np.ndarray
    air: Air  # from the release on
    miss_m_s: np.ndarray

    def roll_out(self, exit_m_s, runs=None):
        """Coupling speeds (0 after a stop) and gaps."""
        runs, cuts = runs or self.runs, self.cuts
        origin_m = self.world.track_ends.exit_m[runs.route] - cuts.nose_m[runs.cut]
        end_m = origin_m + self.distance_m
        passage = self._roll(runs)(
            start_m=origin_m + cuts.length_m[runs.cut],
            start_speed_m_s=exit_m_s,
            marks_m=end_m[:, None],
            air=self.air,
        )
        return np.nan_to_num(passage.speed_m_s[:, 0]), np.nan_to_num(end_m - passage.stop_m)

    def reach_m_s(self):
        """Exit speeds with every retarder at its stage limit, and with none applied."""
        world, runs = self.world, self.runs
        lightest, kind = limit_keys(world.norms, self.cuts)
        limits_kn = world.route_brakes.hoped_kn[runs.route, lightest[runs.cut], kind[runs.cut]]
        clear_m = (self.cuts.length_m - self.cuts.nose_m)[runs.cut]
        return [
            np.nan_to_num(
                self._roll(runs)(
                    start_speed_m_s=world.humping_speed_m_s,
                    pushed=True,
                    marks_m=(world.track_ends.exit_m[runs.route] + clear_m)[:, None],
                    air=Air(runs.steady_wind_m_s, self.air.temperature_c),
                    braking=Braking(share * limits_kn),
                ).speed_m_s[:, 0]
            )
            for share in (1, 0)
        ]

    def _roll(self, runs):
        return roll_by_nature(self.nature, self.world.norms, self.world.layout, self.cuts, runs)


def read_records(trial):
    """The hump's cuts as they rolled, in a folder of their own."""
    out = trial.out.with_name("records")
    for name in ("setup", "records", "cuts"):
        step(name).run(Night.open(trial.folder, out))
    return Night.open(trial.folder, out)


def true_yard(trial, night, world, fitted_to, exit_sd_m_s, random):
    """The cuts after `fitted_to`, each at a distance drawn evenly along its track."""
    first_day, nature = fitted_to + timedelta(1), planted_nature(trial.planted)
    wagons, passes = (night.store.read(table, first_day) for table in (CUT_WAGONS, CUT_PASSES))
    rows, cuts = _true_cuts(trial, wagons, passes, world)

    field = wind_field_of(night.store.read(WEATHER), night.hump.config)
    route, at_s = ints(rows["route"]), floats(rows["at_s"])[:, None]
    place_m = world.layout.places_m(route, world.track_ends.exit_m[route])[:, None]
    offsets_s = np.concatenate([BEFORE_S, AFTER_S])
    seen = field.at(place_m.repeat(len(offsets_s)), (at_s + offsets_s).ravel())
    before, after = np.hsplit(seen.wind_m_s.reshape(len(rows), -1), [len(BEFORE_S)])
    eddies = draw_eddies(random).at(at_s + AFTER_S, place_m + RUN_M_S * AFTER_S)
    steady_m_s = after.mean(axis=1)
    after = after + nature.wander_share * np.abs(steady_m_s[:, None]) * eddies
    rows = rows.with_columns(
        request_id=pl.col("cut").cast(pl.String),
        wind_speed_m_s=np.abs(before.mean(axis=1)),
        wind_from_deg=wind_from_deg(before.mean(axis=1), night.hump.config.bearing_deg),
        temperature_c=seen.temperature_c[len(BEFORE_S) :: len(offsets_s)],
        distance_m=random.uniform(
            cuts.length_m[ints(rows["cut"])] + SHORTEST_RUN_M, world.track_ends.length_m[route]
        ),
    )
    known = np.isfinite(steady_m_s + floats(rows["wind_speed_m_s"] + rows["temperature_c"]))
    rows, route = rows.filter(known), route[known]
    asked = rows.select(
        *CUT_KEY_NAMES, "cut", "request_id", "distance_m", "^wind_.*$", "temperature_c"
    ).join(wagons, CUT_KEY_NAMES)
    return TrueYard(
        requests=asked.sort("cut", "position").select(
            "request_id", "track", "distance_m", "wagon_number", "wagon_type", "mass_t",
            "^wind_.*$", "temperature_c",
        ),
        timings=rows.join(passes, CUT_KEY_NAMES).select("request_id", "control_point", "passed_at"),
        world=world,
        nature=nature,
        cuts=cuts,
        runs=TrueRuns(
            ints(rows["cut"]),
            route,
            floats(rows["w0_n_kn"]),
            rows.select(EXTRAS).to_numpy(),
            curve_scatter(random, world.layout, route),
            steady_m_s[known],
        ),
        distance_m=floats(rows["distance_m"]),
        air=Air(after[known], floats(rows["temperature_c"]), AFTER_S),
        miss_m_s=_misses_m_s(night, world, exit_sd_m_s, len(rows), random),
    )  # fmt: skip


def _true_cuts(trial, wagons, passes, world):
    """The cuts that were timed and fit their track, with their truth; at their true masses."""
    keys, listed = cuts_from_wagons(wagons, world.norms)
    truth = pl.read_csv(trial.truth / "cuts.csv.gz", schema_overrides={"train_id": pl.String})
    # An older truth has no masses and no places.
    usual = dict.fromkeys(EXTRAS, 0.0) | {"mass_t": None}
    truth = truth.with_columns(
        pl.col("humped_at").str.to_datetime("%+", time_zone="UTC"),
        *(
            pl.lit(value, pl.Float64).alias(name)
            for name, value in usual.items()
            if name not in truth
        ),
    ).select(*CUT_KEY_NAMES, "w0_n_kn", "wagon_count", *usual)
    rows = (
        keys.join(truth, CUT_KEY_NAMES, "left")
        .join(
            passes.group_by(CUT_KEY_NAMES).agg(at_s=epoch_s("passed_at").max()),
            CUT_KEY_NAMES,
            "left",
        )
        .sort("cut")
        .with_columns(route=index_in("track", list(world.layout.routes)))
    )
    scale = np.nan_to_num(floats(rows["mass_t"]) / listed.mass_t, nan=1).repeat(listed.wagon_count)
    cuts = build_cuts(
        world.norms, listed.wagon_count, listed.wagon_type, scale * listed.wagon_mass_t
    )
    room_m = world.track_ends.length_m[ints(rows["route"])] - cuts.length_m
    usable = (room_m > SHORTEST_RUN_M) & (ints(rows["wagon_count"]) == cuts.wagon_count)
    return rows.filter(usable).drop_nulls(["at_s", "route"]), cuts


def _misses_m_s(night, world, sd_m_s, count, random):
    """Normal, and by default with the middle and spread of the last retarders' logged misses."""
    if sd_m_s is not None:
        return random.normal(0, sd_m_s, count)
    last = [route.retarders[-1].section_id for route in world.layout.routes.values()]
    braked = night.store.read(BRAKING).filter(pl.col("retarder").is_in(last), pl.col("stage") > 0)
    miss = braked["exit_speed_m_s"] - braked["target_speed_m_s"]
    return random.normal(miss.median(), SD_PER_MAD * (miss - miss.median()).abs().median(), count)
