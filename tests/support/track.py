"""Small layouts with closed-form answers."""

from dataclasses import replace

from humpyard.models.yard.layout import Section
from humpyard.models.yard.layout_checks import checked_layout
from humpyard.norms import default_norms

NORMS = default_norms()
VACUUM = replace(NORMS, air_coefficient=0.0)


def line(*pieces, points=(), approach=0.0, snow_from_m=1e6, surveys=()):
    """One route of `(kind, length_m, grade_permille, turn_deg)` sections named s0, s1 …"""
    sections = [
        Section(f"s{n}", f"s{n - 1}" if n else None, *piece, "1" if n == len(pieces) - 1 else None)
        for n, piece in enumerate(pieces)
    ]
    return checked_layout(
        sections, points, approach_grade_permille=approach, snow_from_m=snow_from_m, surveys=surveys
    )
