"""A day's trains: their cuts and wagons, each wagon's resistance, the timetable and mishaps."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from humpyard.models.numerics.arrays import Bools, Floats, Ints, ranks_within, starts_of
from humpyard.models.simulation.columns import Columns, instants
from humpyard.models.simulation.scenario import REGULAR_WAGONS, Scenario
from humpyard.models.yard.cuts import Cuts, build_cuts
from humpyard.models.yard.norms import Norms

_FIRST_DIGITS = {"box": 2, "flat": 4, "gondola": 6, "tank": 7, "hopper": 9}
_PRIVATE, _PRIVATE_SHARE = 5, 0.45  # this first digit says nothing of the type
_TARE_T, _TARE_SD_T, _TARE_RANGE_T = 23.2, 1.3, (20.5, 27.0)
FATES = "as_planned", "misrouted", "took_next_cut"
NO_HUMP_S = 240.0  # the pause while a locomotive takes a cut down
_REGULAR_VISITS_PER_DAY = 0.7
_LIGHTEST_T, _HEAVIEST_T = 21.0, 92.0
_LONGEST_CUT = 14
_DRAGGING_N_KN = 5.0, 12.0
_FIRST_TRAIN = 2101
_SPEED_SCATTER = 0.02  # of the humping speed, from train to train
_LEAD_S = 4.0  # from the start of humping until the train's nose is on the crest
_TURNAROUND_S = 480.0  # at least, between two trains
_ROLL_S = 300.0  # ample for the last cut to pass every sensor


class Fleet(NamedTuple):
    """The wagons that visit the hump, a row each. The regular visitors come first."""

    number: Ints
    wagon_type: Ints
    tare_t: Floats
    quantile: Floats  # of the lasting part of its resistance
    registered: Bools


def fleet_of(scenario: Scenario, norms: Norms) -> Fleet:
    random = scenario.random("fleet")
    index = np.arange(REGULAR_WAGONS + scenario.design.traffic.fleet)
    private, quantile, listing = random.random((3, len(index)))
    wagon_type = index % len(norms.wagon_types)
    by_type = np.array([_FIRST_DIGITS.get(name, _PRIVATE) for name in norms.type_names])
    first = np.where(private < _PRIVATE_SHARE, _PRIVATE, by_type[wagon_type])
    return Fleet(
        number=_with_check_digit(first * 10**6 + (index * 654_321 + 234_567) % 10**6),
        wagon_type=wagon_type,
        tare_t=random.normal(_TARE_T, _TARE_SD_T, len(index)).clip(*_TARE_RANGE_T).round(1),
        quantile=quantile,
        registered=listing < scenario.logs.register_share,
    )


def _with_check_digit(stem: Ints) -> Ints:
    """Luhn's rule on seven digits."""
    place = np.arange(7)
    weighted = stem[:, None] // 10**place % 10 * (2 - place % 2)
    return 10 * stem + -(weighted // 10 + weighted % 10).sum(axis=1) % 10


class Trains(NamedTuple):
    """One day's humping."""

    cuts: Cuts
    # A row a wagon.
    wagon: Ints  # index into the fleet
    position: Ints
    wagon_n_kn: Floats  # at 3 m/s and 10 °C
    dragging: Bools
    # A row a cut.
    train_id: Ints
    humped_s: Floats
    cut_no: Ints
    route: Ints
    no_hump: Bools
    push_m_s: Floats
    crest_s: Floats  # when the first axle passes the crest
    fate: Ints  # index into FATES
    clear_s: float  # when the hump is ready for another train

    def keys(self, cut: Ints) -> Columns:
        return {
            "train_id": self.train_id[cut],
            "humped_at": instants(self.humped_s[cut]),
            "cut_no": self.cut_no[cut],
        }


def day_of_trains(
    scenario: Scenario, norms: Norms, fleet: Fleet, day: int, from_s: float, until_s: float
) -> Trains | None:
    """Trains that start on this day, from `from_s` on, and have rolled by `until_s`."""
    random, traffic = scenario.random("trains", day), scenario.design.traffic
    cut_count = 2 + random.poisson(traffic.cuts_per_train - 2, traffic.trains_per_day)
    group = 1 + random.geometric(1 / (traffic.wagons_per_group - 1), cut_count.sum())
    single = random.random(len(group)) < traffic.single_share
    wagon_count = np.where(single, 1, np.minimum(group, _LONGEST_CUT))
    no_hump = random.random(len(group)) < traffic.no_hump_share

    wagon = _visitors(random, traffic.fleet, wagon_count)
    wagon_type, mass_t = fleet.wagon_type[wagon], _masses_t(random, scenario, norms, wagon_count)
    if scenario.logs.loads:  # the lightest wagons are the empty ones
        mass_t = np.where(norms.class_of(mass_t) == 0, fleet.tare_t[wagon], mass_t)
    w0_n_kn, dragging = wagon_resistances_n_kn(random, scenario, norms, fleet, wagon, mass_t)
    cuts = build_cuts(norms, wagon_count, wagon_type, mass_t)

    train = np.repeat(np.arange(len(cut_count)), cut_count)
    first = starts_of(cut_count)[:-1]
    push_m_s = scenario.design.humping_speed_m_s * random.normal(1, _SPEED_SCATTER, len(first))
    takes_s = cuts.length_m / push_m_s[train] + no_hump * NO_HUMP_S
    ahead_s = np.cumsum(takes_s) - takes_s
    crest_s = _LEAD_S + ahead_s - ahead_s[first][train] + cuts.nose_m / push_m_s[train]
    lasts_s = _LEAD_S + np.add.reduceat(takes_s, first)
    close_s = scenario.midnight_s(day + 1)
    humped_s = _timetable_s(random, lasts_s, max(from_s, scenario.midnight_s(day)), close_s)
    train_id = _FIRST_TRAIN + 2 * random.permutation(2 * len(first))[: len(first)]
    route = _routes(random, scenario, len(train))

    running = int(((humped_s < close_s) & (humped_s + lasts_s + _ROLL_S <= until_s)).sum())
    if running == 0:
        return None
    kept = int(cut_count[:running].sum())
    train, wagons = train[:kept], int(cuts.wagon_start[kept])
    return Trains(
        cuts=build_cuts(norms, wagon_count[:kept], wagon_type[:wagons], mass_t[:wagons]),
        wagon=wagon[:wagons],
        position=ranks_within(np.add.reduceat(wagon_count, first))[:wagons] + 1,
        wagon_n_kn=w0_n_kn[:wagons],
        dragging=dragging[:wagons],
        train_id=train_id[train],
        humped_s=humped_s[train],
        cut_no=ranks_within(cut_count)[:kept] + 1,
        route=route[:kept],
        no_hump=no_hump[:kept],
        push_m_s=push_m_s[train],
        crest_s=humped_s[train] + crest_s[:kept],
        fate=np.zeros(kept, np.int64),
        clear_s=float((humped_s + lasts_s)[running - 1] + _TURNAROUND_S),
    )


def _visitors(random: np.random.Generator, fleet: int, wagon_count: Ints) -> Ints:
    """Which wagons come today. None comes twice, unless the fleet is too small for that."""
    wagons = int(wagon_count.sum())
    index = REGULAR_WAGONS + random.choice(fleet, wagons, replace=wagons > fleet)
    singles = random.permutation(starts_of(wagon_count)[:-1][wagon_count == 1])
    regulars = np.flatnonzero(random.random(REGULAR_WAGONS) < _REGULAR_VISITS_PER_DAY)
    regulars = regulars[: len(singles) // 4]
    index[singles[: len(regulars)]] = regulars
    return index


def _masses_t(
    random: np.random.Generator, scenario: Scenario, norms: Norms, wagon_count: Ints
) -> Floats:
    """Wagons of one cut are mostly of one class, as one consignment would be."""
    traffic, wagons = scenario.design.traffic, int(wagon_count.sum())
    shares = np.array(traffic.class_shares) / sum(traffic.class_shares)
    usual = random.choice(len(shares), len(wagon_count), p=shares).repeat(wagon_count)
    stray = random.choice(len(shares), wagons, p=shares)
    weight_class = np.where(random.random(wagons) < traffic.stray_share, stray, usual)
    limits_t = [each.max_mass_t for each in norms.weight_classes[:-1]]
    edges_t = np.array([_LIGHTEST_T, *limits_t, _HEAVIEST_T])
    return random.uniform(edges_t[weight_class], edges_t[weight_class + 1]).round(1)


def wagon_resistances_n_kn(
    random: np.random.Generator,
    scenario: Scenario,
    norms: Norms,
    fleet: Fleet,
    wagon: Ints,
    mass_t: Floats,
) -> tuple[Floats, Bools]:
    """Each wagon's basic resistance, and whether its brake drags."""
    gammas = [scenario.design.gammas[name] for name in norms.class_names]
    shape, scale = np.array([(each.shape, each.scale) for each in gammas])[norms.class_of(mass_t)].T
    dragging = random.random(len(mass_t)) < scenario.design.traffic.dragging_share
    bad, lasting = wagon < scenario.faults.bad_wagons, scenario.nature.wagon_share
    # Two gammas of one scale add up to a third, and their shapes share out its variance.
    w0_n_kn = random.gamma((1 - lasting) * shape, scale)
    if lasting:
        w0_n_kn += scale * gammaincinv(lasting * shape, fleet.quantile[wagon])
    w0_n_kn += dragging * random.uniform(*_DRAGGING_N_KN, len(mass_t))
    return w0_n_kn + bad * scenario.faults.bad_wagon_extra_n_kn, dragging


def _timetable_s(
    random: np.random.Generator, lasts_s: Floats, open_s: float, close_s: float
) -> Floats:
    """Starts that share the day's idle time at random. The last train may run past midnight."""
    busy_s = np.concatenate([[0], np.cumsum(lasts_s[:-1] + _TURNAROUND_S)])
    idle_s = max(close_s - open_s - busy_s[-1], 0)
    return np.ceil(open_s + busy_s + idle_s * np.sort(random.random(len(lasts_s))))


def _routes(random: np.random.Generator, scenario: Scenario, count: int) -> Ints:
    """Tracks with uneven shares. Neighbours for one track would be one cut, so there are none."""
    tracks = len(scenario.layout.routes)
    weights = scenario.random("track shares").gamma(5, size=tracks)
    shares = weights / weights.sum()
    route = random.choice(tracks, count, p=shares)
    while tracks > 1 and len(again := np.flatnonzero(np.diff(route) == 0) + 1):
        route[again] = random.choice(tracks, len(again), p=shares)
    return route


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
