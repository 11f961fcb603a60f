"""Sets the stability model beside the published findings, and draws the curve for the docs.

python benchmarks/stability_findings.py [--chart docs/images/stability-curve.svg]

The chart needs `pip install vl-convert-python`.
"""

import argparse
from pathlib import Path

import numpy as np

from humpyard.models.safety.along_route import wagon_stability
from humpyard.models.safety.climb import static_force_kn
from humpyard.models.safety.couplers import roll_coupled
from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.models.safety.defects import LEVEL_FAULTS, LINE_FAULTS, Defect
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.safety.stability.hump import HumpStability
from humpyard.models.safety.stability.study import Margins
from humpyard.models.safety.wheel_forces import CHECKS, limits_of
from humpyard.models.yard.cuts import one_cut
from humpyard.models.yard.layout import Section
from humpyard.models.yard.layout_checks import checked_layout
from humpyard.models.yard.norms import Runners
from humpyard.models.yard.retarders import RetarderType
from humpyard.norms import default_norms

NORMS, SETTINGS = default_norms(), SafetySettings()
RETARDER = RetarderType(
    energy_height_m=1.4,
    reference_mass_t=92,
    max_entry_speed_m_s=8,
    stage_force_kn=(40, 75, 110, 150),
)
APPROACHES = {"straight": (0, 0), "curve": (5.7, 5.7), "S-bend": (5.7, -5.7)}  # 200 m radius
GUST_M_S, ENTRY_M_S, LIGHT_T, HEAVY_T = 10.0, 6.0, 22.0, 92.0
BAD = [Defect("gauge", "near", "gauge_wide", 4)]


def hump(approach):
    far_deg, near_deg = APPROACHES[approach]
    pieces = [
        ("top", "plain", 20, 45, 0),
        ("ramp", "plain", 44, 24, 0),
        ("first", "retarder", 12.5, 12, 0),
        ("link", "plain", 40, 11, 0),
        ("far", "plain", 20, 10, far_deg),
        ("near", "plain", 20, 10, near_deg),
        ("second", "retarder", 12.5, 7, 0),
        ("track", "plain", 600, 1.5, 0),
    ]
    after = [None, *(each[0] for each in pieces)]
    sections = [
        Section(name, before, kind, *shape, "1" if name == "track" else None, "beam")
        for before, (name, kind, *shape) in zip(after, pieces, strict=False)
    ]
    layout = checked_layout(sections, [], approach_grade_permille=-12, snow_from_m=200)
    runner = Runners().very_good
    return HumpStability(layout, NORMS, SETTINGS, {"beam": RETARDER}, runner, 1.4, 1.4)


def papers_pass(layout, stage):
    """Heavy + light + 8 heavy, braked at the second position until the first wagon has left."""
    cut = one_cut(NORMS, [("gondola", LIGHT_T if n == 1 else HEAVY_T) for n in range(10)])
    entry_m = layout.distance_m("second")

    def run(applied_s):
        return roll_coupled(
            layout.table, cut, NORMS, SETTINGS.couplers,
            route=0, start_m=entry_m, end_m=entry_m + 55, start_speed_m_s=ENTRY_M_S, w0_n_kn=1.0,
            axle_force_kn=[0, RETARDER.axle_force_kn(stage, 12.5)], applied_s=applied_s,
        )  # fmt: skip

    held = run(np.inf)
    motion = run(
        np.interp(entry_m + 12.5 + cut.wagon_behind_m[0], held.centre_m[:, 0], held.time_s)
    )
    beam_kn = (0, *RETARDER.stage_force_kn)[stage]
    return wagon_stability(
        layout, 0, cut, motion, 1, SETTINGS,
        beam_force_kn=[0, beam_kn], defects=BAD, side_wind_m_s=GUST_M_S,
    )  # fmt: skip


