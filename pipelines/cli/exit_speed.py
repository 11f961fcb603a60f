"""`humpyard exit-speed`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from humpyard.errors import ConfigError
from humpyard.pipelines.cli.console import say


def register(app: typer.Typer) -> None:
    app.command("exit-speed")(exit_speed)


def exit_speed(
    requests: Annotated[
        Path, typer.Argument(metavar="REQUESTS.csv", help="A row for each wagon of each cut.")
    ],
    parameters: Annotated[
        Path, typer.Option(metavar="FILE", help="A parameter file, such as current.json.")
    ],
    risk: Annotated[
        float | None,
        typer.Option(
            metavar="P",
            help="Give the highest speed whose chance of an overspeed is at most P, "
            "and not the one for the target.",
        ),
    ] = None,
) -> None:
    """Exit speeds from the last retarder, as CSV, from a parameter file alone."""
    for path in (requests, parameters):
        if not path.is_file():
            raise ConfigError("no such file", file=path, remedy="Check the path.")

    import polars as pl

    from humpyard.pipelines.parameters.controller import Controller
    from humpyard.pipelines.parameters.request_frames import read_requests

    controller = Controller.load(parameters)
    rows = read_requests(requests, controller.calibration.norms.type_names)
    answers = controller.exit_speeds(rows, risk).with_columns(pl.col(pl.Float64).round(4))
    sys.stdout.write(answers.write_csv(float_scientific=False))

    if controller.parameters.source == "norm":
        say("warning: this file holds the norms, not measurements of this hump")
    for status, count in sorted(answers["status"].value_counts().iter_rows()):
        if status != "ok":
            say(f"warning: {count} of {len(answers)} requests: {status}")
    if unsure := len(answers.filter(status="ok", deliverable="unknown")):
        say(f"warning: {unsure} of {len(answers)} requests rely on a retarder of unknown power")
