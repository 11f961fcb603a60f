"""`humpyard simulate` and `humpyard init`: the commands that make a yard folder."""

import shlex
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from humpyard.errors import ConfigError
from humpyard.pipelines.cli.console import progress_bar, say

NewYard = Annotated[Path, typer.Argument(metavar="DIR", help="The yard folder to write into.")]


def register(app: typer.Typer) -> None:
    app.command()(init)
    app.command()(simulate)


def _fault(metavar: str, meaning: str, **bounds: Any) -> Any:
    return typer.Option(metavar=metavar, help=meaning, rich_help_panel="Faults to plant", **bounds)


def init(
    yard: NewYard,
    hump: Annotated[str, typer.Option(metavar="ID", help="The hump folder's name.")] = "my-hump",
) -> None:
    """Write a commented example hump to start from."""
    from humpyard.pipelines.simulate.starter import write_starter

    if not hump.strip() or hump.startswith(".") or Path(hump).name != hump:
        raise ConfigError(f"'{hump}' cannot name a hump", remedy="Give a plain folder name.")
    write_starter(yard / hump)
    print(yard / hump)
    say(f"Follow the README.md there, then: humpyard check {shlex.quote(str(yard))}")


def simulate(
    yard: NewYard,
    days: Annotated[int, typer.Option(min=1, help="Days of records.")] = 14,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same files.")] = 0,
    preset: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A sound hump: valley, steppe, junction, harbour, quarry, wharf or starter. "
            "Repeat for more. Without it: the sample yard, with its faults.",
        ),
    ] = None,
    start: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="The first day.")
    ] = None,
    trains_per_day: Annotated[
        int | None, typer.Option(min=1, max=200, help="As many as fit, up to this number.")
    ] = None,
    weather: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Roll the cuts under this weather log, on its dates."),
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Such as America/Chicago.")
    ] = None,
    gzip: Annotated[bool, typer.Option(help="Compress the daily files.")] = True,
    law: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="How cuts truly roll: norm; field, with all that humpyard can fit; "
            "or rough, with more than it can.",
        ),
    ] = None,
    raw: Annotated[
        bool,
        typer.Option(
            "--raw", help="Log as most humps do: axle pulses, radar, loads, untimed braking."
        ),
    ] = False,
    couplings: Annotated[
        Literal["speeds", "gaps"] | None,
        typer.Option(help="Log how each run ended: with its speed, or only gaps in 25 m steps."),
    ] = None,
    clock_tick: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Of the wheel sensors' clock.")
    ] = None,
    weak_retarder: Annotated[
        list[str] | None, _fault("ID=RATIO[@DAY]", "Power as a share of new. Days count from 1.")
    ] = None,
    grade_error: Annotated[
        list[str] | None, _fault("SECTION=PERMILLE", "True grade less the one in layout.csv.")
    ] = None,
    moved_sensor: Annotated[
        list[str] | None, _fault("POINT=METRES[@DAY]", "How far down the track it has moved.")
    ] = None,
    survey: Annotated[
        list[str] | None, _fault("SECTION=PERMILLE@DAY", "A new grade, recorded with valid_from.")
    ] = None,
    bad_wagons: Annotated[int, _fault("N", "Wagons that always roll 3 N/kN harder.", min=0)] = 0,
    defect_resistance: Annotated[
        float, _fault("N_KN", "Extra resistance on a section with an open defect.")
    ] = 0.0,
    silent_sensor: Annotated[
        list[str] | None, _fault("POINT@FIRST[-LAST]", "Days on which it logs nothing.")
    ] = None,
    misrouted: Annotated[float, _fault("SHARE", "Cuts that follow the one before.")] = 0.0,
    not_uncoupled: Annotated[float, _fault("SHARE", "Cuts that roll with the one before.")] = 0.0,
) -> None:
    """Write a simulated yard, with the truth about it in DIR/truth."""
    from humpyard.models.simulation.scenario import Faults
    from humpyard.pipelines.simulate.files import require_unused
    from humpyard.pipelines.simulate.hump import simulate_hump
    from humpyard.pipelines.simulate.yard import (
        TRUTH,
        YardOptions,
        parse_changes,
        parse_silences,
        plan_yard,
    )

    errors = parse_changes(grade_error, dated=False)
    faults = Faults(
        power_ratios=parse_changes(weak_retarder),
        grade_errors_permille={name: change.value for name, change in errors.items()},
        moved_sensors_m=parse_changes(moved_sensor),
        surveys_permille=parse_changes(survey),
        bad_wagons=bad_wagons,
        defect_n_kn=defect_resistance,
        silent_sensors=parse_silences(silent_sensor),
        misrouted_share=misrouted,
        not_uncoupled_share=not_uncoupled,
    )
    options = YardOptions(
        presets=preset or (),
        days=days,
        seed=seed,
        start=start.date() if start else None,
        timezone=timezone,
        trains_per_day=trains_per_day,
        weather=weather,
        faults=faults,
        law=law,
        raw=raw,
        couplings=couplings,
        clock_tick_s=clock_tick,
    )
    humps = plan_yard(options)
    folders = [(yard / each.design.name, yard / TRUTH / each.design.name) for each, _ in humps]
    require_unused(*(folder for pair in folders for folder in pair))
    for (scenario, log), (folder, truth) in zip(humps, folders, strict=True):
        with progress_bar() as progress:
            rows = simulate_hump(
                folder, truth, scenario, weather=log, compress=gzip, progress=progress
            )
        counts = ", ".join(f"{kind} {count:,}" for kind, count in sorted(rows.items()))
        print(f"{folder}: {scenario.start} to {scenario.date_of(scenario.days)}; {counts}")
    say(f"All of it is simulated. Next: humpyard run {shlex.quote(str(yard))} --out out")
