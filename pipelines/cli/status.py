"""`humpyard status` and `humpyard alerts`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from humpyard.errors import ConfigError
from humpyard.pipelines.cli.console import AsJson, Out, say
from humpyard.pipelines.watch.delivery import VARIABLE, addresses

if TYPE_CHECKING:
    from humpyard.pipelines.watch.conditions import Health

_ABOUT = "hump_id", "ok", "as_of", "simulated", "running", "unknown_checks"


def register(app: typer.Typer) -> None:
    app.command()(status)
    app.command()(alerts)


def status(out: Out, as_json: AsJson = False) -> None:
    """Say what is wrong now, and exit with 1: a failed run, stale data, a broken limit."""
    from humpyard.pipelines.watch.conditions import lines, survey

    yard, *humps = everything = survey(out)
    ok = all(each.ok for each in everything)
    if as_json:
        found = {
            "ok": ok,
            "humps": [{key: getattr(hump, key) for key in _ABOUT} for hump in humps],
            "conditions": [row for each in everything for row in _rows(each)],
        }
        print(json.dumps(found, default=str))
    else:
        for each in everything if yard.conditions else humps:
            print(f"{out}: not ok" if each is yard else _headline(each))
            for line in lines(each.say, each.conditions):
                print(f"  {line}")
    raise typer.Exit(int(not ok))


def _headline(hump: "Health") -> str:
    notes = {
        "nothing found wrong" if hump.ok else "not ok": True,
        f"as of {hump.as_of}": hump.as_of,
        "simulated data": hump.simulated,
        f"safety checks unknown: {hump.unknown_checks}": hump.unknown_checks,
        "a run is in progress": hump.running,
    }
    return f"{hump.hump_id}: {', '.join(note for note, applies in notes.items() if applies)}"


def _rows(health: "Health") -> list[dict[str, Any]]:
    from humpyard.pipelines.watch.conditions import lines

    return [
        {
            "hump_id": health.hump_id or None,
            **{key: value or None for key, value in asdict(each).items() if key != "why"},
            "message": lines(health.say, [each])[0],
        }
        for each in health.conditions
    ]


def alerts(
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Send what is due for this folder.")
    ] = None,
    test: Annotated[bool, typer.Option("--test", help="Send each address a test message.")] = False,
) -> None:
    """Send the alerts that are due, as every run does, to the addresses in HUMPYARD_ALERTS."""
    if not addresses():
        raise ConfigError("alerts are off", remedy=f"Put one or more addresses in {VARIABLE}.")
    if test:
        problems = 0
        for address in addresses():
            problem = address.send("humpyard: test", "Alerts reach this address.")
            print(f"{problem}." if problem else f"address {address.number}: sent")
            problems += bool(problem)
        raise typer.Exit(int(problems > 0))
    if out is None or not out.is_dir():
        raise ConfigError("no output folder", file=out, remedy="Give one with --out, or --test.")
    raise typer.Exit(int(not alert(out)))


def alert(out: Path, yard_error: str | None = None) -> bool:
    """Whether all that was due has gone. With no address, nothing is even imported."""
    if not addresses():
        return True
    from humpyard.pipelines.watch.alerts import send_alerts

    problems = send_alerts(out.absolute(), yard_error)
    for problem in problems:
        say(f"warning: {problem}")
    return not problems
