"""`humpyard ui`: Dagster's web interface and daemon, on loopback."""

import os
import sys
from typing import Annotated

import typer

from humpyard.errors import ConfigError
from humpyard.pipelines.cli.console import Out, Yard, say

_INSTANCE_YAML = """\
telemetry:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 2
"""


def register(app: typer.Typer) -> None:
    app.command()(ui)


def ui(
    yard: Yard,
    out: Out,
    port: Annotated[int, typer.Option(min=1, max=65535, help="Port on 127.0.0.1.")] = 3000,
    cron: Annotated[str, typer.Option(help="When the nightly schedule fires.")] = "0 4 * * *",
    timezone: Annotated[
        str | None, typer.Option(help="The schedule's zone. Default: the first hump's.")
    ] = None,
) -> None:
    """Open the Dagster UI on loopback, with the nightly schedule and the sensors live."""
    import dagster as dg

    from humpyard.pipelines.config.yard import hump_ids
    from humpyard.pipelines.ingest.hump_folder.load import load_hump
    from humpyard.pipelines.orchestration.jobs import nightly_schedule
    from humpyard.pipelines.store.files import write_atomically

    first_hump = yard / hump_ids(yard)[0]
    timezone = timezone or load_hump(first_hump).config.timezone
    try:
        nightly_schedule(cron, timezone)
    except dg.DagsterInvalidDefinitionError as error:
        raise ConfigError(str(error).rstrip("."), remedy="Check --cron and --timezone.") from None
    home = out.absolute() / "dagster"
    if not (home / "dagster.yaml").exists():
        write_atomically(home / "dagster.yaml", _INSTANCE_YAML)
    environment = os.environ | {
        "DAGSTER_HOME": str(home),
        "HUMPYARD_YARD": str(yard.absolute()),
        "HUMPYARD_OUT": str(out.absolute()),
        "HUMPYARD_CRON": cron,
        "HUMPYARD_TIMEZONE": timezone,
    }
    say(f"Dagster is starting on http://127.0.0.1:{port}. Stop it with Ctrl-C.")
    arguments = ["dev", "--host", "127.0.0.1", "--port", str(port)]
    arguments += ["--module-name", "humpyard.pipelines.definitions"]
    os.chdir(home)  # Dagster would read a `.env` file from the working folder
    os.execve(sys.executable, [sys.executable, "-m", "dagster", *arguments], environment)
