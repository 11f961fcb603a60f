from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from humpyard.pipelines.assets.diagnoses.results import sensor_faults
from humpyard.pipelines.night.model_inputs import cuts_from_wagons
from humpyard.pipelines.tables.cuts import (
    AXLE_PASSES,
    CUT_PASSES,
    CUT_WAGONS,
    CUTS,
    LOG_RESULTS,
    ROLLING_EVENTS,
    SENSOR_DAYS,
)
from steps import step
from support import SHARED, needs_shared, run_steps
from support.tracking import (
    BOX,
    EIGHT,
    GONDOLA,
    LONG,
    START,
    TANK,
    Cut,
    RawHump,
    Train,
    time_s,
    usual_cuts,
    usual_trains,
)

POINT, AT = pl.col("control_point"), pl.col("passed_at")


def axles_right(hump, night):
    """The share of rolling axles' passes that were found. None may be wrong."""
    true = hump.truth.filter(pl.col("cut_no") > 0)
    found = night.store.read(AXLE_PASSES).select(true.columns)
    assert found.join(true, true.columns, how="anti").rows() == []
    return len(found) / len(true)


def passes_right(hump, night):
    both = night.store.read(CUT_PASSES).join(
        hump.timings(), ["train_id", "cut_no", "control_point"], how="left"
    )
    assert ((both["passed_at"] - both["passed_at_right"]).abs() <= timedelta(seconds=0.1)).all(
        ignore_nulls=False
    )
    return len(both) / len(hump.timings())


def events(night, *columns):
    rows = night.store.read(ROLLING_EVENTS).filter(pl.col("kind") != "near_catch_up")
    return rows.select("kind", *columns).rows()


def warnings(night):
    return " ".join(step("cuts").run(night).warnings)


def chance(rows, share, seed=0):
    return pl.Series(np.random.default_rng(seed).random(len(rows)) < share)


@pytest.mark.parametrize("tick", ["1ms", "20ms", "100ms"])
def test_every_axle_is_found_past_a_locomotive_and_a_pause(tmp_path, tick):
    cuts = usual_cuts()
    cuts[4].no_hump, cuts[8].late_s = True, 400
    hump = RawHump(tmp_path, [Train(cuts)], tick)
    night = hump.run()
    assert axles_right(hump, night) == passes_right(hump, night) == 1
    assert events(night) == []
    # The locomotive's six axles pass six sensors twice.
    assert night.store.read(SENSOR_DAYS)["pulses_unmatched"].sum() == 72


def test_lost_and_doubled_pulses_cost_few_passes_and_make_none_wrong(tmp_path):
    hump = RawHump(tmp_path, usual_trains(20))
    kept = hump.pulses.filter(~chance(hump.pulses, 0.01))
    echoes = kept.filter(chance(kept, 0.01, 1)).with_columns(AT + timedelta(seconds=0.03))
    hump.pulses = pl.concat([kept, echoes]).sort(AT)
    night = hump.run()
    assert axles_right(hump, night) > 0.96
    assert passes_right(hump, night) > 0.98
    assert "other_axles" in night.store.read(CUT_PASSES)["source"]
    assert night.store.read(SENSOR_DAYS)["pulses_doubled"].sum() == len(echoes)
    assert events(night) == sensor_faults(night) == []


def test_no_single_lost_pulse_shifts_a_cut_where_the_train_is_still_closed_up(tmp_path):
    trains = [Train(usual_cuts(5), START + timedelta(hours=i), str(i)) for i in range(32)]
    hump = RawHump(tmp_path, trains)
    # Train n loses its nth pulse at the crest.
    nth = pl.int_range(pl.len()).over("train_id", POINT) == pl.col("train_id").cast(pl.Int64)
    hump.pulses = hump.pulses.remove(nth, POINT == "crest")
    assert axles_right(hump, hump.run()) > 0.95


