"""Checks requests for exit speeds, and answers those that are sound."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from humpyard.errors import ConfigError
from humpyard.models.control import live
from humpyard.models.control.calibration import Calibration, WagonNumbers
from humpyard.models.control.exit_speed import Advice, Releases, Texts, advise
from humpyard.models.numerics.arrays import Bools, Floats, Ints, rows_where, starts_of
from humpyard.models.rolling.records import Timings
from humpyard.models.yard.cuts import Cuts, build_cuts
from humpyard.models.yard.wind import wind_vector_m_s

# The values given once for a cut, and what each can credibly be.
CUT_VALUES: Mapping[str, tuple[float, float]] = {
    "distance_m": (-np.inf, np.inf),
    "wind_speed_m_s": (0, 75),
    "wind_from_deg": (0, 360),
    "temperature_c": (-70, 60),
    "w0_n_kn": (-50, 50),
    "w0_se_n_kn": (0, 100),
    "entry_speed_m_s": (0, 15),
    "wind_sd_m_s": (0, 20),
}
_WAGON_MASS_T = (3, 500)
_WAGON_AXLES = (2, 32)
_WAGON_LENGTH_M = (5, 80)


class Passes(NamedTuple):
    """The first axles' passing times, on any one clock."""

    request: Ints
    control_point: Sequence[str] | Texts
    time_s: Floats


class Requests(NamedTuple):
    """Requests as a user gave them. NaN marks a missing number."""

    track: Sequence[str] | Texts
    values: Mapping[str, Floats]  # by the names in CUT_VALUES
    conflicting: Bools  # its rows disagree on one of those
    wagon_count: Ints
    wagon_type: Sequence[str] | Texts
    mass_t: Floats
    axles: Floats
    length_m: Floats
    wagon_number: WagonNumbers | None
    passes: Passes | None


def check_risk(risk: float | None) -> None:
    if risk is not None and not 0 < risk < 1:
        raise ConfigError(
            f"a risk of {risk} is not a chance", remedy="Give one between 0 and 1, such as 0.05."
        )


def checked(
    calibration: Calibration, bearing_deg: float, requests: Requests
) -> tuple[Cuts, Releases, Texts]:
    """A cut and a release for each request, and why it is refused; empty where it is sound."""
    norms, values = calibration.norms, requests.values
    route = _indexes(requests.track, calibration.layout.route_index)
    types = _indexes(requests.wagon_type, {name: at for at, name in enumerate(norms.type_names)})
    # Stand-ins for what is wrong let every cut be built; such requests are refused below.
    mass_t = np.clip(np.nan_to_num(requests.mass_t), *_WAGON_MASS_T)
    sizes = np.clip(requests.axles, *_WAGON_AXLES), np.clip(requests.length_m, *_WAGON_LENGTH_M)
    cuts = build_cuts(norms, requests.wagon_count, np.maximum(types, 0), mass_t, *sizes)
    wind_m_s, from_deg = np.nan_to_num([values["wind_speed_m_s"], values["wind_from_deg"]])
    asked = Releases(
        route=route,
        cut=np.arange(len(route)),
        wind_m_s=wind_vector_m_s(wind_m_s, from_deg, bearing_deg),
        **{name: values[name] for name in Releases._fields if name in values},
    )
    return cuts, asked, _refusals(calibration, requests, cuts, route, types)


def answer(
    calibration: Calibration, bearing_deg: float, requests: Requests, risk: float | None
) -> dict[str, NDArray[Any]]:
    """The fields of `Advice`, and `measurement`. A refused request has why as `status`, and NaN."""
    check_risk(risk)
    cuts, asked, status = checked(calibration, bearing_deg, requests)
    sound, count = np.flatnonzero(status == ""), len(status)
    asked = rows_where(asked, sound)
    result: dict[str, NDArray[Any]] = {name: np.full(count, np.nan) for name in Advice._fields}
    result.update(status=status, deliverable=np.full(count, "unknown"))
    result["measurement"] = np.full(count, "none", "U24")
    if len(sound):
        asked, result["measurement"][sound] = _measured(calibration, cuts, asked, requests.passes)
        advice = advise(calibration, cuts, asked, risk, requests.wagon_number)
        for name, column in advice._asdict().items():
            result[name][sound] = column
    return result


def _measured(
    calibration: Calibration, cuts: Cuts, asked: Releases, passes: Passes | None
) -> tuple[Releases, Texts]:
    """The releases with what their passing times show, in place of any w0 that was given."""
    given = ~np.isnan(asked.w0_n_kn)
    if passes is None:
        return asked, np.where(given, "given", "none")
    points = {name: at for at, name in enumerate(calibration.layout.control_points)}
    point = _indexes(passes.control_point, points)
    usable = (point >= 0) & np.isfinite(passes.time_s)
    timings = Timings(passes.request[usable], point[usable], passes.time_s[usable])
    timings = live.before_release(calibration, asked, timings)
    w0_n_kn, se_n_kn, status = live.measure(calibration, cuts, asked, timings)
    ok = status == "ok"
    asked = asked._replace(
        w0_n_kn=np.where(ok, w0_n_kn, asked.w0_n_kn),
        w0_se_n_kn=np.where(ok, se_n_kn, asked.w0_se_n_kn),
    )
    return asked, np.where(ok, "timings", np.where(given, "given", status))


def _indexes(names: Sequence[str] | Texts, index_of: Mapping[str, int]) -> Ints:
    """Each name's index, or −1."""
    distinct, which = np.unique(names, return_inverse=True)
    return np.array([index_of.get(name, -1) for name in distinct], dtype=np.int64)[which]


def _refusals(
    calibration: Calibration, requests: Requests, cuts: Cuts, route: Ints, types: Ints
) -> Texts:
    """Why each request cannot be answered; empty where it can."""
    values, first = requests.values, starts_of(requests.wagon_count)[:-1]
    distance_m, wind_m_s = values["distance_m"], values["wind_speed_m_s"]
    track_m = calibration.track_ends.length_m[route]
    low, high = np.array(list(CUT_VALUES.values())).T
    given = np.column_stack([values[name] for name in CUT_VALUES])
    odd_axles = np.abs(cuts.wagon_axles - requests.axles) > 0
    odd_length = np.abs(cuts.wagon_length_m - requests.length_m) > 0
    causes = {
        "conflicting_rows": requests.conflicting,
        "unknown_track": route < 0,
        "no_retarder": np.isnan(track_m),
        "unknown_wagon_type": np.logical_or.reduceat(types < 0, first),
        "bad_mass": np.logical_or.reduceat(cuts.wagon_mass_t != requests.mass_t, first),
        "missing_distance": np.isnan(distance_m),
        "missing_weather": np.isnan(wind_m_s + values["temperature_c"])
        | (np.isnan(values["wind_from_deg"]) & (wind_m_s > 0)),
        "value_out_of_range": ((given < low) | (given > high)).any(axis=1)
        | np.logical_or.reduceat(odd_axles | odd_length, first),
        "no_room": distance_m <= cuts.length_m + 1e-6,
        "beyond_track": distance_m > track_m + 1e-6,
    }
    found = np.array([*causes.values(), np.ones(len(route), bool)])
    return np.array([*causes, ""], dtype="U24")[found.argmax(axis=0)]
