"""The files agree with their truth by hand calculation, without the rolling kernel."""

import json
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from humpyard.models.simulation.inspections import defect_register
from humpyard.models.simulation.scenario import Change, Faults, Scenario
from humpyard.norms import default_norms
from humpyard.pipelines.ingest.hump_folder.load import load_hump
from humpyard.pipelines.simulate.hump import simulate_hump
from support.simulation import EXACT, read_folder, small

CUT = ["train_id", "cut_no"]
STILL_AIR = {"prevailing_m_s": 0, "wind_sd_m_s": 0, "mean_temperature_c": 25, "winter_drop_c": 0}
DESIGN = small("valley", 30)
DESIGN = replace(DESIGN, climate=replace(DESIGN.climate, **STILL_AIR))
FAULTS = Faults(
    power_ratios={"GR-A": Change(0.7, from_day=2)},
    grade_errors_permille={"test-2": -0.8},
    moved_sensors_m={"test-10.3": Change(0.2, from_day=2)},
    surveys_permille={"test-3": Change(2.5, from_day=2)},
    bad_wagons=20,
    defect_n_kn=0.5,
)
SCENARIO = Scenario(DESIGN, days=2, faults=FAULTS, noise=EXACT)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exact")
    simulate_hump(folder / "hump", folder / "truth", SCENARIO)
    return folder


@pytest.fixture(scope="module")
def singles(folder):
    """Single wagons with their truth, their simulated day, g' and air resistance over v²."""
    truth = read_folder(folder / "truth", "cuts*").filter(wagon_count=1)
    truth = truth.drop("file", "track", "mass_t")
    wagons = read_folder(folder / "hump" / "wagons").join(truth, on=[*CUT, "humped_at"])
    drag = {each.name: each.area_m2 * each.cx_leading[0] for each in default_norms().wagon_types}
    return wagons.sort("humped_at").with_columns(
        day=pl.col("file").rank("dense"),
        g=9.81 / (1 + 0.42 * 4 / pl.col("mass_t")),
        air=17.8 * pl.col("wagon_type").replace_strict(drag) / (298 * pl.col("mass_t")),
    )


def with_wagon(rows, time, singles):
    joined = rows.drop("file").sort(time)
    joined = joined.join_asof(
        singles, left_on=time, right_on="humped_at", by=CUT, tolerance="1h", check_sortedness=False
    )
    return joined.drop_nulls("mass_t")


@pytest.fixture(scope="module")
def stretches(folder, singles):
    """From points 2, 3 and 5, at 14, 26 and 50 m: the grade that each wagon must have felt."""
    passes = with_wagon(read_folder(folder / "hump" / "timings"), "passed_at", singles)
    time_s = (pl.col("passed_at") - pl.col("humped_at")).dt.total_milliseconds() / 1000
    cuts = passes.group_by(*CUT, "humped_at", "track", "day", "g", "air", "w0_n_kn").agg(
        **{
            f"t{n}": time_s.filter(pl.col("control_point").str.ends_with(f".{n}")).first()
            for n in "2345"
        }
    )
    t2, t3, t4, t5 = (pl.col(f"t{n}") for n in "2345")
    acceleration = 2 * (12 / (t5 - t4) - 24 / (t4 - t2)) / (t5 - t2)
    resistance = pl.col("w0_n_kn") + pl.col("air") * (36 / (t5 - t2)) ** 2
    start_m_s = 24 / (t4 - t2) - acceleration * (t4 - t2) / 2
    return cuts.with_columns(
        felt_permille=1000 * acceleration / pl.col("g") + resistance,
        third_m=14 + start_m_s * (t3 - t2) + acceleration * (t3 - t2) ** 2 / 2,
    )


