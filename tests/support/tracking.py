"""A four-track hump whose pulses follow from a closed form, not from the rolling model."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl

from support import run_steps

START = datetime(2025, 5, 20, 8, tzinfo=UTC)
PUSH_M_S, TOP_M_S, ACCELERATION_M_S2 = 1.4, 5.0, 0.25
ROUTES = {"1": "LL", "2": "LR", "3": "RL", "4": "RR"}


@dataclass(frozen=True)
class Wagon:
    """As it really is. The list gives only `number` and a load of 40 t."""

    length_m: float = 13.92
    base_m: float = 8.65
    number: str = "50000009"
    bogie_m: tuple[float, ...] = (-0.925, 0.925)

    @property
    def axles_m(self):
        """From its front coupler."""
        middles = ((self.length_m + side * self.base_m) / 2 for side in (-1, 1))
        return [middle + each for middle in middles for each in self.bogie_m]


GONDOLA, BOX, TANK = Wagon(), Wagon(14.73, 10.0), Wagon(12.02, 7.8)
LONG = Wagon(25.8, 19.0)
EIGHT = Wagon(21.12, 13.79, bogie_m=(-2.525, -0.675, 0.675, 2.525))
LOCOMOTIVE = Wagon(17.0, 8.6, bogie_m=(-2.0, 0.0, 2.0))


@dataclass
class Cut:
    wagons: list
    track: str
    went_to: str | None = None
    coupled: bool = False  # to the cut before
    no_hump: bool = False
    listed: int | None = None  # how many of its wagons the list has
    late_s: float = 0.0  # a pause before it


@dataclass
class Train:
    cuts: list
    humped_at: datetime = START
    train_id: str = "7"
    rolled: bool = True
    listed: bool = True


def usual_cuts(count=12):
    shapes = [GONDOLA], [BOX, TANK], [TANK], [GONDOLA, GONDOLA, BOX], [BOX]
    return [Cut(list(shapes[i % 5]), "1324"[i % 4]) for i in range(count)]


def usual_trains(count, start=START):
    """An hour apart. All but the first have cuts drawn at random."""
    random, trains = np.random.default_rng(0), [Train(usual_cuts(), start, "100")]
    for i in range(1, count):
        tracks = np.cumsum(random.integers(1, 4, 12)) % 4 + 1
        wagons = (random.choice([GONDOLA, BOX, TANK], size) for size in random.integers(1, 4, 12))
        cuts = [Cut(list(own), str(track)) for own, track in zip(wagons, tracks, strict=True)]
        trains.append(Train(cuts, start + timedelta(hours=i), str(100 + i)))
    return trains


def sensors_m(track):
    first, second = ROUTES[track][:1], ROUTES[track]
    return {"crest": 0, "A": 30, "B": 55, first: 78, second: 118, f"{second}.end": 170}


def time_s(place_m, parts_m):
    """When the first axle gets there: pushed up to `parts_m`, then gaining speed to a limit."""
    gaining_m = (TOP_M_S**2 - PUSH_M_S**2) / (2 * ACCELERATION_M_S2)
    beyond_m = np.clip(place_m - parts_m, 0, gaining_m)
    gained_m_s = np.sqrt(PUSH_M_S**2 + 2 * ACCELERATION_M_S2 * beyond_m) - PUSH_M_S
    steady_s = np.maximum(place_m - parts_m - gaining_m, 0) / TOP_M_S
    return np.minimum(place_m, parts_m) / PUSH_M_S + gained_m_s / ACCELERATION_M_S2 + steady_s


def _axles_m(wagons):
    fronts_m = np.cumsum([0, *(wagon.length_m for wagon in wagons)])
    return np.concatenate([f + np.array(w.axles_m) for f, w in zip(fronts_m, wagons, strict=False)])


def _passes(train):
    """Rows of cut number, axle, sensor and seconds. Locomotives and their cuts have number 0."""
    clock_s = 10.0
    for index, cut in enumerate(train.cuts):
        if cut.coupled:
            continue
        wagons = list(cut.wagons)
        for follower in train.cuts[index + 1 :]:
            if not follower.coupled:
                break
            wagons += follower.wagons
        clock_s += cut.late_s + 30 * cut.no_hump
        axles_m = _axles_m([*wagons, LOCOMOTIVE] if cut.no_hump else wagons)
        behind_m = axles_m - axles_m[0]
        for sensor, at_m in sensors_m(cut.went_to or cut.track).items():
            if cut.no_hump:
                back_s = 200 - (at_m - np.array(LOCOMOTIVE.axles_m)) / 4
                times_s = [*(at_m + behind_m) / 4, *back_s]
            else:
                times_s = axles_m[0] / PUSH_M_S + time_s(at_m + behind_m, behind_m[-1] / 2)
            for axle, each_s in enumerate(times_s):
                yield (0 if cut.no_hump else index + 1), axle, sensor, clock_s + float(each_s)
        clock_s += 230 if cut.no_hump else sum(wagon.length_m for wagon in wagons) / PUSH_M_S


@dataclass
class RawHump:
    """`truth` has every axle's pass. Change `pulses` or `wagons`, then `run`."""

    folder: object
    trains: list
    tick: str = "10ms"
    files: dict = field(default_factory=dict)

    def __post_init__(self):
        self.truth = pl.DataFrame(
            [
                (t.train_id, cut_no, axle, sensor, t.humped_at + timedelta(seconds=at_s))
                for t in self.trains
                if t.rolled
                for cut_no, axle, sensor, at_s in _passes(t)
            ],
            ["train_id", "cut_no", "axle", "control_point", "passed_at"],
            orient="row",
        ).with_columns(pl.col("passed_at").dt.round(self.tick))
        self.pulses = self.truth.sort("passed_at")
        self.wagons = pl.DataFrame(
            [
                (t.train_id, t.humped_at, number, wagon.number, 40, cut.track, cut.no_hump)
                for t in self.trains
                if t.listed
                for number, cut in enumerate(t.cuts, 1)
                for wagon in cut.wagons[: cut.listed]
            ],
            ["train_id", "humped_at", "cut_no", "wagon_number", "load_t", "track", "no_hump"],
            orient="row",
        ).with_columns(position=pl.col("cut_no").cum_count().over("train_id"))

    def timings(self):
        return self.truth.filter(pl.col("cut_no") > 0, axle=0).drop("axle")

    def write(self):
        hump = self.folder / "raw"
        pulses = self.pulses.select("control_point", "passed_at")
        files = {"pulses/p.csv": pulses, "wagons/w.csv": self.wagons, **_SET_UP, **self.files}
        for name, content in files.items():
            if len(content):
                (hump / name).parent.mkdir(parents=True, exist_ok=True)
                is_text = isinstance(content, str)
                text = content if is_text else content.write_csv(datetime_format="%+")
                (hump / name).write_text(text)
        return hump

    def run(self, out="out"):
        return run_steps(self.write(), self.folder / out, "cuts")


