from datetime import date, timedelta

import pytest

from humpyard.errors import ConfigError
from humpyard.pipelines.tables import safety as tables
from support.safety import QUICK, keyed, margins, run_safety, wind, write_hump

CALM, WINDY, TONIGHT = date(2025, 3, 28), date(2025, 3, 30), date(2025, 4, 2)


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    folder = write_hump(
        tmp_path_factory.mktemp("yard") / "h",
        toml=QUICK,
        weather=wind([CALM, TONIGHT]) + wind([WINDY], 12, 200, -3, gust_m_s=16),
        defects=[
            ("D1", TONIGHT, "siding-2", "oil_on_rail", 10, None, None, None),
            ("D2", CALM, "lower", "rail_head_wear", 10, 9, None, None),
            ("D3", CALM, "siding-1", "twist", 10, 9, 1, WINDY),
            ("D4", CALM, "top", "twist", 10, 9, 1, None),
        ],
        standing=[
            (f"{CALM}T08:00:00", 1, 4000, 200, None, None, 4, "loaded"),
            (f"{WINDY}T08:00:00", 2, 4000, 200, "УВУ", 1, None, None),
            (f"{date(2025, 4, 1)}T08:00:00", 1, 4000, 200, None, None, 4, "loaded"),
            (f"{TONIGHT}T08:00:00", 2, 4000, 200, "UZS-86R", None, None, None),
            (f"{TONIGHT}T08:00:00", 2, 440, 80, None, None, 9, "empty"),
        ],
    )
    return run_safety(folder, TONIGHT)[0]


def test_a_full_train_in_the_worst_logged_wind(night):
    tracks = keyed(night.tonight(tables.TRACK_SECURING), "track")
    first, second = tracks["1"], tracks["2"]
    assert (first["axles"], first["wind_m_s"], first["mass_t"]) == (200, 16, 50 * 92)
    hoppers_kn = 50 * 17.8 * 1.46 * 9.9 * 16**2 / 270 * 9.81 / 1000
    by_hand_kn = 4600 * 9.81 * (2 - 1.52) / 1000 + hoppers_kn
    assert first["required_force_kn"] == pytest.approx(by_hand_kn, rel=0.02)
    assert (first["shoes_loaded"], first["shoes_empty"], first["oily"]) == (4 + 3, 9 + 3, False)
    assert (second["shoes_loaded"], second["oily"]) == (8, True)  # 0.7 × (5.5 × 1.5 + 3)


def test_devices_of_each_type(night):
    rows = keyed(night.tonight(tables.SECURING_DEVICES), "track", "device")
    # The empty train needs 126 kN, and a UVU gives it only 400 × 5.25 / 23 = 91.
    assert [rows["1", each]["devices"] for each in ("UVU", "ZUBR", "J-4015")] == [2, 3, 18]
    assert (rows["2", "UVU"]["devices"], rows["2", "UVU"]["note"]) == (None, "too_steep")
    assert rows["1", "BZU-DU"]["note"] == "force_unknown"


def test_each_record_is_judged_in_its_own_days_conditions(night):
    checks = night.store.read(tables.STANDING_CHECKS)
    assert checks.select("wind_m_s", "status", "remedy", "to_add").rows() == [
        (15, "warning", "check_shoes", None),
        (16, "violation", "change_device", None),
        (16, "violation", "add_shoes", 3),
        (16, "warning", "check_shoes", None),
        (16, "ok", None, None),
    ]


def test_a_tracks_margin_is_the_worst_of_its_latest_records(night):
    rows = keyed(night.tonight(tables.SAFETY_MARGINS).filter(check_name="securing"), "subject")
    assert (rows["1"]["status"], rows["1"]["count"]) == ("violation", 3)
    assert rows["1"]["margin"] == pytest.approx(4 / 7 - 1)
    assert (rows["2"]["status"], rows["2"]["defect_id"]) == ("warning", "D1")


def test_shoe_hazards(night):
    assert night.tonight(tables.SHOE_HAZARDS).select("track", "hazard", "value").rows() == [
        ("1", "rail_head_wear", 3),
        ("1", "frost", -3),
        ("1", "strong_wind", 16),
        ("2", "oil", None),
        ("2", "unloaded_wheel", None),
        ("2", "frost", -3),
        ("2", "strong_wind", 16),
    ]


def test_stock_with_no_means_on_record_is_unknown_but_its_needs_are_given(tmp_path):
    bare = (f"{TONIGHT}T08:00:00", 1, 4000, 200, None, None, None, None)
    night = run_safety(write_hump(tmp_path / "h", standing=[bare]), TONIGHT)[0]
    check = night.store.read(tables.STANDING_CHECKS).row(0, named=True)
    assert (check["status"], check["missing"]) == ("unknown", "securing_means")
    assert (check["required_shoes"], check["cover"]) == (9, None)
    assert night.tonight(tables.TRACK_SECURING)["wind_source"].to_list() == ["design"] * 2