@pytest.mark.parametrize("gone", [["B"], ["A", "B"], ["crest", "L", "R"]])
def test_other_sensors_make_up_for_silent_ones(tmp_path, gone):
    hump = RawHump(tmp_path, usual_trains(3))
    hump.pulses = hump.pulses.filter(~POINT.is_in(gone))
    night = hump.run()
    assert axles_right(hump, night) == len(hump.pulses) / len(hump.truth)
    assert {(each.kind, each.subject) for each in sensor_faults(night)} == {
        ("silent_sensor", name) for name in gone
    }


def test_cuts_are_used_as_they_rolled(tmp_path):
    cuts = usual_cuts()
    cuts[2].went_to, cuts[6].coupled = cuts[1].track, True
    hump = RawHump(tmp_path, [Train(cuts)])
    night = hump.run()
    assert axles_right(hump, night) == passes_right(hump, night) == 1
    assert events(night, "cut_no", "other_cut_no", "planned_track", "track", "section_id") == [
        ("misrouted", 3, 2, "2", "3", "SR"),
        ("not_uncoupled", 6, 7, "2", "3", None),
    ]
    rolled = night.store.read(CUTS).filter(pl.col("cut_no").is_in([3, 6, 7]))
    assert rolled.select("cut_no", "track", "wagon_count").rows() == [(3, "3", 1), (6, "3", 3)]


def test_a_near_catch_up_is_timed_at_the_switch(tmp_path):
    cuts = [Cut([GONDOLA], "1"), Cut([GONDOLA], "3"), *usual_cuts(4)]
    cuts[2].late_s = 60
    hump = RawHump(tmp_path, [Train(cuts)])
    settings = hump.write() / "hump.toml"
    hump.files["hump.toml"] = settings.read_text() + "[capacity.separation]\nswitch_throw_s = 9\n"
    close = hump.run().store.read(ROLLING_EVENTS).filter(cut_no=2)
    # The switch runs from 62 to 80 m, and a wagon's axles span 10.5 m.
    gap_s = 13.92 / 1.4 + time_s(62, 5.25) - time_s(80 + 10.5, 5.25)
    assert close.select("kind", "other_cut_no", "section_id", "gap_s").rows() == [
        ("near_catch_up", 1, "SR", pytest.approx(gap_s, abs=0.1))
    ]


def test_pulses_show_the_type_length_and_axles_of_unknown_wagons(tmp_path):
    cuts = usual_cuts(8)
    cuts[1].wagons, cuts[3].wagons = [BOX, LONG, TANK], [GONDOLA, EIGHT, EIGHT]
    cuts[5].wagons, cuts[6].wagons = [LONG], [EIGHT]
    hump = RawHump(tmp_path, [Train(cuts)])
    night = hump.run()
    assert axles_right(hump, night) == 1
    wagons = night.store.read(CUT_WAGONS)
    mixed = wagons.filter(cut_no=2)
    assert mixed["wagon_type", "type_source"].rows() == [
        ("box", "pulses"),
        ("gondola", "default"),
        ("tank", "pulses"),
    ]
    assert mixed["length_m"].to_list() == pytest.approx([14.73, 25.8, 12.02], abs=0.2)
    _, rolled = cuts_from_wagons(mixed, night.hump.norms)
    assert rolled.wheelbase_m[0] == pytest.approx(14.73 + 25.8 + 12.02 - 1.44 - 1.185, abs=0.2)
    eight = wagons.filter(axles_source="pulses")
    assert eight["cut_no", "axles", "tare_t"].rows() == [(4, 8, 46.4), (4, 8, 46.4), (7, 8, 46.4)]


def test_a_cut_with_a_wagon_that_the_list_lacks_is_never_measured(tmp_path):
    cuts = usual_cuts()
    cuts[3].listed = 2
    hump = RawHump(tmp_path, [Train(cuts)])
    night = hump.run()
    assert passes_right(hump, night) == 11 / 12
    assert night.store.read(CUTS).filter(points_passed=0)["cut_no"].to_list() == [4]


