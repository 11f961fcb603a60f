"""Less knowledge, or a worse day, never loosens a limit and never turns a check `ok`."""

import random
from datetime import timedelta

import pytest

from humpyard.models.safety.defects import LEVEL_FAULTS, LINE_FAULTS
from support.safety import (
    DAYS,
    NEW,
    SECTIONS,
    TONIGHT,
    hump,
    limits,
    margins,
    run_safety,
    traffic,
    twist,
    wind,
)


def night_of(folder, as_of=TONIGHT, spoils=None, law=None, **changes):
    return run_safety(hump(folder, **changes), as_of, None, NEW, spoils, law)[0]


def stages(night):
    return {key: row["max_stage"] for key, row in limits(night).items()}


def eased(before, after):
    """The limits that rose, and the checks that turned `ok`."""
    was, higher = margins(before), stages(after)
    return [key for key, stage in stages(before).items() if higher[key] > stage] + [
        key
        for key, row in margins(after).items()
        if row["status"] == "ok" and key in was and was[key]["status"] != "ok"
    ]


def with_cell(row, index, value):
    return (*row[:index], value, *row[index + 1 :])


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return night_of(tmp_path_factory.mktemp("yard") / "h")


@pytest.fixture(scope="module")
def twisted(tmp_path_factory, sound):
    night = night_of(tmp_path_factory.mktemp("yard") / "h", defects=[twist()])
    assert ("beam_climb", "upper") in eased(night, sound)
    assert stages(night) != stages(sound)
    return night


@pytest.mark.parametrize(
    ("index", "typed"),
    [(1, "2025-03-32"), (2, "uper"), (3, "twsit"), (3, ""), (4, "2,5,"), (6, "4x"), (7, "soon")],
)
def test_a_mistyped_defect_eases_nothing(tmp_path, twisted, index, typed):
    slight = ("D0", DAYS[0], "siding-2", "sag", 400, None, 1, None)
    night = night_of(tmp_path / "h", defects=[slight, with_cell(twist(), index, typed)])
    assert eased(twisted, night) == []
    assert limits(night)["upper", "light", "single"]["defects_assumed"]


def test_what_can_be_read_of_a_defect_is_used(tmp_path, twisted):
    night = night_of(tmp_path / "h", defects=[twist("2025-03-32")])
    assert stages(night) == stages(twisted)
    assert margins(night)["beam_climb", "upper"]["status"] == "violation"
    assert margins(night)["squeeze_out", "upper"]["missing"] == "rejected_record"


def test_an_unreadable_register_eases_nothing_and_proves_no_violation(tmp_path, twisted):
    folder = hump(tmp_path / "h")
    (folder / "defects" / "all.csv").write_bytes(bytes(range(256)))
    night = run_safety(folder, TONIGHT, power_ratios=NEW)[0]
    assert eased(twisted, night) == []
    assert margins(night)["beam_climb", "upper"]["missing"] == "rejected_record"


@pytest.mark.parametrize("days_later", [1, 20])
def test_limits_allow_for_a_defect_found_since(tmp_path, twisted, days_later):
    night = night_of(tmp_path / "h", defects=[twist(TONIGHT + timedelta(days_later))])
    assert stages(night) == stages(twisted)
    assert margins(night)["beam_climb", "upper"]["status"] == "ok"


def test_a_past_night_run_again_knows_only_the_next_day(tmp_path, sound):
    assert stages(night_of(tmp_path / "h", DAYS[0], defects=[twist(TONIGHT)])) == stages(sound)


def test_a_calm_last_day_loosens_no_limit(tmp_path, sound):
    assert stages(sound) == stages(night_of(tmp_path / "none", weather=None))
    night = night_of(tmp_path / "h", weather=wind(DAYS[:1], 14) + wind(DAYS[1:]))
    row = limits(night)["upper", "light_medium", "single"]
    assert (row["side_wind_m_s"], row["wind_source"], row["max_stage"]) == (21, "logged", 1)
    assert margins(night)["beam_climb", "upper"]["status"] == "ok"


def test_a_reading_far_from_the_humping_does_not_make_the_wind_known(tmp_path):
    night = night_of(tmp_path / "h", weather=wind(DAYS, hour=23))
    assert margins(night)["beam_climb", "upper"]["missing"] == "weather"


def test_the_fitted_law_turns_and_raises_the_side_wind_but_never_lowers_it(tmp_path):
    def planned_m_s(name, from_deg, **law):
        night = night_of(tmp_path / name, law=law, weather=wind(DAYS, 14, from_deg))
        return limits(night)["lower", "light", "single"]["side_wind_m_s"]

    assert planned_m_s("sheltered", 0, wind_factor=0.6) == 21
    assert planned_m_s("exposed", 0, wind_factor=1.2) == 25.2
    assert planned_m_s("along", 270) == 15
    assert planned_m_s("turned", 270, vane_offset_deg=80) == 21


