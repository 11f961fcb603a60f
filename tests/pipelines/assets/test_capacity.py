import shutil
from dataclasses import replace
from datetime import timedelta

import polars as pl
import pytest

from humpyard.errors import ConfigError
from humpyard.pipelines.assets import capacity
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables import capacity as tables
from humpyard.pipelines.tables.diagnoses import DIAGNOSES
from humpyard.pipelines.tables.records import WEATHER
from humpyard.pipelines.tables.retarders import RETARDER_CONDITION
from support import SAMPLES, SHARED, needs_shared
from support.capacity import TYPES, ladder, line

WORN = SAMPLES / "valley"


@pytest.fixture
def night(sample_out, tmp_path):
    shutil.copytree(sample_out / "store", tmp_path / "store")
    return Night.open(WORN, tmp_path)


def headline(night):
    return night.tonight(tables.CAPACITY).row(0, named=True)


def reconfigured(night, layout=None, **config):
    hump = replace(
        night.hump,
        layout=layout or night.hump.layout,
        config=night.hump.config.model_copy(update=config),
    )
    return replace(night, hump=hump)


@needs_shared
def test_east_pauses_for_its_weak_retarders_and_the_weakest_is_repaired_first(shared_out):
    east = Night.open(SHARED / "yard" / "east", shared_out)
    row = headline(east)
    assert row["regime"] == "route_pauses"
    assert row["nominal_wagons_per_day"] == pytest.approx(3275, rel=0.01)
    assert east.tonight(tables.REPAIRS)["retarders"].to_list() == ["R2-RL", "R2-LR"]
    paused = east.tonight(tables.ROUTE_REGIMES).filter(regime="route_pauses")
    assert paused["track"].to_list() == [str(track) for track in range(9, 25)]


@needs_shared
def test_west_loses_capacity_only_to_the_cuts_that_it_must_split(shared_out):
    west = Night.open(SHARED / "yard" / "west", shared_out)
    row, losses = headline(west), west.tonight(tables.CAPACITY_LOSSES)
    assert (row["regime"], row["working_speed_m_s"]) == ("reduced_speed", 1.4)
    assert row["nominal_wagons_per_day"] == pytest.approx(3225, rel=0.01)
    assert losses.filter(pl.col("lost_wagons_per_day") > 0)["cause"].to_list() == ["split_cuts"]
    assert set(west.tonight(tables.CUT_HOLDING).filter(remedy="split")["cut_kind"]) == {"mixed"}
    assert west.tonight(tables.REPAIRS).is_empty()


def test_the_tables_tell_one_story(night):
    row, losses = headline(night), night.tonight(tables.CAPACITY_LOSSES)
    assert row["wagons_per_day_low"] < row["wagons_per_day"] < row["wagons_per_day_high"]
    lost = row["nominal_wagons_per_day"] - row["wagons_per_day"]
    assert losses["lost_wagons_per_day"].sum() == pytest.approx(lost)
    assert lost > 0
    best = night.tonight(tables.REPAIRS)["wagons_per_day"].max()
    assert row["repaired_wagons_per_day"] == pytest.approx(best, abs=1)
    kinds = night.tonight(tables.CUT_HOLDING)
    assert kinds["split_cuts"].sum() / kinds["cuts"].sum() == pytest.approx(row["split_cut_share"])
    switches = night.tonight(tables.SWITCH_SEPARATION)
    assert switches["parting_chance"].sum() == pytest.approx(1)
    pauses_min = losses.filter(cause="route_pauses")["delay_min"].item()
    assert switches["pause_min"].sum() == pytest.approx(pauses_min)
    at_setting = night.tonight(tables.CAPACITY_BY_WIND).filter("is_setting")
    assert at_setting["wagons_per_day"].item() == row["wagons_per_day"]
    units = night.tonight(tables.POINT_RETARDER_UNITS).filter(profile="special")["units"].sum()
    assert night.tonight(tables.POINT_RETARDER_DESIGNS)["units"][1] == units


def test_running_a_night_again_changes_nothing(night):
    capacity.run(night)
    before = dict(night.store.catalog)
    capacity.run(again := Night.open(WORN, night.out))
    assert again.store.catalog == before


