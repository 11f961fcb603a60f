"""What a step tells Dagster and the command line about its work."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Check:
    """The result of one of the data-quality checks that a step lists in its `CHECKS`."""

    passed: bool
    detail: str


@dataclass(frozen=True)
class Outcome:
    """`warnings` go to standard error. `refusals` do too, and make the exit status 1."""

    metadata: dict[str, int | float | str | bool | None] = field(default_factory=dict)
    checks: dict[str, Check] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    refusals: tuple[str, ...] = ()