@pytest.mark.parametrize("spoils", ["wind", "grades", "masses"])
def test_a_doubt_makes_checks_unknown_and_loosens_nothing(tmp_path, sound, spoils):
    night = night_of(tmp_path / "h", spoils=spoils)
    assert eased(sound, night) == []
    for check in "beam_climb", "logged_stage":
        assert margins(night)[check, "upper"]["missing"] == "diagnosis"


@pytest.mark.parametrize("spoils", ["wind", "grades"])
def test_a_doubt_hides_no_violation_that_stands_anyway(tmp_path, spoils):
    bare = (f"{TONIGHT}T08:00:00", 1, 4000, 200, None, None, 1, "loaded")
    rows = margins(night_of(tmp_path / "h", spoils=spoils, cuts=[([22], 4)], standing=[bare]))
    for key in ("beam_climb", "upper"), ("logged_stage", "upper"), ("securing", "1"):
        assert rows[key]["status"] == "violation"


def test_a_wind_in_doubt_tightens_the_limits_but_proves_no_violation(tmp_path):
    night = night_of(tmp_path / "h", spoils="wind", weather=wind(DAYS, 16, 270))
    assert limits(night)["upper", "light", "single"]["side_wind_m_s"] == 24
    for check in "beam_climb", "logged_stage":
        assert margins(night)[check, "upper"]["status"] == "unknown"


def test_each_kind_of_check_can_give_a_violation(tmp_path):
    sections = [
        ("top", None, "plain", 100, 55, 0, None, None),
        ("hook", "top", "plain", 20, 10, 40, None, None),
        ("bend", "hook", "plain", 30, 10, -40, None, None),
        *SECTIONS[2:],
    ]
    night = night_of(
        tmp_path / "h",
        sections=sections,
        cuts=[([90, 22, 90], 4)],
        defects=[twist(section="bend")],
        standing=[(f"{TONIGHT}T08:00:00", 1, 4000, 200, None, None, 1, "loaded")],
    )
    assert {key[0] for key, row in margins(night).items() if row["status"] == "violation"} == {
        *("beam_climb", "rail_climb", "squeeze_out", "logged_stage", "entry_speed"),
        *("braking_reserve", "free_rolling", "securing"),
    }


def any_defect(rng, name):
    section, kind = rng.choice(SECTIONS[:7])[0], rng.choice([*LEVEL_FAULTS, *LINE_FAULTS])
    return (name, DAYS[0], section, kind, rng.choice([None, 3]), None, rng.randint(2, 4), None)


def any_hump(rng):
    """No gust in it passes the design wind: a storm that leaves no record cannot be planned for."""
    sections = [
        (
            *each[:3],
            each[3] * rng.uniform(0.9, 1.3),
            each[4] * rng.uniform(0.8, 1.2),
            turn,
            *each[6:],
        )
        for each in SECTIONS
        for turn in [each[5] * rng.uniform(0, 3)]
    ]
    cuts = [
        (rng.choices([22, 29, 46, 62, 90], k=rng.choice([1, 1, 3])), rng.randint(1, 3))
        for _ in range(3)
    ]
    return traffic(DAYS[-2:], *cuts) | {
        "sections": sections,
        "weather": wind(DAYS, rng.uniform(5, 10), rng.uniform(0, 360)) + wind(DAYS, 1, hour=22),
        "defects": [any_defect(rng, f"D{n}") for n in range(3)],
        "standing": [
            (f"{day}T08:00:00", track, 4000, 200, None, None, shoes, "loaded")
            for day, shoes in ((DAYS[-2], 12), (TONIGHT, rng.randint(2, 6)))
            for track in (1, 2)
        ],
    }


def worse_records(rng, records):
    """Each way of losing or spoiling records, and of making the day worse."""
    for kind in "weather", "braking", "wagons", "standing":
        yield f"no {kind}", {kind: None}
    yield "only calm readings", {"weather": records["weather"][len(DAYS) :]}
    cells = {
        "defects": (1, 2, 3, 6),
        "braking": (2, 3, 4),
        "wagons": (5,),
        "standing": (0, 1, 2, 6),
    }
    for kind, indexes in cells.items():
        rows, index = list(records[kind]), rng.choice(indexes)
        at = rng.randrange(len(rows) // 2, len(rows))
        rows[at] = with_cell(rows[at], index, "?x")
        yield f"{kind} row {at}, cell {index}", {kind: rows}
    yield "one more defect", {"defects": [*records["defects"], any_defect(rng, "D9")]}
    factor = rng.uniform(1.1, 3)
    yield (
        "more wind",
        {"weather": [with_cell(each, 1, each[1] * factor) for each in records["weather"]]},
    )


@pytest.mark.parametrize("seed", range(3))
def test_on_any_small_hump_nothing_eases(tmp_path, seed):
    rng = random.Random(seed)
    records = any_hump(rng)
    before = night_of(tmp_path / "h", **records)
    for number, (what, changes) in enumerate(worse_records(rng, records)):
        assert eased(before, night_of(tmp_path / str(number), **records | changes)) == [], what