_SET_UP = {
    "hump.toml": 'name = "Raw"\ntimezone = "UTC"\nbearing_deg = 0\napproach_grade_permille = -10\n'
    f"humping_speed_m_s = {PUSH_M_S}\nsnow_from_m = 100\n[retarder_types.r]\n"
    "energy_height_m = 1\nreference_mass_t = 90\nmax_entry_speed_m_s = 8\nstage_force_kn = [50]\n",
    "layout.csv": "section_id,after,kind,length_m,grade_permille,turn_deg,track,equipment\n"
    "D,,plain,62,25,0,,\n"
    + "".join(f"S{a},D,switch,18,8,0,,\nP{a},S{a},plain,22,8,0,,\n" for a in "LR")
    + "".join(
        f"S{b},P{b[0]},switch,18,2,0,,\nP{b},S{b},plain,60,1,0,,\n"
        f"R{track},P{b},retarder,15,1,0,,r\nT{track},R{track},plain,600,0.6,0,{track},\n"
        for track, b in ROUTES.items()
    ),
    "control_points.csv": "control_point,section_id,offset_m,stretch\n"
    "crest,D,0,\nA,D,30,\nB,D,55,\nL,SL,16,\nR,SR,16,\n"
    + "".join(f"{b},S{b},16,\n{b}.end,P{b},50,\n" for b in ROUTES.values()),
}
