"""docs/porting.md as a program. It reads the JSON alone, and must import nothing of humpyard."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainc, gammaincinv

STEP_M = 5
RANGES = {
    "wind_speed_m_s": (0, 75), "wind_from_deg": (0, 360), "wind_sd_m_s": (0, 20),
    "temperature_c": (-70, 60), "w0_n_kn": (-50, 50), "w0_se_n_kn": (0, 100),
    "entry_speed_m_s": (0, 15), "axles": (2, 32), "lengths_m": (5, 80),
}  # fmt: skip


class Cut:
    """Parts 1 and 2."""

    def __init__(self, file, ask):
        self.file, self.ask, self.t = file, ask, ask["temperature_c"]
        classes = file["resistance"]
        self.classes = sorted(classes, key=lambda name: classes[name]["max_mass_t"] or np.inf)
        self.types = [file["wagon_types"][name] for name, _ in ask["wagons"]]
        self.m = np.array([mass for _, mass in ask["wagons"]])
        self.n = np.array(ask.get("axles") or [each["axles"] for each in self.types])
        self.l = np.array(ask.get("lengths_m") or [each["length_m"] for each in self.types])
        self.p, self.g = self.m / self.m.sum(), 9.81 / (1 + 0.42 * self.n.sum() / self.m.sum())
        b = 1.85 * (np.ceil(self.n / 2) - 1)
        base = self.l + [each["bogie_base_m"] - each["length_m"] for each in self.types]
        r = (np.maximum(base, b + 1.85) + b) / 2
        nose = self.l[0] / 2 - r[0]
        self.centres = np.cumsum(self.l) - self.l / 2 - nose
        axles = [
            (self.centres[j] + np.sign(2 * k + 1 - n) * (r[j] - 1.85 * min(k, n - 1 - k)), p / n)
            for j, (n, p) in enumerate(zip(self.n, self.p, strict=True))
            for k in range(n)
        ]
        self.behind, self.share = np.array(axles).T

        self.keys = file["tracks"][ask["track"]]["sections"]
        route = [file["sections"][key] for key in self.keys]
        self.length, self.grade, self.turn = (
            np.array([each[key] for each in route])
            for key in ("length_m", "grade_permille", "turn_deg")
        )
        self.loss = 0.56 * np.array([s["kind"] == "switch" for s in route]) + 0.23 * abs(self.turn)
        self.edges = np.append(0, np.cumsum(self.length))
        self.last = max(at for at, key in enumerate(self.keys) if key in file["retarders"])
        self.x0 = self.edges[self.last + 1] + self.l.sum() - nose
        self.end = self.x0 + (ask["distance_m"] or 0) - self.l.sum()

    def class_of(self, mass):
        limits = self.file["resistance"]
        return next(c for c in self.classes if mass <= (limits[c]["max_mass_t"] or np.inf))

    def law(self, term):
        terms = (self.file["law"] or {}).get("terms", {})
        return terms[term]["value"] if term in terms else float(term.endswith("factor"))

    def roll(self, start, end, speed, w, nudge=0, xi=1, brakes=None, pushed=False):
        """E and S at the end, the least E on the way, and the gap."""
        hump, ask, mass = self.file["hump"], self.ask, self.m.sum()
        x = np.linspace(start, end, int(abs(end - start) / STEP_M) + 5)
        step, at = x[1] - x[0], x[:, None] - self.behind

        def mean(per_section, before=0):  # under each axle, over each step
            total = np.interp(at, self.edges, np.append(0, np.cumsum(per_section)))
            return np.diff(total + before * np.minimum(at, 0), axis=0) / step

        drive = mean(self.grade * self.length, hump["approach_grade_permille"]) @ self.share - w
        if brakes is not None:
            drive -= mean(brakes * self.length).sum(axis=1) * 1000 / (9.81 * mass)
        if self.t <= 0:
            own = self.file["resistance"][self.class_of(self.m.mean())]
            snow = np.interp(self.t, own["snow_temperatures_c"], own["snow_n_kn"])
            drive -= snow * np.diff(np.maximum(x, hump["snow_from_m"])) / step
        loss = self.law("curve_factor") * xi * mean(self.loss) @ self.share
        turned = np.append(0, np.cumsum(self.turn))
        psi = np.interp((x[:-1] + step / 2)[:, None] - self.centres, self.edges, turned)
        angle = np.radians(hump["bearing_deg"] - (ask["wind_from_deg"] or 0))
        wind = (nudge - ask["wind_speed_m_s"] * np.exp(1j * angle)) * self.law("wind_factor")
        winds = (wind * np.exp(1j * np.radians(self.law("vane_offset_deg") - psi))).tolist()
        drag = self.law("drag_factor") * hump["air_coefficient"] / ((273 + self.t) * mass)
        by_speed = self.law("n_kn_per_m_s")

        def change(k, squared):
            v, air = max(squared, 0) ** 0.5, 0
            for j, each in enumerate(self.types):
                met = v - winds[k][j]
                yaw = np.degrees(np.arctan2(abs(met.imag), abs(met.real)))
                c = np.interp(yaw, each["yaw_deg"], each["cx_trailing" if j else "cx_leading"])
                air += np.sign(met.real) * c * each["area_m2"] * abs(met) ** 2
            f = drive[k] - loss[k] * v**2 - by_speed * (v - 3) - drag * air
            return 2 * self.g * f * step / 1000

        e = s = least = speed**2
        gap = 0
        for k in range(len(x) - 1):
            more = change(k, s + change(k, s) / 2)
            if pushed := pushed and more <= 0:
                continue
            if e + more < 0 and not gap:
                gap = abs(end - x[k] + step * e / more)
            e, s, least = e + more, max(s + more, 0), min(least, e + more)
        return e, s, least, gap


def refusal(file, ask):
    if ask["track"] not in file["tracks"]:
        return "unknown_track"
    if not file["retarders"].keys() & file["tracks"][ask["track"]]["sections"]:
        return "no_retarder"
    if any(name not in file["wagon_types"] for name, _ in ask["wagons"]):
        return "unknown_wagon_type"
    cut, distance = Cut(file, ask), ask["distance_m"]
    given = [(np.array(ask.get(key), float), *ends) for key, ends in RANGES.items()]
    faults = {
        "bad_mass": cut.m.min() < 3 or cut.m.max() > 500,
        "missing_distance": distance is None,
        "missing_weather": ask["wind_speed_m_s"] and ask["wind_from_deg"] is None,
        "value_out_of_range": any(((v < low) | (v > high)).any() for v, low, high in given),
        "no_room": (distance or 0) <= cut.l.sum(),
        "beyond_track": (distance or 0) > cut.length[cut.last + 1 :].sum(),
    }
    return next((name for name, applies in faults.items() if applies), None)


def blend(cut):
    """Part 3: M, D and T; and the sum in part 4's A²."""
    file, ask, scatter = cut.file, cut.ask, cut.file["scatter"]
    gammas = (file["law"] or file)["resistance"]
    sd_of = {name: each["shape"] ** 0.5 * each["scale"] for name, each in gammas.items()}
    m = d = t = shared = spread = 0
    for j, (p, (kind, mass)) in enumerate(zip(cut.p, ask["wagons"], strict=True)):
        name = cut.class_of(mass)
        mu = gammas[name]["shape"] * gammas[name]["scale"]
        a, k = file["wagon_history"].get((ask.get("wagon_numbers") or [None] * 99)[j], (0, 0))
        shift, sd = a * sd_of[name], sd_of[name] * (1 - k) ** 0.5
        for term in file["resistance"][name]["mean_terms"]:
            values = {"mass_t": mass, "temperature_c": cut.t, "wagon_type": kind == term["level"]}
            if term["feature"] in values:
                value = min(max(values[term["feature"]], term["low"]), term["high"])
                shift += term["coefficient"] * (value - term["centre"])
        mu = max(mu + shift, mu / 4)
        m, d, t = m + p * mu, d + (p * sd) ** 2, t + 2 * p**3 * sd**4 / mu
        shared += p * scatter["mean_se_n_kn"].get(name, 0)
        spread += (p * sd_of[name] / sd_of[cut.classes[len(cut.classes) // 2]]) ** 2
    cold = scatter["cold_se_n_kn_per_degree"] * (cut.t - scatter["usual_temperature_c"])
    d += shared**2 + cold**2
    y, s = ask.get("w0_n_kn"), ask.get("w0_se_n_kn")
    if y is not None and not s:
        m, d, t = max(y, 0), 0, 0
    elif y is not None:
        w = np.linspace(0.001, 20, 20_000)
        log = (m**2 / d - 1) * np.log(w) - w * m / d - (w - y) ** 2 / (2 * s**2)
        weight = np.exp(log - log.max())
        m = np.average(w, weights=weight)
        d, t = (np.average((w - m) ** power, weights=weight) for power in (2, 3))
    return m, d, t, spread


def shifted_gamma(m, d, t):
    """F and its inverse."""
    d = max(d, 1e-12)
    skew = max(t / d**1.5, 0.01)
    alpha, scale = 4 / skew**2, skew * d**0.5 / 2
    return (
        lambda w: gammainc(alpha, max(alpha + (w - m) / scale, 0)),
        lambda p: m + (gammaincinv(alpha, p) - alpha) * scale,
    )


def widened(cut, m, d, t, spread):
    """Part 4: G and its inverse."""
    ask, scatter, control = cut.ask, cut.file["scatter"], cut.file["control"]
    speed, w, wind = control["target_speed_m_s"], m, ask["wind_speed_m_s"]
    if "risk" in ask:
        speed, w = control["max_coupling_speed_m_s"], shifted_gamma(m, d, t)[1](ask["risk"])
    q = cut.loss[cut.last + 1 :] / max(cut.loss[cut.last + 1 :].sum(), 1e-12)
    nudges = {}, {"w": w + 0.05}, {"nudge": 0.5}, {"nudge": 0.5j}, {"xi": 1 + (q @ q / 8) ** 0.5}
    n, *others = (cut.roll(cut.end, cut.x0, speed, **{"w": w} | each)[0] for each in nudges)
    by_w, by_1, by_2, by_xi = np.array(others) - n
    e = scatter["exit_speed_sd_m_s"]
    u = ask.get("wind_sd_m_s", np.hypot(scatter["wind_sd_m_s"], scatter["wind_sd_share"] * wind))
    by_wind = 4 * (by_1**2 + by_2**2) * (u**2 + (scatter["wind_se_share"] * wind) ** 2)
    d += (4 * max(n, e**2) * e**2 + by_wind + by_xi**2) * (0.05 / by_w) ** 2
    place = scatter["between_places_sd_n_kn"] ** 2 * spread
    d += scatter["track_sd_n_kn"] ** 2 + scatter["track_se_n_kn"].get(ask["track"], 0) ** 2 + place
    wider = scatter["widening"]
    if "w0_n_kn" in ask:
        d, wider = d + max(place - ask.get("w0_se_n_kn", 0) ** 2, 0), scatter["measured_widening"]
    return shifted_gamma(m, d * wider**2, t * wider**3)


def reach(cut, w):
    """Part 6: the unbraked, lowest and proven speeds, and the doubts of part 7."""
    file, ask, entry = cut.file, cut.ask, cut.ask.get("entry_speed_m_s")
    names = [cut.class_of(each) for each in sorted(4 * cut.m / cut.n)]
    key = [names[0], "single" if len(names) == 1 else "mixed" if len({*names}) > 1 else "uniform"]
    forces, doubts = np.zeros((3, len(cut.keys))), np.zeros(4, bool)
    for at, name in enumerate(cut.keys):
        if not (retarder := file["retarders"].get(name)):
            continue
        wind, kind = retarder["by_wind"], file["retarder_types"][retarder["equipment"]]
        rows = sorted(row[2:] for row in wind["limits"] if row[:2] == key)
        holding = [row for row in rows if len(names) <= row[0] and cut.l.max() <= row[1]]
        *_, holds, keeps = (holding or rows[-1:])[0]
        planned, most = wind["planned_side_gust_m_s"], retarder["stage_limits"][key[0]][key[1]]
        stage = min(sum(each is not None and each >= planned for each in holds), most)
        low, high = np.radians(wind["headings_deg"])
        off = np.arcsin(abs(np.sin(np.radians(ask["wind_from_deg"] or 0) - (low + high) / 2)))
        gust = ask["wind_speed_m_s"] * np.sin(min(off + (high - low) / 2, np.pi / 2))
        unkept = None in (keeps[0], keeps[stage - 1]) or keeps[0] < planned
        unkept = unkept or key in retarder["margins_not_kept"]
        windy = not unkept and wind["gust_per_mast_wind"] * gust > keeps[stage - 1]
        doubts |= [stage == 0, unkept, windy, not holding]
        if entry is None or at == cut.last:
            ratio, least = retarder["power_ratio"], retarder["power_ratio_low"] or 0
            proven = least if ratio is None or retarder["power_out_of_date"] else ratio
            share = [0, *kind["stage_force_kn"]][stage] / kind["stage_force_kn"][-1]
            new = kind["energy_height_m"] * 9.81 * kind["reference_mass_t"] / (4 * cut.length[at])
            forces[:, at] = np.clip([0, 1 if ratio is None else ratio, proven], 0, 1) * share * new
    start = (
        (0, file["hump"]["humping_speed_m_s"]) if entry is None else (cut.edges[cut.last], entry)
    )
    free, hoped, known = (
        cut.roll(start[0], cut.x0, start[1], w, brakes=each, pushed=entry is None)
        for each in forces
    )
    unbraked = free[1] ** 0.5 * (free[2] >= 0)
    return unbraked, min(hoped[1] ** 0.5, unbraked), known[1] ** 0.5, doubts


def answer(file, ask):
    """Parts 5 and 7."""
    if status := refusal(file, ask):
        return {"status": status, "deliverable": "unknown"}
    cut, control, bias = Cut(file, ask), file["control"], file["scatter"]["exit_speed_bias_m_s"]
    m, d, *_ = moments = blend(cut)
    chance, quantile = widened(cut, *moments)
    fastest = control["max_coupling_speed_m_s"]
    if "risk" in ask:
        s = cut.roll(cut.end, cut.x0, fastest, quantile(ask["risk"]))[1]
        needed, away = max(s**0.5 - bias, 0), s == 0
    else:
        _, s, least, _ = cut.roll(cut.end, cut.x0, control["target_speed_m_s"], m)
        away = least < 0
        needed = 0 if away and cut.roll(cut.end, cut.x0, fastest, m)[2] < 0 else s**0.5
    unbraked, lowest, proven, doubts = reach(cut, m)
    names = "do_not_hump", "margins_not_kept", "wind_beyond_limits", "no_stage_limit"
    faults = dict(zip(names, doubts, strict=True)) | {"runs_away": away}
    faults |= {"retarder_too_weak": lowest > needed + 0.001, "cannot_reach": needed > unbraked}
    found = [name for name, applies in faults.items() if applies]
    known = "unknown" if proven > needed + 0.001 else "yes"
    speed = min(needed, unbraked)
    v0 = max(min(speed + bias, unbraked), lowest)

    def arriving_at(v):
        def spare(w):
            e, _, least, _ = cut.roll(cut.x0, cut.end, v0 + 1e-6, w)
            return min(e - v**2, least) if least < 0 else e - v**2

        return chance(brentq(spare, -100, 200, xtol=1e-4))

    short = 1 - arriving_at(control["min_coupling_speed_m_s"])
    nodes, weights = np.polynomial.legendre.leggauss(8)
    tail = [quantile(1 - max(short, 1e-9) * (1 - node) / 2) for node in nodes]
    gaps = [cut.roll(cut.x0, cut.end, v0, w)[3] for w in tail]
    e, _, least, _ = cut.roll(cut.x0, cut.end, max(speed, lowest), m)
    return {
        "exit_speed_m_s": speed,
        "status": [*found, "ok"][0],
        "deliverable": "no" if {*found} - {"runs_away"} else known,
        "coupling_speed_m_s": e**0.5 if least >= 0 else 0,
        "overspeed_chance": arriving_at(fastest),
        "short_chance": short,
        "expected_gap_m": short * (gaps @ weights) / 2,
        "lowest_exit_speed_m_s": lowest,
        "unbraked_exit_speed_m_s": unbraked,
        "w0_n_kn": m,
        "w0_sd_n_kn": d**0.5,
    }