def test_unknown_power_is_never_taken_as_healthy(night):
    repaired = headline(night)["repaired_wagons_per_day"]
    night.write({RETARDER_CONDITION: []})
    outcome, row = capacity.run(night), headline(night)
    assert (row["regime"], row["wagons_per_day"]) == ("unknown", None)
    # With every retarder dead, each cut goes with a locomotive.
    hauling_min = 4 * (row["cuts_per_train"] - row["no_hump_cuts_per_train"])
    hauled = 50 + (row["nominal_wagons_per_day"] - 50) / (
        1 + hauling_min / row["nominal_cycle_min"]
    )
    assert row["wagons_per_day_low"] == pytest.approx(hauled, rel=0.05)
    assert row["wagons_per_day_high"] == pytest.approx(repaired, rel=0.025)
    assert row["separation_speed_m_s"] is None
    assert set(night.tonight(tables.ROUTE_REGIMES)["regime"]) == {"unknown"}
    assert "very_good_braked" not in night.tonight(tables.ENERGY_LINES)["line"]
    assert {name: check.passed for name, check in outcome.checks.items()} == dict.fromkeys(
        capacity.CHECKS, False
    )


def test_a_power_in_doubt_lists_no_repair_and_no_interval(night):
    assert not night.tonight(tables.REPAIRS).is_empty()
    night.write({DIAGNOSES: [{"kind": "retarder_figures", "spoils": "power"}]})
    assert capacity.run(night).metadata["first_repair"] is None
    row = headline(night)
    assert night.tonight(tables.REPAIRS).is_empty()
    assert [row[f"wagons_per_day{end}"] for end in ("", "_low", "_high")] == [None] * 3


def test_a_window_without_trains_has_a_regime_but_no_capacity(night):
    condition = night.tonight(RETARDER_CONDITION).drop("as_of")
    regime, later = headline(night)["regime"], night.as_of + timedelta(400)
    empty = Night.open(WORN, night.out, later)
    empty.write({RETARDER_CONDITION: condition})
    assert "no trains" in capacity.run(empty).checks["capacity_is_known"].detail
    row = headline(empty)
    assert (row["regime"], row["trains"], row["nominal_wagons_per_day"]) == (regime, 0, None)


def test_a_hump_without_weather_or_regulators_keeps_its_regime(night):
    before = headline(night)
    with night.store.transaction() as changes:
        for part in night.store.parts(WEATHER.name):
            changes.drop(WEATHER.name, part)
    capacity.run(reconfigured(night, regulators=()))
    row = headline(night)
    assert (row["regime"], row["crew"]) == (before["regime"], 0)
    assert row["separation_head_wind_m_s"] == 5
    assert night.tonight(tables.SHOE_DELAYS)["exponential_delay_min"].min() > 0


@pytest.mark.parametrize(
    ("layout", "regime", "stop_retarder"),
    [
        (line(without=("R1", "R2", "R3")), "locomotive", None),
        (ladder(depth=2, leaves=("L",), positions=("R1", "R3")), "locomotive", "R1"),
    ],
    ids=["no retarder", "lopsided with two positions"],
)
def test_other_layouts_are_judged(night, layout, regime, stop_retarder):
    night.write(
        {RETARDER_CONDITION: [{"retarder": k, "power_ratio": 0.8} for k in layout.retarders]}
    )
    other = reconfigured(night, layout, regulators=(), retarder_types=TYPES)
    vars(other)["grade_corrections_permille"] = {}
    capacity.run(other)
    row = headline(night)
    routes = night.tonight(tables.ROUTE_REGIMES)
    assert row["regime"] == regime
    assert routes["track"].to_list() == list(layout.routes)
    assert set(routes["stop_retarder"]) == {stop_retarder}
    lost = night.tonight(tables.CAPACITY_LOSSES)["lost_wagons_per_day"].sum()
    assert row["wagons_per_day"] == pytest.approx(row["nominal_wagons_per_day"] - lost)


def test_shoe_routes_get_their_own_crew_table(night):
    night.write(
        {RETARDER_CONDITION: night.tonight(RETARDER_CONDITION).select("retarder", power_ratio=0.6)}
    )
    capacity.run(night)
    present = night.tonight(tables.SHOE_DELAYS).filter("is_present_crew", scope="today")
    charged = night.tonight(tables.CAPACITY_LOSSES).filter(pl.col("cause") == "shoes")
    assert present["replay_delay_min"].item() == pytest.approx(charged["delay_min"].item())
    assert charged["delay_min"].item() > 0


def test_closing_every_track_is_refused(night):
    operations = night.hump.config.operations.model_copy(
        update={"closed_tracks": tuple(night.layout.routes)}
    )
    with pytest.raises(ConfigError, match="every track"):
        capacity.run(reconfigured(night, operations=operations))
