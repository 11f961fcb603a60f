"""What differs between two versions of the parameters."""

from collections.abc import Iterator
from typing import NamedTuple

from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.models.yard.norms import Gamma
from humpyard.pipelines.controller.document import Parameters


class Key(NamedTuple):
    quantity: str
    subject: str
    weight_class: str | None = None
    cut_kind: str | None = None

    def __str__(self) -> str:
        cut = f" ({self.weight_class}, {self.cut_kind})" if self.cut_kind else ""
        return f"{self.quantity} of {self.subject}{cut}"


class Change(NamedTuple):
    """None stands for a value that is unknown, or that one of the versions lacks."""

    key: Key
    old: float | None
    new: float | None

    @property
    def size(self) -> float | None:
        return None if self.old is None or self.new is None else self.new - self.old


def values(parameters: Parameters) -> Iterator[tuple[Key, float | None]]:
    """Every value that measurement can move."""
    for name, each in parameters.resistance.items():
        gamma = Gamma(each.shape, each.scale)
        yield Key("mean_n_kn", name), gamma.mean_n_kn
        yield Key("sd_n_kn", name), gamma.sd_n_kn
    for name, retarder in parameters.retarders.items():
        yield Key("power_ratio", name), retarder.power_ratio
        for weight_class, limits in retarder.stage_limits.items():
            for kind in CUT_KINDS:
                yield Key("max_stage", name, weight_class, kind), getattr(limits, kind)
    for name, section in parameters.sections.items():
        yield Key("grade_permille", name), section.grade_permille


def changes(old: Parameters, new: Parameters) -> list[Change]:
    before, after = dict(values(old)), dict(values(new))
    every = (Change(key, before.get(key), after.get(key)) for key in {**after, **before})
    return [change for change in every if change.old != change.new]
