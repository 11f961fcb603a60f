"""Test vectors: requests with this file's answers, against which a port can be checked."""

import json
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from humpyard.pipelines.controller.controller import Controller, ExitSpeed
from humpyard.pipelines.controller.document import Parameters
from humpyard.pipelines.controller.stage_limits import limits_of

# They leave room for another integrator, with steps of up to 5 m.
_TOLERANCES = {
    "exit_speed_m_s": 0.01,
    "coupling_speed_m_s": 0.03,
    "overspeed_chance": 0.005,
    "short_chance": 0.005,
    "expected_gap_m": 2.0,
    "lowest_exit_speed_m_s": 0.05,
    "unbraked_exit_speed_m_s": 0.02,
    "w0_n_kn": 0.001,
    "w0_sd_n_kn": 0.001,
}
_TRIES = 6
_CLEAR_M_S = 0.05
_CRAWL_M_S = 0.4  # below it, a speed depends on where the steps fall

Request = dict[str, Any]  # the arguments of `Controller.exit_speed`


def vectors_json(parameters: Parameters) -> bytes:
    """A line for each vector. `not_covered` names the cases that no request tried would give."""
    controller, cases = Controller(parameters), _Cases(parameters)
    sought = [(name, each, None) for name, each in cases.inputs().items()]
    found, missed = [], []
    for name, requests, status in [*sought, *((n, r, n) for n, r in cases.statuses().items())]:
        for request in islice(requests, _TRIES):
            answer = controller.exit_speed(**request)
            fits = answer.status == status if status else answer.exit_speed_m_s is not None
            if fits and _is_clear(answer):
                numbers = {key: getattr(answer, key) for key in _TOLERANCES}
                given = {key: value and round(value, 5) for key, value in numbers.items()}
                given |= {"status": answer.status, "deliverable": answer.deliverable}
                found.append({"name": name, "request": request, "answer": given})
                break
        else:
            missed.append(name)
    head = {
        "version": parameters.version,
        "checksum": parameters.checksum,
        "tolerances": _TOLERANCES,
        "crawl_m_s": _CRAWL_M_S,
        "not_covered": missed,
    }
    lines = ",\n".join(json.dumps(each, ensure_ascii=False) for each in found)
    return f'{json.dumps(head)[:-1]}, "vectors": [\n{lines}\n]}}\n'.encode()


def _is_clear(answer: ExitSpeed) -> bool:
    """Not on the edge of another status or of a stop, where a sound port might differ."""
    if (speed_m_s := answer.exit_speed_m_s) is None:
        return True
    bounds_m_s = answer.lowest_exit_speed_m_s or 0, answer.unbraked_exit_speed_m_s or 0
    on_edge = any(0 < abs(speed_m_s - each) < _CLEAR_M_S for each in bounds_m_s)
    return not on_edge and max(speed_m_s, bounds_m_s[0]) > _CRAWL_M_S


