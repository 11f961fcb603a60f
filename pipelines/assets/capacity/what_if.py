"""Capacity before and after a change, from a stored night. Nothing is written."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from humpyard.errors import ConfigError, HumpyardError
from humpyard.models.capacity.assessment import Power
from humpyard.pipelines.assets.capacity.headline import capacity_row
from humpyard.pipelines.assets.capacity.inputs import Inputs, read_inputs
from humpyard.pipelines.assets.capacity.routes import regime_rows
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.capacity import CAPACITY

_COMPARED = (
    "regime",
    "wagons_per_day",
    "wagons_per_day_low",
    "wagons_per_day_high",
    "nominal_wagons_per_day",
    "cycle_min",
    "humping_speed_m_s",
    "working_speed_m_s",
    "separation_failure_chance",
    "split_cut_share",
    "set_up_in_doubt",
    "crew",
    "locomotives",
    "closed_tracks",
)


@dataclass(frozen=True)
class Change:
    """None, or empty, leaves a thing as it is."""

    powers: Mapping[str, float] = field(default_factory=dict)
    speed_m_s: float | None = None
    crew: int | None = None
    locomotives: int | None = None
    close: tuple[str, ...] = ()
    reopen: tuple[str, ...] = ()


def stored_night(folder: Path, out: Path, as_of: date | None = None) -> Night:
    """The chosen night, or else the last one that has been run."""
    last = Night.open(folder, out).last_day(CAPACITY, as_of)
    if last is None or as_of not in (None, last):
        raise HumpyardError(
            f"hump '{folder.name}' has no results" + (f" for {as_of}" if as_of else ""),
            file=out,
            remedy="Do `humpyard run` with this --out first.",
        )
    return Night.open(folder, out, last)


def what_if(night: Night, change: Change) -> dict[str, Any]:
    """`before` and `after`, their difference, and the routes whose regime changes."""
    inputs = read_inputs(night)
    if inputs.traffic is None:
        raise HumpyardError(
            f"no train was humped from {night.first_day} to {night.as_of}",
            remedy="Choose a night with trains, with --as-of.",
        )
    changed = _changed(inputs, change)
    before, after = _summary(inputs), _summary(changed)
    was, now = before["wagons_per_day"], after["wagons_per_day"]
    return {
        "hump_id": night.hump.hump_id,
        "as_of": night.as_of.isoformat(),
        "before": before,
        "after": after,
        "change_wagons_per_day": None if was is None or now is None else now - was,
        "changed_routes": [
            {"track": old["track"], "before": old["regime"], "after": new["regime"]}
            for old, new in zip(regime_rows(inputs), regime_rows(changed), strict=True)
            if old["regime"] != new["regime"]
        ],
    }


def _summary(inputs: Inputs) -> dict[str, Any]:
    row = capacity_row(inputs)
    losses = {loss.cause: loss.lost_wagons_per_day for loss in inputs.losses}
    return {key: row.get(key) for key in _COMPARED} | {"lost_wagons_per_day": losses}


def _changed(inputs: Inputs, change: Change) -> Inputs:
    plant = inputs.plant
    _require_known("retarder", change.powers, plant.layout.retarders)
    _require_known("track", (*change.close, *change.reopen), plant.layout.routes)
    if both := sorted(set(change.close) & set(change.reopen)):
        raise ConfigError(f"track '{both[0]}' is both closed and opened", remedy="Choose one.")
    closed = {*plant.operations.closed_tracks, *change.close}.difference(change.reopen)
    if closed == set(plant.layout.routes):
        raise ConfigError("that closes every track", remedy="Leave at least one open.")

    locomotives = change.locomotives or plant.operations.locomotives
    operations = {"closed_tracks": tuple(sorted(closed)), "locomotives": locomotives}
    crew = plant.crew if change.crew is None else change.crew
    shoes = plant.settings.shoes.model_copy(update={"crew": crew})
    powers = {key: Power.exactly(ratio) for key, ratio in change.powers.items()}
    return replace(inputs, powers={**inputs.powers, **powers}).with_plant(
        humping_speed_m_s=change.speed_m_s or plant.humping_speed_m_s,
        operations=plant.operations.model_copy(update=operations),
        settings=plant.settings.model_copy(update={"shoes": shoes}),
    )


def _require_known(what: str, names: Iterable[str], known: Mapping[str, object]) -> None:
    for name in names:
        if name not in known:
            near = get_close_matches(name, known, n=5) or list(known)[:5]
            raise ConfigError(
                f"the hump has no {what} '{name}'",
                remedy=f"Did you mean {', '.join(near)}?" if near else "",
            )
