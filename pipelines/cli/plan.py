"""`humpyard plan`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from humpyard.errors import ConfigError, HumpyardError
from humpyard.pipelines.cli.console import say
from humpyard.pipelines.cli.exit_speed import Output, ParameterFile, Spreadsheet, warn, write_rows
from humpyard.pipelines.config.report import Language

if TYPE_CHECKING:
    import polars as pl

_REMEDIES = {
    "conflicting_rows": "Give its wagons one track, distance and weather.",
    "unknown_track": "Name one of the hump's tracks.",
    "unknown_wagon_type": "Name one of the parameter file's wagon types.",
    "bad_mass": "Give each wagon's gross mass in tonnes.",
    "missing_distance": "Give distance_m.",
    "missing_weather": "Give wind_speed_m_s, wind_from_deg and temperature_c.",
    "value_out_of_range": "Check its values and their units.",
    "no_room": "Check distance_m, and the cuts that go to that track before it.",
    "beyond_track": "Measure distance_m from the end of the last retarder.",
    "track_closed": "Send it to another track.",
}


def register(app: typer.Typer) -> None:
    app.command()(plan)


def plan(
    train: Annotated[
        Path, typer.Argument(metavar="TRAIN.csv", help="A row for each wagon, in rolling order.")
    ],
    parameters: ParameterFile,
    risk: Annotated[
        float | None,
        typer.Option(
            metavar="P",
            help="Each cut's accepted chance of catching one ahead, and of an overspeed. "
            "Default: the hump's limit for the first; and exit speeds aim at the target.",
        ),
    ] = None,
    coupling_risk: Annotated[
        float | None, typer.Option(metavar="P", help="Another risk for the overspeed alone.")
    ] = None,
    top_speed: Annotated[
        float | None,
        typer.Option(metavar="M/S", help="Highest humping speed. Default: the hump's set speed."),
    ] = None,
    speed_step: Annotated[
        float | None,
        typer.Option(metavar="M/S", help="Most change of speed from cut to cut. Default: 0.2."),
    ] = None,
    sheet: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a printable sheet.")
    ] = None,
    language: Annotated[Language, typer.Option(help="The sheet's language.")] = "en",
    output: Output = None,
    spreadsheet: Spreadsheet = None,
) -> None:
    """How to hump one train, as CSV with a row a cut, from a parameter file alone."""
    for path in (train, parameters):
        if not path.is_file():
            raise ConfigError("no such file", file=path, remedy="Check the path.")
    for path in filter(None, (sheet, output)):
        if path.resolve() in (train.resolve(), parameters.resolve()):
            raise ConfigError("this is an input", file=path, remedy="Write to another file.")

    import polars as pl

    from humpyard.models.planning.train import SPEED_STEP_M_S, Wishes
    from humpyard.pipelines.controller import Controller
    from humpyard.pipelines.controller.request_frames import read_requests
    from humpyard.pipelines.controller.train_plans import TRAIN, doubts_of, planned
    from humpyard.pipelines.reports import train_sheet
    from humpyard.pipelines.reports.words import Words
    from humpyard.pipelines.store.files import write_atomically

    controller, now, english = Controller.load(parameters), datetime.now(), Words("en")
    wagons = read_requests(train, controller.calibration, warn, TRAIN)
    step_m_s = SPEED_STEP_M_S if speed_step is None else speed_step
    wishes = Wishes(risk, risk if coupling_risk is None else coupling_risk, top_speed, step_m_s)
    result = planned(controller, wagons, wishes, train)
    doubts = doubts_of(controller.parameters, now.date())
    if sheet:
        about = controller.parameters, doubts, train.stem, now
        write_atomically(sheet, train_sheet.page(Words(language), result, *about))
    rows = result.rows.with_columns(
        pl.selectors.float().round(4),
        parameters_doubts=pl.lit(" ".join(doubts) or None, pl.String),
    ).with_columns(pl.col("at_s", "distance_m", "train_time_s").round(1))
    write_rows(rows, output, spreadsheet)

    for cut in _refused(result.rows, wagons).iter_rows(named=True):
        cause = english.term("advice_status", cut["status"])
        cause = f"cut {cut['request_id']!r} is left to a locomotive: {cause}"
        warn(
            str(HumpyardError(cause, remedy=_REMEDIES[cut["status"]], file=train, line=cut["line"]))
        )
    if wagons["entry_speed_m_s"].is_not_null().any():
        warn("entry_speed_m_s is not used: the plan sets the speed into the last retarder")
    for note in train_sheet.cautions(english, result, controller.parameters, doubts):
        warn(note.text)
    say(train_sheet.summary(english, result).replace("\N{WORD JOINER}", ""))


def _refused(rows: "pl.DataFrame", wagons: "pl.DataFrame") -> "pl.DataFrame":
    """The cuts whose requests are at fault, each with its first line."""
    lines = wagons.unique("request_id", keep="first").select("request_id", "line")
    faulty = rows.filter(rows["status"].is_in(list(_REMEDIES)))
    return faulty.join(lines, "request_id").sort("line")
