"""A cut's records, with what the models make of them: its weather, its run and the advice."""

import cmath
import math
from dataclasses import dataclass, replace
from datetime import UTC, date, timedelta
from itertools import pairwise

import numpy as np
import polars as pl

from humpyard.models.constants import REFERENCE_TEMPERATURE_C
from humpyard.models.incident import findings
from humpyard.models.incident.findings import Finding
from humpyard.models.incident.run import Course, Speeds, fit_run
from humpyard.models.rolling import Air
from humpyard.models.yard.cuts import Cuts, place_spread
from humpyard.models.yard.wind import wind_from_deg
from humpyard.pipelines.explain.advice import Adviser
from humpyard.pipelines.explain.records import Records, Row
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.model_inputs import cuts_from_wagons, wind_field_of
from humpyard.pipelines.tables.resistance import LAW_FITS
from humpyard.pipelines.tables.schema import CUT_KEY_NAMES

_GUSTS_WITHIN = timedelta(minutes=10)
_FASTEST_M_S = 15.0  # a mean speed above this comes from a wrong time


@dataclass(frozen=True)
class Explanation:
    """`weather`, `run` and `parameters` each have `unknown`: None, or the reason."""

    night: Night  # whose law the run is fitted under
    records: Records
    findings: list[Finding]
    weather: Row
    run: Row
    parameters: Row


def night_of(night: Night, day: date) -> Night:
    """The last night whose window holds the day, or else the nearest: its law is the period's."""
    nights = night.store.read(LAW_FITS, columns=["as_of"])["as_of"].unique().to_list()
    last = day + timedelta(night.hump.config.fits.window_days - 1)
    nearest = min(nights, key=lambda n: (max(day - n, n - last, timedelta()), day - n), default=day)
    return replace(night, chosen_as_of=nearest)


def explain(night: Night, records: Records, adviser: Adviser) -> Explanation:
    control = night.hump.config.control
    weather, air = _weather(night, records)
    run, parameters = _run(night, records, air), adviser.advise(records, weather)
    found = [*records.findings(night), *findings.of_arrival(run.get("arrival"), control)]
    in_force = parameters["standing"] == "in_force"
    # Another version's advice is worth a place only where it may explain a hard coupling.
    is_hard = any(each.kind.endswith("hard_coupling") for each in found)
    if (in_force or is_hard) and records.cut["free_track_m"] and records.passes:
        exit_m_s = records.passes[-1]["exit_speed_m_s"]
        for answer in parameters["answers"]:
            found += findings.of_advice(answer, in_force, exit_m_s, control)
    if weather["unknown"]:
        found.append(Finding("no_weather", 0, {}))
    if night.doubts and night.first_day <= records.cut["day"] <= night.as_of:
        found.append(Finding("in_doubt", 0, {"doubts": sorted(night.doubts)}))
    return Explanation(night, records, findings.gravest_first(found), weather, run, parameters)


def _weather(night: Night, records: Records) -> tuple[Row, Air | None]:
    """As the masts report it at its last retarder, or else at the crest."""
    config, poses, at = night.hump.config, night.hump.layout.poses, records.rolled_at
    _, place_m, heading_rad = (
        poses[records.passes[-1]["retarder"]] if records.passes else (0, 0j, 0)
    )
    local = wind_field_of(records.readings, config).at(
        np.array([place_m]), np.array([at.timestamp()])
    )
    wind_m_s, temperature_c = complex(local.wind_m_s[0]), float(local.temperature_c[0])
    along_m_s = wind_m_s * cmath.rect(1, -heading_rad)
    values = {
        "wind_speed_m_s": abs(wind_m_s),
        "wind_sd_m_s": float(local.wind_sd_m_s[0]),
        "wind_from_deg": float(wind_from_deg(wind_m_s, config.bearing_deg)),
        "head_wind_m_s": -along_m_s.real,
        "cross_wind_m_s": along_m_s.imag,
        "temperature_c": temperature_c,
    }
    close = (pl.col("observed_at") - at.astimezone(UTC)).abs() <= _GUSTS_WITHIN
    peak_m_s = pl.max_horizontal("wind_speed_m_s", "gust_m_s").filter(close).max()
    is_known = not cmath.isnan(wind_m_s)
    weather = {
        "unknown": None if is_known else "no_weather",
        "at": at,
        **{name: None if math.isnan(value) else value for name, value in values.items()},
        "peak_wind_m_s": records.readings.select(peak_m_s).item(),
    }
    return weather, Air(
        wind_m_s, np.nan_to_num(temperature_c, nan=REFERENCE_TEMPERATURE_C)
    ) if is_known else None