def test_a_train_that_never_rolled_and_one_that_was_never_listed(tmp_path):
    trains = usual_trains(9)
    trains[2].rolled, trains[6].listed = False, False
    # This one is listed for the time at which the unlisted one rolled.
    trains.append(Train(trains[0].cuts, trains[6].humped_at, "other", rolled=False))
    hump = RawHump(tmp_path, trains)
    night = hump.run()
    assert passes_right(hump, night) == 7 / 8
    assert events(night, "train_id") == [("never_rolled", "102")]
    assert set(night.store.read(CUTS).filter("never_rolled")["train_id"]) == {"102"}
    unmatched = night.store.read(SENSOR_DAYS)["pulses_unmatched"].sum()
    assert unmatched == len(hump.truth.filter(train_id="106"))
    assert all(name in warnings(night) for name in ("102 of 2025-05-20 10:00", "other of"))


def test_a_gap_in_the_log_is_not_taken_for_trains_that_never_rolled(tmp_path):
    hump = RawHump(tmp_path, usual_trains(8))
    hump.pulses = hump.pulses.filter(~pl.col("train_id").is_in(["102", "103", "104", "107"]))
    night = hump.run()
    assert events(night) == sensor_faults(night) == []


def test_an_unknown_sensor_and_a_clock_that_steps_back_are_counted(tmp_path):
    hump = RawHump(tmp_path, usual_trains(3))
    stepped_at = hump.truth.filter(train_id="101", cut_no=6, control_point="A")[0, "passed_at"]
    shift = pl.when(stepped_at < AT).then(timedelta(seconds=8)).otherwise(timedelta())
    stray = hump.pulses.head(5).with_columns(control_point=pl.lit("X"))
    hump.pulses = pl.concat([stray, hump.pulses.with_columns(AT - shift)])
    night = hump.run()
    days = night.store.read(SENSOR_DAYS)
    assert days.filter(in_layout=False)["control_point", "pulses"].rows() == [("X", 5)]
    assert 0 < days["clock_back_s"].max() <= 8
    cuts = night.store.read(CUTS)
    assert cuts.filter(train_id="101", cut_no=6)["points_passed"].item() == 0
    assert cuts.filter(pl.col("train_id") != "101")["points_passed"].min() == 6


def test_pulses_timed_to_the_second_match_nothing(tmp_path):
    night = RawHump(tmp_path, usual_trains(2), "1s").run()
    assert night.store.read(CUT_PASSES).is_empty()
    assert events(night) == sensor_faults(night) == []
    assert "0.1 s or better" in warnings(night)


@pytest.mark.parametrize(("tick", "level"), [("100ms", "full"), ("250ms", "none"), ("1s", "none")])
def test_only_pulses_that_can_be_matched_allow_results(tmp_path, tick, level):
    allowed = RawHump(tmp_path, usual_trains(1), tick).run().tonight(LOG_RESULTS)
    assert allowed.filter(result="rolling_events")["level"].item() == level


def test_a_train_across_a_months_end_whose_files_come_in_any_order(tmp_path):
    hump = RawHump(tmp_path, usual_trains(3, datetime(2025, 5, 31, 22, 58, tzinfo=UTC)))
    whole = hump.run("whole")
    assert axles_right(hump, whole) == 1
    pulses, in_may = hump.pulses, AT.dt.month() == 5
    hump.pulses = pulses.filter(~in_may)
    hump.run()
    hump.files["pulses/late.csv"] = pulses.filter(in_may).select(POINT, AT)
    night = hump.run()
    for table in CUTS, CUT_WAGONS, CUT_PASSES, AXLE_PASSES, SENSOR_DAYS:
        assert night.store.read(table).equals(whole.store.read(table))


def test_pulses_without_any_wagon_list_are_counted(tmp_path):
    hump = RawHump(tmp_path, usual_trains(1))
    hump.wagons = hump.wagons.clear()
    assert hump.run().store.read(SENSOR_DAYS)["pulses_unmatched"].sum() == len(hump.pulses)


