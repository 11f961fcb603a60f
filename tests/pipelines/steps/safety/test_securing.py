from datetime import date

import pytest

from humpyard.pipelines.tables import safety as tables
from support.safety import keyed, run_safety, wind, write_hump

CALM, WINDY, TONIGHT = date(2025, 3, 28), date(2025, 3, 30), date(2025, 4, 2)


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    folder = write_hump(
        tmp_path_factory.mktemp("yard") / "h",
        weather=wind([CALM, TONIGHT]) + wind([WINDY], 16, 200, -3),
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
    assert [rows["1", each]["devices"] for each in ("UVU", "ZUBR", "J-4015")] == [1, 3, 18]
    assert (rows["2", "UVU"]["devices"], rows["2", "UVU"]["note"]) == (None, "too_steep")
    assert rows["1", "BZU-DU"]["note"] == "force_unknown"


def test_each_record_is_judged_in_its_own_days_conditions(night):
    checks = night.store.read(tables.STANDING_CHECKS)
    assert checks.select("wind_m_s", "status", "remedy", "to_add").rows() == [
        (2, "warning", "check_shoes", None),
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
