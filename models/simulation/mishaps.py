"""The trains as they roll, which is not always as planned."""

import numpy as np

from humpyard.models.numerics.arrays import Bools
from humpyard.models.simulation.scenario import Scenario
from humpyard.models.simulation.traffic import FATES, Trains
from humpyard.models.yard.cuts import build_cuts
from humpyard.models.yard.norms import Norms


def as_rolled(scenario: Scenario, norms: Norms, plan: Trains, day: int) -> Trains:
    """A misrouted cut follows the one before; one that fails to uncouple joins it."""
    faults, cuts = scenario.faults, plan.cuts
    draw = scenario.random("mishaps", day).random(len(plan.route))
    follows = (plan.cut_no > 1) & ~plan.no_hump & ~_before(plan.no_hump)
    struck = follows & (draw < faults.not_uncoupled_share + faults.misrouted_share)
    struck &= ~_before(struck)  # one mishap to a cut
    joined = struck & (draw < faults.not_uncoupled_share)
    misrouted = struck & ~joined

    fate = misrouted * FATES.index("misrouted") + np.roll(joined, -1) * FATES.index("took_next_cut")
    leader = np.flatnonzero(~joined)
    wagon_count = np.add.reduceat(cuts.wagon_count, leader)
    return plan._replace(
        cuts=build_cuts(norms, wagon_count, cuts.wagon_type, cuts.wagon_mass_t),
        train_id=plan.train_id[leader],
        humped_s=plan.humped_s[leader],
        cut_no=plan.cut_no[leader],
        route=np.where(misrouted, np.roll(plan.route, 1), plan.route)[leader],
        no_hump=plan.no_hump[leader],
        push_m_s=plan.push_m_s[leader],
        crest_s=plan.crest_s[leader],
        fate=fate[leader],
    )


def _before(flags: Bools) -> Bools:
    return np.concatenate([[False], flags[:-1]])
