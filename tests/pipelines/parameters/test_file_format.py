import json
import subprocess
import sys

import jsonschema
import polars as pl
import pytest

from humpyard.errors import HumpyardError
from humpyard.pipelines.controller import Controller
from humpyard.pipelines.controller.document import json_schema
from humpyard.pipelines.controller.file_format import digest, read_parameters
from humpyard.pipelines.tables.fits import RESISTANCE_FITS
from humpyard.pipelines.tables.safety import STAGE_LIMITS
from support import ROOT


def rewritten(site, path, seal=False, **changed):
    document = json.loads(site.current_path.read_bytes()) | changed
    if seal:
        document["checksum"] = digest({k: v for k, v in document.items() if k != "checksum"})
    path.write_text(json.dumps(document, sort_keys=True, indent=4))
    return path


def test_the_file_meets_the_schema_beside_it(steppe):
    schema = json.loads(steppe.current_path.with_name("schema.json").read_bytes())
    document = json.loads(steppe.current_path.read_bytes())
    jsonschema.validate(document, schema)
    document["retarders"]["TP1"]["max_stage"] = None
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document, schema)


def test_the_documented_schema_is_the_real_one():
    documented = json.loads((ROOT / "docs" / "parameters.schema.json").read_bytes())
    assert documented == json_schema(), "copy schema.json from an output folder's parameters/"


def test_the_file_carries_the_nights_results(steppe):
    night, current = steppe.night(), steppe.current
    for name, shape, n in night.tonight(RESISTANCE_FITS)["weight_class", "shape", "n"].rows():
        assert (current.resistance[name].shape, current.resistance[name].n) == (shape, n)
    limits = night.tonight(STAGE_LIMITS)["retarder", "weight_class", "cut_kind", "max_stage"]
    flat = pl.read_csv(steppe.current_path.with_name("stage_limits.csv"))[limits.columns]
    assert sorted(flat.rows()) == sorted(limits.rows())
    for key, retarder in current.retarders.items():
        assert retarder.max_stage == limits.filter(retarder=key)["max_stage"].min()


def test_the_profile_carries_the_grade_correction(sample_out):
    valley = read_parameters(sample_out / "parameters" / "valley" / "current.json")
    found = {key: each.grade_correction_permille for key, each in valley.sections.items()}
    assert found.pop("test-10") == pytest.approx(-0.7, abs=0.2)
    # The couplings measure each sorting track's grade too, and those are as surveyed.
    assert list(found.values()) == pytest.approx([0] * len(found), abs=0.05)


def test_reformatting_and_added_keys_do_no_harm(steppe, tmp_path):
    plain = Controller.load(rewritten(steppe, tmp_path / "a.json"))
    richer = Controller.load(rewritten(steppe, tmp_path / "b.json", seal=True, added_later=1))
    weather = {"wind_speed_m_s": 2, "wind_from_deg": 10, "temperature_c": 5}
    answers = [
        each.exit_speed("03", 300, [("box", 25)], **weather)
        for each in (Controller(steppe.current), plain, richer)
    ]
    assert answers[0] == answers[1] == answers[2]


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"as_of": "2030-01-01"}, "checksum"),
        ({"schema_version": 2}, "schema version 2.*Upgrade"),
        ({"schema_version": None}, "not a whole"),
        ({"seal": True, "sections": {}}, "not described"),
        ({"seal": True, "hump": {}}, "hump.bearing_deg"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(steppe, tmp_path, changed, cause):
    with pytest.raises(HumpyardError, match=cause):
        read_parameters(rewritten(steppe, tmp_path / "file.json", **changed))


def test_a_file_cut_short_is_refused(steppe, tmp_path):
    (tmp_path / "half.json").write_bytes(steppe.current_path.read_bytes()[:4000])
    with pytest.raises(HumpyardError, match="not a whole"):
        read_parameters(tmp_path / "half.json")


def test_a_controller_answers_without_the_nightly_jobs_libraries(steppe):
    program = """
import sys
from humpyard.pipelines.controller import Controller
calm = {"wind_speed_m_s": 0, "wind_from_deg": None, "temperature_c": 5}
print(Controller.load(sys.argv[1]).exit_speed("03", 100, [("box", 22)], **calm).status)
print(*{"dagster", "duckdb", "polars"} & set(sys.modules))
"""
    printed = subprocess.check_output(
        [sys.executable, "-c", program, steppe.current_path], text=True
    )
    assert printed.split() == ["ok"]
