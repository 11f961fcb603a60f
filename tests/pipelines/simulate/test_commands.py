"""`humpyard simulate` and `humpyard init` as users run them, and the packaged samples."""

import gzip
import json
import re
from dataclasses import replace
from datetime import date, datetime, timedelta

import duckdb
import polars as pl
import pytest

from humpyard.errors import ConfigError
from humpyard.models.simulation.nature import NATURES
from humpyard.models.simulation.scenario import Change, Days, Faults, Scenario
from humpyard.pipelines.config.yard import hump_ids
from humpyard.pipelines.ingest.hump_folder.load import load_hump
from humpyard.pipelines.ingest.reader import read_records
from humpyard.pipelines.simulate.hump import planted_nature, simulate_hump
from humpyard.pipelines.simulate.yard import YardOptions, parse_changes, parse_silences, plan_yard
from support import SAMPLES, SHARED, humpyard, needs_shared
from support.simulation import contents, read_folder, small


def test_the_samples_are_what_the_command_makes(tmp_path):
    assert humpyard("simulate", tmp_path).returncode == 0
    made = contents(tmp_path)
    kept = {k: v for k, v in contents(SAMPLES).items() if "/" in k and "__pycache__" not in k}
    assert list(made) == list(kept)
    for name in made:
        # Unpacked, since another build of zlib may pack the same text differently.
        unpack = gzip.decompress if name.endswith(".gz") else bytes
        same = unpack(made[name]) == unpack(kept[name])
        assert same, f"{name} is out of date: see data_samples/README.md"
    assert sum(map(len, kept.values())) < 3_700_000
    assert hump_ids(SAMPLES) == ["steppe", "valley", "wharf"]


@pytest.mark.parametrize("hump_id", ["steppe", "valley"])
def test_the_samples_have_enough_single_wagons_of_each_class(hump_id):
    singles = read_folder(SAMPLES / "truth" / hump_id, "cuts*").filter(wagon_count=1)
    assert (singles["weight_class"].value_counts()["count"] >= 150).sum() == 5


def test_options_plant_each_fault_in_the_hump_that_has_its_subject(tmp_path):
    options = "--preset quarry --preset steppe --days 2 --trains-per-day 2 --start 2024-03-09"
    faults = (
        "--weak-retarder TP1=0.7@2 --grade-error gaugeA=-0.5 --moved-sensor P2.3=0.1 "
        "--survey gaugeB=3.5@2 --bad-wagons 1 --defect-resistance 0.4"
    )
    result = humpyard("simulate", tmp_path, *options.split(), *faults.split(), "--no-gzip")
    assert result.returncode == 0, result.stderr
    quarry, steppe = (
        json.loads((tmp_path / "truth" / name / "planted.json").read_text())
        for name in ("quarry", "steppe")
    )
    assert steppe["retarder_changed_on"] == {"TP1": "2024-03-10"}
    assert steppe["control_point_moved_m"] == {"P2.3": 0.1}
    assert quarry["retarder_power_ratio"] == {}
    assert quarry["grade_error_permille"] == {"gaugeA": -0.5}
    assert quarry["surveyed_on"] == {"gaugeB": "2024-03-10"}
    assert (len(quarry["bad_wagon_extra_n_kn"]), quarry["defect_extra_n_kn"]) == (1, 0.4)
    assert (tmp_path / "quarry" / "weather" / "2024-03-10.csv").is_file()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"presets": ["moon"]}, "no preset 'moon'"),
        ({"timezone": "Mars/Olympus"}, "no time zone"),
        ({"start": date(9999, 12, 31)}, "out of range"),
        ({"faults": Faults(power_ratios={"ramp": Change(0.5)})}, "has a retarder 'ramp'"),
        ({"faults": Faults(power_ratios={"HR": Change(70)})}, "outside 0 to 1.5"),
        ({"faults": Faults(power_ratios={"HR": Change(0.7, 15)})}, "day 15"),
        ({"faults": Faults(defect_n_kn=float("nan"))}, "extra resistance"),
        ({"law": "moon"}, "no law 'moon'"),
        ({"clock_tick_s": 0}, "tick can be"),
        ({"faults": Faults(misrouted_share=5)}, "share of cuts"),
        ({"faults": Faults(silent_sensors={"crest": Days(3, 2)})}, "days 3-2"),
        ({"faults": Faults(silent_sensors={"HR.in": Days(1, 2)})}, "control point 'HR.in'"),
        ({"weather": SAMPLES / "absent.csv"}, "no such file"),
    ],
)
def test_wrong_options_are_named(options, cause):
    with pytest.raises(ConfigError, match=cause):
        plan_yard(YardOptions(**options))


@pytest.mark.parametrize("text", ["HR", "HR=weak", "HR=0.7@tuesday", "=0.7"])
def test_an_unreadable_fault_is_quoted(text):
    with pytest.raises(ConfigError, match=text):
        parse_changes([text])
    with pytest.raises(ConfigError, match=text):
        parse_silences([text])


