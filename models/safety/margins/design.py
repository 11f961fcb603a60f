"""The `design_wagon` and `design_size` margins: wagons and cuts that no stage limit covers."""

from collections.abc import Iterator

from humpyard.models.numerics.arrays import Floats
from humpyard.models.safety.climb import DESIGN_AXLES, class_masses_t
from humpyard.models.safety.cut_kinds import SIZES
from humpyard.models.safety.margins.verdict import MarginRow, margin_row
from humpyard.models.safety.settings import SafetySettings
from humpyard.models.yard.norms import Norms


def design_rows(
    norms: Norms, settings: SafetySettings, axle_t: Floats, length_m: Floats, cut_wagons: Floats
) -> Iterator[MarginRow]:
    """`axle_t` and `length_m` are by humped wagon, and `cut_wagons` by cut."""
    design_t, name = class_masses_t(norms, settings)[0][0] / DESIGN_AXLES, norms.class_names[0]
    if len(lighter_t := axle_t[axle_t < design_t]):
        yield margin_row(
            "design_wagon", "weight_class", name, float(lighter_t.min()), float(design_t),
            status="unknown", missing="design_wagon", unit="t",
            weight_class=name, count=len(lighter_t),
        )  # fmt: skip
    sizes = {
        "long_cut": (cut_wagons, SIZES[-1].most_wagons(settings.wagons), "n"),
        "long_wagon": (length_m, settings.wagons.long_wagon_m, "m"),
    }
    for subject, (values, limit, unit) in sizes.items():
        if len(longer := values[values > limit]):
            yield margin_row(
                "design_size", "size", subject, float(longer.max()), limit,
                status="unknown", missing="design_size", unit=unit, count=len(longer),
            )  # fmt: skip
