import re
from datetime import date

import pytest

from humpyard.errors import ConfigError
from humpyard.pipelines.ingest.hump_folder.load import load_hump
from support.records import LAYOUT, POINTS, TOML, Site, as_workbook


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


def test_a_hump_is_cached_until_a_file_changes(site):
    first = load_hump(site.folder)
    assert load_hump(site.folder) is first
    assert list(first.layout.routes) == ["01", "02"]
    site.edit("layout.csv", "40.5", "41.5")
    assert load_hump(site.folder).layout.sections["D"].length_m == 41.5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_files_as_windows_saves_them(site, encoding):
    expected = load_hump(site.folder)
    layout = LAYOUT.replace(",", ";").replace(".", ",").replace("switch", "Стрелка")
    for name, text in (("hump.toml", TOML), ("layout.csv", f"План горки\n\n{layout}")):
        site.put(name, text.replace("\n", "\r\n").encode(encoding))
    assert load_hump(site.folder) == expected


def test_the_layout_may_be_a_workbook(site):
    expected = load_hump(site.folder)
    (site.folder / "layout.csv").unlink()
    site.put("layout.xlsx", as_workbook(Plan=[line.split(",") for line in LAYOUT.splitlines()]))
    assert load_hump(site.folder) == expected


SURVEYED = LAYOUT.replace("\n", ",\n").replace("equipment,", "equipment,valid_from")


def test_a_survey_needs_only_its_grade(site):
    site.put("layout.csv", SURVEYED + "D,,,,38,,,,01.10.2026\n")
    layout = load_hump(site.folder).layout
    days = date(2026, 9, 30), date(2026, 10, 1)
    assert [layout.on(day).sections["D"].grade_permille for day in days] == [40, 38]


@pytest.mark.parametrize("name", ["NA", "nat", "None"])
def test_a_name_that_looks_like_a_missing_value_is_text(site, name):
    site.put("hump.toml", TOML.replace("beam", name).replace('"02"', f'"{name}"'))
    layout = LAYOUT.replace("\nR,", f"\n{name},").replace(",R,", f",{name},")
    site.put("layout.csv", layout.replace("beam", name).replace(",02,", f",{name},"))
    site.edit("control_points.csv", ",s\n", f",{name}\n")
    layout = load_hump(site.folder).layout
    assert (layout.sections["SL"].after, layout.sections[name].equipment) == (name, name)
    assert list(layout.routes) == ["01", name]
    assert [point.stretch for point in layout.control_points.values()] == [None, name, name]


def test_na_for_every_empty_cell_is_none(site):
    expected = load_hump(site.folder)
    for name, text in (("layout.csv", LAYOUT), ("control_points.csv", POINTS)):
        site.put(name, re.sub(",(?=[,\n])", ",NA", text))
    assert load_hump(site.folder) == expected