class _Cases:
    """For each case, requests to try in turn on this hump."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters, self.wagon_type = parameters, parameters.lookup.wagon_type
        self.masses_t = parameters.lookup.wagon_mass_t
        self.room_m: dict[str, float] = {}  # behind the last retarder
        for track, route in parameters.tracks.items():
            for key in route.sections:
                if key in parameters.retarders:
                    self.room_m[track] = 0
                elif track in self.room_m:
                    self.room_m[track] += parameters.sections[key].length_m
        self.turn = 0

    def inputs(self) -> dict[str, Iterable[Request]]:
        """Each class, and each input that has a formula of its own."""
        types, masses_t = list(self.parameters.wagon_types), sorted(self.masses_t.values())
        mixed = [(types[at % len(types)], masses_t[-2 * at % len(masses_t)]) for at in range(3)]
        history = self.parameters.wagon_history
        known = max(history, key=lambda number: history[number][1], default=None)
        return {
            **{
                f"class {name}": self.tries(wagons=[(types[at % len(types)], mass_t)], risk=0.05)
                for at, (name, mass_t) in enumerate(self.masses_t.items())
            },
            "for the target": self.tries(),
            "mixed cut": self.tries(wagons=mixed, risk=0.1),
            "blend": self.tries(w0_n_kn=1.6, w0_se_n_kn=0.1, risk=0.05),
            "blend of a poor measurement": self.tries(wagons=mixed, w0_n_kn=3.0, w0_se_n_kn=0.6),
            "exact measurement": self.tries(w0_n_kn=1.8, risk=0.01),
            "frost": self.tries(temperature_c=-18.0, risk=0.05),
            "tail wind": self.tries(170, wind_speed_m_s=5.0, wind_sd_m_s=1.0),
            "own axles and length": self.tries(axles=[6], lengths_m=[16.5]),
            "entry speed": self.tries(entry_speed_m_s=3.5),
            "wagon history": self.tries(wagon_numbers=[known], risk=0.05) if known else (),
        }

    def statuses(self) -> dict[str, Iterable[Request]]:
        unbraked = [track for track in self.parameters.tracks if track not in self.room_m]
        return {
            "ok": self.tries(wind_speed_m_s=0.0, wind_from_deg=None, risk=0.05),
            "runs_away": self.tries(180, wind_speed_m_s=5.0, w0_n_kn=0.1, entry_speed_m_s=9.0),
            "retarder_too_weak": self.tries(w0_n_kn=1.5, entry_speed_m_s=9.0),
            "cannot_reach": self.tries(w0_n_kn=4.0, entry_speed_m_s=2.0),
            "do_not_hump": self.limited(barred=True),
            "margins_not_kept": self.limited(barred=False),
            "wind_beyond_limits": self.tries(290, wind_speed_m_s=35.0, entry_speed_m_s=5.0),
            "no_stage_limit": self.tries(lengths_m=[45.0]),
            "unknown_track": self.tries(track="?" + max(self.parameters.tracks, key=len)),
            "no_retarder": self.tries(track=unbraked[0]) if unbraked else (),
            "unknown_wagon_type": self.tries(wagons=[("?", 50.0)]),
            "bad_mass": self.tries(wagons=[(self.wagon_type, 50_000.0)]),
            "missing_distance": self.tries(distance_m=None),
            "missing_weather": self.tries(wind_from_deg=None),
            "value_out_of_range": self.tries(temperature_c=99.0),
            "no_room": self.tries(distance_m=4.0),
            "beyond_track": self.tries(distance_m=99_000.0),
        }

    def tries(self, side_deg: float = 25, **given: Any) -> Iterator[Request]:
        """A wagon in a light wind, with these changes: on track after track, heaviest first."""
        tracks = list(self.room_m or self.parameters.tracks)
        for mass_t in sorted(self.masses_t.values(), reverse=True):
            self.turn += 1
            track = given.get("track", tracks[self.turn % len(tracks)])
            yield {
                "track": track,
                "distance_m": round(self.room_m.get(track, 0) * (0.1 + self.turn % 3 / 5), 0),
                "wagons": [(self.wagon_type, mass_t)],
                "wind_speed_m_s": 3.0,
                "wind_from_deg": (self.parameters.hump.bearing_deg + side_deg) % 360,
                "temperature_c": 8.0,
            } | given

    def limited(self, *, barred: bool) -> Iterator[Request]:
        """Cuts of ordinary size that some retarder bars, or cannot brake within the margins."""
        heaviest_t, tracks = max(self.masses_t.values()), self.parameters.tracks
        axles = self.parameters.wagon_types[self.wagon_type].axles
        for key, retarder in self.parameters.retarders.items():
            track = next(name for name, route in tracks.items() if key in route.sections)
            for (name, kind), by_size in limits_of(retarder).items():
                stage, safe_to_m_s = next(iter(by_size.values()))
                if stage == 0 if barred else stage and safe_to_m_s is None:
                    mass_t = self.masses_t[name]
                    others_t = {"single": [], "uniform": [mass_t], "mixed": [heaviest_t]}[kind]
                    wagons = [(self.wagon_type, t * axles / 4) for t in (mass_t, *others_t)]
                    yield next(self.tries(track=track, wagons=wagons, entry_speed_m_s=5.0))
