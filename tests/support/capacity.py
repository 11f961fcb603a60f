"""Small humps and random trains for the capacity tests."""

from dataclasses import replace

import numpy as np

from humpyard.models.capacity.plant import Plant
from humpyard.models.capacity.settings import CapacitySettings, Operations
from humpyard.models.capacity.traffic import Traffic
from humpyard.models.capacity.working import CapacityModel
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.yard.cuts import build_cuts
from humpyard.models.yard.layout import Section
from humpyard.models.yard.layout_checks import checked_layout
from humpyard.models.yard.norms import Runners
from humpyard.models.yard.retarders import RetarderType
from humpyard.norms import default_norms

NORMS = default_norms()
NO_AIR = replace(NORMS, air_coefficient=0.0)
TYPES = {
    name: RetarderType(
        energy_height_m=height_m,
        reference_mass_t=85,
        max_entry_speed_m_s=8,
        stage_force_kn=(50, 100),
    )
    for name, height_m in (("upper", 1.5), ("last", 1.0))
}
# Straight track: `R1` ends 1.8 m below the crest, `R2` 2.7 m, and the rest falls as fast as the
# very good runner loses energy.
LINE = [
    ("top", "plain", 40, 40),
    ("R1", "retarder", 20, 10),
    ("middle", "plain", 70, 10),
    ("R2", "retarder", 20, 10),
    ("flat", "plain", 100, 0.5),
    ("R3", "retarder", 20, 0.5),
    ("end", "plain", 600, 0.5),
]


def chain(parts, after=None, track=None):
    """Sections one after another, from (id, kind, length, grade) and an optional turn."""
    sections = []
    for key, kind, *figures in parts:
        equipment = None if kind != "retarder" else "last" if key.startswith("R3") else "upper"
        sections.append(Section(key, after, kind, *figures, equipment=equipment))
        after = key
    return [*sections[:-1], replace(sections[-1], track=track)]


def layout_of(sections):
    return checked_layout(sections, approach_grade_permille=-10, snow_from_m=150)


def line(without=()):
    """One route. The retarders in `without` become plain track."""
    parts = [(k, "plain" if k in without else kind, *rest) for k, kind, *rest in LINE]
    return layout_of(chain(parts, track="1"))


def ladder(depth=3, second_after=1, leaves=(), positions=("R1", "R2", "R3")):
    """A tree of switches with `R2-…` after `second_after` of them. Tracks are named L, LR …

    A path in `leaves` ends early, which makes the tree lopsided.
    """

    def kind(name):
        return "retarder" if name in positions else "plain"

    def grow(path, after):
        if len(path) == depth or path in leaves:
            tail = [(f"C-{path}", "plain", 60, 1.5, 8), (f"R3-{path}", kind("R3"), 20, 1.5)]
            return chain([*tail, (f"T-{path}", "plain", 700, 0.6)], after, path)
        sections = []
        for side, turn_deg in (("L", 5), ("R", -5)):
            leg, upper = path + side, len(path) < second_after
            parts = [(f"S-{leg}", "switch", 18, 11 if upper else 2, turn_deg)]
            parts.append(
                (f"P-{leg}", "plain", 45 / second_after if upper else 8, 9 if upper else 2)
            )
            if len(leg) == second_after:
                parts.append((f"R2-{leg}", kind("R2"), 14, 7))
            sections += chain(parts, after) + grow(leg, parts[-1][0])
        return sections

    top = [("D1", "plain", 22, 44), ("D2", "plain", 40, 25), ("R1", kind("R1"), 14, 12)]
    return layout_of(chain(top) + grow("", "R1"))


def forked_line(without=()):
    """`line` with a second track that parts on the flat, so that there is a switch to protect."""
    spur = chain([("spur", "plain", 100, 0.5), ("R3-spur", "retarder", 20, 0.5)], "R2")
    return layout_of([*line(without).sections.values(), *spur[:-1], replace(spur[-1], track="2")])


def stage_gusts(stages=2):
    """Thresholds that allow these stages, by class and kind of cut, in any wind."""
    allowed = np.arange(1, 3)[:, None, None] <= np.broadcast_to(stages, (5, 3))
    return np.array([np.where(allowed, np.inf, np.nan)] * 4)


def plant_of(
    layout=None,
    *,
    speed=1.4,
    crew_of=2,
    norms=NORMS,
    operations=None,
    stages=2,
    heaviest_t=85,
    **settings,
):
    """By default every cut may have the top stage, and none is heavier than the runner."""
    layout = layout or ladder()
    beats = np.array_split(list(layout.routes), crew_of) if crew_of else []
    return Plant(
        layout=layout,
        norms=norms,
        retarder_types=TYPES,
        humping_speed_m_s=speed,
        safe_speed_m_s=1.4,
        regulators=tuple(tuple(beat.tolist()) for beat in beats if len(beat)),
        runners=Runners(),
        operations=Operations(**operations or {}),
        settings=CapacitySettings(**settings),
        safety=SafetySettings(wagons={"heaviest_t": heaviest_t}),
        stage_gusts_m_s=dict.fromkeys(layout.retarders, stage_gusts(stages)),
        class_w0_n_kn=np.full(5, 0.5),
    )


def traffic_of(plant, trains=40, cuts=20, shares=None, wagons=None, mass_t=None, seed=1):
    """Random trains with one no-hump cut in 40 and no logged arrivals."""
    random, count, routes = np.random.default_rng(seed), trains * cuts, len(plant.layout.routes)
    counts = random.geometric(0.45, count) if wagons is None else np.full(count, wagons)
    masses_t = random.uniform(22, 85, counts.sum()) if mass_t is None else mass_t
    return Traffic(
        cuts=build_cuts(plant.norms, counts, 0, masses_t),
        train=np.repeat(np.arange(trains), cuts),
        route=random.choice(routes, count, p=shares),
        no_hump=np.arange(count) % 40 == 7,
        arrival_s=np.full(count, np.nan),
        route_count=routes,
        logged_speed_m_s=plant.humping_speed_m_s,
    )


def model_of(plant=None, **traffic):
    plant = plant or plant_of()
    return CapacityModel(plant, traffic_of(plant, **traffic), plant.norms.gammas)