def error_of(site):
    with pytest.raises(ConfigError) as caught:
        load_hump(site.folder)
    return caught.value.file.name, caught.value.line, str(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("bearing_deg", "bearing_dg", 3, "unknown key 'bearing_dg'. Did you mean 'bearing_deg'?"),
        ("reference_mass_t", "mass", 14, "unknown key 'retarder_types.beam.mass'"),
        ("snow_from_m = 170", "snow_from_m = 170\navailability = 1", 7, "under [operations]"),
        ('id = "G1"', 'id = "G1"\nsimulated = true', 10, "at the top of the file"),
        ("snow_from_m = 170", "", None, "'snow_from_m' is missing"),
        ("speed_m_s = 1.4", "speed_m_s = 1,4", 5, "with a decimal point"),
        ("speed_m_s = 1.4", "speed_m_s = nan", 5, "finite number"),
        ("speed_m_s = 1.4", "speed_m_s = -1", 5, "greater than 0"),
        ('"Europe/Kyiv"', "Europe/Kyiv", 2, "Put text in quotes"),
        ("Europe/Kyiv", "Europe/Kyyiv", 2, "'Europe/Kyyiv' is not a time zone"),
        ('"02"]', '"2"]', 10, "'2' is not a track of the layout"),
        ("110]", "110]\n[retarders.D]\npower_ratio = 1", 17, "'D' is not a retarder"),
        ("110]", '110]\n[ingest.wagon_types]\nX = "gondolla"', 18, "Did you mean 'gondola'?"),
        ("110]", '110]\n[ingest.weather]\ncolums.a = "b"', 18, "Did you mean 'columns'?"),
        ("110]", '110]\n[[ingest.wagons]]\ncolumns.mass = "b"', 17, "no column 'mass'"),
        ("110]", '110]\n[[ingest.wagons]]\nunits.mass_t = "tons"', 17, "takes t, kg, short tons"),
        ("110]", '110]\n[[ingest.wagons]]\ntimezone = "EEST"', 18, "'EEST' is not a zone"),
    ],
)
def test_errors_in_the_settings(site, old, new, line, words):
    site.edit("hump.toml", old, new)
    file, found_line, message = error_of(site)
    assert (file, found_line) == ("hump.toml", line)
    assert words in message


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "words"),
    [
        ("layout.csv", "R,D,", "R,SL,", 3, "loop: R → SL → R"),
        ("layout.csv", "T1,SL", "T1,SX", 6, "'SX', which is not listed"),
        ("layout.csv", "SR,R", "SL,R", 5, "'SL' is already on line 4"),
        ("layout.csv", "retarder", "brake", 3, "has the kind 'brake'"),
        ("layout.csv", "beam", "bean", 3, "Add [retarder_types.bean]"),
        ("layout.csv", "beam", "", 3, "without `equipment`"),
        ("layout.csv", "40.5", "", 2, "'D' has no length"),
        ("layout.csv", "40.5,40", "40.5,inf", 2, "grade_permille 'inf'"),
        ("layout.csv", "turn_deg", "turn_dg", 1, "Is 'turn_dg' meant for turn_deg?"),
        ("control_points.csv", "C,D,30", "C,D,50", 4, "'C' at 50 m is off section 'D'"),
        ("control_points.csv", "B,D", "B,X", 3, "on section 'X', which the layout lacks"),
    ],
)
def test_errors_in_the_track(site, name, old, new, line, words):
    site.edit(name, old, new)
    file, found_line, message = error_of(site)
    assert (file, found_line) == (name, line)
    assert words in message


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("D,,,,38,,,,2026-10-01\nD,,,,39,,,,2026-10-01\n", "is already on line 8"),
        ("D,,plain,45,38,0,,,2026-10-01\n", "changes its length_m"),
        ("X,,,,38,,,,2026-10-01\n", "'X' has only rows with valid_from"),
    ],
)
def test_errors_in_surveys(site, rows, words):
    site.put("layout.csv", SURVEYED + rows)
    assert words in error_of(site)[2]


def test_a_missing_file_is_named(site):
    (site.folder / "control_points.csv").unlink()
    assert error_of(site)[0] == "control_points.csv"


CLASSES = "weight_class;max_mass_t;mean_n_kn;sd_n_kn\nlight;40;2,5;0,5\nheavy;;1,0;0,5\n"


def test_a_norm_table_can_be_replaced(site):
    site.put("norms/weight_classes.csv", CLASSES)
    norms = load_hump(site.folder).norms
    assert norms.class_names == ("light", "heavy")
    assert norms.gammas["light"].shape == pytest.approx(25)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("weight_classes.csv", CLASSES.replace("2,5;0,5", "2,5;0"), "line 2: sd_n_kn '0' is out"),
        ("weight_classes.csv", CLASSES.replace(";;", ";90;"), "no class takes the heaviest"),
        ("weight_classes.csv", CLASSES.replace("light", "tiny"), "snow.csv has no rows"),
        ("weights.csv", CLASSES, "no norm table has this name"),
    ],
)
def test_errors_in_the_norms(site, name, content, words):
    site.put(f"norms/{name}", content)
    assert words in error_of(site)[2]
