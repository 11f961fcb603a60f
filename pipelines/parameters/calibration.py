"""Turns a parameter file into the models' types."""

import math

import numpy as np

from humpyard.models.control.calibration import Brake, Calibration
from humpyard.models.fits.mean_terms import MeanTerm
from humpyard.models.layout import Layout, Section
from humpyard.models.norms import Gamma, Norms, WagonType, WeightClass
from humpyard.models.safety.cut_kinds import CUT_KINDS
from humpyard.pipelines.parameters.document import Parameters


def calibration_of(parameters: Parameters) -> Calibration:
    norms = _norms(parameters)
    return Calibration(
        layout=_layout(parameters),
        norms=norms,
        humping_speed_m_s=parameters.hump.humping_speed_m_s,
        brakes={key: _brake(parameters, key, norms) for key in parameters.retarders},
        mean_terms=tuple(
            MeanTerm(name, **term.model_dump())
            for name, each in parameters.resistance.items()
            for term in each.mean_terms
        ),
        settings=parameters.control,
    )


def _norms(parameters: Parameters) -> Norms:
    classes = [
        WeightClass(
            name,
            math.inf if each.max_mass_t is None else each.max_mass_t,
            Gamma(each.shape, each.scale),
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
    return Norms(tuple(classes), tuple(types), parameters.hump.air_coefficient)


def _layout(parameters: Parameters) -> Layout:
    sections = {}
    for track, route in parameters.tracks.items():
        for after, key in zip([None, *route.sections], route.sections, strict=False):
            each, name = parameters.sections[key], track if key == route.sections[-1] else None
            sections[key] = Section(
                key, after, each.kind, each.length_m, each.grade_permille, each.turn_deg, name
            )
    hump = parameters.hump
    return Layout(sections, {}, hump.approach_grade_permille, hump.snow_from_m)


def _brake(parameters: Parameters, key: str, norms: Norms) -> Brake:
    retarder = parameters.retarders[key]
    equipment = parameters.retarder_types[retarder.equipment]
    limits = [retarder.stage_limits[name] for name in norms.class_names]
    stages = [[getattr(each, kind) for kind in CUT_KINDS] for each in limits]
    max_stage = np.minimum(stages, equipment.top_stage)
    force_kn = equipment.axle_force_kn(max_stage, parameters.sections[key].length_m)
    return Brake(retarder.power_ratio, max_stage, force_kn)