def test_wagons_feel_the_surveyed_grade_with_its_error_and_its_open_defects(stretches):
    defects, hindered = defect_register(SCENARIO), 0
    felt = stretches.group_by("track", "day").agg(pl.col("felt_permille").median())
    assert len(felt) == 24
    for track, day, felt_permille in felt.iter_rows():
        surveyed = 2.5 if (track, day) == ("3", 2) else 1.0
        defect = any(
            each.section_id == f"test-{track}" and each.is_open(SCENARIO.date_of(day))
            for each in defects
        )
        hindered += defect
        expected = surveyed - 0.8 * (track == "2") - 0.5 * defect
        assert felt_permille == pytest.approx(expected, abs=0.05), (track, day)
    assert hindered


def test_a_sensor_moves_on_its_day_and_no_other_does(stretches):
    places = stretches.group_by("track", "day").agg(pl.col("third_m").median())
    for track, day, at_m in places.iter_rows():
        assert at_m == pytest.approx(26.2 if (track, day) == ("10", 2) else 26, abs=0.01)


def test_a_weak_retarder_takes_its_share_of_a_new_ones_energy_from_its_day(folder, singles):
    passes = with_wagon(read_folder(folder / "hump" / "braking"), "entered_at", singles)
    # Only passes with the retarder closed throughout, whose energy is known outright.
    mean_m_s = (pl.col("entry_speed_m_s") + pl.col("exit_speed_m_s")) / 2
    passes = passes.filter(
        pl.col("retarder").str.starts_with("GR"),
        pl.col("exit_speed_m_s") > pl.col("target_speed_m_s") + 0.3,
        pl.col("stage") > 0,
    )
    slowed_m = (pl.col("entry_speed_m_s") ** 2 - pl.col("exit_speed_m_s") ** 2) / (2 * pl.col("g"))
    free_m = (7 - pl.col("w0_n_kn") - pl.col("air") * mean_m_s**2) * 26 / 1000
    share = pl.col("stage").replace_strict({1: 38, 2: 68, 3: 100, 4: 140}) / 140
    ratio = (slowed_m + free_m) / (share * 1.45 * 90 / pl.col("mass_t"))
    assert passes.select("retarder", "day").unique().rows() == [("GR-A", 2)]
    assert passes.select(ratio.median()).item() == pytest.approx(0.7, abs=0.04)


def test_the_controller_meets_its_targets(folder):
    braked = read_folder(folder / "hump" / "braking").filter(pl.col("stage") > 0)
    miss_m_s = (braked["exit_speed_m_s"] - braked["target_speed_m_s"]).abs()
    assert miss_m_s.median() < 0.06


def test_true_resistance_follows_the_planted_gammas_and_bad_wagons(folder, singles):
    planted = json.loads((folder / "truth" / "planted.json").read_text())
    gammas = planted["gamma"]
    rows = singles.filter(~pl.col("dragging_brake")).select(
        bad=pl.col("wagon_number").cast(str).is_in(list(planted["bad_wagon_extra_n_kn"])),
        excess=pl.col("w0_n_kn")
        - pl.col("weight_class").replace_strict({k: v["mean_n_kn"] for k, v in gammas.items()}),
        sd=pl.col("weight_class").replace_strict({k: v["sd_n_kn"] for k, v in gammas.items()}),
    )
    sound = rows.filter(bad=False)
    scores = (sound["excess"] / sound["sd"]).to_numpy()
    assert (np.mean(scores), np.std(scores)) == pytest.approx((0, 1), abs=0.12)
    assert rows.filter(bad=True)["excess"].mean() == pytest.approx(3, abs=0.3)


def test_the_description_states_the_survey_and_hides_the_faults(folder):
    hump = load_hump(folder / "hump")
    assert hump.layout == SCENARIO.layout
    assert hump.layout.sections["test-2"].grade_permille == 1.0
    assert hump.layout.on(SCENARIO.date_of(2)).sections["test-3"].grade_permille == 2.5
    assert hump.config.simulated
    planted = json.loads((folder / "truth" / "planted.json").read_text())
    assert planted["retarder_changed_on"] == {"GR-A": "2025-10-21"}
    assert planted["control_point_moved_m"] == {"test-10.3": 0.2}
    assert planted["grade_error_permille"] == {"test-2": -0.8}
