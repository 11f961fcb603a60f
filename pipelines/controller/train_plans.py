"""A train's requests in, and how to hump it out, as a table with a row a cut."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from humpyard.errors import ConfigError, HumpyardError
from humpyard.models.planning.handling import Hump, Train
from humpyard.models.planning.settings import DEFAULT_PLANNING
from humpyard.models.planning.train import LEAST_RISK, Rolled, TrainPlan, Wishes, plan_train
from humpyard.models.trust.watch import StatusSettings
from humpyard.pipelines.controller import Controller
from humpyard.pipelines.controller.document import Parameters
from humpyard.pipelines.controller.request_frames import REQUESTS, requests_of
from humpyard.pipelines.controller.requests import check_risk, checked
from humpyard.pipelines.tables.frames import names_at
from humpyard.pipelines.tables.schema import Column

_NO_HUMP = Column("no_hump", "bool", "A locomotive takes its cut down.")
TRAIN = replace(REQUESTS, columns=(*REQUESTS.columns, _NO_HUMP))
_MOST_WAGONS = 300
_TOP_SPEEDS_M_S = 0.3, 3.0
_CUT_FIGURES = "humping_speed_m_s", "pause_s", "catch_up_chance", "stop_chance"


class Planned(NamedTuple):
    """`rows` are those of the command's CSV file."""

    rows: pl.DataFrame
    plan: TrainPlan
    hump: Hump
    wishes: Wishes
    asked_m: list[float]  # each row's distance as it was listed


def doubts_of(parameters: Parameters, today: date) -> list[str]:
    """Why a plan from this file may be wrong."""
    tested = parameters.validation.status
    doubts = {
        "norms": parameters.source == "norm",
        f"backtest_{tested}": parameters.source != "norm" and tested != "passed",
        "held": parameters.provenance.stage_limits_from is not None,
        "old": (today - parameters.as_of).days > StatusSettings().max_parameter_age_days,
        "no_rules": parameters.planning is None,
    }
    return [name for name, stands in doubts.items() if stands]


def planned(
    controller: Controller, wagons: pl.DataFrame, wishes: Wishes, file: Path | None = None
) -> Planned:
    """`wagons` has the columns of the command's input; `file` is where they came from."""
    _check(wagons, wishes, file)
    parameters, calibration = controller.parameters, controller.calibration
    equipment = {k: parameters.retarder_types[r.equipment] for k, r in parameters.retarders.items()}
    hump = Hump(calibration, parameters.planning or DEFAULT_PLANNING, equipment)
    ids, requests = requests_of(wagons)
    cuts, asked, refusal = checked(calibration, parameters.hump.bearing_deg, requests)
    if "no_hump" in wagons:
        marked = ids.is_in(wagons.filter("no_hump")["request_id"].cast(pl.String).to_list())
        refusal[marked.to_numpy() & (refusal != "unknown_track")] = "no_hump"
    plan = plan_train(hump, Train(cuts, asked, refusal, requests.wagon_number), wishes)

    parts, verdicts = plan.parts, plan.verdicts
    rows = pl.DataFrame(
        {
            "request_id": ids.gather(parts.listed),
            "track": np.asarray(requests.track)[parts.listed],
            "first_wagon": parts.first + 1,
            "wagon_count": parts.wagons,
            "action": verdicts.way,
            "split_for": np.where(
                np.bincount(parts.listed)[parts.listed] > 1, plan.whole_status, ""
            ),
            "status": verdicts.status,
            "deliverable": verdicts.deliverable,
            "at_s": plan.at_s,
            "distance_m": plan.train.asked.distance_m,
            "exit_speed_m_s": verdicts.exit_speed_m_s,
            "overspeed_chance": verdicts.overspeed_chance,
        }
    )
    rolled = _rolled_rows(hump, plan, rows["request_id"])
    rows = (
        rows.with_row_index("row")
        .join(rolled, "row", "left", maintain_order="left")
        .drop("row")
        .with_columns(pl.col(pl.Float64).fill_nan(None), pl.col(pl.String).replace("", None))
        .with_columns(train_time_s=plan.total_s, parameters_version=pl.lit(parameters.version))
    )
    return Planned(rows, plan, hump, wishes, asked.distance_m[parts.listed].tolist())


def _rolled_rows(hump: Hump, plan: TrainPlan, ids: pl.Series) -> pl.DataFrame:
    layout, tree, route = hump.calibration.layout, hump.tree, plan.train.asked.route[plan.rolls]
    none: Any = np.zeros((0, layout.position_count))
    rolled = plan.rolled or Rolled(*[none[:, 0]] * 7, *[none] * 7)
    rival = rolled.rival.astype(np.int64)
    position = np.where(rival < 0, -1, tree.parting[route, route[rival]])
    columns: dict[str, Any] = {
        "row": plan.rolls.astype(np.uint32),
        **{name: getattr(rolled, name) for name in _CUT_FIGURES},
        "cut_ahead": names_at(ids.gather(plan.rolls), rival),
        "parting_switch": names_at(
            tree.names, np.where(position < 0, -1, tree.switch[route, position])
        ),
        "entry_too_fast": rolled.too_fast.astype(bool),
    }
    for at, retarder in enumerate(layout.retarder_at[route].T):
        figures = {
            "stage_{}": pl.Series(rolled.stage[:, at], dtype=pl.Int64),
            "max_stage_{}": pl.Series(rolled.max_stage[:, at], dtype=pl.Int64),
            "exit_speed_{}_m_s": pl.Series(rolled.exit_speed_m_s[:, at]),
            "braking_{}_m": pl.Series(rolled.braking_m[:, at]),
        }
        columns[f"retarder_{at + 1}"] = names_at(layout.retarders, retarder)
        for name, values in figures.items():
            columns[name.format(at + 1)] = values.set(pl.Series(retarder < 0), None)
    return pl.DataFrame(columns)


def _check(wagons: pl.DataFrame, wishes: Wishes, file: Path | None) -> None:
    check_risk(wishes.risk)
    check_risk(wishes.coupling_risk)
    if (wishes.risk or 1) < LEAST_RISK:
        cause = f"a risk of {wishes.risk} is less than the plan can resolve"
        raise ConfigError(cause, remedy=f"Give {LEAST_RISK} or more.")
    low, high = _TOP_SPEEDS_M_S
    if wishes.top_speed_m_s is not None and not low <= wishes.top_speed_m_s <= high:
        cause = f"{wishes.top_speed_m_s} m/s is not a humping speed"
        raise ConfigError(cause, remedy=f"Give one from {low} to {high}.")
    if not wishes.speed_step_m_s >= 0:
        raise ConfigError("the step in speed is not 0 or more", remedy="Give one such as 0.2.")
    if not 0 < len(wagons) <= _MOST_WAGONS:
        remedy = f"List one train, of 1 to {_MOST_WAGONS} wagons."
        raise HumpyardError(f"it lists {len(wagons)} wagons", remedy=remedy, file=file)
    name = pl.col("request_id")
    again = wagons.filter((name != name.shift()) & ~name.is_first_distinct()).to_dicts()
    if again:
        raise HumpyardError(
            f"cut {again[0]['request_id']!r} comes again after other cuts",
            remedy="List the wagons in rolling order, and give each cut a request_id of its own.",
            file=file,
            line=again[0].get("line"),
        )