def test_a_device_takes_arrivals_only_within_its_entry_speed(night):
    rows = keyed(night.tonight(tables.SECURING_DEVICES), "track", "device")
    # From 1.4 m/s over 700 m of 2 − 0.5 ‰; air takes a little of that.
    without_air_m_s = (1.4**2 + 2 * 9.62 * 1.5 * 0.7) ** 0.5
    assert 0.9 < rows["1", "UVU"]["arrival_speed_m_s"] / without_air_m_s < 1
    takes = [rows["1", each]["takes_arrivals"] for each in ("UVU", "UZS-86R")]
    assert takes == [False, None]


def secured(folder, *standing, toml="", **records):
    records = {"weather": wind([TONIGHT]), "defects": [], "standing": standing} | records
    return run_safety(write_hump(folder, toml=QUICK + toml, **records), TONIGHT)[0]


def stock(day=TONIGHT, track=1, mass_t=4000, shoes=4):
    return (f"{day}T08:00:00", track, mass_t, 200, None, None, shoes, "loaded")


@pytest.mark.parametrize(
    ("reading", "gust_m_s"),
    [
        ({"gust_m_s": 22}, 22),
        ({}, 1.5 * 14),
        ({"gust_m_s": 22, "height_m": 10}, 22),
        ({"gust_m_s": 22, "height_m": 2}, 22 * (5 / 2) ** 0.14),
    ],
)
def test_securing_takes_the_logged_gust_or_else_the_gust_factor(tmp_path, reading, gust_m_s):
    row = margins(secured(tmp_path / "h", stock(), weather=wind([TONIGHT], 14, **reading)))
    assert row["securing", "1"]["wind_m_s"] == pytest.approx(gust_m_s, abs=0.1)
    assert row["securing", "1"]["count"] == 7  # a storm's further shoes


def test_an_old_record_is_neither_ok_nor_a_violation(tmp_path):
    old, fresh = TONIGHT - timedelta(29), TONIGHT - timedelta(2)
    rows = margins(secured(tmp_path / "old", stock(old), stock(old, 2, shoes=1)))
    assert [rows["securing", each]["missing"] for each in "12"] == ["fresh_record"] * 2
    rows = margins(secured(tmp_path / "fresh", stock(fresh), stock(fresh, 2, shoes=1)))
    assert [rows["securing", each]["status"] for each in "12"] == ["ok", "violation"]


def test_a_uvu_grips_by_the_wheel_load(tmp_path):
    def check(mass_t):
        record = (f"{TONIGHT}T08:00:00", 1, mass_t, 200, "UVU", 1, None, None)
        return secured(tmp_path / str(mass_t), record).store.read(tables.STANDING_CHECKS)

    for mass_t, force_kn, status in (1100, 400 * 5.5 / 23, "violation"), (4600, 400, "ok"):
        row = check(mass_t).row(0, named=True)
        assert row["cover"] * row["required_force_kn"] == pytest.approx(force_kn, rel=1e-3)
        assert row["status"] == status


@pytest.mark.parametrize(
    ("spoilt", "statuses"),
    [
        (stock("2025-04-31", shoes=1), ["violation", "ok"]),
        (stock(mass_t="4OOO", shoes=1), ["unknown", "ok"]),
        (stock(track=17, shoes=1), ["unknown", "unknown"]),
        (stock(CALM, mass_t="4OOO", shoes=1), ["ok", "ok"]),
    ],
)
def test_a_rejected_record_is_not_hidden_by_an_earlier_good_one(tmp_path, spoilt, statuses):
    before = TONIGHT - timedelta(1)
    rows = margins(secured(tmp_path / "h", stock(before), stock(before, 2, shoes=6), spoilt))
    assert [rows["securing", each]["status"] for each in "12"] == statuses


def test_a_reception_track_has_figures_for_each_part_of_a_train(tmp_path):
    toml = '[safety.securing.tracks.P1]\npurpose = "reception"\nprofile = [[300, 0], [280, 3]]\n'
    oil = ("D1", CALM, "P1", "oil_on_rail", None, None, None, None)
    night = secured(tmp_path / "h", stock(track="P1", shoes=3), toml=toml, defects=[oil])
    parts = keyed(night.tonight(tables.PART_TRAIN_SECURING).filter(track="P1"), "axles")
    assert (parts[80]["grade_permille"], parts[80]["shoes_empty"]) == (3, 8)  # 0.4 × 13 × 1.5
    assert parts[164]["grade_permille"] == pytest.approx(3 * 280 / 580)
    assert keyed(night.tonight(tables.TRACK_SECURING), "track")["P1"]["purpose"] == "reception"
    assert margins(night)["securing", "P1"]["count"] == 2  # (1.5 × 1.45 + 1) × 1.5 = 4.8
    assert ("free_rolling", "D1") not in margins(night)


def test_another_track_cannot_take_a_sorting_tracks_name(tmp_path):
    with pytest.raises(ConfigError, match="'1', which is a sorting track"):
        secured(tmp_path / "h", toml="[safety.securing.tracks.1]\nprofile = [[300, 0]]\n")
