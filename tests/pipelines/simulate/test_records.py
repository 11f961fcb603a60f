"""The records have the quirks of a real yard's, in the stated amounts."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from humpyard.models.simulation.presets import PRESETS
from humpyard.models.simulation.scenario import Noise, Scenario, raw
from humpyard.pipelines.ingest.reader import read_records
from humpyard.pipelines.simulate.hump import simulate_hump
from support.simulation import contents, read_folder, small

# Riga's clocks go back on the second day.
SCENARIO = Scenario(small("valley", 60), days=3, start=date(2025, 10, 25))


def simulated(folder, scenario, **options):
    simulate_hump(folder / "hump", folder / "truth", scenario, **options)
    return folder / "hump"


@pytest.fixture(scope="module")
def hump(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("busy"), SCENARIO)


def by_cut(hump, kind, time):
    """Rows with the latest humping of their train that began before them."""
    trains = (
        read_folder(hump / "wagons").select("train_id", "humped_at", train_file="file").unique()
    )
    rows = read_folder(hump / kind).sort(time)
    return rows.join_asof(
        trains.sort("humped_at"),
        left_on=time,
        right_on="humped_at",
        by="train_id",
        check_sortedness=False,
    )


def test_every_timing_belongs_to_a_cut_that_rolled(hump):
    key = ["train_id", "humped_at", "cut_no"]
    wagons = read_folder(hump / "wagons")
    timed = by_cut(hump, "timings", "passed_at").select(key).unique().sort(key)
    assert wagons["no_hump"].any()
    assert timed.equals(wagons.filter(no_hump=False).select(key).unique().sort(key))


def test_numbers_return_and_trains_cross_midnight_and_the_clock_change(hump):
    wagons, timings = read_folder(hump / "wagons"), by_cut(hump, "timings", "passed_at")
    for number in ("train_id", "wagon_number"):
        assert wagons.group_by(number).agg(pl.col("file").n_unique())["file"].max() == 3
    assert not wagons.select("file", "wagon_number").is_duplicated().any()
    assert (timings["file"] != timings["train_file"]).any()
    local_day = pl.col("passed_at").dt.convert_time_zone("Europe/Riga").dt.strftime("%F.csv.gz")
    assert timings.select((local_day == pl.col("file")).all()).item()
    assert timings["file"].max() == "2025-10-27.csv.gz"
    readings = read_folder(hump / "weather").group_by("file").len().sort("file")
    assert readings["len"].to_list() == [hours * 120 * 2 for hours in (24, 25, 24)]


def test_sensor_errors_come_in_their_stated_shares(hump, tmp_path):
    noise = Noise(timing_jitter_s=0, missed_share=0, bounced_share=0, mistimed_share=0)
    exact = simulated(tmp_path, replace(SCENARIO, noise=noise))
    key = ["train_id", "humped_at", "cut_no", "control_point"]
    logged = (
        by_cut(hump, "timings", "passed_at").group_by(key).agg(pl.len(), at=pl.min("passed_at"))
    )
    both = by_cut(exact, "timings", "passed_at").join(logged, on=key, how="left")
    error_ms = (both["at"] - both["passed_at"]).dt.total_milliseconds().drop_nulls()
    assert both["len"].is_null().mean() == pytest.approx(0.01, rel=0.25)
    assert (both["len"] == 2).mean() == pytest.approx(0.003, rel=0.4)
    assert (error_ms.abs() > 100).mean() == pytest.approx(0.002, rel=0.5)
    assert error_ms.filter(error_ms.abs() < 100).std() == pytest.approx(2, rel=0.1)


def test_a_few_light_wagons_get_the_top_stage(hump):
    key = ["train_id", "humped_at", "cut_no"]
    lightest = read_folder(hump / "wagons").group_by(key).agg(pl.min("mass_t"))
    passes = by_cut(hump, "braking", "entered_at").join(lightest, on=key)
    stages = passes.filter(pl.col("mass_t") <= 28, pl.col("retarder").str.starts_with("GR"))[
        "stage"
    ]
    assert set(stages) - {0} == {1, 4}
    assert (stages == 4).mean() < 0.02


def test_under_secured_stock_has_fewer_shoes_than_the_rule_asks(tmp_path):
    hump = simulated(
        tmp_path, Scenario(small("quarry", 1), 10, noise=Noise(under_secured_share=0.3))
    )
    truth = read_folder(tmp_path / "truth", "standing*")
    per_200_axles = pl.when(shoes_under="loaded").then(1.5).otherwise(4) * 1.5 + 1
    short = (pl.col("shoes") < pl.col("axles") * per_200_axles / 200) & pl.col("device").is_null()
    assert 0 < truth["under_secured"].sum() < len(truth)
    found = read_folder(hump / "standing").select(short).to_series()
    assert found.to_list() == truth["under_secured"].to_list()


def test_a_seed_fixes_every_byte_and_more_days_only_add(tmp_path):
    scenario = Scenario(small("quarry"), days=2, seed=5)
    first, again, longer, other = (
        contents(simulated(tmp_path / str(number), replace(scenario, **changes)))
        for number, changes in enumerate([{}, {}, {"days": 3}, {"seed": 6}])
    )
    assert first == again
    for kind in ("wagons", "timings", "braking", "weather"):
        name = f"{kind}/2025-10-20.csv.gz"
        assert first[name] == longer[name] != other[name]


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize(("logging", "kinds"), [(replace, 6), (raw, 9)], ids=["timed", "raw"])
def test_the_reader_takes_every_row(preset, logging, kinds, tmp_path):
    design = small(preset, 4)
    hump = simulated(tmp_path, logging(Scenario(design, days=1)), compress=False)
    files = sorted(hump.glob("*/*.csv"))
    assert len(files) == kinds
    for file in files:
        reading = read_records(file, file.parent.name, design.timezone)
        assert len(reading.rows) == len(file.read_text().splitlines()) - 1 > 0
