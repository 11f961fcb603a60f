"""The published vectors, the page of formulas, and the controller with few libraries."""

import json
import re
import subprocess
import sys

import pytest

from humpyard.pipelines.controller import Controller
from humpyard.pipelines.controller.document import Term
from humpyard.pipelines.controller.file_format import sealed, to_bytes
from humpyard.pipelines.controller.request_frames import read_requests
from humpyard.pipelines.controller.vectors import vectors_json
from support import ROOT, port


def assert_the_port_agrees(file, published):
    assert published["checksum"] == file["checksum"]
    for vector in published["vectors"]:
        ported = port.answer(file, vector["request"])
        for name, value in vector["answer"].items():
            if not isinstance(value, float):
                assert ported.get(name) == value, (vector, name)
            elif not (name.endswith("m_s") and max(value, ported[name]) < published["crawl_m_s"]):
                assert abs(ported[name] - value) <= published["tolerances"][name], (vector, name)


def test_the_page_of_formulas_gives_the_published_answers(steppe):
    published = json.loads(steppe.current_path.with_name("test_vectors.json").read_bytes())
    assert len(published["vectors"]) > 25
    assert_the_port_agrees(json.loads(steppe.current_path.read_bytes()), published)


def test_so_it_does_for_a_hump_with_every_term_and_status(steppe):
    file = json.loads(steppe.current_path.read_bytes())
    terms = {"n_kn_per_m_s": 0.08, "wind_factor": 0.8, "vane_offset_deg": 20}
    terms |= {"drag_factor": 1.2, "curve_factor": 1.4}
    file["law"] = {
        "terms": {name: {"value": v, "se": 0, "source": "measured"} for name, v in terms.items()},
        "resistance": {name: {"shape": 9, "scale": 0.2} for name in file["resistance"]},
    }
    file["scatter"] |= {"exit_speed_bias_m_s": 0.05, "widening": 1.2, "measured_widening": 1.4}
    file["scatter"] |= {"cold_se_n_kn_per_degree": 0.005, "wind_se_share": 0.1}
    file["wagon_history"] = {"52000000": [1.1, 0.4]}
    for each in file["resistance"].values():
        each["mean_terms"] = [
            dict(zip(Term.model_fields, values, strict=True))
            for values in [
                ("temperature_c", None, -0.02, 10, -9, 30),
                ("wagon_type", "gondola", 0.2, 0.4, 0, 1),
            ]
        ]
    for retarder in file["retarders"].values():
        retarder |= {"power_ratio": None, "power_ratio_low": 0.1}
        retarder["margins_not_kept"] = [["light", "uniform"]]
        retarder["stage_limits"]["medium"]["mixed"] = 0
    track = next(iter(file["tracks"].values()))["sections"]
    file["sections"]["spur"] = file["sections"][track[-1]]
    file["tracks"]["spur"] = {"sections": [track[0], "spur"]}

    parameters = sealed(file)
    published = json.loads(vectors_json(parameters))
    assert published["not_covered"] == []
    page = (ROOT / "docs/exit-speed.md").read_text("utf-8").partition("## Statuses")[2]
    statuses = set(re.findall(r"`(\w+)`", page.partition("\n## ")[0])) - {"conflicting_rows"}
    assert {each["answer"]["status"] for each in published["vectors"]} == statuses
    assert "unknown" in {each["answer"]["deliverable"] for each in published["vectors"][:14]}
    assert_the_port_agrees(json.loads(to_bytes(parameters)), published)


def test_a_hump_without_retarders_has_only_refusals(steppe):
    file = json.loads(steppe.current_path.read_bytes()) | {"retarders": {}}
    for section in file["sections"].values():
        section["kind"] = section["kind"].replace("retarder", "plain")
    vectors = json.loads(vectors_json(sealed(file)))["vectors"]
    assert [each["name"] for each in vectors] == ["unknown_track", "no_retarder"]


# Hides every installed library but those named, and what they require.
ONLY = """
import importlib.metadata as installed, re, sys

def allow(library):
    owner = installed.distribution(library).name
    for name in [name for name in hidden if owner in owners[name]]:
        hidden.remove(name)
        del sys.modules[name]
    for each in installed.requires(library) or ():
        if ";" not in each:
            allow(re.match(r"[\\w-]+", each)[0])

owners = installed.packages_distributions()
hidden = owners.keys() - sys.modules.keys() - {"humpyard"}
sys.modules |= dict.fromkeys(hidden)
for name in sys.argv[1:]:
    allow(name)
"""
FRAMES = """
allow("polars")
import polars as pl

cut = dict(request_id="a", track="03", distance_m=300, wagon_type="box", mass_t=30)
weather = dict(wind_speed_m_s=0, wind_from_deg=0, temperature_c=5)
print(controller.exit_speeds(pl.DataFrame([cut | weather]))["status"][0])
"""


def test_a_controller_needs_only_its_own_requirements(steppe):
    libraries = re.findall(r"^\w+", (ROOT / "requirements-controller.txt").read_text(), re.M)
    page = (ROOT / "docs/install.md").read_text("utf-8")
    [check] = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    timed = "controller.exit_speed(**vectors[0]['request'], timings={'none': 0})\n"
    result = subprocess.run(
        [sys.executable, "-c", ONLY + check + timed + FRAMES, *libraries],
        cwd=steppe.current_path.parent, capture_output=True, text=True,
    )  # fmt: skip
    assert result.stdout.split()[-2:] == ["agree", "ok"], result.stderr


@pytest.mark.parametrize(("name", "read"), [("NA", ["NA", "NA"]), ("03", ["03", None])])
def test_na_is_a_track_where_one_is_so_named(steppe, tmp_path, name, read):
    file = json.loads(steppe.current_path.read_bytes())
    file["tracks"][name] = file["tracks"].pop("03")
    file["wagon_types"]["none"] = file["wagon_types"]["box"]
    rows = "request_id,track,distance_m,wagon_type,mass_t", f"a,{name},300,none,30", "a,NA,,box,30"
    (tmp_path / "requests.csv").write_text("\n".join(rows) + "\n")
    requests = read_requests(tmp_path / "requests.csv", Controller(sealed(file)).calibration, print)
    assert requests["track"].to_list() == read
    assert requests["wagon_type"].to_list() == ["none", "box"]
