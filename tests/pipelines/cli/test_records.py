import pytest
from typer.testing import CliRunner

from humpyard.errors import ConfigError
from humpyard.pipelines.cli import app
from support.records import Site, as_text, clean, make_hump

WAGONS = clean("wagons")


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path)
    site.put("wagons/a.csv", WAGONS[:6])
    site.put("wagons/b.csv", WAGONS[6:])
    return site


def command(name, site, *arguments):
    arguments = [name, site.folder.parent, *arguments]
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_check_counts_rows_names_bad_ones_and_writes_nothing(site, tmp_path):
    site.put("wagons/b.csv", as_text(WAGONS[6:]).replace("47.5", "x").replace("box", "dumpcar"))
    before = sorted(tmp_path.rglob("*"))
    result = command("check", site)
    assert result.exit_code == 0
    assert "wagons 2 0 12 11 0 1" in " ".join(result.stdout.split())
    assert "wagons/b.csv, line 4: rejected: mass_t 'x' is not a number" in result.stderr
    assert "wagon types that the norms lack, so their cuts are not measured: dump" in result.stderr
    assert sorted(tmp_path.rglob("*")) == before


def test_check_exits_with_1_for_a_refused_file(site):
    site.put("timings/a.csv", "")
    result = command("check", site)
    assert (result.exit_code, "timings/a.csv is refused" in result.stderr) == (1, True)


def test_check_says_what_the_logs_allow(site):
    shown = " ".join(command("check", site).stdout.split())
    assert "no Measured resistance." in shown
    assert "The log that would add most is" in shown


def test_check_explains_how_each_file_was_read(site):
    header = "Time (UTC),Wind speed km/h,wind_from_deg,Battery"
    site.put("weather/a.csv", f"{header}\n2026-10-20 09:00,18,90,12\n2026-10-20 10:00,36,90,12\n")
    shown = " ".join(command("check", site, "--explain").stdout.split())
    assert "wagons/a.csv and 1 more like it" in shown
    assert "observed_at Time (UTC) +00:00 2 2026-10-20 12:00:00.000+03:00 to" in shown
    assert "wind_speed_m_s Wind speed km/h km/h 2 5 to 10" in shown
    assert "not read: Battery" in shown


def test_the_mapping_that_check_prints_has_the_file_read(site):
    site.put("timings/log-2026-10-20.csv", as_text(clean("timings")).replace("train_id", "trn_id"))
    shown = command("check", site, "--explain").stdout
    mapping = shown[shown.index("[[ingest.timings]]") :]
    assert 'files = "log-*.csv"' in mapping
    site.edit("hump.toml", "[[reg", f"{mapping}[[reg")
    assert command("check", site).exit_code == 0


def test_check_goes_on_past_a_misconfigured_hump(site):
    make_hump(site.folder.with_name("a"), "colour = 1\n")
    result = command("check", site)
    assert result.exit_code == 2
    assert "line 17: unknown key 'retarder_types.beam.colour'" in result.stderr
    assert "h: configuration is valid" in result.stdout


def test_forget_holds_until_undone(site):
    site.load()
    result = command("forget", site, site.folder / "wagons/b.csv", "--out", site.out)
    assert result.stdout == "wagons/b.csv: 6 rows forgotten\n"
    site.load()
    assert site.rows("wagons") == WAGONS[:6]
    assert site.files("status")["wagons/b.csv"] == ("forgotten",)
    command("forget", site, "wagons/*", "--out", site.out, "--undo")
    site.load()
    assert site.rows("wagons") == WAGONS


def test_forget_drops_an_archived_file_for_good(site):
    site.load()
    (site.folder / "wagons/a.csv").unlink()
    site.load()
    command("forget", site, "wagons/a.csv", "--out", site.out)
    assert (site.rows("wagons"), list(site.files())) == (WAGONS[6:], ["wagons/b.csv"])


def test_forget_changes_nothing_if_one_name_is_wrong(site):
    site.load()
    with pytest.raises(ConfigError, match=r"Did you mean wagons/b\.csv"):
        command("forget", site, "wagons/a.csv", "wagon/b.csv", "--out", site.out)
    assert site.rows("wagons") == WAGONS
