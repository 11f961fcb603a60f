"""`humpyard what-if`."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any

import typer

from humpyard.errors import ConfigError
from humpyard.pipelines.cli.console import AsJson, Out, Yard, say, show
from humpyard.pipelines.config.yard import one_hump_id

_SPEEDS_M_S = 0.1, 5.0
_MOST_POWER = 1.5
# Label, key and format of each line.
_LINES = (
    ("regime", "regime", ""),
    ("wagons a day", "wagons_per_day", ".0f"),
    ("  at least", "wagons_per_day_low", ".0f"),
    ("  at most", "wagons_per_day_high", ".0f"),
    ("  nominal", "nominal_wagons_per_day", ".0f"),
    ("cycle, min", "cycle_min", ".1f"),
    ("set speed, m/s", "humping_speed_m_s", ".2f"),
    ("best speed, m/s", "working_speed_m_s", ".2f"),
    ("pairs that fail to separate", "separation_failure_chance", ".2%"),
    ("cuts to split", "split_cut_share", ".1%"),
    ("regulators", "crew", "d"),
    ("locomotives", "locomotives", "d"),
    ("closed tracks", "closed_tracks", "d"),
)


def register(app: typer.Typer) -> None:
    app.command("what-if")(what_if)


def what_if(
    yard: Yard,
    out: Out,
    hump: Annotated[
        str | None, typer.Option(metavar="ID", help="The hump, where the yard has several.")
    ] = None,
    power: Annotated[
        list[str] | None,
        typer.Option(metavar="RETARDER=RATIO", help="A retarder's power; 1 is new. Repeatable."),
    ] = None,
    speed: Annotated[float | None, typer.Option(metavar="M/S", help="Humping speed.")] = None,
    crew: Annotated[int | None, typer.Option(min=0, help="Brake-shoe regulators.")] = None,
    locomotives: Annotated[int | None, typer.Option(min=1, help="Hump locomotives.")] = None,
    close: Annotated[
        list[str] | None, typer.Option(metavar="TRACK", help="Close a track. Repeatable.")
    ] = None,
    reopen: Annotated[
        list[str] | None,
        typer.Option("--open", metavar="TRACK", help="Open a closed track. Repeatable."),
    ] = None,
    as_of: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="The night; by default the last."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Capacity before and after a change. Reads the last run's results, and writes nothing."""
    hump_id = one_hump_id(yard, hump)
    if speed is not None and not _SPEEDS_M_S[0] <= speed <= _SPEEDS_M_S[1]:
        remedy = "Give m/s, from {:g} to {:g}.".format(*_SPEEDS_M_S)
        raise ConfigError(f"--speed cannot be {speed:g}", remedy=remedy)
    powers = dict(map(_power, power or ()))

    from humpyard.pipelines.assets.capacity import what_if as study

    night = study.stored_night(yard / hump_id, out, as_of.date() if as_of else None)
    change = study.Change(powers, speed, crew, locomotives, tuple(close or ()), tuple(reopen or ()))
    result = study.what_if(night, change)
    if result["before"]["set_up_in_doubt"]:
        say("warning: the set-up is in doubt; mend what the diagnoses table names, and run again")
    elif result["change_wagons_per_day"] is None:
        say("warning: capacity depends on retarders of unknown power; set them with --power")
    if as_json:
        show(result, as_json)
    else:
        print("\n".join(_described(result)))


def _power(text: str) -> tuple[str, float]:
    retarder, _, number = text.rpartition("=")
    try:
        ratio = float(number)
    except ValueError:
        ratio = math.nan
    if not (retarder and 0 <= ratio <= _MOST_POWER):
        remedy = "Give a retarder and its share of new power, such as R2=0.9."
        raise ConfigError(f"--power cannot be '{text}'", remedy=remedy)
    return retarder, ratio


def _described(result: Mapping[str, Any]) -> list[str]:
    sides = result["before"], result["after"]

    def line(label: str, values: list[Any], style: str) -> str:
        cells = ("unknown" if value is None else format(value, style) for value in values)
        return f"{label:<28}" + "".join(f"{cell:>15}" for cell in cells)

    lines = [f"{result['hump_id']}, as of {result['as_of']}", line("", ["before", "after"], "")]
    lines += [line(label, [side[key] for side in sides], style) for label, key, style in _LINES]
    losses = [side["lost_wagons_per_day"] for side in sides]
    for cause in losses[0] | losses[1]:
        if any(lost := [each.get(cause) for each in losses]):
            lines.append(line(f"lost to {cause.replace('_', ' ')}", lost, ".0f"))
    moved: dict[str, list[str]] = {}
    for route in result["changed_routes"]:
        moved.setdefault(f"{route['before']} to {route['after']}", []).append(route["track"])
    lines += [f"From {move}: track {', '.join(tracks)}." for move, tracks in moved.items()]
    if (change := result["change_wagons_per_day"]) is not None:
        lines.append(f"Change: {round(change):+d} wagons a day.")
    return lines
