"""`humpyard ui`: Dagster's web interface and daemon, on loopback."""

import os
import signal
import time
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from typing import Annotated

import typer

from humpyard.errors import ConfigError
from humpyard.pipelines.cli.cluster import Postgres, Redis
from humpyard.pipelines.cli.console import Out, Yard, say
from humpyard.pipelines.cluster.addresses import Addresses, require_extra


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
    workers: Annotated[
        bool, typer.Option("--workers", help="Run the humps on workers, not on this machine.")
    ] = False,
    redis: Redis = "",
    postgres: Postgres = "",
) -> None:
    """Open the Dagster UI on loopback, with the nightly schedule and the sensors live."""
    import dagster as dg

    from humpyard.pipelines.config.yard import hump_ids
    from humpyard.pipelines.ingest.hump_folder.load import load_hump
    from humpyard.pipelines.orchestration.instance import complete_settings
    from humpyard.pipelines.orchestration.jobs import nightly_schedule
    from humpyard.pipelines.orchestration.services import DAEMON, services

    if not find_spec("dagster_webserver"):
        remedy = "Run `make install`, or `pip install .` in the checkout."
        raise ConfigError("Dagster's webserver is not installed", remedy=remedy)
    first_hump = yard / hump_ids(yard)[0]
    timezone = timezone or load_hump(first_hump).config.timezone
    try:
        nightly_schedule(cron, timezone)
    except dg.DagsterInvalidDefinitionError as error:
        raise ConfigError(str(error).rstrip("."), remedy="Check --cron and --timezone.") from None
    home = out.absolute() / "dagster"
    settings = complete_settings(home / "dagster.yaml")
    os.environ.update(
        DAGSTER_HOME=str(home),
        HUMPYARD_YARD=str(yard.absolute()),
        HUMPYARD_OUT=str(out.absolute()),
        HUMPYARD_CRON=cron,
        HUMPYARD_TIMEZONE=timezone,
    )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        try:
            if workers:
                addresses = Addresses(redis, postgres)
                require_extra()
                from humpyard.pipelines.cluster.servers import connected

                _, leads = stack.enter_context(connected(addresses, "ui", settings))
            else:
                dg.DagsterInstance.get().dispose()  # or both children would make its tables at once
        except dg.DagsterInvalidConfigError as error:
            raise ConfigError(str(error), file=home / "dagster.yaml") from None
        keep = stack.enter_context(services(home))
        say(f"Dagster is starting on http://127.0.0.1:{port}. Stop it with Ctrl-C.")
        while True:
            keep("dagster-webserver", "--host", "127.0.0.1", "--port", str(port))
            if not workers or leads():
                keep(*DAEMON, "--log-level", "warning")
            time.sleep(1)
