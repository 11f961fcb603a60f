"""Exit speeds on a grid, for controllers that cannot run a model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from humpyard.models.control import exit_speed
from humpyard.models.control.calibration import Calibration
from humpyard.models.control.reach import exit_speed_reach
from humpyard.models.numerics.arrays import Bools, Floats, Ints, ranks_within, rows_where
from humpyard.models.yard.cuts import Cuts
from humpyard.models.yard.norms import Norms

_HEAVIEST_CLASS_SPAN_T = 24.0


class SpeedTable(NamedTuple):
    """A row for each route, cut, wind and distance, in that order."""

    route: Ints
    cut: Ints
    head_wind_m_s: Floats
    cross_wind_m_s: Floats
    distance_m: Floats
    exit_speed_m_s: Floats
    status: exit_speed.Texts
    cautious_exit_speed_m_s: Floats
    cautious_status: exit_speed.Texts


def class_masses_t(norms: Norms, empty_t: float) -> dict[str, float]:
    """Each class stands as a wagon in the middle of its range of mass."""
    limits_t = [each.max_mass_t for each in norms.weight_classes[:-1]]
    edges_t = [min([empty_t, *limits_t]), *limits_t]
    edges_t.append(edges_t[-1] + _HEAVIEST_CLASS_SPAN_T)
    return {name: (edges_t[at] + edges_t[at + 1]) / 2 for at, name in enumerate(norms.class_names)}


def speed_table(
    calibration: Calibration,
    cuts: Cuts,
    *,
    head_winds_m_s: Sequence[float],
    cross_winds_m_s: Sequence[float],
    distance_step_m: float,
    temperature_c: float,
    risk: float,
) -> SpeedTable:
    """What `advise` gives for the target, and the lower of that and what it gives at `risk`.

    Winds are relative to the track's end. Distances run in even steps to the end of each track,
    which is always included.
    """
    ends = calibration.track_ends
    routes = np.flatnonzero(ends.length_m > cuts.length_m.max())
    grid = np.meshgrid(
        routes, np.arange(len(cuts.mass_t)), head_winds_m_s, cross_winds_m_s, indexing="ij"
    )
    route, cut, head_m_s, cross_m_s = (axis.ravel() for axis in grid)
    heading = np.exp(1j * calibration.layout.table.heading_rad[route, -1])
    track_m, wind_m_s = ends.length_m[route], (1j * cross_m_s - head_m_s) * heading
    # Neither the belief nor the reach depends on the distance.
    cases = exit_speed.releases(route, cut, track_m, wind_m_s, temperature_c)
    belief = exit_speed.resistance_belief(calibration, cuts, cases)
    reach = exit_speed_reach(calibration, cuts, exit_speed.approach_of(cases, belief))

    skipped = int(cuts.length_m.max() // distance_step_m)
    counts = np.ceil(track_m / distance_step_m - 1e-9).astype(np.int64) - skipped
    case = np.repeat(np.arange(len(route)), counts)
    distance_m = np.minimum((ranks_within(counts) + skipped + 1) * distance_step_m, track_m[case])
    asked = rows_where(cases, case)._replace(distance_m=distance_m)
    reach = rows_where(reach, case)
    runs = exit_speed.last_runs(calibration, cuts, asked)
    belief = rows_where(belief, case)

    def needed(aim: float | None) -> tuple[Floats, Bools]:
        wide = exit_speed.with_scatter(calibration, runs, belief, asked, aim) if aim else belief
        return exit_speed.needed_exit_speed(calibration, runs, wide, aim)

    (usual_m_s, usual_solved), (risky_m_s, solved) = needed(None), needed(risk)
    # A short run leaves so little to chance that the risk alone would allow more than the target.
    cautious = np.minimum(risky_m_s, usual_m_s), solved & (usual_solved | (risky_m_s < usual_m_s))

    def advice(needed_m_s: Floats, solved: Bools) -> tuple[Floats, exit_speed.Texts]:
        status, _ = exit_speed.verdict(needed_m_s, solved, reach)
        return np.minimum(needed_m_s, reach.unbraked_m_s), status

    keys = asked.route, asked.cut, head_m_s[case], cross_m_s[case], distance_m
    return SpeedTable(*keys, *advice(usual_m_s, usual_solved), *advice(*cautious))
