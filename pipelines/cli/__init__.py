"""The `humpyard` command. Each command imports its heavy libraries only when it runs."""

import sys

import typer

from humpyard import __version__
from humpyard.errors import HumpyardError
from humpyard.pipelines.cli import (
    calc,
    cluster,
    exit_speed,
    explain,
    parameters,
    plan,
    records,
    run,
    simulate,
    sql,
    status,
    ui,
    what_if,
)
from humpyard.pipelines.cli.console import prepare_output, say
from humpyard.pipelines.cli.process import tune_process

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

for commands in (
    run,
    status,
    explain,
    sql,
    records,
    simulate,
    what_if,
    exit_speed,
    plan,
    parameters,
    ui,
    cluster,
    calc,
):
    commands.register(app)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"humpyard {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """Rolling resistance, capacity and safety margins for railway hump yards."""


def main() -> None:
    prepare_output()
    tune_process()
    try:
        app(prog_name="humpyard")
    except HumpyardError as error:
        say(f"error: {error}")
        sys.exit(error.exit_status)
    except OSError as error:
        say(f"error: {error}. Check the path, its permissions and the free space.")
        sys.exit(1)