def test_options_choose_the_logs_and_the_law(tmp_path):
    options = (
        "--preset quarry --days 3 --trains-per-day 2 --raw --law rough --couplings speeds "
        "--clock-tick 0.02 --silent-sensor grip1.in@2-3 --misrouted 0.2 --not-uncoupled 0.2"
    )
    result = humpyard("simulate", tmp_path, *options.split())
    assert result.returncode == 0, result.stderr
    planted = json.loads((tmp_path / "truth/quarry/planted.json").read_text())
    assert planted["silent_from_to"] == {"grip1.in": ["2025-10-21", "2025-10-22"]}
    assert planted["clock_tick_s"] == 0.02
    unsurveyed = replace(NATURES["rough"], survey_sd_permille=0, track_survey_sd_permille=0)
    assert planted_nature(planted) == unsurveyed
    assert read_folder(tmp_path / "truth/quarry", "cuts*")["fate"].n_unique() == 3
    assert "coupling_speed_m_s" in read_folder(tmp_path / "quarry/couplings")
    assert not (tmp_path / "quarry/timings").exists()


@pytest.mark.parametrize(("command", "taken"), [("simulate", "truth/valley"), ("init", "my-hump")])
def test_nothing_is_overwritten_and_nothing_half_written(command, taken, tmp_path):
    (tmp_path / taken).mkdir(parents=True)
    (tmp_path / taken / "mine.txt").write_text("mine")
    result = humpyard(command, tmp_path)
    assert result.returncode == 2
    assert "already exists" in result.stderr
    assert contents(tmp_path) == {f"{taken}/mine.txt": b"mine"}


def test_an_interrupted_simulation_leaves_nothing(tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate_hump(tmp_path / "h", tmp_path / "t", Scenario(small("quarry")), progress=interrupt)
    assert list(tmp_path.iterdir()) == []


def test_cuts_roll_under_the_logged_wind_and_only_while_it_is_logged(tmp_path):
    times = [datetime(2024, 6, 1, 12) + timedelta(hours=hour) for hour in range(24)]

    def entry_speed_m_s(from_deg):
        log, yard = tmp_path / f"from-{from_deg}.csv", tmp_path / str(from_deg)
        wind = {"wind_speed_m_s": 7, "wind_from_deg": from_deg, "temperature_c": 15}
        pl.DataFrame({"observed_at": times, **wind}).write_csv(log)
        options = YardOptions(["quarry"], timezone="UTC", trains_per_day=10, weather=log)
        ((scenario, weather),) = plan_yard(options)
        simulate_hump(yard / "hump", yard / "truth", scenario, weather=weather)
        assert contents(yard / "hump" / "weather") == {log.name: log.read_bytes()}
        assert load_hump(yard / "hump").config.weather_sensors == ()
        passes = read_folder(yard / "hump" / "braking")
        assert passes["entered_at"].dt.replace_time_zone(None).is_between(times[0], times[-1]).all()
        return passes["entry_speed_m_s"].mean()

    assert entry_speed_m_s(from_deg=345) < entry_speed_m_s(from_deg=165) - 0.3  # rolling to 345°


@needs_shared
def test_the_job_measures_a_hump_simulated_under_a_real_log(tmp_path):
    log, yard = SHARED / "weather" / "noaa_lcd_lincoln.csv", tmp_path / "yard"
    options = ["--preset", "quarry", "--weather", log, "--timezone", "America/Chicago"]
    assert humpyard("simulate", yard, *options, "--days", 4).returncode == 0
    result = humpyard("run", yard, "--out", tmp_path / "out")
    assert result.returncode == 0, result.stderr
    with duckdb.connect(tmp_path / "out" / "warehouse.duckdb", read_only=True) as warehouse:
        share, error_n_kn = warehouse.execute(
            "select avg((status = 'ok')::int), median(abs(found.w0_n_kn - truth.w0_n_kn)) "
            "from cut_resistance found join read_csv(?, types = {train_id: text}) truth "
            "using (train_id, humped_at, cut_no)",
            [str(yard / "truth" / "quarry" / "cuts.csv.gz")],
        ).fetchall()[0]
    assert share > 0.85
    assert error_n_kn < 0.2


def test_init_passes_the_check_and_holds_no_records(tmp_path):
    assert humpyard("init", tmp_path / "yard", "--hump", "Гірка 1").returncode == 0
    result = humpyard("check", tmp_path / "yard")
    assert result.returncode == 0, result.stderr
    folder = tmp_path / "yard" / "Гірка 1"
    assert not load_hump(folder).config.simulated

    guide = (folder / "README.md").read_text()
    examples = dict(re.findall(r"^\| `(\w+)/`.*`(.*)` \|$", guide, re.MULTILINE))
    assert len(examples) == 10
    for kind, row in examples.items():
        template = folder / kind / "template.csv"
        (header,) = template.read_text().splitlines()
        template.write_text(f"{header}\n{row}\n")
        assert len(read_records(template, kind, "Europe/Riga").rows) == 1
    assert humpyard("check", tmp_path / "yard").returncode == 0
