"""`humpyard plan` on a sample hump's real parameter file."""

import io
import re
from datetime import date

import polars as pl
import pytest
from typer.testing import CliRunner

from humpyard.errors import HumpyardError
from humpyard.pipelines.cli import app
from humpyard.pipelines.controller.file_format import sealed, to_bytes
from humpyard.pipelines.controller.train_plans import doubts_of
from humpyard.pipelines.reports.words import LANGUAGES, Words
from support import ROOT
from support.reports import Page

HEADER = "request_id,track,distance_m,wagon_type,mass_t,wind_speed_m_s,wind_from_deg,temperature_c"
TRAIN = [
    "a,03,200,box,25,2,290,0,",
    "b,04,250,gondola,60,2,290,0,",
    "b,04,250,gondola,62,2,290,0,",
    "c,07,300,tank,70,2,290,0,true",
    "d,08,220,flat,40,2,290,0,",
]


@pytest.fixture
def ask(steppe, tmp_path):
    def run(lines, *options, command="plan", parameters=steppe.current_path):
        file = tmp_path / "train.csv"
        file.write_text("\n".join([f"{HEADER},no_hump", *lines]))
        arguments = map(str, [command, file, "--parameters", parameters, *options])
        result = CliRunner().invoke(app, [*arguments], catch_exceptions=False)
        texts = dict.fromkeys(("request_id", "track"), pl.String)
        return pl.read_csv(io.StringIO(result.stdout), schema_overrides=texts), result.stderr

    return run


@pytest.mark.parametrize("options", [(), ("--risk", 0.05)])
def test_a_row_a_cut_with_the_exit_speed_of_the_other_command(ask, options):
    (rows, _), (answers, _) = ask(TRAIN, *options), ask(TRAIN, *options, command="exit-speed")
    assert rows["action"].to_list() == ["roll", "roll", "locomotive", "roll"]
    rolled, asked = (each.filter(pl.col("request_id") != "c") for each in (rows, answers))
    assert rolled["exit_speed_2_m_s"].equals(asked["exit_speed_m_s"])
    assert rolled["retarder_2"].to_list() == ["TP2-03", "TP2-04", "TP2-08"]
    assert rolled["catch_up_chance"].max() <= (0.05 if options else 0.005)
    assert rows["at_s"][3] - rows["at_s"][2] > 240
    assert rows["train_time_s"][0] == rows["at_s"][3]


@pytest.mark.parametrize(
    ("line", "status", "remedy"),
    [
        ("e,99,200,box,25,2,290,0,", "unknown_track", "Name one of the hump's tracks"),
        ("e,05,200,box,25,,,,", "missing_weather", "Give wind_speed_m_s"),
        ("e,05,,box,25,2,290,0,", "missing_distance", "Give distance_m"),
        ("e,05,200,box,,2,290,0,", "bad_mass", "gross mass"),
        ("e,03,10,box,25,2,290,0,", "no_room", "Check distance_m"),
    ],
)
def test_a_faulty_request_never_rolls_and_its_line_is_named(ask, line, status, remedy):
    rows, told = ask([TRAIN[0], line])
    assert rows["action", "status", "stage_1"].row(1) == ("locomotive", status, None)
    assert re.search(rf"train\.csv, line 3: cut 'e'.*{remedy}", told)


@pytest.mark.parametrize(
    ("lines", "options", "cause"),
    [
        ([*TRAIN, TRAIN[0]], (), "line 7: cut 'a' comes again"),
        ([], (), "0 wagons"),
        (["a,03,200,box,25,2,290,0,perhaps"], (), "line 2"),
        (TRAIN, ("--risk", 0), "not a chance"),
        (TRAIN, ("--risk", 1e-5), "less than the plan can resolve"),
        (TRAIN, ("--top-speed", "nan"), "not a humping speed"),
    ],
)
def test_what_cannot_be_planned_is_refused(ask, lines, options, cause):
    with pytest.raises(HumpyardError, match=cause):
        ask(lines, *options)


def test_the_file_carries_the_regulators_and_the_dragging_brakes(steppe):
    rules, config = steppe.current.planning, steppe.night().hump.config
    assert rules.regulators == tuple(each.tracks for each in config.regulators)
    assert 0.001 < rules.dragging_share < 0.01  # 0.003 is planted


def test_a_file_in_doubt_says_so(steppe, ask, tmp_path):
    content = steppe.current.model_dump() | {"validation": {"status": "passed"}}
    assert doubts_of(sealed(content), content["as_of"]) == []
    assert doubts_of(sealed(content | {"source": "norm"}), date.max) == ["norms", "old"]
    content |= {"planning": None, "scatter": None, "validation": {"status": "failed"}}
    content["provenance"]["stage_limits_from"] = "2025-10-25-0"
    (file := tmp_path / "old.json").write_bytes(to_bytes(sealed(content)))
    rows, told = ask(TRAIN[:1], parameters=file)
    assert rows["parameters_doubts"][0] == "backtest_failed held old no_rules"
    assert "default times are assumed" in told


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_sheet_shows_each_cut_and_keeps_names_as_text(ask, tmp_path, language):
    lines = [line.replace("a,03", "=<b>,03") for line in TRAIN]
    options = "--sheet", tmp_path / "sheet.html", "--language", language, "--spreadsheet"
    (rows, _), page = ask(lines, *options), Page(tmp_path / "sheet.html")
    assert (rows["request_id"][0], rows["cut_ahead"][1]) == ("'=<b>", "'=<b>")
    assert [row.split()[0] for row in page.rows] == ["=<b>", "b", "c", "d"]
    assert "b" not in {tag for tag, _ in page.tags}
    speed = Words(language).number(rows["exit_speed_2_m_s"][1], ".2f")
    assert f"{rows['stage_2'][1]} → {speed}" in page.rows[1]
    assert (
        sum(attributes.get("class") == "band" for tag, attributes in page.tags if tag == "path")
        == 3
    )


def test_a_train_of_which_nothing_rolls_has_its_sheet(ask, tmp_path):
    rows, _ = ask(TRAIN[3:4], "--sheet", tmp_path / "sheet.html")
    assert rows["status", "catch_up_chance"].row(0) == ("no_hump", None)
    assert "Take down with a locomotive: c" in Page(tmp_path / "sheet.html").text


def test_the_manuals_example_runs(sample_out, ask):
    [example] = re.findall(
        r"```csv\n(.*?)```", (ROOT / "docs/plan.md").read_text("utf-8"), re.DOTALL
    )
    valley = sample_out / "parameters/valley/current.json"
    rows, _ = ask(example.splitlines()[1:], parameters=valley)
    assert rows.drop_nulls("split_for")["request_id"].unique().to_list() == ["4"]
    assert rows.filter(action="locomotive")["request_id"].to_list() == ["5"]
