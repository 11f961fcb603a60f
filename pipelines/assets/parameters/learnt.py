"""What a night's fits tell a controller. The candidate publishes it, and the back-test tries it."""

from dataclasses import replace

import numpy as np
import polars as pl

from humpyard.models.control.calibration import Calibration, with_cold_term
from humpyard.models.control.wagon_history import known_wagons
from humpyard.models.fits.mean_terms import MeanTerm
from humpyard.models.resistance.measure import Allowances, KnownSensors
from humpyard.pipelines.assets.parameters.errors import assumed_scatter, measured_scatter
from humpyard.pipelines.assets.resistance_fits.inputs import expected_of, measured_cuts, wagons_of
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.fits import RESISTANCE_MEAN_TERMS
from humpyard.pipelines.tables.frames import floats, ints
from humpyard.pipelines.tables.resistance import MEASUREMENT_QUALITY, PLACE_OFFSETS, TRACK_FINDINGS


def on_norms(night: Night) -> Calibration:
    """A controller that knows nothing from the cuts. Like the next, it lacks the retarders."""
    hump, config = night.hump, night.hump.config
    return Calibration(
        hump.layout.on(night.as_of),
        hump.norms,
        config.humping_speed_m_s,
        brakes={},
        settings=config.control,
        scatter=assumed_scatter(night),
        sensors=(KnownSensors(config.resistance.timing_jitter_s, 1.0), Allowances()),
    )


def learnt(night: Night) -> Calibration:
    cuts, gammas = measured_cuts(night), night.gammas
    classes = [replace(each, resistance=gammas[each.name]) for each in night.norms.weight_classes]
    points = dict(night.layout.control_points)
    moved = night.tonight(TRACK_FINDINGS).filter(kind="sensor_offset")
    for name, by_m in moved.select("subject", "value").iter_rows():
        points[name] = replace(points[name], offset_m=points[name].offset_m + by_m)
    scatter = measured_scatter(night, cuts)
    rows = night.tonight(RESISTANCE_MEAN_TERMS).select(MeanTerm._fields)
    terms = [MeanTerm(*row) for row in rows.iter_rows()]
    return replace(
        on_norms(night),
        layout=replace(night.layout, control_points=points),
        norms=replace(night.norms, weight_classes=tuple(classes)),
        mean_terms=with_cold_term(terms, night.norms, scatter.usual_temperature_c),
        scatter=scatter,
        sensors=_sensors(night),
        wagon_history=_wagon_history(night, cuts),
    )


def _sensors(night: Night) -> tuple[KnownSensors, Allowances]:
    quality = night.tonight(MEASUREMENT_QUALITY).row(0, named=True)
    jitter_s = quality["timing_jitter_s"] or night.hump.config.resistance.timing_jitter_s
    offsets_n_kn = dict(night.tonight(PLACE_OFFSETS).select("place", "offset_n_kn").iter_rows())
    return (
        KnownSensors(jitter_s, quality["wind_error_factor"] or 1.0),
        Allowances(offsets_n_kn, quality["remainder_sd_n_kn"] or 0.0),
    )


def _wagon_history(night: Night, cuts: pl.DataFrame) -> dict[str, tuple[float, float]]:
    wagons, gammas = wagons_of(night, cuts), list(night.gammas.values())
    expected = expected_of(cuts, wagons, gammas)
    sound = cuts["sound"].gather(wagons["cut"])
    wagons = wagons.filter(pl.col("wagon_number").is_not_null(), sound)
    class_sd_n_kn = np.array([each.sd_n_kn for each in gammas])[ints(wagons["class_index"])]
    numbers, cut = wagons["wagon_number"].to_numpy().astype(str), ints(wagons["cut"])
    part_n_kn = floats(wagons["share"]) * class_sd_n_kn
    return known_wagons(numbers, cut, part_n_kn, floats(cuts["w0_n_kn"]), expected)
