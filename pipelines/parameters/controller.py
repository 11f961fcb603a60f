"""Exit speeds from a parameter file alone."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from humpyard.errors import ConfigError
from humpyard.pipelines.parameters.calibration import calibration_of
from humpyard.pipelines.parameters.document import Parameters
from humpyard.pipelines.parameters.file_format import read_parameters
from humpyard.pipelines.parameters.requests import Requests, answer

if TYPE_CHECKING:
    import polars as pl

__all__ = ["Controller", "ExitSpeed"]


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
    ) -> ExitSpeed:
        """The exit speed for one cut of `(wagon type, mass in t)` pairs, in rolling order.

        Without `risk` it aims at the target coupling speed. With it, it is the highest speed
        whose chance of an overspeed is at most `risk`.
        """
        if not len(wagons):
            raise ConfigError("the cut has no wagons", remedy="Give (wagon type, mass) pairs.")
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
        )
        result = answer(self.calibration, self.parameters.hump.bearing_deg, request, risk)
        return ExitSpeed(**{name: _plain(column.item()) for name, column in result.items()})

    def exit_speeds(self, requests: "pl.DataFrame", risk: float | None = None) -> "pl.DataFrame":
        """The same for a Polars frame with a row a wagon, as in the command's input file."""
        # A controller that asks one cut at a time need not load Polars.
        from humpyard.pipelines.parameters.request_frames import answer_frame

        return answer_frame(self.calibration, self.parameters.hump.bearing_deg, requests, risk)


def _plain(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else value
