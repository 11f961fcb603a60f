"""`calc route-delay` and `calc point-retarders`."""

import math
from typing import Annotated

import typer

from humpyard.errors import ConfigError
from humpyard.pipelines.cli.console import AsJson, show


def register(app: typer.Typer) -> None:
    app.command("route-delay")(route_delay)
    app.command("point-retarders")(point_retarders)


def route_delay(
    tracks: Annotated[int, typer.Option(help="Sorting tracks: 2, 4, 8, 16 and so on.")],
    cuts: Annotated[float, typer.Option(help="Mean cuts in a train.")],
    occupation_min: Annotated[
        str,
        typer.Option(
            metavar="MIN,MIN,…",
            help="Route occupation for each switch position from the crest; 0 where it is free.",
        ),
    ],
    no_hump_cuts: Annotated[float, typer.Option(help="Mean no-hump cuts in a train.")] = 0,
    as_json: AsJson = False,
) -> None:
    """The delay from route pauses in a symmetric ladder of equally used tracks."""
    from humpyard.models.capacity.route_pauses import ladder_delay

    times_min = _numbers("--occupation-min", occupation_min, ",", "0,0,0.75,0.83,1.0")
    try:
        result = ladder_delay(tracks, cuts, no_hump_cuts, times_min)
    except ValueError as error:
        raise ConfigError(str(error)) from None
    show(result._asdict(), as_json)


def point_retarders(
    good: Annotated[
        str, typer.Option(metavar="T:N/KN", help="The good runner's mass and resistance.")
    ],
    bad: Annotated[
        str, typer.Option(metavar="T:N/KN", help="The bad runner's mass and resistance.")
    ],
    boosters: Annotated[
        bool, typer.Option("--boosters", help="Booster units push the bad runner.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """The grade and density of point retarders at which two four-axle runners keep one speed."""
    from humpyard.models.capacity.point_retarders.grades import Wagon, balance

    runners = Wagon(*_runner("--good", good)), Wagon(*_runner("--bad", bad))
    try:
        result = balance(*runners, boosters)
    except ValueError as error:
        raise ConfigError(f"there is no solution: {error}", remedy="Check the runners.") from None
    show(result._asdict(), as_json)


def _runner(option: str, text: str) -> tuple[float, float]:
    numbers = _numbers(option, text, ":", "85:0.5")
    if len(numbers) != 2 or not (1 <= numbers[0] <= 1000 and 0 <= numbers[1] <= 1000):
        raise ConfigError(
            f"{option} '{text}' is not a wagon's mass and resistance",
            remedy="Give tonnes and N/kN, such as 85:0.5.",
        )
    return numbers[0], numbers[1]


def _numbers(option: str, text: str, separator: str, example: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(separator)]
    except ValueError:
        numbers = [math.nan]
    if not all(abs(number) < 1e9 for number in numbers):
        raise ConfigError(f"{option} cannot be '{text}'", remedy=f"Write numbers, as in {example}.")
    return numbers
