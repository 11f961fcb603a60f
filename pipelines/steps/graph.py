"""The night's steps in order, each with the steps that it needs."""

from importlib import import_module
from typing import Protocol, cast

from humpyard.pipelines.steps.night import Night
from humpyard.pipelines.steps.outcome import Outcome

NEEDS: dict[str, tuple[str, ...]] = {
    "setup": (),
    "records": ("setup",),
    "cuts": ("records",),
    "retarder_passes": ("cuts",),
    "cut_resistance": ("retarder_passes",),
    "resistance_fits": ("cut_resistance",),
    "interarrival_fits": ("cuts",),
    "retarder_condition": ("resistance_fits",),
    "diagnoses": ("retarder_condition",),
    "backtests": ("retarder_condition", "diagnoses"),
    "safety": ("resistance_fits", "retarder_condition", "diagnoses"),
    "capacity": ("interarrival_fits", "safety"),
    "parameters": ("safety", "backtests"),
    "hump_report": ("capacity", "parameters"),
}


class Step(Protocol):
    """A module of this package. `CHECKS` describes each check that `run` reports, by name."""

    CHECKS: dict[str, str]

    def run(self, night: Night) -> Outcome: ...


def step(name: str) -> Step:
    return cast(Step, import_module(f"{__package__}.{name}"))