def print_findings(humps):
    bend = humps["S-bend"]
    free = [
        way.rail_climb([defect], bend.settings, GUST_M_S).min()
        for kind in (*LEVEL_FAULTS, *LINE_FAULTS)
        for defect in [Defect("d", "near", kind, 4)]
        for way in bend.free_rolling(defect)
    ]
    print(f"Free rolling over degree IV in the S-bend: K_rail {min(free):.2f} to {max(free):.2f}")

    for stage in (0, 1, 4):
        curve = papers_pass(bend.layout, stage)
        print(f"\nHeavy + light + 8 heavy, stage {stage}: {curve.coupler_force_kn.max():.0f} kN")
        for check, limit in zip(CHECKS, limits_of(SETTINGS), strict=True):
            least, under_s = getattr(curve, check).min(), curve.time_under_s(check, limit)
            print(f"  {check}: least {least:.2f}, under {limit} for {under_s:.1f} s")

    conditions = {"sound, calm": ([], 0.0), "degree IV, gust": (BAD, GUST_M_S)}
    for approach, stability in humps.items():
        for label, (defects, wind_m_s) in conditions.items():
            margins = Margins(stability.study("second", defects), wind_m_s)
            lost = 1 - margins.allowed_force_kn()[0] / static_force_kn(NORMS, SETTINGS)[:, None]
            print(f"\n{approach}; {label}; by class from the lightest")
            print(f"  least K_rail of any cut unbraked: {margins.least[1, 0].min():.2f}")
            for kind, name in enumerate(CUT_KINDS):
                rail = " ".join(f"{each:5.2f}" for each in margins.least[1, 4, :, kind])
                share = " ".join(f"{each:4.0%}" for each in lost[:, kind])
                print(f"  {name:8} K_rail at stage 4: {rail}   allowed force lost: {share}")


def chart(layout):
    entry_m = layout.distance_m("second")
    curves = {"unbraked": papers_pass(layout, 0), "stage 4": papers_pass(layout, 4)}
    x = {"field": "x", "type": "quantitative", "scale": {"domain": [-20, 20], "nice": False}}
    series = {"field": "run", "title": None, "legend": {"orient": "top", "symbolType": "stroke"}}

    def panel(field, title, top, limit=None, x_title=None):
        rows = [
            {"x": at_m - entry_m, "y": min(y, 2 * top) if np.isfinite(y) else None, "run": name}
            for name, curve in curves.items()
            for at_m, y in zip(curve.distance_m, getattr(curve, field).round(3), strict=True)
        ]
        y = {"field": "y", "type": "quantitative", "title": title, "scale": {"domain": [0, top]}}
        layers = [
            {
                "data": {"values": [{"x": 0, "to": 12.5}]},
                "mark": {"type": "rect", "color": "#e8e8e8"},
                "encoding": {"x": {**x, "title": x_title}, "x2": {"field": "to"}},
            },
            {
                "data": {"values": rows},
                "mark": {"type": "line", "clip": True},
                "encoding": {
                    "x": {**x, "title": x_title},
                    "y": y,
                    "color": {**series, "scale": {"range": ["#b3261e", "#1f5fa8"]}},
                    "strokeDash": series,
                },
            },
        ]
        if limit:
            label = {"type": "text", "text": f"limit {limit}", "x": 636, "align": "right", "dy": 9}
            layers += [
                {"data": {"values": [{"y": limit}]}, "mark": mark, "encoding": {"y": y}}
                for mark in ("rule", label)
            ]
        return {"width": 640, "height": 140, "layer": layers}

    where = "The light wagon's centre, m from the retarder's entry (the retarder is shaded)"
    return {
        "title": {
            "text": "The light wagon in heavy + light + 8 heavy",
            "subtitle": "Modelled: an S-bend with degree IV wide gauge before the retarder, "
            f"and a side gust of {GUST_M_S:g} m/s",
        },
        "background": "white",
        "vconcat": [
            panel("rail_climb", "K against rail climb", 5, SETTINGS.rail_climb_limit),
            panel("beam_climb", "K against beam climb", 2, SETTINGS.beam_climb_limit),
            panel("coupler_force_kn", "Coupler force, kN", 200, x_title=where),
        ],
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--chart", type=Path, help="Write the curve to this SVG file.")
    path, humps = parser.parse_args().chart, {name: hump(name) for name in APPROACHES}
    print_findings(humps)
    if path:
        import vl_convert

        path.write_text(vl_convert.vegalite_to_svg(chart(humps["S-bend"].layout)), encoding="utf-8")


if __name__ == "__main__":
    main()
