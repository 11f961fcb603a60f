"""`humpyard exit-speed`."""

import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from humpyard.errors import ConfigError
from humpyard.pipelines.cli.console import say
from humpyard.pipelines.store.spreadsheets import as_text

if TYPE_CHECKING:
    import polars as pl

    from humpyard.pipelines.controller import Controller

ParameterFile = Annotated[
    Path, typer.Option(metavar="FILE", help="A parameter file, such as current.json.")
]
Output = Annotated[Path | None, typer.Option(help="Write the answers to this file.")]
Spreadsheet = Annotated[
    bool | None,
    typer.Option(
        "--spreadsheet/--verbatim",
        help="Put ' before a name that a spreadsheet would run as a formula. "
        "Default: in --output, and not on standard output.",
    ),
]


def register(app: typer.Typer) -> None:
    app.command("exit-speed")(exit_speed)


def exit_speed(
    requests: Annotated[
        Path, typer.Argument(metavar="REQUESTS.csv", help="A row for each wagon of each cut.")
    ],
    parameters: ParameterFile,
    risk: Annotated[
        float | None,
        typer.Option(
            metavar="P",
            help="Give the highest speed whose chance of an overspeed is at most P, "
            "and not the one for the target.",
        ),
    ] = None,
    timings: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Measure each cut from its own passing times: request_id, control_point, "
            "passed_at.",
        ),
    ] = None,
    output: Output = None,
    spreadsheet: Spreadsheet = None,
) -> None:
    """Exit speeds from the last retarder, as CSV, from a parameter file alone."""
    for path in filter(None, (requests, parameters, timings)):
        if not path.is_file():
            raise ConfigError("no such file", file=path, remedy="Check the path.")

    import polars as pl

    from humpyard.pipelines.controller import Controller
    from humpyard.pipelines.controller.request_frames import read_requests, read_timings

    controller = Controller.load(parameters)
    rows = read_requests(requests, controller.calibration, warn)
    passes = None if timings is None else read_timings(timings, controller.calibration, warn)
    answers = controller.exit_speeds(rows, risk, passes).with_columns(pl.col(pl.Float64).round(4))
    write_rows(answers, output, spreadsheet)

    _warn_of_age(controller.parameters.as_of)
    if controller.parameters.source == "norm":
        warn("this file holds the norms, not measurements of this hump")
    elif (verdict := controller.parameters.validation.status) != "passed":
        warn(f"the chances may be false: this file's back-test is '{verdict}'")
    if passes is not None:
        _warn_of_timings(controller, passes, answers)
    for status, count in sorted(answers["status"].value_counts().iter_rows()):
        if status != "ok":
            warn(f"{count} of {len(answers)} requests: {status}")
    if unsure := len(answers.filter(status="ok", deliverable="unknown")):
        warn(f"{unsure} of {len(answers)} requests rely on a retarder of unknown power")


def warn(note: str) -> None:
    say(f"warning: {note}")


def _warn_of_age(as_of: date) -> None:
    from humpyard.models.trust.watch import StatusSettings

    if (days := (date.today() - as_of).days) > StatusSettings().max_parameter_age_days:
        warn(f"this file is {days} days old: it rests on the records up to {as_of}")


def write_rows(answers: "pl.DataFrame", output: Path | None, spreadsheet: bool | None) -> None:
    import polars as pl

    from humpyard.pipelines.store.files import write_atomically

    texts = {text for column in answers.select(pl.col(pl.String)) for text in column.drop_nulls()}
    formulas = {text: as_text(text) for text in texts if as_text(text) != text}
    if spreadsheet or (spreadsheet is None and output):
        answers = answers.with_columns(pl.col(pl.String).replace(formulas))
    elif formulas and spreadsheet is None:
        warn("a spreadsheet would run some name as a formula; --spreadsheet prevents that")
    text = answers.write_csv(float_scientific=False)
    if output is None:
        sys.stdout.write(text)
    else:
        write_atomically(output, text.encode())


def _warn_of_timings(
    controller: "Controller", passes: "pl.DataFrame", answers: "pl.DataFrame"
) -> None:
    for column, known in (
        ("request_id", set(answers["request_id"])),
        ("control_point", set(controller.calibration.layout.control_points)),
    ):
        if unknown := set(passes[column]) - known:
            warn(f"timings were left out for an unknown {column}, such as {min(unknown)!r}")
    for why, count in sorted(answers["measurement"].value_counts().iter_rows()):
        if why not in ("timings", "none"):
            warn(f"{count} of {len(answers)} requests were not measured by timings: {why}")
