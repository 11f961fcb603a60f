"""What a night's fits tell a controller. The candidate publishes it, and the back-test tries it."""

from dataclasses import replace

import numpy as np
import polars as pl

from humpyard.models.control.calibration import Calibration
from humpyard.models.control.wagon_history import wagon_histories
from humpyard.models.fits.mean_terms import MeanTerm
from humpyard.models.resistance.measure import Allowances, KnownSensors
from humpyard.pipelines.assets.parameters.errors import assumed_scatter, measured_scatter
from humpyard.pipelines.assets.resistance_fits.inputs import expected_of, measured_cuts, wagons_of
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.fits import RESISTANCE_MEAN_TERMS
from humpyard.pipelines.tables.frames import floats, ints
from humpyard.pipelines.tables.resistance import MEASUREMENT_QUALITY, PLACE_OFFSETS, TRACK_FINDINGS

_COLD_TERM_RANGE_C = -40.0, 40.0
_LEAST_KNOWN_SHARE = 0.03  # a wagon of which less is known is not worth its place in the file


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
    return replace(
        on_norms(night),
        layout=replace(night.layout, control_points=points),
        norms=replace(night.norms, weight_classes=tuple(classes)),
        mean_terms=_mean_terms(night, scatter.usual_temperature_c),
        scatter=scatter,
        sensors=_sensors(night),
        wagon_history=_wagon_history(night, cuts),
    )


def _mean_terms(night: Night, usual_c: float) -> tuple[MeanTerm, ...]:
    """The law's term for the cold is one of them, in place of any that a class has of its own."""
    rows = night.tonight(RESISTANCE_MEAN_TERMS).select(MeanTerm._fields)
    terms = [MeanTerm(*row) for row in rows.iter_rows()]
    if by_cold := night.law.law.n_kn_per_degree_colder:
        terms = [term for term in terms if term.feature != "temperature_c"]
        terms += [
            MeanTerm(name, "temperature_c", None, -by_cold, usual_c, *_COLD_TERM_RANGE_C)
            for name in night.norms.class_names
        ]
    return tuple(terms)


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
    sd_n_kn = np.sqrt(expected.variance)
    wagons = wagons.filter(
        pl.col("wagon_number").is_not_null(), cuts["sound"].gather(wagons["cut"])
    )
    if wagons.is_empty():
        return {}
    numbers, wagon = np.unique(wagons["wagon_number"].to_numpy().astype(str), return_inverse=True)
    cut, class_sd_n_kn = ints(wagons["cut"]), np.array([each.sd_n_kn for each in gammas])
    weight = floats(wagons["share"]) * class_sd_n_kn[ints(wagons["class_index"])] / sd_n_kn[cut]
    score = (floats(cuts["w0_n_kn"]) - expected.mean) / sd_n_kn
    histories = wagon_histories(cut, wagon, weight, score)
    kept = histories.known_share >= _LEAST_KNOWN_SHARE
    known = zip(*(each[kept].round(2).tolist() for each in histories), strict=True)
    return dict(zip(numbers[kept].tolist(), known, strict=True))
