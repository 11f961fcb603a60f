"""`humpyard run` and `humpyard demo`."""

import os
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from humpyard.pipelines.cli.console import AsOf, Humps, Out, Yard, progress_bar, say
from humpyard.pipelines.cli.status import alert
from humpyard.pipelines.watch.delivery import VARIABLE

if TYPE_CHECKING:
    from humpyard.pipelines.orchestration.runner import Executor, Run, RunResult

_MOST_NOTICES = 12


def register(app: typer.Typer) -> None:
    app.command()(demo)
    app.command()(run)


def run(
    yard: Yard,
    out: Out,
    hump: Humps = None,
    as_of: AsOf = None,
    jobs: Annotated[int, typer.Option(min=1, help="Humps to run at the same time.")] = 1,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for another run to end.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Run humps with nothing new.")] = False,
) -> None:
    """Ingest what is new, and refresh the warehouse, reports and controller parameters."""
    from humpyard.pipelines.orchestration.executors import in_processes

    run_and_report(yard, out, in_processes(jobs), hump or (), as_of, wait=wait, force=force)


def demo(out: Out = Path("humpyard-demo")) -> None:
    """Run the whole job on the packaged samples: three simulated humps."""
    from importlib import import_module

    os.environ.pop(VARIABLE, None)  # the samples' faults are nobody's alarm
    say("Running on simulated samples. The first run also compiles the models.")
    samples = Path(next(iter(import_module("humpyard.data_samples").__path__)))
    run_and_report(samples, out, _side_by_side)


def _side_by_side(job: "Run", humps: Sequence[str]) -> Iterator[tuple[str, str | None]]:
    from humpyard.pipelines.orchestration.executors import in_processes

    # The last sample has raw pulses. Started first, it compiles other models than its neighbour.
    for hump_id, error in in_processes(os.cpu_count() or 1)(job, humps[::-1]):
        say(f"{hump_id}: {'failed' if error else 'done'}")
        yield hump_id, error


def run_and_report(
    yard: Path,
    out: Path,
    executor: "Executor",
    humps: Sequence[str] = (),
    as_of: datetime | None = None,
    *,
    wait: bool = False,
    force: bool = False,
) -> None:
    from humpyard.pipelines.orchestration.runner import Run, describe, run_yard
    from humpyard.pipelines.store.status import YARD, Status, is_running

    # The last run was killed, or hangs. This one may go the same way, so tell of it first.
    if Status.read(out, YARD).unfinished:
        alert(out)
    try:
        with progress_bar() as progress:
            job = Run(yard.absolute(), out.absolute(), as_of.date() if as_of else None, progress)
            result = run_yard(job, executor, humps, force=force, wait_s=-1 if wait else 0)
    except Exception as error:
        # Alerts keep notes in the output folder, which must not be made among the inputs.
        misplaced = out.resolve().is_relative_to(yard.resolve()) and not (out / "store").is_dir()
        if not misplaced and not is_running(out, YARD):
            alert(out, describe(error))
        raise
    alert(out)
    _report(result, out)
    raise typer.Exit(result.exit_status)


def _report(result: "RunResult", out: Path) -> None:
    for hump_id, status in result.statuses.items():
        # A fault in the set-up comes first: the other warnings are often its consequences.
        steps = sorted(status.notices, key=lambda step: step != "diagnoses")
        notices = [notice for step in steps for notice in status.notices[step]]
        for notice in notices[:_MOST_NOTICES]:
            say(f"warning: {hump_id}: {notice}")
        if len(notices) > _MOST_NOTICES:
            say(f"warning: {hump_id}: {len(notices) - _MOST_NOTICES} more; see its report")
        refusals = [refusal for step in status.refusals.values() for refusal in step]
        for error in filter(None, [*refusals, status.failure]):
            say(f"error: {hump_id}: {error}")
        if hump_id in result.unchanged:
            say(f"{hump_id}: nothing new; its results stay as of {status.summary.get('as_of')}")
    if result.warning:
        say(f"warning: {result.warning}")

    for hump_id, status in result.statuses.items():
        if status.failure:
            print(f"{hump_id}: failed; its last results stand")
        else:
            print(_summary(hump_id, status.summary, hump_id in result.unchanged))
    print(f"Report:     {out / 'reports' / 'index.html'}")
    print(f"Warehouse:  {out / 'warehouse.duckdb'}")
    print(f"Parameters: {out / 'parameters'}")


def _summary(hump_id: str, night: dict[str, Any], unchanged: bool) -> str:
    def count(key: str) -> str:
        return "unknown" if night.get(key) is None else f"{night[key]:,.0f}"

    notes = ", simulated data" * night.get("simulated", False) + ", nothing new" * unchanged
    return (
        f"{hump_id}: as of {night.get('as_of')}{notes}\n"
        f"  measured  {count('measured')} of {count('cuts')} cuts\n"
        f"  capacity  {count('wagons_per_day')} of {count('nominal_wagons_per_day')} wagons a day, "
        f"regime {night.get('regime', 'unknown')}\n"
        f"  margins   {count('violation')} violated, {count('warning')} with a warning, "
        f"{count('unknown')} unknown"
    )
