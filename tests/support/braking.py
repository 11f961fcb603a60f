"""Cuts rolled through three retarders, with what a log, a radar and wheel sensors would record."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cache

import numpy as np

from humpyard.models.braking.passes import Passes
from humpyard.models.braking.rebuild import rebuild
from humpyard.models.braking.traces import Radar
from humpyard.models.rolling import Air, Braking, roll
from humpyard.models.rolling.records import AxlePasses, BrakingLog, RolledCuts, Timings
from humpyard.models.yard.cuts import build_cuts
from humpyard.models.yard.layout import ControlPoint, Section
from humpyard.models.yard.layout_checks import checked_layout
from humpyard.models.yard.retarders import RetarderType
from humpyard.models.yard.wind import LocalWeather
from support.track import NORMS

CUTS, PER_TRAIN, DAYS, FIRST_DAY = 960, 20, 8, date(2025, 5, 1).toordinal()
POWER = np.array([0.7, 1.0, 0.9])
BRAKE = RetarderType(
    energy_height_m=0.9, reference_mass_t=90, max_entry_speed_m_s=8, stage_force_kn=(30, 60, 100)
)
TYPES = dict.fromkeys(["R1", "R2", "R3"], BRAKE)
NO_TIMINGS = Timings(*np.zeros((2, 0), np.int64), np.zeros(0))
NO_RADAR = Radar(np.zeros(0, np.int64), *np.zeros((3, 0)))
_GRID_M = np.arange(40, 420, 0.25)


def _layout(between_m):
    sections = [
        Section("top", None, "plain", 70, 32),
        Section("R1", "top", "retarder", 12, 12),
        Section("a", "R1", "plain", between_m, 10),
        Section("R2", "a", "retarder", 12, 8),
        Section("b", "R2", "switch", 100, 6, 10),
        Section("R3", "b", "retarder", 18, 2),
        Section("end", "R3", "plain", 400, 1, track="1"),
    ]
    sensors = [
        ControlPoint(f"{each.section_id} {offset_m}", each.section_id, offset_m)
        for each in sections[1::2]
        for offset_m in (0.3, each.length_m - 0.3)
    ]
    return checked_layout(sections, sensors, approach_grade_permille=-10, snow_from_m=0)


@dataclass(frozen=True)
class Yard:
    """`true` has one value a pass. `time_s` and `speed_m_s` are by cut, along a fine grid."""

    rolled: RolledCuts
    true: BrakingLog
    target_m_s: np.ndarray
    w0_n_kn: np.ndarray
    humped_s: np.ndarray
    time_s: np.ndarray
    speed_m_s: np.ndarray

    def log(self, *unknown):
        """The braking log, with noisy speeds and without these fields."""
        noise = np.random.default_rng(1).normal(0, 0.04, (2, 3 * CUTS))
        entry, leaving = self.true[3:] + noise
        log = self.true._replace(entry_speed_m_s=entry, exit_speed_m_s=leaving)
        return log._replace(**dict.fromkeys(unknown, np.full(3 * CUTS, np.nan)))

    def untimed(self):
        return self.log("entered_s", "applied_s")

    def readings(self, period_s=0.25, margin_s=0.5, lost=()):
        """Retarder, time, speed and stage of each radar reading, but for the `lost` passes."""
        passes, random, traces = Passes(self.rolled, TYPES), np.random.default_rng(2), []
        for one in np.setdiff1d(np.arange(3 * CUTS), lost):
            cut, entered_s = one // 3, self.true.entered_s[one]
            left_s = np.interp(passes.exit_m[one], _GRID_M, self.time_s[cut])
            ticks = np.ceil(np.array([entered_s - margin_s, left_s + margin_s]) / period_s)
            at_s = np.arange(*ticks) * period_s
            speed_m_s = np.interp(at_s, self.time_s[cut], self.speed_m_s[cut])
            closed = (at_s >= entered_s) & (at_s < entered_s + self.true.applied_s[one])
            noisy_m_s = random.normal(speed_m_s, 0.04)
            traces.append([0 * at_s + one % 3, at_s, noisy_m_s, closed * self.true.stage[one]])
        retarder, *others = np.hstack(traces)
        return retarder.astype(np.int64), *others

    def radar(self, **options):
        return Radar.screened(*self.readings(**options))

    def pulses(self, tick_s=0.01):
        cuts, sensors_m, found = self.rolled.cuts, self.rolled.layout.points_m, []
        for cut in range(CUTS):
            behind_m = cuts.axle_behind_m[cuts.axle_start[cut] : cuts.axle_start[cut + 1]]
            point, axle = np.indices((6, len(behind_m))).reshape(2, -1)
            at_s = np.interp(sensors_m[point] + behind_m[axle], _GRID_M, self.time_s[cut])
            found.append([0 * point + cut, point, axle, np.round(at_s / tick_s) * tick_s])
        *indexes, time_s = np.hstack(found)
        return AxlePasses(*np.array(indexes, np.int64), time_s)

    def rebuilt(self, log, radar=NO_RADAR, axles=None):
        timings = NO_TIMINGS
        if axles is not None:
            first = axles.axle == 0
            timings = Timings(axles.cut[first], axles.point[first], axles.time_s[first])
        passes = Passes(replace(self.rolled, axles=axles), TYPES)
        return rebuild(passes, log, self.humped_s.repeat(3), timings, radar)

    def given(self, log, **changes):
        """The first arguments of `measure_power`, with these passes as the braking log."""
        by_cut = BrakingLog(*(getattr(log, name).reshape(-1, 3) for name in BrakingLog._fields))
        rolled = replace(self.rolled, braking=by_cut, **changes)
        return rolled, TYPES, self.w0_n_kn, FIRST_DAY, DAYS


@cache
def yard(between_m=80.0, later_power=1.0, later_wind_m_s=0.0):
    """On the last three days R2 has `later_power`, and a head wind blows."""
    random, layout = np.random.default_rng(7), _layout(between_m)
    counts = random.choice([1, 1, 1, 2, 4], CUTS)
    masses_t = np.repeat(random.choice([24.0, 55.0, 85.0], CUTS), counts)
    cuts = build_cuts(NORMS, counts, random.integers(0, 5, counts.sum()), masses_t)
    train, place = np.divmod(np.arange(CUTS), PER_TRAIN)
    humped_s, day = 1.7e9 + 3600.0 * train, np.arange(CUTS) * DAYS // CUTS
    later = day >= DAYS - 3
    wind_m_s, w0_n_kn = -later_wind_m_s * later + 0j, random.gamma(9, 0.15, CUTS)
    weather = LocalWeather(wind_m_s, np.zeros(CUTS), np.full(CUTS, 10.0))
    rolled = RolledCuts(
        layout, NORMS, 1.4, cuts, np.zeros(CUTS, np.int64), FIRST_DAY + day,
        BrakingLog.empty(CUTS, 3), weather,
    )  # fmt: skip
    passes = Passes(rolled, TYPES)
    stage = np.digitize(cuts.mass_t / counts, [0, 30, 70]).repeat(3).astype(float)
    power = np.where(later[:, None], POWER * [1, later_power, 1], POWER)
    force_kn = passes.new_force_kn(passes.retarder, stage).reshape(-1, 3) * power
    wanted_m = random.uniform(0.15, 1, (CUTS, 3)) * [0.6, 0.95, 0.9]
    passage = roll(
        layout.table, cuts, NORMS, route=0, marks_m=_GRID_M, start_speed_m_s=1.4, pushed=True,
        w0_n_kn=w0_n_kn, air=Air(wind_m_s, 10.0),
        braking=Braking(force_kn * random.normal(1, 0.1, (CUTS, 3)), height_m=wanted_m),
    )  # fmt: skip
    time_s = passage.time_s + (humped_s + 30 + 40 * place + random.uniform(0, 5, CUTS))[:, None]

    def at(places_m, values):
        return np.array([np.interp(m, _GRID_M, values[i // 3]) for i, m in enumerate(places_m)])

    speeds_m_s = at(passes.start_m, passage.speed_m_s), at(passes.exit_m, passage.speed_m_s)
    true = BrakingLog(at(passes.start_m, time_s), stage, passage.applied_s.ravel(), *speeds_m_s)
    short_m = (wanted_m - passage.brake_height_m).ravel()
    target_m_s = np.sqrt((speeds_m_s[1] ** 2 - 2 * cuts.gravity_m_s2.repeat(3) * short_m).clip(0))
    return Yard(rolled, true, target_m_s, w0_n_kn, humped_s, time_s, passage.speed_m_s)
