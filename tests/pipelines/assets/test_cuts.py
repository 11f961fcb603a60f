import shutil
from datetime import date

import polars as pl
import pytest

from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.cuts import CUTS
from humpyard.pipelines.tables.resistance import CUT_RESISTANCE
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION
from steps import step
from support import run_steps
from support.yards import tiny_yard


@pytest.fixture
def hump(tmp_path):
    return tiny_yard(tmp_path / "yard") / "a"


def test_a_returning_train_number_and_a_roll_across_the_end_of_a_month(hump, tmp_path):
    for kind in "wagons", "timings", "braking":
        shutil.rmtree(hump / kind)
        (hump / kind).mkdir()
    layout = Night.open(hump, tmp_path).hump.layout
    track = next(iter(layout.routes))
    on_route = [
        p for p in layout.control_points.values() if track in layout.tracks_behind[p.section_id]
    ]
    last = max(on_route, key=lambda p: layout.distance_m(p.section_id, p.offset_m)).control_point
    (hump / "wagons/w.csv").write_text(
        "train_id,humped_at,cut_no,position,wagon_type,mass_t,track\n"
        f"007,2025-05-31 23:59,1,1,box,20,{track}\n007,2025-05-31 23:59,1,2,tank,36,{track}\n"
        f"007,2025-06-01 05:00,1,1,box,90,{track}\n"
    )
    (hump / "timings/t.csv").write_text(
        "train_id,cut_no,control_point,passed_at\n"
        f"007,1,{last},2025-06-01 00:01\n007,1,{last},2025-06-01 05:03\n"
    )
    cuts = run_steps(hump, tmp_path / "out", "cuts").store.read(CUTS)
    waited = (pl.col("arrived_at") - pl.col("humped_at")).dt.total_minutes()
    assert cuts.select(
        "train_id", "day", "wagon_count", "mass_t", "weight_class", waited
    ).rows() == [
        ("007", date(2025, 5, 31), 2, 56, "light", 2),
        ("007", date(2025, 6, 1), 1, 90, "heavy", 3),
    ]


@pytest.mark.parametrize(
    ("column", "value", "status"),
    [("wagon_type", "reefer-x", "unknown_wagon_type"), ("mass_t", "heavy", "incomplete_cut")],
)
def test_a_cut_with_a_doubtful_wagon_is_not_measured(hump, tmp_path, column, value, status):
    file = min(hump.glob("wagons/*"))
    wagons = pl.read_csv(file, infer_schema=False)
    second = ~pl.struct("train_id", "cut_no").is_first_distinct() & (pl.col("no_hump") == "false")
    row = wagons.select(second.arg_max()).item()
    wagons[row, column] = value
    wagons.write_csv(file)
    cuts = run_steps(hump, tmp_path / "out", "cut_resistance").store.read(CUT_RESISTANCE)
    doubtful = cuts.filter(status=status).select("train_id", "cut_no", "w0_n_kn").rows()
    assert (wagons[row, "train_id"], int(wagons[row, "cut_no"]), None) in doubtful


def test_only_the_months_that_a_late_file_touches_are_measured_again(tmp_path):
    hump, out = tiny_yard(tmp_path / "yard", start=date(2025, 1, 10)) / "a", tmp_path / "out"
    later = tiny_yard(tmp_path / "later", start=date(2025, 6, 10)) / "a"
    for file in later.glob("*/2025-06-1[01]*"):
        shutil.move(file, hump / file.parent.name)
    run_steps(hump, out, "cut_resistance")
    for file in later.glob("*/2025-06-12*"):
        shutil.move(file, hump / file.parent.name)
    night = run_steps(hump, out, "cuts")
    assert step("cut_resistance").run(night).metadata["months_refreshed"] == 1


def test_a_new_day_leaves_last_month_alone(tmp_path):
    hump, out = (
        tiny_yard(tmp_path / "yard", days=5, start=date(2025, 1, 30)) / "a",
        tmp_path / "out",
    )
    late = {file: file.read_bytes() for file in hump.glob("*/2025-02-03*")}
    for file in late:
        file.unlink()
    run_steps(hump, out, "cut_resistance")
    for file, content in late.items():
        file.write_bytes(content)
    night = run_steps(hump, out, "cuts")
    assert step("cut_resistance").run(night).metadata["months_refreshed"] == 1
    whole = run_steps(hump, tmp_path / "whole", "cut_resistance")
    assert night.store.read(CUT_RESISTANCE).equals(whole.store.read(CUT_RESISTANCE))


def test_a_mistyped_year_does_not_move_the_night(hump, tmp_path):
    point = next(iter(Night.open(hump, tmp_path).hump.layout.control_points))
    (hump / "timings/typo.csv").write_text(
        f"train_id,cut_no,control_point,passed_at\n1,1,{point},2052-10-21 10:00\n"
    )
    assert run_steps(hump, tmp_path / "out", "records").as_of in (
        date(2025, 10, 22),
        date(2025, 10, 23),
    )


def test_without_a_braking_log_power_is_configured_or_unknown(hump, tmp_path):
    shutil.rmtree(hump / "braking")
    first, *others = Night.open(hump, tmp_path).hump.layout.retarders
    with (hump / "hump.toml").open("a") as settings:
        settings.write(f'\n[retarders."{first}"]\npower_ratio = 0.8\n')
    rows = run_steps(hump, tmp_path / "out", "retarder_condition").tonight(RETARDER_CONDITION)
    assert rows.select("power_ratio", "source").rows() == [
        (0.8, "configured"),
        *[(None, "unknown")] * len(others),
    ]
