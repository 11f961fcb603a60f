import polars as pl
import pytest

from humpyard.pipelines.tables.cuts import CUT_WAGONS, CUTS
from steps import step
from support.tracking import RawHump, usual_trains

TRAIN = "7,2025-05-20 08:00"


def run(tmp_path, wagons, register=""):
    hump = RawHump(tmp_path, usual_trains(1))
    hump.pulses = hump.pulses.clear()
    hump.files = {"wagons/w.csv": wagons, "wagon_register/r.csv": register}
    return hump.run()


def test_each_value_comes_from_the_list_the_register_the_number_or_a_default(tmp_path):
    tanks = "".join(f"{71000000 + i},tank,{24 + i % 2 * 2},,\n" for i in range(20))
    numbers = "20000006", "74354689", "40000002", "50000009", "74354680"
    night = run(
        tmp_path,
        "train_id,humped_at,cut_no,position,wagon_number,load_t,track\n"
        + "".join(f"{TRAIN},1,{i},{n},{50 * (i == 1)},1\n" for i, n in enumerate(numbers, 1)),
        f"wagon_number,wagon_type,tare_t,length_m,axles\n20000006,hopper,30,17.5,6\n{tanks}",
    )
    wagons = night.store.read(CUT_WAGONS)
    assert wagons["wagon_type", "type_source", "mass_t", "mass_source"].rows()[:4] == [
        ("hopper", "register", 80, "register"),
        ("tank", "number", 25, "type"),
        ("flat", "number", 23.2, "default"),
        ("gondola", "default", 23.2, "default"),
    ]
    assert wagons["axles", "length_m", "length_source", "length_sd_m"].rows()[:4] == [
        (6, 17.5, "register", 0),
        (4, 12.02, "type", 1),
        (4, 14.62, "type", 1),
        (4, 13.92, "default", 3),
    ]
    # 2 % of 50 t and its rounding; the register's spread of tanks; the default's.
    errors_t = [(1 + 1 / 12) ** 0.5, 1, 1.5, 1.5, 1]
    assert wagons["mass_sd_t"].to_list() == pytest.approx(errors_t, abs=1e-3)
    total_sd_t = sum(each**2 for each in errors_t) ** 0.5
    assert night.store.read(CUTS)["mass_sd_t"].item() == pytest.approx(total_sd_t, abs=1e-3)
    assert wagons["check_digit_ok"].to_list() == [True] * 4 + [False]
    (warning,) = step("cuts").run(night).warnings
    assert "check digit: 1 (74354680)" in warning


def test_a_sorting_list_gives_cuts_but_no_single_wagons_mass(tmp_path):
    night = run(
        tmp_path,
        f"train_id,humped_at,cut_no,wagon_count,mass_t,track\n{TRAIN},1,3,150,1\n{TRAIN},2,1,22,2\n",
    )
    assert night.store.read(CUTS)["wagon_count", "mass_t", "axles", "lightest_wagon_t"].rows() == [
        (3, 150, 12, None),
        (1, 22, 4, 22),
    ]
    assert night.store.read(CUT_WAGONS).select(pl.col("position", "mass_source")).rows() == [
        *((position, "cut") for position in (1, 2, 3)),
        (4, "list"),
    ]