def _run(night: Night, records: Records, air: Air | None) -> Row:
    """The speeds observed and the run through them, which goes on as a forecast where it can."""
    cut, route = records.cut, night.hump.layout.routes.get(records.cut["track"])
    if cut["no_hump"] or route is None:
        return {"unknown": "no_hump" if cut["no_hump"] else "unknown_track"}
    key = {name: cut[name] for name in CUT_KEY_NAMES}
    _, cuts = cuts_from_wagons(pl.DataFrame([key | wagon for wagon in records.wagons]), night.norms)
    clear_m = max((row["start_m"] + row["length_m"] for row in records.passes), default=0.0)
    wagons_m = cut["free_track_m"] and clear_m + cut["free_track_m"]
    contact_m = wagons_m and wagons_m - float(cuts.nose_m[0])
    observed = _observed(records, float(cuts.wheelbase_m[0]), contact_m)
    if not observed:
        return {"unknown": "nothing_seen"}
    seen = Speeds(*(np.array([row[name] for row in observed]) for name in Speeds._fields))
    seen_to_m, left_m = float(seen.to_m.max()), clear_m + float(cuts.wheelbase_m[0])
    is_open = cut["coupling_speed_m_s"] is None and not cut["gap_m"]
    goes_on = is_open and air is not None and seen_to_m >= left_m - 1e-6
    end_m = max(seen_to_m, contact_m or route.length_m) if goes_on else seen_to_m
    run = fit_run(_course(night, records, cuts, air or Air()), seen, end_m)
    curve = {name: getattr(run, name).tolist() for name in run._fields[:-1]}
    arrival = {name: values[-1] for name, values in curve.items()}
    return {
        "unknown": None,
        "law_as_of": night.as_of,
        "observed": observed,
        "observed_to_m": seen_to_m,
        "exit_m": left_m,
        "standing_wagons_m": wagons_m,
        "miss_m_s": run.miss_m_s,
        "arrival": arrival if goes_on and contact_m else None,
        "fitted": curve,
    }


def _observed(records: Records, wheelbase_m: float, contact_m: float | None) -> list[Row]:
    cut, rows = records.cut, []
    for one, other in pairwise(records.timings):
        from_m, to_m = one["distance_m"], other["distance_m"]
        taken_s = other["passed_at"].timestamp() - one["passed_at"].timestamp()
        if 0 < to_m - from_m < _FASTEST_M_S * taken_s:
            rows.append(("timings", from_m, to_m, (to_m - from_m) / taken_s))
    for row in records.passes:
        exit_m = row["start_m"] + row["length_m"] + wheelbase_m
        speeds = (row["start_m"], row["entry_speed_m_s"]), (exit_m, row["exit_speed_m_s"])
        rows += [("retarder", at_m, at_m, speed_m_s) for at_m, speed_m_s in speeds if speed_m_s]
    if contact_m and cut["coupling_speed_m_s"]:
        rows.append(("coupling", contact_m, contact_m, cut["coupling_speed_m_s"]))
    elif contact_m and 0 < (cut["gap_m"] or 0) < contact_m:
        rows.append(("stop", contact_m - cut["gap_m"], contact_m - cut["gap_m"], 0.0))
    return [dict(zip(("source", *Speeds._fields), row, strict=True)) for row in rows if row[1] >= 0]


def _course(night: Night, records: Records, cuts: Cuts, air: Air) -> Course:
    hump, resistance = night.hump, records.resistance
    layout = hump.layout.on(records.cut["day"]).corrected(night.grade_corrections_permille)
    force_kn, applied_s = np.zeros(layout.position_count), np.full(layout.position_count, np.nan)
    for position, row in enumerate(records.passes):
        kind = hump.retarder_type(row["retarder"])
        stage = kind.top_stage if row["stage"] is None else min(row["stage"], kind.top_stage)
        force_kn[position] = kind.axle_force_kn(stage, row["length_m"])
        applied_s[position] = row["applied_s"] or np.nan
    usual = night.gammas[night.norms.class_names[cuts.weight_class[0]]]
    w0 = resistance["w0_n_kn"], resistance["w0_se_n_kn"]
    w0_n_kn, sd_n_kn = w0 if resistance["status"] == "ok" else (usual.mean_n_kn, usual.sd_n_kn)
    by_place_n_kn = (
        night.norms.law.between_places_sd_n_kn
        or hump.config.parameters.forecast.between_places_sd_n_kn
    )
    return Course(
        table=layout.table,
        route=layout.route_index[records.cut["track"]],
        cut=cuts,
        norms=night.norms,
        air=air,
        humping_speed_m_s=hump.config.humping_speed_m_s,
        w0_n_kn=w0_n_kn,
        w0_sd_n_kn=math.hypot(sd_n_kn, by_place_n_kn * place_spread(cuts, night.norms)[0]),
        axle_force_kn=force_kn,
        applied_s=applied_s,
    )
