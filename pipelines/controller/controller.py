"""Exit speeds from a parameter file alone."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from humpyard.errors import ConfigError
from humpyard.models.numerics.arrays import dense
from humpyard.pipelines.controller.calibration import calibration_of
from humpyard.pipelines.controller.document import Parameters
from humpyard.pipelines.controller.file_format import read_parameters
from humpyard.pipelines.controller.requests import Passes, Requests, answer

if TYPE_CHECKING:
    import polars as pl


class ExitSpeed(NamedTuple):
    """The answer to one request. Every number is None where the request itself is at fault."""

    exit_speed_m_s: float | None
    status: str
    deliverable: str
    coupling_speed_m_s: float | None
    overspeed_chance: float | None
    short_chance: float | None
    expected_gap_m: float | None
    lowest_exit_speed_m_s: float | None
    unbraked_exit_speed_m_s: float | None
    w0_n_kn: float | None
    w0_sd_n_kn: float | None
    measurement: str = "none"
    parameters_version: str = ""


class Controller:
    """One version of a hump's parameters, ready to answer. Load it once and ask many times."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.calibration = calibration_of(parameters)

    @classmethod
    def load(cls, path: Path | str) -> Self:
        return cls(read_parameters(path))

    def exit_speed(
        self,
        track: str,
        distance_m: float,
        wagons: Sequence[tuple[str, float]],
        *,
        wind_speed_m_s: float,
        wind_from_deg: float | None,
        temperature_c: float,
        w0_n_kn: float | None = None,
        w0_se_n_kn: float | None = None,
        entry_speed_m_s: float | None = None,
        wind_sd_m_s: float | None = None,
        risk: float | None = None,
        timings: Mapping[str, datetime | float] | None = None,
        axles: Sequence[int | None] | None = None,
        lengths_m: Sequence[float | None] | None = None,
        wagon_numbers: Sequence[str | None] | None = None,
    ) -> ExitSpeed:
        """The exit speed for one cut of `(wagon type, mass in t)` pairs, in rolling order.

        Without `risk` it aims at the target coupling speed. With it, it is the highest speed
        whose chance of an overspeed is at most `risk`. `timings` has when the first axle passed
        each control point, as times or as seconds. The last three have a value for each wagon.
        """
        if not len(wagons):
            raise ConfigError("the cut has no wagons", remedy="Give (wagon type, mass) pairs.")
        by_wagon = axles, lengths_m, wagon_numbers
        if any(each is not None and len(each) != len(wagons) for each in by_wagon):
            raise ConfigError(
                "axles, lengths_m and wagon_numbers must be as long as the cut",
                remedy="Give a value, or None, for each wagon.",
            )
        values = {
            "distance_m": distance_m,
            "wind_speed_m_s": wind_speed_m_s,
            "wind_from_deg": wind_from_deg,
            "temperature_c": temperature_c,
            "w0_n_kn": w0_n_kn,
            "w0_se_n_kn": w0_se_n_kn,
            "entry_speed_m_s": entry_speed_m_s,
            "wind_sd_m_s": wind_sd_m_s,
        }
        request = Requests(
            track=[str(track)],
            values={name: np.array([value], dtype=float) for name, value in values.items()},
            conflicting=np.zeros(1, bool),
            wagon_count=np.array([len(wagons)]),
            wagon_type=[str(name) for name, _ in wagons],
            mass_t=np.array([mass_t for _, mass_t in wagons], dtype=float),
            axles=dense(np.array(axles, dtype=float), len(wagons)),
            length_m=dense(np.array(lengths_m, dtype=float), len(wagons)),
            wagon_number=wagon_numbers,
            passes=None if timings is None else _passes(timings),
        )
        result = answer(self.calibration, self.parameters.hump.bearing_deg, request, risk)
        fields = {name: _plain(column.item()) for name, column in result.items()}
        return ExitSpeed(**fields, parameters_version=self.parameters.version)

    def exit_speeds(
        self,
        requests: "pl.DataFrame",
        risk: float | None = None,
        timings: "pl.DataFrame | None" = None,
    ) -> "pl.DataFrame":
        """The same for Polars frames with the columns of the command's input files."""
        # A controller that asks one cut at a time need not load Polars.
        from humpyard.pipelines.controller.request_frames import answer_frame

        return answer_frame(self.parameters, self.calibration, requests, risk, timings)


def _passes(timings: Mapping[str, datetime | float]) -> Passes:
    times_s = [at.timestamp() if isinstance(at, datetime) else at for at in timings.values()]
    return Passes(np.zeros(len(timings), np.int64), [*map(str, timings)], np.array(times_s, float))


def _plain(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else value
