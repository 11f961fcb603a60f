"""Cuts that are never `ok`, and limits that a defect tightens."""

import polars as pl
import pytest

from humpyard.pipelines.controller import Controller
from humpyard.pipelines.parameters.safe_side import stricter_limits
from humpyard.pipelines.tables.safety import STAGE_LIMITS
from support.parameters import FIRST, SECOND

CALM = {"wind_speed_m_s": 0, "wind_from_deg": None, "temperature_c": 5}
MIXED = [("gondola", 22), ("gondola", 40)]


def test_a_light_wagon_in_a_gale_from_the_side_is_never_ok(steppe):
    side_deg = (steppe.current.hump.bearing_deg + 90) % 360
    gale = CALM | {"wind_speed_m_s": 35, "wind_from_deg": side_deg}
    ask = Controller(steppe.current).exit_speed
    assert ask("03", 100, [("box", 22)], **CALM).status == "ok"
    assert ask("03", 100, [("box", 22)], **gale).status == "wind_beyond_limits"


def test_a_cut_longer_than_any_that_was_studied_is_never_ok(steppe):
    answer = Controller(steppe.current).exit_speed("03", 600, [("gondola", 80)] * 25, **CALM)
    assert answer.status == "no_stage_limit"


def test_an_empty_eight_axle_tank_is_braked_as_a_light_wagon(steppe):
    ask = Controller(steppe.current).exit_speed
    four, eight = (
        ask("03", 300, [("tank", 49)], axles=[axles], entry_speed_m_s=9, **CALM) for axles in (4, 8)
    )
    stages = steppe.current.retarders["TP2-03"].stage_limits
    forces_kn = steppe.current.retarder_types[steppe.current.retarders["TP2-03"].equipment]
    light_kn, medium_kn = (
        forces_kn.stage_force_kn[stages[c].single - 1] for c in ("light", "medium")
    )
    taken = [
        each.unbraked_exit_speed_m_s**2 - each.lowest_exit_speed_m_s**2 for each in (four, eight)
    ]
    assert light_kn < medium_kn
    assert taken[1] / taken[0] == pytest.approx(2 * light_kn / medium_kn, rel=0.06)


def test_a_defect_tightens_the_limits_even_while_the_mast_is_stuck(steppe, tmp_path):
    site = steppe.copy_to(tmp_path / "site")
    rows = [f"X{at},{SECOND},{at},twist,4" for at in ("TP1", "TP2-03")]
    rows.append(f"Y,{SECOND},TP2-03,gauge_wide,4")
    header = "defect_id,found_on,section_id,kind,degree"
    (site.folder / "defects" / "new.csv").write_text("\n".join([header, *rows]) + "\n")
    stuck = {"wind_speed_m_s": pl.lit("24.0"), "wind_from_deg": pl.lit("200")}
    site.deliver(SECOND, weather=lambda rows: rows.with_columns(**stuck))
    site.run()

    assert site.current.as_of == FIRST
    tightened = {name for name, _, _ in stricter_limits(steppe.current, site.current)}
    assert {"TP1", "TP2-03"} <= tightened
    assert "TP2-07" not in tightened
    assert Controller(site.current).exit_speed("03", 300, MIXED, **CALM).status == "do_not_hump"


def test_a_cut_whose_margins_are_not_kept_is_never_ok(site):
    assert Controller(site.current).exit_speed("03", 300, MIXED, **CALM).status == "ok"
    cut = {"retarder": "TP1", "weight_class": "light", "cut_kind": "mixed"}
    site.plant(STAGE_LIMITS, SECOND, cut, keeps_margins=False)
    site.configure("min_measured_cuts = 100_000")
    site.judge(SECOND)
    answer = Controller(site.current).exit_speed("03", 300, MIXED, **CALM)
    assert answer.status == "margins_not_kept"
    limits = pl.read_csv(site.current_path.with_name("stage_limits.csv"))
    assert not limits.filter(**cut)["keeps_margins"].item()
