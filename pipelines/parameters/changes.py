"""What differs between two versions of the parameters."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.models.yard.norms import Gamma
from humpyard.pipelines.controller.document import Parameters, Retarder
from humpyard.pipelines.controller.file_format import sealed
from humpyard.pipelines.controller.stage_limits import stricter_limits, strictest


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


def weaker_retarders(old: Parameters, new: Parameters) -> list[str]:
    """Those whose power in `new` is lower beyond its error. An unknown power counted as new."""

    def is_weaker(before: Retarder, after: Retarder) -> bool:
        most = after.power_ratio if after.power_ratio_high is None else after.power_ratio_high
        believed = 1.0 if before.power_ratio is None else before.power_ratio
        return most is not None and 0 <= most < believed

    shared = (key for key in new.retarders if key in old.retarders)
    return [key for key in shared if is_weaker(old.retarders[key], new.retarders[key])]


def made_safer(current: Parameters, candidate: Parameters, weaker: Sequence[str]) -> Parameters:
    """`current` with the candidate's stricter stage limits and these retarders' lower powers."""
    content = current.model_dump()
    for name in {name for name, _, _ in stricter_limits(current, candidate)}:
        content["retarders"][name].update(
            strictest(current.retarders[name], candidate.retarders[name])
        )
    for name in weaker:
        power = {"power_ratio", "power_ratio_low", "power_ratio_high", "power_source", "n"}
        content["retarders"][name].update(candidate.retarders[name].model_dump(include=power))
    content["provenance"]["stage_limits_from"] = candidate.version
    return sealed(content)
