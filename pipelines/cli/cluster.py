"""`humpyard worker` and `humpyard dispatch`: the nightly job across machines."""

from functools import partial
from typing import Annotated

import typer

from humpyard.pipelines.cli.console import AsOf, Humps, Out, Yard
from humpyard.pipelines.cli.run import run_and_report
from humpyard.pipelines.cluster.addresses import Addresses, require_extra

Redis = Annotated[
    str, typer.Option(metavar="URL", envvar="HUMPYARD_REDIS", help="redis://HOST:PORT/NUMBER")
]
Postgres = Annotated[
    str,
    typer.Option(
        metavar="URL", envvar="HUMPYARD_POSTGRES", help="postgresql://USER@HOST:PORT/DATABASE"
    ),
]


def register(app: typer.Typer) -> None:
    app.command()(worker)
    app.command()(dispatch)


def worker(
    redis: Redis,
    postgres: Postgres,
    lease_s: Annotated[
        int, typer.Option(min=5, help="Silence after which this worker counts as dead.")
    ] = 60,
) -> None:
    """Run the humps that `dispatch` or `ui --workers` sends, one at a time, until stopped."""
    addresses = Addresses(redis, postgres)
    require_extra()
    from humpyard.pipelines.cluster.worker import work

    work(addresses, lease_s)


def dispatch(
    yard: Yard,
    out: Out,
    redis: Redis,
    postgres: Postgres,
    hump: Humps = None,
    as_of: AsOf = None,
    patience_s: Annotated[
        int, typer.Option(min=0, help="How long to wait when no worker is alive.")
    ] = 120,
    time_limit_s: Annotated[
        int, typer.Option(min=1, help="Longest that one try of a hump may take.")
    ] = 7200,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for another run to end.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Run humps with nothing new.")] = False,
) -> None:
    """Like `run`, but the humps run on workers that share the two folders."""
    addresses = Addresses(redis, postgres)
    require_extra()
    from humpyard.pipelines.cluster.dispatch import on_workers

    executor = partial(on_workers, addresses, patience_s, time_limit_s)
    run_and_report(yard, out, executor, hump or (), as_of, wait=wait, force=force)
