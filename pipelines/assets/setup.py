"""Stores the hump's description."""

from dataclasses import asdict

from humpyard.pipelines.assets.declare import Outcome, hump_assets
from humpyard.pipelines.night import Night
from humpyard.pipelines.store.hump_store import WHOLE
from humpyard.pipelines.tables.setup import CONTROL_POINTS, HUMPS, SECTIONS


def run(night: Night) -> Outcome:
    """The hump's settings, layout and control points, validated."""
    layout, config = night.hump.layout, night.hump.config
    hump = config.model_dump(include=set(HUMPS.column_names))
    sections = {
        key: asdict(section) | {"start_m": layout.distance_m(key), "valid_from": None}
        for key, section in layout.sections.items()
    }
    surveys = [sections[survey.section_id] | asdict(survey) for survey in layout.surveys]
    points = [
        asdict(point) | {"distance_m": layout.distance_m(point.section_id, point.offset_m)}
        for point in layout.control_points.values()
    ]
    # `status` and the alerts have only the output folder to go by.
    watch = {"status": config.status.model_dump(), "language": config.report.language}
    with night.store.transaction() as changes:
        changes.put(HUMPS, WHOLE, [hump | {"tracks": len(layout.routes)}])
        changes.put(SECTIONS, WHOLE, [*sections.values(), *surveys])
        changes.put(CONTROL_POINTS, WHOLE, points)
        changes.put_document("watch", WHOLE, watch)
    return Outcome(
        {
            "tracks": len(layout.routes),
            "retarders": len(layout.retarders),
            "control_points": len(points),
        }
    )


ASSETS = hump_assets(
    run, "setup", {"setup": [], "sections": ["setup"], "control_points": ["setup"]}, checks={}
)
