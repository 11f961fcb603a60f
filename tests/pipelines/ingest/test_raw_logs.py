"""Pulses, radar, untimed braking logs and wagon lists as yards keep them."""

from datetime import UTC, date, datetime

import pytest

from humpyard.errors import HumpyardError
from humpyard.pipelines.tables.records import BRAKING
from support.records import Site, accepted, clean, read

AT = "2026-10-20 12:00:00"
UNTIMED = "train_id,humped_at,cut_no,retarder,stage,entry_speed_m_s,exit_speed_m_s\n"
SORTING_LIST = "Поезд;Время роспуска;Отцеп;Кол-во вагонов;Масса брутто, т;Осей;Путь\n"


def pulses(*passes):
    lines = (f"{point},2026-10-20 12:00:{second + 0.25:05.2f}\n" for point, second in passes)
    return "control_point,passed_at\n" + "".join(lines)


def test_different_pulses_never_conflict_and_a_repeated_one_counts_once(tmp_path):
    site = Site(tmp_path)
    site.put("pulses/a.csv", pulses(("A", 1), ("A", 1.01), ("B", 1), ("A", 9)))
    site.put("pulses/b.csv", pulses(("A", 1), ("A", 1.5), ("A", 9)))
    site.load()
    assert len(site.table("pulses")) == 5
    assert site.table("source_files")["rows_duplicate", "rows_rejected"].sum().row(0) == (2, 0)


def test_pulses_of_an_unknown_sensor_are_counted_named_and_kept(tmp_path):
    site = Site(tmp_path)
    site.put("pulses/a.csv", pulses(("A", 1), ("Z9", 2), ("Z9", 3)))
    (warning,) = site.load().warnings
    assert "Z9 (2)" in warning
    assert site.table("pulses")["control_point"].to_list() == ["A", "Z9", "Z9"]


def test_a_clock_that_steps_back_is_counted_named_and_kept(tmp_path):
    site = Site(tmp_path)
    site.put("pulses/a.csv", pulses(*(("A", second) for second in (10, 12, 14, 11.5, 13.5, 15))))
    (warning,) = site.load().warnings
    assert "first by 2.5 s at line 5" in warning
    assert site.table("pulses")["clock_back_s"].to_list() == [None, 2.5, None, None, None, None]


@pytest.mark.parametrize(
    "passes",
    [
        [(point, second) for point in "AB" for second in range(5)],
        [("A", second) for second in range(9, 0, -1)],
    ],
    ids=["sensor by sensor", "newest first"],
)
def test_another_order_of_rows_is_no_step_of_the_clock(tmp_path, passes):
    site = Site(tmp_path)
    site.put("pulses/a.csv", pulses(*passes))
    assert site.load().warnings == ()


def test_two_cuts_in_one_radar_beam_are_both_kept(tmp_path):
    site = Site(tmp_path)
    site.put("radar/a.csv", f"retarder,observed_at,speed_m_s\nR,{AT},2.5\nR,{AT},4.5\n")
    site.load()
    assert site.table("radar")["speed_m_s"].to_list() == [2.5, 4.5]


def test_an_untimed_pass_is_found_on_its_trains_day_and_yields_to_a_timed_one(tmp_path):
    site = Site(tmp_path)
    rows = f"007,{AT},1,R,1,5.5,4.25\n007,{AT},9,R,2,5,4\n007,2026-11-01 00:10:00,9,R,3,5,4\n"
    site.put("braking/a.csv", UNTIMED + rows)
    site.put("braking/b.csv", clean("braking", trains=1))
    site.load()
    store = site.night.store
    assert store.read(BRAKING, date(2026, 11, 1))["stage"].to_list() == [3]
    assert sorted(store.read(BRAKING, last_day=date(2026, 10, 20))["cut_no"]) == [1, 2, 3, 9]
    assert site.files("rows_duplicate")["braking/a.csv"] == (1,)


def test_a_number_and_a_load_stand_in_for_a_type_and_a_mass(tmp_path):
    text = "train_id,humped_at,cut_no,position,wagon_number,load_t,tare_t,track\n"
    text += f"1,{AT},1,1,51221505,0,,01\n1,{AT},1,2,73178949,60.5,23.5,01\n1,{AT},2,3,7,,22,01\n"
    reading = read(tmp_path, "wagons", text)
    assert reading.rows["load_t", "mass_t"].rows() == [(0.0, None), (60.5, 84.0)]
    assert reading.rejected["line", "reason"].rows() == [(4, "load_t is empty")]


def test_a_sorting_list_is_held_to_the_limits_of_its_mean_wagon(tmp_path):
    rows = f"1;{AT};1;20;1680;80;01\n1;{AT};2;1;1680;4;01\n"
    reading = read(tmp_path, "wagons", SORTING_LIST + rows)
    assert reading.rows["wagon_count", "mass_t", "position"].rows() == [(20, 1680.0, None)]
    assert reading.rejected["line", "code"].rows() == [(3, "out_of_range")]


def test_a_count_repeated_on_each_wagon_makes_no_sorting_list(tmp_path):
    rows = [row | {"wagon_count": 2} for row in clean("wagons")]
    assert accepted(read(tmp_path, "wagons", rows)) == clean("wagons")


def test_a_sorting_list_yields_to_the_wagon_rows_of_its_cuts(tmp_path):
    site = Site(tmp_path)
    site.put("wagons/a.csv", clean("wagons", datetime(2026, 10, 20, 9, tzinfo=UTC), 1))
    site.put("wagons/b.csv", SORTING_LIST + f"007;{AT};1;2;68;8;01\n007;{AT};4;3;70;12;02\n")
    site.load()
    assert sorted(site.table("wagons")["cut_no"]) == [1, 1, 2, 2, 3, 3, 4]


def test_couplings_need_a_speed_or_a_gap(tmp_path):
    with pytest.raises(HumpyardError, match="no column coupling_speed_m_s"):
        read(tmp_path, "couplings", f"train_id,cut_no,ended_at,distance_m\n1,1,{AT},300\n")
