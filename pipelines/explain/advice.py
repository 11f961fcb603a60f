"""The parameters that were in force when a cut rolled, and what they would have advised."""

from datetime import UTC, datetime
from functools import cached_property

import polars as pl

from humpyard.errors import HumpyardError
from humpyard.models.safety.cut_kinds import CUT_KINDS, limit_keys
from humpyard.models.yard.cuts import build_cuts
from humpyard.pipelines.controller import Controller
from humpyard.pipelines.controller.stage_limits import limits_of
from humpyard.pipelines.explain.records import Records, Row
from humpyard.pipelines.night import Night
from humpyard.pipelines.parameters.history import History

_FILLS = 0.25, 0.5, 0.75  # of the track, where the real free length is unknown


class Adviser:
    """Loads each version once."""

    def __init__(self, night: Night) -> None:
        self._history = History(night.out, night.hump.hump_id, night.store)
        self._controllers: dict[str, Controller] = {}

    @cached_property
    def _publications(self) -> list[Row]:
        return self._history.publications().to_dicts()

    def version_at(self, at: datetime) -> Row:
        """`standing` is `in_force`; else `none_yet` or `untimed`, with the version that stands in.

        That is the first one published whose records reach the cut's day, or else the last.
        """
        # An untimed publication cannot have come before the day of its own night.
        none_yet = all(
            row["published_at"] > at if row["published_at"] else row["night"] > at.date()
            for row in self._publications
        )
        if not none_yet and (in_force := self._history.in_force(at.astimezone(UTC))):
            return {"standing": "in_force", **in_force._asdict()}
        versions = [row["current_version"] for row in self._publications]
        later = (version for version in versions if version[:10] >= at.date().isoformat())
        return {
            "standing": "none_yet" if none_yet else "untimed",
            "version": next(later, versions[-1] if versions else None),
        }

    def has(self, version: str | None) -> bool:
        return version is not None and self._history.version_path(version).is_file()

    def advise(self, records: Records, weather: Row) -> Row:
        """`version_at`, with that version's `answers` and `max_stages`, or why it has none."""
        found: Row = self.version_at(records.rolled_at) | {"answers": [], "max_stages": {}}
        if records.cut["no_hump"] or found["version"] is None:
            return found | {"unknown": "no_hump" if records.cut["no_hump"] else "no_version"}
        try:
            controller = self._controller(found["version"])
        except HumpyardError:
            return found | {"unknown": "unreadable"}
        parameters = controller.parameters
        return found | {
            "unknown": None,
            "source": parameters.source,
            "validation": parameters.validation.status,
            "runs_proven": parameters.validation.proves_the_runs,
            "risk": parameters.lookup.risk,
            "answers": _answers(controller, records, weather),
            "max_stages": _max_stages(controller, records),
        }

    def _controller(self, version: str) -> Controller:
        if version not in self._controllers:
            self._controllers[version] = Controller.load(self._history.version_path(version))
        return self._controllers[version]


def _answers(controller: Controller, records: Records, weather: Row) -> list[Row]:
    """For the free length that was logged, or else for a few. The cut is measured as it is live."""
    cut, calibration = records.cut, controller.calibration
    distances_m = [cut["free_track_m"]]
    if (
        distances_m == [None]
        and (route := calibration.layout.route_index.get(cut["track"])) is not None
    ):
        room_m = calibration.track_ends.length_m[route] - cut["length_m"]
        distances_m = [float((cut["length_m"] + share * room_m).round(-1)) for share in _FILLS]
    asked = pl.DataFrame({"distance_m": distances_m}, nan_to_null=True).with_row_index("request_id")
    air = {name: weather[name] for name in ("wind_speed_m_s", "wind_from_deg", "temperature_c")}
    requests = asked.join(
        pl.DataFrame([wagon | air for wagon in records.wagons]),
        how="cross",
        maintain_order="left_right",
    )
    times = [(row["control_point"], row["passed_at"].timestamp()) for row in records.timings]
    schema = {"control_point": pl.String, "passed_at": pl.Float64}
    timings = asked.join(pl.DataFrame(times, schema, orient="row"), how="cross")
    requests = requests.drop("track").with_columns(track=pl.lit(cut["track"]))
    aimed, cautious = (
        controller.exit_speeds(requests, risk, timings)
        for risk in (None, controller.parameters.lookup.risk)
    )
    answers = aimed.drop("request_id", "parameters_version")
    return answers.with_columns(
        asked["distance_m"], cautious_exit_speed_m_s=cautious["exit_speed_m_s"]
    ).to_dicts()


def _max_stages(controller: Controller, records: Records) -> dict[str, int]:
    """The file's limit at each retarder, where it has one for a cut of this kind and size."""
    norms, wagons = controller.calibration.norms, records.wagons
    masses_t, axles = ([wagon[name] for wagon in wagons] for name in ("mass_t", "axles"))
    (weight_class,), (kind,) = limit_keys(
        norms, build_cuts(norms, [len(wagons)], 0, masses_t, axles)
    )
    longest_m, stages = max(wagon["length_m"] for wagon in wagons), {}
    for name in {
        row["retarder"] for row in records.passes
    } & controller.parameters.retarders.keys():
        limits = limits_of(controller.parameters.retarders[name])
        by_size = limits.get((norms.class_names[weight_class], CUT_KINDS[kind]), {})
        for (most_wagons, most_m), limit in reversed(by_size.items()):
            if len(wagons) <= most_wagons and longest_m <= most_m:
                stages[name] = limit.stage
    return dict(sorted(stages.items()))
