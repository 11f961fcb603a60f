"""The best that a controller could do at a stated risk. It uses none of the product's controller.

It knows the true law, gammas, grades and masses, the wind to come, and how the retarders miss on
the whole. Where a cut is timed, it knows exactly how the cut rolled there, which timings can only
approach. It cannot know this one miss, nor what the sorting track will add to this cut.
"""

import numpy as np

from humpyard.models.simulation.true_rolling import PLACES, places

DRAWS = 2000
NODES = 0, 0.02, 0.08, 0.3, 1  # quantiles of resistance at which the safe speed is solved
FASTEST_M_S, HALVINGS = 10.0, 12


def oracle_m_s(yard, risk, timed, random):
    """The highest exit speed whose chance of an overspeed is `risk`."""
    on_track_n_kn = _resistance_on_track_n_kn(yard, timed, random)
    nodes_n_kn = np.quantile(on_track_n_kn, NODES, axis=1)
    squared = np.array([_safe_exit_m_s(yard, node) ** 2 for node in nodes_n_kn])
    safe_m_s = np.sqrt(
        [np.interp(*each) for each in zip(on_track_n_kn, nodes_n_kn.T, squared.T, strict=True)]
    )
    asked_m_s = safe_m_s - random.choice(yard.miss_m_s, safe_m_s.shape)
    return np.quantile(asked_m_s, risk, axis=1).clip(0)


def _safe_exit_m_s(yard, w0_n_kn):
    """The exit speed that just couples safely at this resistance, by bisection."""
    runs = yard.runs._replace(w0_n_kn=w0_n_kn, place_n_kn=0 * yard.runs.place_n_kn)
    safe_m_s = np.zeros(len(w0_n_kn))
    for halving in range(1, HALVINGS + 1):
        tried_m_s = safe_m_s + FASTEST_M_S / 2**halving
        coupling_m_s, _ = yard.roll_out(tried_m_s, runs)
        safe = coupling_m_s <= yard.world.settings.max_coupling_speed_m_s
        safe_m_s[safe] = tried_m_s[safe]
    return safe_m_s


def _resistance_on_track_n_kn(yard, timed, random):
    """(cuts, DRAWS) from what the oracle believes."""
    cuts, runs, norms = yard.cuts, yard.runs, yard.world.norms
    shape, scale = np.array([(each.shape, each.scale) for each in norms.gammas.values()]).T
    cold_n_kn = yard.nature.law.cold_n_kn(yard.air.temperature_c)
    seen = _timed_places(yard.world.layout) if timed else []
    rows = []
    for row, cut in enumerate(runs.cut):
        mass_t = cuts.wagon_mass_t[cuts.wagon_start[cut] : cuts.wagon_start[cut + 1]]
        classes, share = norms.class_of(mass_t), mass_t / mass_t.sum()
        prior = random.gamma(shape[classes], scale[classes], (DRAWS, len(share))) @ share
        place_n_kn = yard.nature.places_n_kn(random, shape * scale, classes, 2 * DRAWS) @ share
        w0_n_kn = prior + cold_n_kn[row]
        if seen:
            felt_n_kn = runs.w0_n_kn[row] + runs.place_n_kn[row, seen]
            w0_n_kn = _updated(w0_n_kn, felt_n_kn, place_n_kn, random)
        rows.append(w0_n_kn + place_n_kn[:DRAWS])
    return np.array(rows)


def _updated(prior_n_kn, felt_n_kn, place_n_kn, random):
    """Bayes' rule on draws. A cut beyond all of them has a dragging brake, and is as it felt."""
    if felt_n_kn.mean() > np.quantile(prior_n_kn, 0.998) or not place_n_kn.any():
        return felt_n_kn.mean() - random.permutation(place_n_kn)[:DRAWS] / len(felt_n_kn) ** 0.5
    edges = np.quantile(np.abs(place_n_kn), np.linspace(0, 1, 41))
    middles, density = (edges[1:] + edges[:-1]) / 2, 1 / np.diff(edges)
    apart = np.abs(felt_n_kn[:, None] - prior_n_kn)
    weight = np.interp(apart, [*middles, edges[-1]], [*density, 1e-9]).prod(axis=0)
    return random.choice(prior_n_kn, DRAWS, p=weight / weight.sum())


def _timed_places(layout):
    """The parts of the routes with a measuring stretch; with none, all but the sorting track."""
    cells = {
        section.section_id: place
        for route, row in zip(layout.routes.values(), places(layout), strict=True)
        for section, place in zip(route.sections, row[1:], strict=False)
    }
    stretches = {cells[each.section_id] for each in layout.control_points.values() if each.stretch}
    return sorted(stretches) or list(range(PLACES.index("track")))