def test_timings_stand_before_pulses_where_a_hump_has_both(tmp_path):
    hump = RawHump(tmp_path, usual_trains(3))
    hump.pulses = hump.pulses.filter(pl.col("train_id") != "100")
    hump.files["timings/t.csv"] = hump.timings().filter(pl.col("train_id") != "102", POINT != "A")
    night = hump.run()
    assert passes_right(hump, night) == 17 / 18
    rebuilt = night.store.read(CUT_PASSES).filter(source="pulses")
    assert dict(rebuilt["train_id"].value_counts().rows()) == {"101": 12, "102": 72}
    assert sensor_faults(night) == []


def test_timings_or_braking_show_a_misrouted_cut_but_one_stray_row_does_not(tmp_path):
    trains = usual_trains(2)
    trains[0].cuts[0].went_to, trains[1].cuts = "4", usual_cuts()
    hump = RawHump(tmp_path, trains)
    hump.pulses = hump.pulses.clear()
    timings = hump.timings().filter(train_id="100")
    stray = timings.filter(cut_no=5, control_point="LL").with_columns(control_point=pl.lit("RR"))
    hump.files["timings/t.csv"] = pl.concat([timings, stray])
    hump.files["braking/b.csv"] = (
        "train_id,humped_at,cut_no,retarder,stage,entry_speed_m_s,exit_speed_m_s\n"
        "101,2025-05-20 09:00,1,R1,1,4,2\n101,2025-05-20 09:00,2,R1,1,4,2\n"
    )
    assert events(hump.run(), "train_id", "cut_no", "track", "evidence") == [
        ("misrouted", "100", 1, "4", "timings"),
        ("misrouted", "101", 2, "1", "braking"),
    ]


@pytest.mark.parametrize("log", ["pulses", "timings"])
def test_sick_sensors_are_named_with_their_days(tmp_path, log):
    hump = RawHump(tmp_path, usual_trains(64, START.replace(hour=0)))
    rows, day = hump.pulses if log == "pulses" else hump.timings(), AT.dt.day()
    rows = rows.filter(
        ~chance(rows, 0.003),
        ~((POINT == "LL") & (day > 20)),
        ~((POINT == "A") & (day == 21) & chance(rows, 0.15, 1)),
    )
    noise = rows.filter(POINT == "RR", day == 22, chance(rows, 0.7, 2))
    rows = pl.concat([rows, noise.with_columns(AT + timedelta(seconds=40))]).sort(AT)
    hump.pulses = rows if log == "pulses" else rows.clear()
    hump.files["timings/t.csv"] = rows if log == "timings" else ""
    may_0 = START.toordinal() - 20
    faults = {(f.kind, f.subject, *(d - may_0 for d in f.days)) for f in sensor_faults(hump.run())}
    assert faults == {
        ("silent_sensor", "LL", 21, 22),
        ("sensor_losing_axles", "A", 21, 21),
        ("chattering_sensor", "RR", 22, 22),
    }


@needs_shared
def test_the_reference_raw_hump(tmp_path):
    night = run_steps(SHARED / "field_yard/quay", tmp_path, "cuts")
    key = ["train_id", "humped_at", "cut_no"]
    true, fates = (
        pl.read_csv(SHARED / f"truth/quay/{name}.csv.gz", try_parse_dates=True).cast(
            {"train_id": pl.String}
        )
        for name in ("timings", "cuts")
    )
    found = night.store.read(CUT_PASSES)
    both = found.join(true, [*key, "control_point"])
    right = ((both["passed_at"] - both["passed_at_right"]).abs() <= timedelta(seconds=0.1)).sum()
    assert right >= max(0.98 * len(true), 0.997 * len(found))
    told, real = (
        {each[1:] for each in events(night, *key)},
        set(fates.filter(pl.col("fate") != "as_planned")[key].rows()),
    )
    assert len(told & real) >= 0.85 * len(real)
    assert len(told - real) <= len(real) / 5
    assert [each.subject for each in sensor_faults(night)] == ["R2-LR-in"]
