"""Capacity, the braking checks and the controller on one small hump, from its files."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from humpyard.pipelines.controller.controller import Controller
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables import capacity
from humpyard.pipelines.tables.diagnoses import DIAGNOSES
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION
from humpyard.pipelines.tables.safety import SAFETY_MARGINS
from steps import step
from support import run_steps
from support.safety import wind, write_hump

DAY = date(2026, 1, 25)
REGIMES = "normal", "reduced_speed", "route_pauses", "shoes", "locomotive"
MIXED = [92, 22, *[92] * 8]
PARK = """
[retarder_types.park]
energy_height_m = {park_m}
reference_mass_t = 92
max_entry_speed_m_s = {entry_m_s}
stage_force_kn = [35, 65, 90, 110]
[safety.wagons]
cut_wagons = {cut_wagons}
long_cut_wagons = {cut_wagons}
[[regulators]]
id = "G"
tracks = ["1", "2"]
"""


def sections(run_in_permille=-0.5, without=None):
    rows = [
        ("D1", None, "plain", 20, 45, 0, None, None),
        ("D2", "D1", "plain", 44, 24, 0, None, None),
        ("R1", "D2", "retarder", 12.5, 12, 0, None, "beam"),
        ("top", "R1", "plain", 50, 10, 0, None, None),
        ("R2", "top", "retarder", 12.5, 7, 0, None, "beam"),
    ]
    for track, turn_deg in (("1", 4.75), ("2", -4.75)):
        rows += [
            (f"S-{track}", "R2", "switch", 17.5, 2, turn_deg, None, None),
            (f"M-{track}", f"S-{track}", "plain", 110, run_in_permille, 0, None, None),
            (f"R3-{track}", f"M-{track}", "retarder", 18.75, 1.5, 0, None, "park"),
            (f"T-{track}", f"R3-{track}", "plain", 850, 0.6, 0, track, None),
        ]
    return [(*r[:2], "plain", *r[3:7], None) if r[0] == without else r for r in rows]


def train(*cuts):
    wagons = [(number, mass_t) for number, cut in enumerate(cuts, 1) for mass_t in cut]
    return [
        ("7", f"{DAY}T12:00:00", number, position, "gondola", mass_t, 1 + (number + 1) % 2, 4)
        for position, (number, mass_t) in enumerate(wagons, 1)
    ]


def hump(
    folder,
    powers=None,
    layout=None,
    park_m=1.05,
    entry_m_s=6,
    cut_wagons=3,
    last="capacity",
    **records,
):
    """With no braking log: hump.toml gives each retarder's power, which is new unless named.

    Short design cuts keep the stage limits quick to work out.
    """
    layout = layout or sections()
    ratios = {row[0]: 1.0 for row in layout if row[2] == "retarder"} | (powers or {})
    toml = PARK.format(park_m=park_m, entry_m_s=entry_m_s, cut_wagons=cut_wagons) + "".join(
        f'[retarders."{key}"]\npower_ratio = {ratio}\n'
        for key, ratio in ratios.items()
        if ratio is not None
    )
    usual = {
        "wagons": train(MIXED[:cut_wagons], [85], [30, 35], [60]),
        "weather": wind([DAY]),
        "defects": [],
    }
    records = {kind: rows for kind, rows in (usual | records).items() if rows is not None}
    write_hump(folder, toml=toml, sections=layout, **records)
    return run_steps(folder, folder.with_suffix(".out"), last, "safety", as_of=DAY)


def headline(night):
    return night.tonight(capacity.CAPACITY).row(0, named=True)


def checks(night, name="braking_reserve"):
    rows = night.tonight(SAFETY_MARGINS).filter(check_name=name)
    return rows.rows_by_key("subject", named=True, unique=True)


def rerun(night, tables):
    night.write(tables)
    for name in ("safety", "capacity"):
        step(name).run(Night.open(night.hump.folder, night.out, DAY))
    return Night.open(night.hump.folder, night.out, DAY)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return hump(tmp_path_factory.mktemp("sound") / "hump", cut_wagons=10)


def test_a_heavy_cut_held_to_its_light_wagons_stage_is_a_violation_and_costs_capacity(sound):
    check, row = checks(sound)["1"], headline(sound)
    assert (check["status"], check["weight_class"], check["cut_kind"]) == (
        "violation",
        "light",
        "mixed",
    )
    assert row["regime"] == "reduced_speed"
    assert row["split_cut_share"] == 0.25
    slower_min = 10 * row["wagon_length_m"] * (1 / 0.8 - 1 / 1.4) / 60
    assert row["cycle_min"] - row["nominal_cycle_min"] == pytest.approx(slower_min)
    kind = sound.tonight(capacity.CUT_HOLDING).filter(
        track="1", weight_class="light", cut_kind="mixed"
    )
    assert kind.select("remedy", "cuts", "split_cuts").row(0) == ("split", 1, 1)


def test_a_hump_that_stops_the_runner_but_cannot_release_it_is_not_normal(tmp_path):
    night = hump(tmp_path / "hump", {"R3-1": 0.02, "R3-2": 0.02}, sections(run_in_permille=3))
    route = night.tonight(capacity.ROUTE_REGIMES).row(0, named=True)
    assert route["stop_reserve_m"] > 0
    assert (route["regime"], route["worked_as"]) == ("shoes", "shoes")
    assert route["release_speed_m_s"] > 2
    assert checks(night)["1"]["remedy"] == "repair_retarder"


def test_a_hump_without_its_first_retarder_rates_as_one_where_it_is_dead(tmp_path):
    dead = headline(hump(tmp_path / "dead", {"R1": 0}, park_m=2.1))
    removed = headline(hump(tmp_path / "removed", layout=sections(without="R1"), park_m=2.1))
    assert REGIMES.index(removed["regime"]) >= REGIMES.index(dead["regime"]) >= 2
    assert removed["wagons_per_day"] == pytest.approx(dead["wagons_per_day"])


def test_an_entry_faster_than_the_retarder_bears_is_a_violation(tmp_path, sound):
    assert checks(sound, "entry_speed")["R1"]["status"] == "ok"
    check = checks(hump(tmp_path / "hump", entry_m_s=3, last="safety"), "entry_speed")["R3-1"]
    assert (check["status"], check["limit_value"]) == ("violation", 3)


STRONG = {"park_m": 7, "entry_m_s": 8}


@pytest.mark.parametrize(("park_m", "status"), [(1.05, "violation"), (7, "ok")])
def test_the_controller_and_the_margins_agree_on_the_worst_cut(tmp_path, park_m, status):
    night = hump(tmp_path / "hump", park_m=park_m, entry_m_s=8, cut_wagons=10, last="parameters")
    controller = Controller.load(night.out / "parameters" / "hump" / "current.json")
    answer = controller.exit_speed(
        "1", 300, [("gondola", mass_t) for mass_t in MIXED],
        wind_speed_m_s=10, wind_from_deg=270, temperature_c=20,
    )  # fmt: skip
    assert checks(night)["1"]["status"] == status
    assert answer.status == {"ok": "ok", "violation": "retarder_too_weak"}[status]


def test_a_proven_least_power_counts_and_a_doubt_leaves_all_unknown(tmp_path):
    night = hump(tmp_path / "hump", **STRONG)
    assert (headline(night)["regime"], checks(night)["1"]["status"]) == ("normal", "ok")
    bounds = [{"retarder": key, "power_ratio_low": 1.0} for key in ("R1", "R2", "R3-1")]
    night = rerun(
        night, {RETARDER_CONDITION: [*bounds, {"retarder": "R3-2", "power_ratio_low": 0.1}]}
    )
    assert [each["status"] for each in checks(night).values()] == ["ok", "unknown"]
    assert night.tonight(capacity.ROUTE_REGIMES)["regime"].to_list() == ["normal", "unknown"]

    night = rerun(night, {DIAGNOSES: [{"kind": "grade_unit", "spoils": "grades"}]})
    assert (headline(night)["regime"], headline(night)["wagons_per_day"]) == ("unknown", None)
    found = [*checks(night).values(), *checks(night, "entry_speed").values()]
    assert {(each["status"], each["missing"]) for each in found} == {("unknown", "diagnosis")}
    assert set(night.tonight(capacity.CUT_HOLDING)["remedy"]) == {"unknown"}


def setbacks(random, records):
    """Each of these is the same hump with something lost, spoiled or worse."""
    key, wagons = random.choice(["R1", "R2", "R3-1"]), list(records["wagons"])
    defect = "d", DAY, random.choice(["top", "M-1"]), "twist", 45, None, 4, None
    wagons[1] = (*wagons[1][:5], "2z", *wagons[1][6:])  # the light wagon of the mixed cut
    return [
        {"powers": records["powers"] | {key: None}},
        {"powers": records["powers"] | {key: 0.3}},
        {"weather": None},
        {"weather": wind([DAY], random.uniform(12, 25), random.uniform(0, 360))},
        {"defects": [defect]},
        {"defects": [("d", "never", *defect[2:])]},
        {"defects": None},
        {"wagons": wagons},
    ]


@pytest.mark.parametrize("seed", range(2))
def test_no_setback_in_the_files_raises_capacity_or_clears_a_braking_check(tmp_path, seed):
    random = np.random.default_rng(seed)
    records = {
        "powers": {key: round(random.uniform(0.75, 1), 2) for key in ("R1", "R2", "R3-1")},
        "layout": sections(random.uniform(-1, 2)),
        "park_m": random.uniform(1, 6),
        "wagons": train(MIXED[:3], *random.uniform(22, 92, (12, 3)).round().tolist()),
    }

    def judged(name, change):
        night = hump(tmp_path / name, **records | change)
        margins = night.tonight(SAFETY_MARGINS).filter(
            pl.col("check_name").is_in(["braking_reserve", "entry_speed"]), status="ok"
        )
        return headline(night)["wagons_per_day"] or 0, set(margins["subject"])

    wagons, passed = judged("before", {})
    assert wagons
    for number, change in enumerate(setbacks(random, records)):
        wagons_after, passed_after = judged(f"after{number}", change)
        assert wagons_after <= wagons + 1e-6, change
        assert passed_after <= passed, change
