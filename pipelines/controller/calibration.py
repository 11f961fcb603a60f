"""Turns a parameter file into the models' types."""

import math

import numpy as np

from humpyard.models.control.calibration import Calibration
from humpyard.models.control.hold import Brake
from humpyard.models.control.scatter import Scatter
from humpyard.models.control.stability import Stability
from humpyard.models.fits.mean_terms import MeanTerm
from humpyard.models.resistance.measure import Allowances, KnownSensors
from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.models.yard.law import TERMS, Law
from humpyard.models.yard.layout import ControlPoint, Layout, Section
from humpyard.models.yard.norms import Gamma, Norms, WagonType, WeightClass
from humpyard.pipelines.controller.document import Measuring, Parameters
from humpyard.pipelines.controller.stage_limits import ANY_SIZE, limits_of


def calibration_of(parameters: Parameters) -> Calibration:
    norms, layout, control = _norms(parameters), _layout(parameters), parameters.control
    as_released = Scatter(
        exit_speed_sd_m_s=control.exit_speed_sd_m_s, wind_sd_m_s=control.wind_sd_m_s
    )
    return Calibration(
        layout=layout,
        norms=norms,
        humping_speed_m_s=parameters.hump.humping_speed_m_s,
        brakes={key: _brake(parameters, key, norms) for key in parameters.retarders},
        out_of_date={key for key, each in parameters.retarders.items() if each.power_out_of_date},
        mean_terms=tuple(
            MeanTerm(name, **term.model_dump())
            for name, each in parameters.resistance.items()
            for term in each.mean_terms
        ),
        settings=control,
        scatter=parameters.scatter or as_released,
        stability=_stability(parameters, layout, norms),
        sensors=_sensors(parameters.measuring) if parameters.measuring else None,
        wagon_history=parameters.wagon_history,
    )


def _norms(parameters: Parameters) -> Norms:
    gammas = parameters.law.resistance if parameters.law else parameters.resistance
    terms = parameters.law.terms if parameters.law else {}
    law = Law(**{name: terms[name].value for name in TERMS if name in terms})
    classes = [
        WeightClass(
            name,
            math.inf if each.max_mass_t is None else each.max_mass_t,
            Gamma(gammas[name].shape, gammas[name].scale),
            tuple(each.snow_temperatures_c),
            tuple(each.snow_n_kn),
        )
        for name, each in parameters.resistance.items()
    ]
    types = [
        WagonType(
            name,
            each.axles,
            each.length_m,
            each.bogie_base_m,
            each.area_m2,
            tuple(each.yaw_deg),
            tuple(each.cx_leading),
            tuple(each.cx_trailing),
        )
        for name, each in parameters.wagon_types.items()
    ]
    # JSON does not promise the order of its keys.
    classes.sort(key=lambda each: each.max_mass_t)
    return Norms(tuple(classes), tuple(types), parameters.hump.air_coefficient, law)


def _layout(parameters: Parameters) -> Layout:
    sections = {}
    for track, route in parameters.tracks.items():
        for after, key in zip([None, *route.sections], route.sections, strict=False):
            each, name = parameters.sections[key], track if key == route.sections[-1] else None
            sections[key] = Section(
                key, after, each.kind, each.length_m, each.grade_permille, each.turn_deg, name
            )
    hump, measuring = parameters.hump, parameters.measuring
    listed = measuring.control_points if measuring else {}
    points = {name: ControlPoint(name, **each.model_dump()) for name, each in listed.items()}
    return Layout(sections, points, hump.approach_grade_permille, hump.snow_from_m)


def _sensors(measuring: Measuring) -> tuple[KnownSensors, Allowances]:
    return (
        KnownSensors(measuring.timing_jitter_s, measuring.wind_error_factor),
        Allowances(measuring.offsets_n_kn, measuring.remainder_sd_n_kn),
    )


def _brake(parameters: Parameters, key: str, norms: Norms) -> Brake:
    retarder = parameters.retarders[key]
    equipment = parameters.retarder_types[retarder.equipment]
    limits = [retarder.stage_limits[name] for name in norms.class_names]
    stages = [[getattr(each, kind) for kind in CUT_KINDS] for each in limits]
    max_stage = np.minimum(stages, equipment.top_stage)
    force_kn = equipment.axle_force_kn(max_stage, parameters.sections[key].length_m)
    return Brake(retarder.power_ratio, max_stage, force_kn, retarder.power_ratio_low or 0.0)


def _stability(parameters: Parameters, layout: Layout, norms: Norms) -> Stability:
    limits = {key: limits_of(each) for key, each in parameters.retarders.items()}
    sizes = sorted({size for own in limits.values() for each in own.values() for size in each})
    sizes = sizes or [ANY_SIZE]
    shape = len(layout.routes), len(sizes), len(norms.class_names), len(CUT_KINDS)
    share, safe_to_m_s = (np.full((*shape, layout.position_count), each) for each in (1.0, np.inf))
    gust_per_wind, low_deg, high_deg = np.ones((3, shape[0], layout.position_count))
    for key, own in limits.items():
        retarder = parameters.retarders[key]
        forces_kn = [0.0, *parameters.retarder_types[retarder.equipment].stage_force_kn]
        routes = [layout.route_index[track] for track in layout.tracks_behind[key]]
        position = sum(each.kind == "retarder" for each in layout.path_to(key)) - 1
        for size, weight_class, kind in np.ndindex(shape[1:]):
            name = norms.class_names[weight_class]
            by_size = own.get((name, CUT_KINDS[kind]), {})
            stage, wind_m_s = by_size.get(sizes[size]) or by_size.get(ANY_SIZE) or (0, None)
            most = getattr(retarder.stage_limits[name], CUT_KINDS[kind])
            force_kn, most_kn = (forces_kn[min(each, len(forces_kn) - 1)] for each in (stage, most))
            at = routes, size, weight_class, kind, position
            share[at] = force_kn and force_kn / most_kn
            safe_to_m_s[at] = np.nan if wind_m_s is None else wind_m_s
        # An earlier release's file says only up to what wind its limits hold.
        axis_deg = parameters.hump.bearing_deg - math.degrees(layout.poses[key].heading_rad)
        side = (1.0, axis_deg, axis_deg)
        if by_wind := retarder.by_wind:
            side = (by_wind.gust_per_mast_wind, *by_wind.headings_deg)
        for column, value in zip((gust_per_wind, low_deg, high_deg), side, strict=True):
            column[routes, position] = value
    headings_deg, bearing_deg = (low_deg, high_deg), parameters.hump.bearing_deg
    return Stability(np.array(sizes), share, safe_to_m_s, gust_per_wind, headings_deg, bearing_deg)
